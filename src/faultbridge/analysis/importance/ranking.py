"""The importance of every element that can be given one, and the reason for each that cannot."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from faultbridge.analysis.importance.fussell_vesely import FussellVesely
from faultbridge.analysis.importance.measures import improvement, never_down, of_dependent, of_independent
from faultbridge.analysis.importance.sensitivity import Sensitivity
from faultbridge.analysis.structure.advice import SIZE_ADVICE
from faultbridge.analysis.structure.blocks import Block, by_leaf, has_failed
from faultbridge.analysis.structure.names import Names, first_few
from faultbridge.analysis.structure.results import Importance, Kind, rounded
from faultbridge.analysis.structure.view import StaticView
from faultbridge.model.net import Net
from faultbridge.numerics.arrays import Array
from faultbridge.runtime.worker import stage

_MOST_STATES = (
    30_000  # at effort 1: a cluster's states times its events, since each event takes its own model
)

# Why an event has no row.
_IRRELEVANT = "the top event does not depend on it"
_TOO_LARGE = "its cluster is too large to be built once for each event; raise --effort"
_ORDER_MATTERS = "its own failure is tied to the order of simultaneous failures"
_HELD_DOWN = "under repair, a dependent's own failure cannot be told apart from its being held down"

_ON_CLUSTERS = (
    "In a cluster, failures depend on each other. The improvement says what a perfect part would change. The other "
    "measures are exact conditional probabilities: they say what a failure tells about the top event. Fussell-Vesely "
    "is given only for independent events and cluster outputs."
)
_NEVER_DOWN = (
    "Under repair a common cause is never down itself: it breaks its members, and they are repaired one by one. So "
    "its probability is 0, and its one measure is the improvement."
)


def most_critical_first(rows: Iterable[Importance]) -> list[Importance]:
    def rank(row: Importance) -> tuple[float, float, str]:
        return -rounded(row.criticality), -rounded(row.birnbaum), row.element

    return sorted(rows, key=rank)


class Ranking:
    """The table of importance measures. The view must have probabilities; `probability` is the top event's."""

    def __init__(self, view: StaticView, net: Net, names: Names, effort: float) -> None:
        self._view = view
        self._net = net
        self._names = names
        self._effort = effort

        modules = view.modules  # building them announces a stage of its own
        stage("computing the importance measures", SIZE_ADVICE)
        blocks = by_leaf([*view.event_blocks.values(), *view.cluster_blocks])
        self._sensitivity = Sensitivity(modules, blocks)
        self.probability = self._sensitivity.probability

        self._rows: dict[str, Importance] = {}
        self._leaf_of_row: dict[str, str] = {}  # for the rows that stand for a leaf of the static gates
        self._reasons = dict.fromkeys(names.events, _IRRELEVANT)  # for each event, in case it gets no row
        self._has_never_down_row = False
        for name, block in view.event_blocks.items():
            self._add_independent_leaf(name, block)
        for cluster, block in zip(view.parts.clusters, view.cluster_blocks, strict=True):
            self._add_cluster_outputs(block)
            self._add_cluster_events(cluster, block)
        self.notes = self._notes_on_rows()

    def rows(self) -> list[Importance]:
        return most_critical_first(self._rows.values())

    def add_fussell_vesely(self, fussell_vesely: FussellVesely) -> None:
        """Fill it in for the leaves, the most critical first, for as long as the effort lasts."""
        advice = "Try a higher limit, or --effort 0." if self._effort else SIZE_ADVICE
        stage("computing the Fussell-Vesely importance", advice)
        fussell_vesely.weigh(self._sensitivity.blocks)
        left_out = 0
        for row in self.rows():
            if row.element not in self._leaf_of_row:
                continue
            share = fussell_vesely.share(self._leaf_of_row[row.element])
            self._rows[row.element] = replace(row, fussell_vesely=share)
            if share is None:
                left_out += 1
        if left_out:
            self.notes.append(
                "Fussell-Vesely takes a decision diagram for each element, most critical first. It is left "
                f"out for {left_out} of {len(self._leaf_of_row)}; raise --effort for more."
            )

    def _add_independent_leaf(self, name: str, block: Block) -> None:
        kind: Kind
        if self._names.is_event(name):
            kind = "event"
        elif name in self._net.dependencies or name in self._view.parts.mask_coins:
            kind = "coin"
        else:
            return  # a house event, or one that the user never wrote
        effect = self._sensitivity.effect(block)
        failed = float(block.probabilities[1])
        self._rows[name] = of_independent(name, kind, failed, effect, self.probability)
        self._leaf_of_row[name] = name

    def _add_cluster_outputs(self, block: Block) -> None:
        for position, leaf in enumerate(block.leaves):
            name = str(leaf)
            made_by_reduction = name not in self._net.elements
            if made_by_reduction or name == self._view.parts.top:
                continue
            failed = np.array([has_failed(outcome, position) for outcome in block.outcomes])
            joint = np.stack([~failed, failed]) * block.probabilities
            label = self._names.in_cluster(name)
            kind: Kind = "cluster event" if self._names.is_event(name) else "cluster output"
            self._add_dependent(label, kind, joint, block)
            self._leaf_of_row[label] = name

    def _add_cluster_events(self, cluster: Net, block: Block) -> None:
        work = self._view.variants.state_count(cluster) * len(cluster.events)
        too_large = work > _MOST_STATES * self._effort
        why_not_apart = _ORDER_MATTERS if cluster.permanent else _HELD_DOWN
        for name in cluster.events:
            if not self._names.is_event(name):
                continue
            self._reasons[name] = _TOO_LARGE if too_large else why_not_apart
            if not too_large and name not in self._rows:
                self._add_cluster_event(name, cluster, block)
            self._add_improvement(name, cluster, block, too_large=too_large)

    def _add_improvement(self, name: str, cluster: Net, block: Block, *, too_large: bool) -> None:
        """Build the cluster again with the event as a perfect part. A dependent can have two rows."""
        labels = {name, self._names.in_cluster(name)} & self._rows.keys()
        if not labels:
            return
        improved = None if too_large else self._view.variants.without_own_failure(cluster, name)
        if improved is not None:
            share = improvement(block, improved, self._sensitivity.effect(block), self.probability)
            for label in labels:
                self._rows[label] = replace(self._rows[label], improvement=share)

    def _add_cluster_event(self, name: str, cluster: Net, block: Block) -> None:
        """Build the cluster again with the event as one more output, to see how it goes with the others."""
        if name in cluster.common_causes and not cluster.permanent:
            self._rows[name] = never_down(name)
            self._has_never_down_row = True
            return
        label = name
        widened = self._view.variants.with_own_failure(cluster, name)
        is_hidden_dependent = name in cluster.dependencies_of and name not in cluster.outputs
        if widened is None and is_hidden_dependent:
            # An open choice decides whether it fails by itself, but perhaps not whether it fails at all.
            label = self._names.in_cluster(name)
            widened = self._view.variants.with_any_failure(cluster, name)
        if widened is not None:
            self._add_dependent(label, "cluster event", _split_by_last_leaf(widened, block), block)

    def _add_dependent(self, label: str, kind: Kind, joint: Array, block: Block) -> None:
        effect = self._sensitivity.effect(block)
        self._rows[label] = of_dependent(label, kind, joint, effect, self.probability)

    def _notes_on_rows(self) -> list[str]:
        notes = [_ON_CLUSTERS] if self._view.parts.clusters else []
        if self._has_never_down_row:
            notes.append(_NEVER_DOWN)
        without_row = [name for name in self._reasons if name not in self._rows]
        for reason in (_TOO_LARGE, _ORDER_MATTERS, _HELD_DOWN, _IRRELEVANT):
            names = [name for name in without_row if self._reasons[name] == reason]
            if names:
                notes.append(f"No importance for {first_few(names)}: {reason}.")
        return notes


def _split_by_last_leaf(widened: Block, block: Block) -> Array:
    """Return the probability of each outcome of `block` with one further leaf working, and with it failed."""
    column_of_outcome = {outcome: column for column, outcome in enumerate(block.outcomes)}
    last_leaf_bit = 1 << len(block.leaves)
    joint = np.zeros((2, len(block.outcomes)))
    for outcome, probability in zip(widened.outcomes, widened.probabilities, strict=True):
        last_leaf_failed, other_leaves = divmod(outcome, last_leaf_bit)
        joint[last_leaf_failed, column_of_outcome[other_leaves]] = probability
    return joint
