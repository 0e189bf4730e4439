"""Events whose law is an `ImperfectTest`: a formula for the point unavailability, and nothing more.

Only Open-PSA has such events, so they are independent and lie under static gates. Whether the top event is down
at one time then depends only on whether each is down at that time. So for each time, a coin takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from faultbridge.model.expr import constant
from faultbridge.model.request import Request
from faultbridge.model.results import CheckResult
from faultbridge.model.tree import Constant, ImperfectTest, Tree, concrete
from faultbridge.support.errors import UnsupportedError

# The states of the event. It is down in the last two.
_WORKING, _FAILED_UNNOTICED, _IN_REPAIR = range(3)
_Matrix = NDArray[np.float64]


def check_by_formulas(
    tree: Tree, request: Request, check: Callable[[Tree, Request], CheckResult]
) -> CheckResult:
    """Give the unavailability at each time. `check` answers for a tree without such events."""
    asks_more = any((request.times, request.mttf, request.properties, request.criticality))
    asks_more = asks_more or bool(request.mean_unavailability or request.failures)
    if asks_more or not request.unavailability or math.inf in request.unavailability:
        first = tree.imperfectly_tested[0]
        cause = (
            "a <periodic-test> with 11 arguments is no lifetime, but a formula for the unavailability at a "
            "time. Ask only for --unavailability, at finite times"
        )
        raise UnsupportedError(cause, first.where, first.name)

    tree = concrete(tree)
    parts = [
        check(_with_coins(tree, time), replace(request, unavailability=(time,)))
        for time in request.unavailability
    ]
    results = tuple(answer for part in parts for answer in part.results)
    return replace(parts[0], results=results, states=max(part.states for part in parts))


def _with_coins(tree: Tree, time: float) -> Tree:
    elements = dict(tree.elements)
    for event in tree.imperfectly_tested:
        assert isinstance(event.law, ImperfectTest)
        probability = min(_Formula(event.law).unavailability(time), 1.0)
        elements[event.name] = replace(event, law=Constant(constant(probability)))
    return replace(tree, elements=elements)


class _Formula:
    """The format's formula, as SCRAM evaluates it. A matrix carries the three states through a span of time."""

    def __init__(self, law: ImperfectTest) -> None:
        self._law = law
        self._rate = float(law.rate)
        self._repair_rate = float(law.repair_rate)

    def unavailability(self, time: float) -> float:
        law = self._law
        since_first_test = Fraction(repr(time)) - law.first.value
        if since_first_test <= 0:
            return -math.expm1(-self._rate * time)
        periods, since_last_test = divmod(since_first_test, law.period.value)
        whole_test = self._test(float(law.duration))
        whole_period = whole_test @ self._service(float(law.period.value - law.duration.value))
        at_last_test = self._service(float(law.first))[_WORKING] @ np.linalg.matrix_power(
            whole_period, periods
        )

        if since_last_test > law.duration.value:
            now = at_last_test @ whole_test @ self._service(float(since_last_test - law.duration.value))
            return float(now[_FAILED_UNNOTICED] + now[_IN_REPAIR])
        test_so_far = self._test(float(since_last_test))
        now = at_last_test @ test_so_far
        down = float(now[_FAILED_UNNOTICED] + now[_IN_REPAIR])
        if float(law.available_in_test):
            return down
        return down + float(at_last_test[_WORKING] * test_so_far[_WORKING, _WORKING])

    def _service(self, span: float) -> _Matrix:
        """Between the tests, a failure goes unnoticed."""
        working = [math.exp(-self._rate * span), -math.expm1(-self._rate * span), 0]
        return np.array([working, [0, 1, 0], self._from_repair(span)])

    def _test(self, span: float) -> _Matrix:
        """A test can fail the event at its start, or by its own rate. At its end, it may notice a failure."""
        law = self._law
        at_start, detection = float(law.failure_at_start), float(law.detection)
        exposure = float(law.rate_in_test) * span
        fails = at_start - (1 - at_start) * math.expm1(-exposure)
        working = [(1 - at_start) * math.exp(-exposure), fails * (1 - detection), fails * detection]
        return np.array([working, [0, 1 - detection, detection], self._from_repair(span)])

    def _from_repair(self, span: float) -> list[float]:
        """A repair ends, and the event restarts. It may fail at the restart, or in the rest of the span."""
        rate, repair_rate = self._rate, self._repair_rate
        gap = abs(rate - repair_rate) * span
        mean_of_decay = -math.expm1(-gap) / gap if gap else 1.0
        survives = repair_rate * span * math.exp(-min(rate, repair_rate) * span) * mean_of_decay
        repaired = -math.expm1(-repair_rate * span)
        at_restart = float(self._law.failure_at_restart)
        failed_again = max(repaired - survives, 0) + at_restart * survives
        return [(1 - at_restart) * survives, failed_again, math.exp(-repair_rate * span)]
