"""Answer the questions of one `check` on a timed tree."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from faultbridge.analysis.exact.availability import availability_results
from faultbridge.analysis.exact.conditioning.limits import may_be_tangled
from faultbridge.analysis.exact.named_elements import failing_element
from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.lowering import with_criticality_monitor
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Tree, concrete
from faultbridge.support.errors import Location, Problem, UnsupportedError

if TYPE_CHECKING:
    from faultbridge.analysis.exact.prism_engine import PrismEngine

Times = Sequence[float | None]  # mission times, where None means "ever"
Properties = Callable[[], tuple[list[Bounds], int]]  # as `Questions.properties`

_SAME_PROBABILITY = 1e-9  # relative


def check_timed(tree: Tree, request: Request, semantics: TimedSemantics) -> CheckResult:
    """Answer a request on a tree by itself, without a recovery automaton."""
    return Questions(tree, request, semantics).answer()


class Questions:
    """A request on a tree. To close the loop with a recovery automaton, override `solver` and `properties`."""

    def __init__(self, tree: Tree, request: Request, semantics: TimedSemantics) -> None:
        self.tree = tree
        self.request = request
        self.semantics = semantics

    @cached_property
    def prism(self) -> PrismEngine | None:
        """The engine that all solvers of this request share, unless that is Storm."""
        if self.request.engine != "prism":
            return None
        from faultbridge.analysis.exact.prism_engine import PrismEngine  # late, for start-up time

        return PrismEngine(self.request.prism)

    def solver(self, monitored: str | None = None) -> Solver:
        """Return the solver for the top event, or for its being completed by the element `monitored`."""
        tree = concrete(self.tree)
        if monitored:
            net = with_criticality_monitor(self.semantics.lower(tree, [monitored]))
        else:
            net = self.semantics.lower(tree)
        is_default = self.request.reduce and not self.request.exact and self.prism is None
        if is_default and self.semantics.claims == "fixed" and may_be_tangled(net):
            from faultbridge.analysis.exact.conditioning.solver import (
                UntyingSolver,
            )  # late: few trees need it

            return UntyingSolver(net, self.semantics)
        return Solver(
            net, self.semantics, reduce=self.request.reduce, exact=self.request.exact, prism=self.prism
        )

    def properties(self) -> tuple[list[Bounds], int]:
        """Return the answers to the user's own properties, and the number of states that they took."""
        # Late, since a static tree needs neither Jinja nor Storm for its other questions.
        from faultbridge.analysis.exact.properties import check_properties, lowering_for

        return check_properties(self.tree, self.request, lowering_for(self.semantics, self.request))

    def answer(self) -> CheckResult:
        """Return the unreliabilities, the MTTF, the availabilities, the properties and the criticalities, in order."""
        self._check_request()
        if self.prism is None:
            return self._answer(self.solver, self.properties)
        return self._answer_with_prism(self.prism)

    def _answer_with_prism(self, prism: PrismEngine) -> CheckResult:
        """The engine has the questions answered twice, so the models are kept from the first time."""
        solver = cache(self.solver)
        result = prism.answer(partial(self._answer, solver, cache(self.properties)))
        if solver.cache_info().currsize and solver().states and not prism.states:
            raise UnsupportedError("the engine prism is not offered for this kind of model")
        cause = None
        if prism.states or self.request.properties:
            result = replace(result, states=max(result.states, prism.states), solved_by_prism=True)
        if prism.states:
            prism.refuse_underflow(result.results, solver())
            if solver().why_whole is not None:
                cause = f"PRISM got one model of the whole tree, since {solver().why_whole}"
        elif any(answer.measure != "property" for answer in result.results):
            cause = (
                "the tree reduces to static gates and closed forms, so PRISM had no cluster to solve. "
                "With --no-reduce it gets the whole tree, and `faultbridge compile --split` has it work out the gates"
            )
        if cause is None:
            return result
        return replace(result, warnings=(*result.warnings, Problem(cause, Location(self.tree.source))))

    def _answer(self, solver: Callable[..., Solver], properties: Properties) -> CheckResult:
        request = self.request
        times, wants_mttf = self.standard_questions()
        if not (times or wants_mttf or request.criticality or request.asks_availability):
            results, states = self._property_results(properties)
            return CheckResult(tuple(results), "whole model", states)

        top = solver()
        results = self._unreliabilities(top, times)
        if wants_mttf:
            results.append(_mttf(top))
        if request.asks_availability:
            results += availability_results(request, top.availability())
        property_results, states = self._property_results(properties)
        results += property_results
        for name in request.criticality:
            completing = solver(name)
            results += self._criticalities(name, completing, top)
            states = max(states, completing.states)
        return CheckResult(tuple(results), top.method, max(states, top.states))

    def _check_request(self) -> None:
        request = self.request
        if request.exact and request.times and not self.tree.timeless:
            raise UnsupportedError("unreliability at a time is no fraction; leave out --time or --exact")
        if request.exact and request.asks_availability:
            raise UnsupportedError(
                "the measures of availability are not given as fractions; leave out --exact"
            )
        for name in request.criticality:
            failing_element(self.tree, name)
            if not self.tree.permanent:
                cause = "--criticality is not supported in a tree with repair or an RDEP"
                raise UnsupportedError(cause, self.tree.elements[name].where, name)

    def standard_questions(self) -> tuple[Times, bool]:
        """Return the times for the unreliability, and whether the MTTF is wanted.

        If nothing is asked, a tree without time gets its probability of failure, and any other its MTTF.
        """
        request = self.request
        asks_something = request.times or request.mttf or request.properties or request.criticality
        if asks_something or request.asks_availability:
            return request.times, request.mttf
        if self.tree.timeless:
            return [None], False
        return [], True

    def _horizons(self, times: Times) -> list[float]:
        """Return the times for a solver. With fractions the tree has no time, so any time is as good as "ever"."""
        return [math.inf if time is None or self.request.exact else time for time in times]

    def _unreliabilities(self, top: Solver, times: Times) -> list[Measurement]:
        answers = top.unreliability(self._horizons(times))
        return [
            Measurement(bounds.min, bounds.max, measure="unreliability", time=time)
            for time, bounds in zip(times, answers, strict=True)
        ]

    def _property_results(self, properties: Properties) -> tuple[list[Measurement], int]:
        if not self.request.properties:
            return [], 0
        answers, states = properties()
        results = [
            Measurement(bounds.min, bounds.max, measure="property", property=text)
            for text, bounds in zip(self.request.properties, answers, strict=True)
        ]
        return results, states

    def _criticalities(self, name: str, completing: Solver, top: Solver) -> list[Measurement]:
        """Return, for each time, the share of the top event's failures that this element completes."""
        times: Times = self.request.times or [None]
        horizons = self._horizons(times)
        parts = completing.unreliability(horizons)
        wholes = top.unreliability(horizons)
        results = []
        for time, part, whole in zip(times, parts, wholes, strict=True):
            self._check_divisor(name, whole)
            # The two come from different models, so rounding can make the part the greater one.
            low = min(part.min, whole.max) / whole.max
            high = min(part.max, whole.max) / whole.max
            results.append(Measurement(low, high, measure="criticality", time=time, element=name))
        return results

    def _check_divisor(self, name: str, unreliability: Bounds) -> None:
        """Refuse a criticality unless the top event's unreliability is one number, and not 0."""
        where = self.tree.elements[name].where
        if not math.isclose(unreliability.min, unreliability.max, rel_tol=_SAME_PROBABILITY):
            cause = (
                "its criticality is a ratio, and open choices change the probability that it is divided by; "
                "use `faultbridge simulate` or a recovery automaton"
            )
            raise UnsupportedError(cause, where, name)
        if not unreliability.max:
            cause = "it has no criticality, since the top event cannot fail by then"
            raise UnsupportedError(cause, where, name)


def _mttf(top: Solver) -> Measurement:
    """An infinite MTTF says little, so it comes with the probability of ever failing."""
    mttf = top.mttf()
    ever_failing = top.ever_failing() if mttf.max == math.inf else None
    return Measurement(mttf.min, mttf.max, measure="mttf", ever_failing=ever_failing)
