"""Put together the explanation of one tree, with a note for each thing that is left out."""

from __future__ import annotations

import math
from functools import cached_property

from faultbridge.analysis.cutsets.families import Family, minimal_sets
from faultbridge.analysis.cutsets.listing import CutSetFamily
from faultbridge.analysis.cutsets.single_points import single_points
from faultbridge.analysis.exact.solver import Solver
from faultbridge.analysis.importance.ranking import Ranking, rounded
from faultbridge.analysis.structure.advice import LARGE, ModuleStages
from faultbridge.analysis.structure.names import Names, listed
from faultbridge.analysis.structure.results import CutSet, CutSets, Explanation, Importance, ListedBy
from faultbridge.analysis.structure.view import View
from faultbridge.model.lowering import lower
from faultbridge.model.net import LATCH
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Tree, concrete
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, Location, UnsupportedError

_NOT_COHERENT = (
    "With NOT or XOR, a cut set fails the top event if all other events work; a further failure can undo "
    "that. A cut set's probability ignores the other events. Fussell-Vesely is not defined."
)


class Explainer:
    def __init__(self, tree: Tree, time: float | None, effort: float) -> None:
        stage("simplifying the tree and finding its clusters", LARGE)
        self._tree, self._time, self._effort = concrete(tree), time, effort
        self._timed = time is not None or tree.timeless
        self._horizon = math.inf if time is None else time
        self._net = lower(self._tree)
        self._names = Names(self._tree, self._net)
        self._view = View(self._net, self._horizon, absorb=False)
        self._notes: list[str] = []

    def explanation(self, limit: int, by: ListedBy | None, max_order: int | None) -> Explanation:
        points = single_points(self._view, self._names)
        if points is None:
            self._notes.append("The top event holds when nothing has failed, so no event is a single point.")
        cut_sets = self._cut_sets(limit, by, max_order)
        unreliability, rows = self._importance()
        return Explanation(self._time, unreliability, points or (), cut_sets, tuple(rows), tuple(self._notes))

    @cached_property
    def _families(self) -> list[Family] | None:
        parts = self._view.parts
        if parts.top in parts.gates or not parts.clusters:
            modules = self._view.modules
            stages = ModuleStages("finding the minimal cut sets")
            families = []
            try:
                for module in modules:
                    stages.enter(shared=module.shared)
                    families.append(minimal_sets(module))
                return families
            except LimitError as error:
                why = str(error)
        elif parts.top in self._net.gates and self._net.gates[parts.top].kind == LATCH:
            why = "the top event can stop holding, so it depends on the order of the failures"
        else:
            why = "the top event is itself the output of a dynamic cluster"
        self._notes.append(f"No cut sets and no Fussell-Vesely importance: {why}.")
        return None

    def _cut_sets(self, limit: int, by: ListedBy | None, max_order: int | None) -> CutSets | None:
        view, families = self._view, self._families
        if families is None:
            return None
        weighted = view.quantified and self._timed
        if by == "probability" and not weighted:
            cause = f"the cut sets have no probabilities to be listed by: {view.obstacle}"
            raise UnsupportedError(cause, Location(self._tree.source))
        labels = {name: self._names.in_cluster(name) for net in view.parts.clusters for name in net.outputs}
        if labels:
            doubt = " Some cut sets may be unable to occur." if view.unbuilt else ""
            self._notes.append(
                f"The cut sets stop at the outputs of dynamic clusters ({listed([*labels.values()])}). "
                f"Each counts as one element, however many events it takes.{doubt}"
            )
        if self._timed and not weighted:
            self._notes.append(f"The cut sets have no probabilities: {view.obstacle}.")
        if not all(family.monotone for family in families):
            self._notes.append(_NOT_COHERENT)
        stage("counting the minimal cut sets", LARGE)
        by = by or ("probability" if weighted else "order")
        family = CutSetFamily(families, view.possibilities(weighted=weighted))
        stage(
            "listing the minimal cut sets", "Try a higher limit, or list fewer; --limit 0 only counts them."
        )
        found = [
            CutSet(tuple(sorted(labels.get(name, name) for name in map(str, keys))), p if weighted else None)
            for keys, p in family.first(limit, by, max_order)
        ]
        found.sort(key=lambda s: (-rounded(s.probability), len(s.elements), s.elements))
        if by == "order":
            found.sort(key=lambda s: len(s.elements))
        return CutSets(family.by_order, by, tuple(found), tuple(labels.values()))

    def _importance(self) -> tuple[Bounds | None, list[Importance]]:
        if not self._timed:
            self._notes.append("Probabilities and importance need a mission time.")
            return None, []
        stage("preparing the importance measures", LARGE)
        view = self._view if self._view.quantified else View(self._net, self._horizon, absorb=True)
        if not view.quantified:
            self._notes.append(f"No importance: {view.obstacle}.")
            try:
                return Solver(self._net, DFT).unreliability([self._horizon])[0], []
            except UnsupportedError:
                return None, []
        ranking = Ranking(view, self._net, self._names, self._effort)
        families = self._families if view is self._view and ranking.probability else None
        if families and all(family.monotone for family in families):
            ranking.add_fussell_vesely(families)
        self._notes += ranking.notes
        return Bounds(ranking.probability, ranking.probability), ranking.rows()
