"""Check or export a tree with repair in closed loop with its rules.

The rules are compiled into the spare gates (`spare_switched.j2`), and one model of the whole net is solved. No
reduction rewrites the net, since a rule may read any element, and may tell identical spares apart.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from faultbridge.analysis.exact.check import Questions
from faultbridge.analysis.exact.cluster import Cluster, build_cluster
from faultbridge.analysis.exact.export import export_model, export_timed
from faultbridge.analysis.exact.prism_engine import PrismEngine
from faultbridge.analysis.exact.properties import check_properties
from faultbridge.analysis.exact.repair_model import RepairModel
from faultbridge.analysis.exact.skeleton import Solvable
from faultbridge.analysis.exact.solver import Solver
from faultbridge.compiler.options import Options
from faultbridge.model.export import Export, Form
from faultbridge.model.lowering import lower
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import DFT
from faultbridge.model.strategy import Recovery
from faultbridge.model.switching import Switching, ruled_switching
from faultbridge.model.tree import Tree, concrete
from faultbridge.recovery.results import Evaluation, Performance

_TITLE = "dft (closed loop with the rules of a recovery strategy)"


def questions_under(tree: Tree, request: Request, recovery: Recovery) -> Questions:
    """Return the questions of `check --recovery`. A strategy without rules is the fixed order, with its reductions."""
    switching = ruled_switching(tree, recovery)
    if not switching.rules:
        return Questions(tree, request, DFT)
    return _SwitchedLoop(tree, request, switching)


def evaluate_under_repair(
    tree: Tree, recovery: Recovery, times: Sequence[float], *, in_the_long_run: bool
) -> Evaluation:
    """Return the measures of the first failure, and `in_the_long_run` the unavailability too."""
    solver = questions_under(tree, Request(), recovery).solver()
    performance = Performance(solver.mttf(), solver.ever_failing(), tuple(solver.unreliability(times)))
    if in_the_long_run:
        (unavailability,) = solver.availability().unavailability([math.inf])
        performance = replace(performance, unavailability=unavailability)
    return Evaluation(performance, solver.states)


def export_under_repair(
    tree: Tree, request: Request, recovery: Recovery, keep: Sequence[str], form: Form
) -> Export:
    """Answer `compile --recovery`."""
    switching = ruled_switching(tree, recovery)
    if not switching.rules:
        return export_timed(tree, request, DFT, keep, form)
    return export_model(tree, request, keep, _SwitchedLoop(tree, request, switching).compiled, _TITLE, form)


class _SwitchedLoop(Questions):
    def __init__(self, tree: Tree, request: Request, switching: Switching) -> None:
        super().__init__(tree, request, DFT)
        self._options = Options(DFT, switching=switching)

    def solver(self, monitored: str | None = None) -> Solver:
        assert monitored is None  # a criticality is refused under repair
        return _SwitchedSolver(lower(concrete(self.tree)), self._options, self.request, self.prism)

    def properties(self) -> tuple[list[Bounds], int]:
        return check_properties(self.tree, self.request, self.compiled)

    def compiled(self, tree: Tree, watched: Sequence[str], symmetry: bool = False) -> tuple[Net, Options]:
        """Return what to compile for a model in which the `watched` elements can be asked about."""
        return replace(lower(tree, watched), watched=bool(watched)), self._options


class _SwitchedSolver(Solver):
    """Works as with --no-reduce, and hands the rules to the compiler."""

    def __init__(self, net: Net, options: Options, request: Request, prism: PrismEngine | None) -> None:
        super().__init__(net, DFT, reduce=False, exact=request.exact, prism=prism)
        self._options = options
        self._merges_states = request.reduce

    def _repair_model(self, net: Net) -> RepairModel:
        super()._repair_model(net)  # it refuses the engine prism, and builds nothing yet
        return RepairModel(
            net,
            DFT,
            reduce=self._merges_states,
            on_built=self._note_states,
            switching=self._options.switching,
        )

    def _cluster(self, net: Net) -> Cluster:
        return build_cluster(net, self._options, exact=self._exact)

    def _prism_cluster(self, net: Net, prism: PrismEngine) -> Solvable:
        return prism.cluster(net, self._options, prefer_listing=False)
