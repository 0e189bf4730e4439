"""Open-PSA's <periodic-test> with 11 arguments, as SCRAM evaluates it: the unavailability at a time."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The states of the event. It is down in the last two.
_WORKING, _FAILED_UNNOTICED, _IN_REPAIR = range(3)
_Matrix = NDArray[np.float64]


class _Arguments(NamedTuple):
    """The values of an `ImperfectTest`, which explains them."""

    rate: Fraction
    rate_in_test: Fraction
    repair_rate: Fraction
    period: Fraction
    first: Fraction
    failure_at_start: Fraction
    duration: Fraction
    available_in_test: Fraction
    detection: Fraction
    failure_at_restart: Fraction


def periodic_test(*arguments: Fraction | float) -> float:
    """The last argument is the time. Raises `ValueError` if any is out of its range."""
    # A float stands for its shortest decimal spelling, so that the time 0.3 is three periods of 0.1.
    *numbers, time = [Fraction(repr(each)) if isinstance(each, float) else each for each in arguments]
    law = _Arguments(*numbers)
    probabilities = (law.failure_at_start, law.detection, law.failure_at_restart)
    if min(*law, time) < 0 or max(probabilities) > 1 or law.period == 0 or law.duration > law.period:
        raise ValueError("an argument is out of range")
    return min(_Formula(law).unavailability(time), 1.0)


class _Formula:
    """A matrix carries the three states through a span of time."""

    def __init__(self, law: _Arguments) -> None:
        self._law = law
        self._rate = float(law.rate)
        self._repair_rate = float(law.repair_rate)

    def unavailability(self, time: Fraction) -> float:
        law = self._law
        since_first_test = time - law.first
        if since_first_test <= 0:
            return -math.expm1(-self._rate * time)
        periods, since_last_test = divmod(since_first_test, law.period)
        whole_test = self._test(float(law.duration))
        whole_period = whole_test @ self._service(float(law.period - law.duration))
        at_last_test = self._service(float(law.first))[_WORKING] @ np.linalg.matrix_power(
            whole_period, periods
        )

        if since_last_test > law.duration:
            now = at_last_test @ whole_test @ self._service(float(since_last_test - law.duration))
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
