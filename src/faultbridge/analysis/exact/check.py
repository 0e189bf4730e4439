"""Answer the questions of one `check` on a timed tree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from faultbridge.analysis.exact.named_elements import failing_element
from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.lowering import with_criticality_monitor
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.semantics import (
    TimedSemantics,
)
from faultbridge.model.tree import Tree, concrete
from faultbridge.support.errors import UnsupportedError


class Questions:
    """How a tree is turned into models. A subclass closes the loop with a recovery automaton."""

    def __init__(self, tree: Tree, request: Request, semantics: TimedSemantics) -> None:
        self.tree, self.request, self.semantics = tree, request, semantics

    def solver(self, witness: str | None = None) -> Solver:
        """Return the solver for the top event, or for its being completed by the element `witness`."""
        net = self.semantics.lower(concrete(self.tree), [witness] if witness else [])
        net = with_criticality_monitor(net) if witness else net
        return Solver(net, self.semantics, reduce=self.request.reduce, exact=self.request.exact)

    def properties(self) -> tuple[list[Bounds], int]:
        from faultbridge.analysis.exact.properties import check_properties, compile_for

        return check_properties(self.tree, self.request, compile_for(self.tree, self.semantics, self.request))

    def answer(self) -> CheckResult:
        tree, request = self.tree, self.request
        asked = request.times or request.mttf or request.properties or request.criticality
        if request.exact and request.times and not tree.timeless:
            raise UnsupportedError("unreliability at a time is no fraction; leave out --time or --exact")
        for name in request.criticality:
            failing_element(tree, name)
        shown: Sequence[float | None] = request.times if asked or not tree.timeless else [None]
        results: list[Measurement] = []
        solvers = []
        if shown or request.mttf or request.criticality or not asked:
            solvers.append(solver := self.solver())
            for time, bounds in zip(shown, solver.unreliability(self._horizons(shown)), strict=True):
                results.append(Measurement(bounds.min, bounds.max, measure="unreliability", time=time))
            if request.mttf or not (asked or tree.timeless):
                mttf = solver.mttf()
                ever = solver.ever_failing() if mttf.max == math.inf else None
                results.append(Measurement(mttf.min, mttf.max, measure="mttf", ever_failing=ever))
        answers, states = self.properties() if request.properties else ([], 0)
        for text, bounds in zip(request.properties, answers, strict=True):
            results.append(Measurement(bounds.min, bounds.max, measure="property", property=text))
        for name in request.criticality:
            solvers.append(self.solver(name))
            results += self._criticality(name, solvers[-1], solvers[0])
        states = max([states, *(solver.states for solver in solvers)])
        return CheckResult(tuple(results), solvers[0].method if solvers else "whole model", states)

    def _horizons(self, times: Sequence[float | None]) -> list[float]:
        return [math.inf if time is None or self.request.exact else time for time in times]

    def _criticality(self, name: str, completed: Solver, failed: Solver) -> Iterator[Measurement]:
        times: Sequence[float | None] = self.request.times or [None]
        horizons = self._horizons(times)
        where = self.tree.elements[name].where
        for time, part, whole in zip(
            times, completed.unreliability(horizons), failed.unreliability(horizons), strict=True
        ):
            if not math.isclose(whole.min, whole.max, rel_tol=1e-9):
                cause = "its criticality is a ratio, and open choices change the probability that it is divided by"
                raise UnsupportedError(
                    f"{cause}; use `faultbridge simulate` or a recovery automaton", where, name
                )
            if not whole.max:
                raise UnsupportedError(
                    "it has no criticality, since the top event cannot fail by then", where, name
                )
            low, high = (min(value, whole.max) / whole.max for value in (part.min, part.max))
            yield Measurement(low, high, measure="criticality", time=time, element=name)


def check_timed(tree: Tree, request: Request, semantics: TimedSemantics) -> CheckResult:
    return Questions(tree, request, semantics).answer()
