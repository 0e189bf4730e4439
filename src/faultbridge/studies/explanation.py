"""Put together the explanation of one tree, with a note for each thing that is left out.

Single points of failure, cut sets and importance all start from a `StaticView`. Where failures are permanent, it says
what has failed by the mission time. Under repair it says what is down then, and the first failure has no ranking.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from faultbridge.analysis.cutsets.basic.answers import (
    ByBasicEvents,
    Question,
    of_static_tree,
    through_clusters,
    under_repair,
)
from faultbridge.analysis.cutsets.families import Family, minimal_sets
from faultbridge.analysis.cutsets.listing import TreeCutSets, layered_families
from faultbridge.analysis.cutsets.search import FoundSet, LayeredFamily
from faultbridge.analysis.cutsets.single_points import single_points
from faultbridge.analysis.exact.solver import Solver
from faultbridge.analysis.importance.averaging import ranked
from faultbridge.analysis.structure.advice import SIZE_ADVICE, ModuleStages
from faultbridge.analysis.structure.names import Names, first_few
from faultbridge.analysis.structure.results import (
    CutSet,
    CutSets,
    Explanation,
    Importance,
    ListedBy,
    in_listing_order,
)
from faultbridge.analysis.structure.view import StaticView
from faultbridge.model.expr import ONE
from faultbridge.model.lowering import lower
from faultbridge.model.net import LATCH, Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Exponential, TimeFormula, Tree, bind, concrete
from faultbridge.numerics.logic import Key
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, Location, UnsupportedError

if TYPE_CHECKING:
    from faultbridge.recovery.closed_loop import ClosedLoop

_NOT_COHERENT = (
    "With NOT or XOR, a cut set fails the top event if all other events work; a further failure can undo "
    "that. A cut set's probability ignores the other events. Fussell-Vesely is not defined."
)
_AVERAGED = (
    "With fixed periods, all probabilities are averages over time. Parts that are tested together are at their worst "
    "together, so a cut set can be likelier than the product of its elements. The sets to list are chosen "
    "by that product."
)
_JUST_INSPECTED = (
    "An inspection falls on this very time, and the values are those just after it. Ask for a slightly earlier time "
    "to rank the peak, or for inf to rank the average."
)
_LISTING_ADVICE = "Try a higher limit, or list fewer; --limit 0 only counts them."


class _Quantities(NamedTuple):
    """The part of an explanation that needs a mission time."""

    probability: Bounds | None = None  # of the top event
    importance: tuple[Importance, ...] = ()


class Explainer:
    """Explains one tree, once. `effort` scales the work for the values that take a computation for each event.

    With a `loop`, the tree runs under a recovery strategy, which changes only what happens inside the clusters.
    With `by_unavailability`, it is being down at `time` that is explained, and infinity stands for the long run.
    """

    def __init__(
        self,
        tree: Tree,
        time: float | None,
        effort: float,
        loop: ClosedLoop | None = None,
        *,
        by_unavailability: bool = False,
    ) -> None:
        stage("simplifying the tree and finding its clusters", SIZE_ADVICE)
        self._unknown = list(tree.unknown_probabilities)
        if self._unknown:
            # Cut sets need only that an event can fail and can work. No number that follows from this is shown.
            tree = bind(tree, dict.fromkeys(tree.unknown_probabilities.values(), 0.5))
        self._tree = concrete(tree) if time is not None else _without_time_formulas(concrete(tree))
        self._is_repaired = self._tree.repairable or bool(self._tree.imperfectly_tested)
        if by_unavailability or (self._is_repaired and time is None):
            from faultbridge.analysis.structure.repair.formulas import (
                with_formulas_as_coins,
            )  # for start-up time

            self._tree = with_formulas_as_coins(self._tree, time)
        self._time = time
        self._effort = effort
        self._can_quantify = (time is not None or tree.timeless) and not self._unknown
        self._horizon = math.inf if time is None else time
        self._loop = loop
        self._control = None if loop is None else loop.control
        self._net = DFT.lower(self._tree) if loop is None else loop.net(self._tree)
        self._by_unavailability = by_unavailability
        if by_unavailability:
            self._net = self._with_present_top(self._net)
        elif time is not None:
            self._refuse_first_failure_under_repair()
        self._names = Names(self._tree, self._net)
        self._view = self._new_view(absorb=False)
        self._notes: list[str] = []

    def explanation(self, limit: int, by: ListedBy | None, max_order: int | None) -> Explanation:
        points = self._single_points()
        cut_sets = self._cut_sets(limit, by, max_order)
        time = self._horizon if self._can_quantify else None
        basic = self._by_basic_events(cut_sets, Question(time, limit, by, max_order, self._effort))
        self._notes += basic.notes
        probability, importance = self._quantities()
        self._add_notes_on_inspections()
        return Explanation(
            self._time,
            None if self._by_unavailability else probability,
            points,
            cut_sets,
            importance,
            tuple(self._notes),
            unavailability=probability if self._by_unavailability else None,
            basic_cut_sets=basic.cut_sets,
            cut_sequences=basic.sequences,
            has_clusters=bool(self._view.parts.clusters),
        )

    def _with_present_top(self, net: Net) -> Net:
        """Return a net whose output says whether the top event is down now, and not whether it ever was."""
        top = net.gates.get(net.outputs[0])
        if top is None or top.kind != LATCH or top.inputs[0] not in net.negating:
            return net
        if len(net.events) + len(net.static) + 1 < len(net.elements):
            cause = (
                "without repair, `explain --unavailability` supports a top event that rests on a NOT or XOR only "
                "in a static tree"
            )
            raise UnsupportedError(cause, top.where, net.user_name(top.name))
        return lower(self._tree, as_if_repaired=True)

    def _refuse_first_failure_under_repair(self) -> None:
        """With RDEPs alone, a top event without a NOT or XOR stays down, so its unavailability is its unreliability."""
        net = self._net
        can_come_up = net.negating or net.user_defined
        if self._is_repaired or (can_come_up and not net.permanent):
            cause = (
                "with repair or an RDEP, `explain --time` cannot rank by the first failure: the parts of a cut set can "
                "each have failed without ever being down together. Use --unavailability T, or inf for the long run"
            )
            raise UnsupportedError(cause, Location(self._tree.source))

    def _new_view(self, *, absorb: bool) -> StaticView:
        if self._net.permanent:
            return StaticView(self._net, self._horizon, absorb=absorb, control=self._control)
        # For start-up time: it needs Storm and SciPy.
        from faultbridge.analysis.structure.repair.view import repair_view

        # Without a time only the possible outcomes are used, and time 0 is the cheapest.
        return repair_view(self._net, self._time or 0.0, absorb=absorb)

    def _add_notes_on_inspections(self) -> None:
        if self._view.moment_count > 1:
            self._notes.append(_AVERAGED)
        if self._time is None or math.isinf(self._time):
            return
        for times in self._net.fixed_times.values():
            since_first = Fraction(repr(self._time)) - times.first.value
            if since_first >= 0 and not since_first % times.period.value:
                self._notes.append(_JUST_INSPECTED)
                return

    def _single_points(self) -> tuple[str, ...]:
        points = single_points(self._view, self._names)
        if points is None:
            self._notes.append("The top event holds when nothing has failed, so no event is a single point.")
            return ()
        return points

    @cached_property
    def _families(self) -> list[Family] | None:
        """The minimal cut sets of each module; or None, after a note that says why there are none."""
        reason = self._why_top_has_no_cut_sets()
        if reason is None:
            # A limit on building the diagrams ends the whole explanation, since importance needs them too.
            modules = self._view.modules
            stages = ModuleStages("finding the minimal cut sets")
            families = []
            try:
                for module in modules:
                    stages.enter(shares_inputs=module.shares_inputs)
                    families.append(minimal_sets(module))
                return families
            except LimitError as error:
                reason = str(error)
        self._notes.append(f"No cut sets{self._of_outputs} and no Fussell-Vesely importance: {reason}.")
        return None

    @property
    def _of_outputs(self) -> str:
        """The words that tell these cut sets from the basic ones, where the two differ."""
        return " of events and cluster outputs" if self._view.parts.clusters else ""

    def _why_top_has_no_cut_sets(self) -> str | None:
        parts = self._view.parts
        if parts.top in parts.gates or not parts.clusters:
            return None
        top_gate = self._net.gates.get(parts.top)
        if top_gate is not None and top_gate.kind == LATCH:
            return "the top event can stop holding, so it depends on the order of the failures"
        return "the top event is itself the output of a dynamic cluster"

    def _cut_sets(self, limit: int, by: ListedBy | None, max_order: int | None) -> CutSets | None:
        families = self._families
        if families is None:
            return None
        with_probabilities = self._view.has_probabilities and self._can_quantify
        if by is None:
            by = "probability" if with_probabilities else "order"
        elif by == "probability" and not with_probabilities:
            obstacle = self._view.obstacle or f"none is given for {first_few(self._unknown)}"
            cause = f"the cut sets have no probabilities to be listed by: {obstacle}"
            raise UnsupportedError(cause, Location(self._tree.source))
        labels = self._labels_of_cluster_outputs()
        self._add_notes_on_cut_sets(families, list(labels.values()))

        stage("counting the minimal cut sets", SIZE_ADVICE)
        all_sets = TreeCutSets(self._layered_families)

        stage("listing the minimal cut sets", _LISTING_ADVICE)
        found = all_sets.first(limit, by, max_order)
        if with_probabilities:
            found = [FoundSet(each.leaves, self._view.cut_set_probability(*each)) for each in found]
        listed = [_named(cut_set, labels, with_probabilities) for cut_set in found]
        return CutSets(all_sets.by_order, by, in_listing_order(listed, by), tuple(labels.values()))

    @cached_property
    def _layered_families(self) -> dict[Key, LayeredFamily]:
        blocks = self._view.possible_blocks()
        if not (self._view.has_probabilities and self._can_quantify):
            blocks = [block.equally_likely() for block in blocks]
        return layered_families(self._families or [], blocks)

    def _by_basic_events(self, cut_sets: CutSets | None, question: Question) -> ByBasicEvents:
        if not self._net.permanent:
            return under_repair(cut_sets, self._names, self._view.parts.clusters)
        if self._view.parts.clusters:
            return through_clusters(self._view_of_larger_clusters, self._control, question)
        if cut_sets is None:
            return ByBasicEvents()
        return of_static_tree(self._view, cut_sets, self._layered_families, question)

    @cached_property
    def _view_of_larger_clusters(self) -> StaticView:
        return self._new_view(absorb=True)

    def _labels_of_cluster_outputs(self) -> dict[str, str]:
        labels = {}
        for cluster in self._view.parts.clusters:
            for output in cluster.outputs:
                labels[output] = self._names.in_cluster(output)
        return labels

    def _add_notes_on_cut_sets(self, families: list[Family], cluster_outputs: list[str]) -> None:
        if cluster_outputs:
            note = (
                f"The cut sets of events and cluster outputs stop at the outputs ({first_few(cluster_outputs)}). "
                "Each counts as one element, however many events it takes."
            )
            if self._view.has_unbuilt_cluster:
                note += " Some cut sets may be unable to occur."
            self._notes.append(note)
        if self._can_quantify and not self._view.has_probabilities:
            self._notes.append(
                f"The cut sets{self._of_outputs} have no probabilities: {self._view.obstacle}."
            )
        if not _are_coherent(families):
            self._notes.append(_NOT_COHERENT)

    def _quantities(self) -> _Quantities:
        if self._unknown:
            self._notes.append(
                f"No probabilities and no importance: none is given for {first_few(self._unknown)}."
            )
            return _Quantities()
        if not self._can_quantify:
            needed = "--unavailability T in a tree with repair" if self._is_repaired else "a mission time"
            self._notes.append(f"Probabilities and importance need {needed}.")
            return _Quantities()

        stage("preparing the importance measures", SIZE_ADVICE)
        view = self._view
        if not view.has_probabilities:
            # Larger clusters have fewer outputs, and these may no longer show an open choice.
            view = self._view_of_larger_clusters
        if not view.has_probabilities:
            self._notes.append(f"No importance: {view.obstacle}.")
            return _Quantities(self._probability_as_in_check())

        def coherent_families() -> list[Family] | None:
            # The cut sets are made of the leaves of the first view.
            families = self._families if view is self._view else None
            return families if families and _are_coherent(families) else None

        ranking = ranked(view, self._net, self._names, self._effort, coherent_families)
        self._notes += ranking.notes
        return _Quantities(Bounds(ranking.probability, ranking.probability), tuple(ranking.rows))

    def _probability_as_in_check(self) -> Bounds | None:
        """Return the worst and the best over all open choices, or None if `check` would refuse the tree too."""
        try:
            solver = Solver(self._net, DFT) if self._loop is None else self._loop.solver()
            if self._by_unavailability:
                return solver.availability().unavailability([self._horizon])[0]
            return solver.unreliability([self._horizon])[0]
        except UnsupportedError:
            return None


def _without_time_formulas(tree: Tree) -> Tree:
    """Without a mission time it only matters that an event can fail, so any rate can stand for its formula."""
    with_formula = [event for event in tree.events if isinstance(event.law, TimeFormula)]
    stand_ins = {event.name: replace(event, law=Exponential(ONE)) for event in with_formula}
    return replace(tree, elements={**tree.elements, **stand_ins}) if stand_ins else tree


def _are_coherent(families: list[Family]) -> bool:
    return all(family.monotone for family in families)


def _named(found: FoundSet, labels: Mapping[str, str], with_probability: bool) -> CutSet:
    names = [str(leaf) for leaf in found.leaves]
    elements = sorted(labels.get(name, name) for name in names)
    return CutSet(tuple(elements), found.probability if with_probability else None)
