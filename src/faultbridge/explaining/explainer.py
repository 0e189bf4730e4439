"""Put together the explanation of one tree, with a note for each thing that is left out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from faultbridge.analysis.solver import Solver
from faultbridge.base.errors import LimitError, Location, UnsupportedError
from faultbridge.base.results import Bounds
from faultbridge.base.worker import stage
from faultbridge.explaining.cut_sets import CutSetFamily
from faultbridge.explaining.families import Family, minimal_sets
from faultbridge.explaining.fussell_vesely import Unions
from faultbridge.explaining.importance import of_dependent, of_independent
from faultbridge.explaining.layers import Source, by_leaf
from faultbridge.explaining.results import CutSet, CutSets, Explanation, Importance, Kind, Ranking
from faultbridge.explaining.sensitivity import Effect, Sensitivity
from faultbridge.explaining.single_points import upsets
from faultbridge.explaining.structure import house_state
from faultbridge.explaining.view import View, can_fail
from faultbridge.transform.lower import lower
from faultbridge.transform.net import LATCH, Net, fresh_name
from faultbridge.tree import Event, Tree, concrete

_STATES = (
    30_000  # at effort 1: a cluster's states times its events, since each event takes a model of its own
)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)


class Explainer:
    def __init__(self, tree: Tree, time: float | None, effort: float) -> None:
        self._tree, self._time, self._effort = concrete(tree), time, effort
        self._timed = time is not None or tree.timeless
        self._horizon = math.inf if time is None else time
        self._net = lower(self._tree)
        self._view = View(self._net, self._horizon, absorb=False)
        self._notes: list[str] = []

    def explanation(self, limit: int, by: Ranking | None, max_order: int | None) -> Explanation:
        single_points = self._single_points()
        cut_sets = self._cut_sets(limit, by, max_order)
        unreliability, rows = self._importance()
        return Explanation(
            self._time, unreliability, single_points, cut_sets, tuple(rows), tuple(self._notes)
        )

    def _is_event(self, name: str) -> bool:
        element = self._tree.elements.get(name)
        return isinstance(element, Event) and house_state(element) is None

    def _label(self, name: str) -> str:
        """Name a leaf. The plain name of an element stands for its own failure, and for nothing else."""
        net, own = self._net, self._net.user_name(name)
        if name in net.origins and name in net.events:
            remark = "forced by a trigger"
        elif name in net.origins and net.gates[name].kind == LATCH:
            remark = "has ever held"
        elif name in net.origins or (name in net.draggers and name not in self._view.parts.events):
            remark = "or its triggers"
        else:
            return name
        return fresh_name(f"{own} ({remark})", self._tree.elements)

    def _single_points(self) -> tuple[str, ...]:
        view = self._view
        trials = [(name, [name]) for name, e in view.parts.events.items() if self._can_start(e)]
        failed: set[str] = set()
        for net in view.parts.clusters:
            from faultbridge.explaining.clusters import alone

            idle = view.variants.endings(alone(net, None))[-1]
            failed.update(output for bit, output in enumerate(net.outputs) if idle >> bit & 1)
            for name in (name for name, event in net.events.items() if self._can_start(event)):
                for ending in view.variants.endings(alone(net, name)):
                    trials.append(
                        (name, [o for bit, o in enumerate(net.outputs) if (ending ^ idle) >> bit & 1])
                    )
        at_rest, fatal = upsets(view.logic, failed, [flips for _, flips in trials])
        if at_rest:
            self._notes.append(
                "The top event holds when nothing has failed, so no event counts as a single point."
            )
            return ()
        found = {trials[number][0] for number in fatal}
        return tuple(name for name in self._tree.elements if name in found)

    def _can_start(self, event: Event) -> bool:
        return self._is_event(event.name) and can_fail(event.law)

    @cached_property
    def _families(self) -> list[Family] | None:
        view = self._view
        if view.parts.clusters and view.parts.top not in view.parts.gates:
            why = (
                (
                    "with NOT or XOR over events that fail in time, the top event depends on their order"
                    if self._net.gates[view.parts.top].kind == LATCH
                    else "the top event is itself the output of a dynamic cluster"
                )
                if view.parts.top in self._net.gates
                else "the top event is itself part of a dynamic cluster"
            )
            self._notes.append(f"No cut sets and no Fussell-Vesely importance: {why}.")
            return None
        modules = view.modules
        stage("finding the minimal cut sets", "The gates share too many events.")
        try:
            return [minimal_sets(module) for module in modules]
        except LimitError as error:
            self._notes.append(f"No cut sets and no Fussell-Vesely importance: {error}.")
            return None

    def _cut_sets(self, limit: int, by: Ranking | None, max_order: int | None) -> CutSets | None:
        view, families = self._view, self._families
        if families is None:
            return None
        weighted = view.quantified and self._timed
        if by == "probability" and not weighted:
            cause = f"the cut sets have no probabilities to be listed by: {view.obstacle}"
            raise UnsupportedError(cause, Location(self._tree.source))
        if view.parts.clusters:
            outputs = [self._label(name) for net in view.parts.clusters for name in net.outputs]
            self._notes.append(
                f"The cut sets stop at the outputs of dynamic clusters ({_listed(outputs)}). "
                "Each counts as one element, however many events it takes."
                + " Some cut sets may be unable to occur."
                * view.unbuilt
            )
        if self._timed and not weighted:
            self._notes.append(f"The cut sets have no probabilities: {view.obstacle}.")
        if not all(family.monotone for family in families):
            self._notes.append(
                "With NOT or XOR, a cut set fails the top event if all other events work; a further failure can "
                "undo that. A cut set's probability ignores the other events. Fussell-Vesely is not defined."
            )
        stage("counting and listing the minimal cut sets", "List fewer.")
        by = by or ("probability" if weighted else "order")
        family = CutSetFamily(families, view.possibilities(weighted=weighted))
        listed = [
            CutSet(tuple(sorted(self._label(str(key)) for key in keys)), chance if weighted else None)
            for keys, chance in family.first(limit, by, max_order)
        ]
        listed.sort(
            key=lambda s: (
                len(s.elements) * (by == "order"),
                -_rounded(s.probability),
                len(s.elements),
                s.elements,
            )
        )
        return CutSets(family.by_order, by, tuple(listed))

    def _importance(self) -> tuple[Bounds | None, list[Importance]]:
        if not self._timed:
            self._notes.append("Probabilities and importance need a mission time.")
            return None, []
        view = self._view if self._view.quantified else View(self._net, self._horizon, absorb=True)
        if not view.quantified:
            self._notes.append(f"No importance: {view.obstacle}.")
            try:
                return Solver(self._net, "dft").unreliability([self._horizon])[0], []
            except UnsupportedError:
                return None, []
        modules = view.modules
        stage("computing the importance measures")
        sensitivity = Sensitivity(modules, by_leaf([*view.events.values(), *view.joints]))
        top = sensitivity.probability
        rows: dict[str | tuple[str], Importance] = {}  # a leaf's row is under its name
        for name, source in view.events.items():
            if self._is_event(name) or name in self._net.dependencies:
                kind: Kind = "event" if self._is_event(name) else "coin"
                rows[name] = of_independent(
                    name, kind, float(source.chances[1]), sensitivity.effect(source), top
                )
        for net, source in zip(view.parts.clusters, view.joints, strict=True):
            rows |= self._cluster_rows(view, net, source, sensitivity.effect(source), top)
        self._note_gaps(view, list(rows.values()))
        ranked = sorted(rows, key=lambda key: _rank(rows[key]))
        if view is self._view and top:
            self._add_fussell_vesely(rows, [key for key in ranked if isinstance(key, str)], sensitivity)
        return Bounds(top, top), [rows[key] for key in ranked]

    def _cluster_rows(
        self, view: View, net: Net, source: Source, effect: Effect, top: float
    ) -> Iterator[tuple[str | tuple[str], Importance]]:
        from faultbridge.explaining.clusters import watching

        done = set()
        for bit, name in enumerate(net.outputs):
            if name in self._net.elements and name != view.parts.top:
                failed = np.array([outcome >> bit & 1 for outcome in source.outcomes])
                joint = np.stack([source.chances * (1 - failed), source.chances * failed])
                done.add(label := self._label(name))
                kind: Kind = "cluster event" if self._is_event(label) else "cluster output"
                yield name, of_dependent(label, kind, joint, effect, top)
        if view.variants.build(net).states * len(net.events) > _STATES * self._effort:
            return
        places = {outcome: place for place, outcome in enumerate(source.outcomes)}
        for name in net.events:
            if (
                self._is_event(name)
                and name not in done
                and (wider := view.distribution(watching(net, name)))
            ):
                joint = np.zeros((2, len(places)))
                for outcome, chance in zip(wider.outcomes, wider.chances, strict=True):
                    own, others = divmod(outcome, 1 << len(net.outputs))
                    joint[own, places[others]] = chance
                yield (name,), of_dependent(name, "cluster event", joint, effect, top)

    def _note_gaps(self, view: View, rows: list[Importance]) -> None:
        ranked = {row.element for row in rows}
        inside = {name: net for net in view.parts.clusters for name in net.events}
        reasons: dict[str, list[str]] = {}
        for name in (e.name for e in self._tree.events if self._is_event(e.name) and e.name not in ranked):
            if name not in inside:
                reason = "they cannot influence the top event"
            elif view.variants.build(inside[name]).states * len(inside[name].events) > _STATES * self._effort:
                reason = "their cluster is too large to be built once for each; raise --effort"
            else:
                reason = "it depends on the order of simultaneous failures"
            reasons.setdefault(reason, []).append(name)
        if any(row.kind.startswith("cluster") for row in rows):
            self._notes.append(
                "In a cluster, failures depend on each other. Its measures are exact conditional probabilities: "
                "they say what a failure tells about the top event, not what a better part would change. "
                "Fussell-Vesely is given only for the elements that cut sets are made of."
            )
        self._notes += [f"No importance for {_listed(names)}: {reason}." for reason, names in reasons.items()]

    def _add_fussell_vesely(
        self, rows: dict[str | tuple[str], Importance], leaves: list[str], sensitivity: Sensitivity
    ) -> None:
        families = self._families
        if families is None or not all(family.monotone for family in families):
            return
        stage("computing the Fussell-Vesely importance", "Try --effort 0.")
        unions = Unions(families, sensitivity.sources, self._effort)
        for name in leaves:
            rows[name] = replace(rows[name], fussell_vesely=unions.share(name))
        if missing := sum(rows[name].fussell_vesely is None for name in leaves):
            self._notes.append(
                f"Fussell-Vesely takes a decision diagram for each element, most critical first. It is left out "
                f"for {missing} of {len(leaves)}; raise --effort for more."
            )


def _rounded(value: float | None) -> float:
    """Values that differ only by rounding errors are to be sorted by name."""
    return float(f"{value or 0:.10g}")


def _rank(row: Importance) -> tuple[float, float, str]:
    return -_rounded(row.criticality), -_rounded(row.birnbaum), row.element
