"""One `check --uncertainty`: pick the solver that can take all samples at once, and hand it to the analysis."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from faultbridge.model.request import Request
from faultbridge.model.results import CheckResult
from faultbridge.model.semantics import Semantics, TimedSemantics
from faultbridge.model.strategy import Recovery, report_automaton_of
from faultbridge.model.tree import Tree

if TYPE_CHECKING:
    from faultbridge.analysis.exact.solver import Solver


class Study(NamedTuple):
    """`check` answers the request for one tree, under the semantics and the recovery strategy."""

    tree: Tree
    request: Request
    semantics: Semantics
    recovery: Recovery | None
    check: Callable[[Tree], CheckResult]
    samples: int
    seed: int

    def run(self) -> CheckResult:
        """This is for a worker, so the engines are imported only here."""
        from faultbridge.analysis.uncertainty.study import with_uncertainty

        return with_uncertainty(self.tree, self.samples, self.seed, self.check, self._solver)

    def _solver(self, tree: Tree) -> Solver | None:
        """Return the solver that `check` would use for a tree, if that goes by clusters."""
        is_timed = isinstance(self.semantics, TimedSemantics)
        if not (is_timed and tree.permanent and self.request.reduce) or report_automaton_of(self.recovery):
            return None
        if self.recovery is not None:
            from faultbridge.recovery.closed_loop import ClosedLoop

            return ClosedLoop(tree, self.request, self.recovery).solver()
        from faultbridge.analysis.exact.check import Questions

        assert isinstance(self.semantics, TimedSemantics)
        return Questions(tree, self.request, self.semantics).solver()
