"""The importance of every element that can be given one, and the reason for each that cannot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from faultbridge.analysis.cutsets.families import Family
from faultbridge.analysis.importance.fussell_vesely import Unions
from faultbridge.analysis.importance.measures import of_dependent, of_independent
from faultbridge.analysis.importance.sensitivity import Sensitivity
from faultbridge.analysis.structure.advice import LARGE
from faultbridge.analysis.structure.layers import Source, by_leaf
from faultbridge.analysis.structure.names import Names, listed
from faultbridge.analysis.structure.results import Importance, Kind
from faultbridge.analysis.structure.view import View
from faultbridge.model.net import Net
from faultbridge.numerics.chain import Array
from faultbridge.runtime.worker import stage

_STATES = 30_000  # at effort 1: a cluster's states times its events, since each event takes its own model

_IDLE = "the top event does not depend on it"
_LARGE = "its cluster is too large to be built once for each event; raise --effort"
_UNORDERED = "its own failure is tied to the order of simultaneous failures"
_CONDITIONAL = (
    "In a cluster, failures depend on each other. Its measures are exact conditional probabilities: they say "
    "what a failure tells about the top event, not what a better part would change. Fussell-Vesely is given "
    "only for the elements that cut sets are made of."
)


def rounded(value: float | None) -> float:
    """Values that differ only by rounding errors are to be sorted by name."""
    return float(f"{value or 0:.10g}")


class Ranking:
    def __init__(self, view: View, net: Net, names: Names, effort: float) -> None:
        self._view, self._net, self._names, self._effort = view, net, names, effort
        modules = view.modules
        stage("computing the importance measures", LARGE)
        self._sensitivity = Sensitivity(modules, by_leaf([*view.events.values(), *view.joints]))
        self.probability = self._sensitivity.probability
        self._rows: dict[str, Importance] = {}
        self._leaves: dict[str, str] = {}  # the rows that stand for a leaf of the static gates
        self._gaps = dict.fromkeys(names.events, _IDLE)
        for name, source in view.events.items():
            if names.is_event(name) or name in net.dependencies:
                kind: Kind = "event" if names.is_event(name) else "coin"
                effect, chance = self._sensitivity.effect(source), float(source.chances[1])
                self._rows[name] = of_independent(name, kind, chance, effect, self.probability)
                self._leaves[name] = name
        for cluster, source in zip(view.parts.clusters, view.joints, strict=True):
            self._add_outputs(source)
            self._add_members(cluster, source)
        self.notes = [_CONDITIONAL] * bool(view.parts.clusters)
        for reason in (_LARGE, _UNORDERED, _IDLE):
            if missing := [
                name for name, why in self._gaps.items() if why == reason and name not in self._rows
            ]:
                self.notes.append(f"No importance for {listed(missing)}: {reason}.")

    def rows(self) -> list[Importance]:
        """Return the rows, most critical first."""
        return sorted(
            self._rows.values(), key=lambda r: (-rounded(r.criticality), -rounded(r.birnbaum), r.element)
        )

    def _add(self, label: str, kind: Kind, joint: Array, source: Source) -> None:
        self._rows[label] = of_dependent(
            label, kind, joint, self._sensitivity.effect(source), self.probability
        )

    def _add_outputs(self, source: Source) -> None:
        for bit, name in enumerate(map(str, source.block)):
            if name in self._net.elements and name != self._view.parts.top:
                failed = np.array([outcome >> bit & 1 for outcome in source.outcomes])
                label = self._names.in_cluster(name)
                kind: Kind = "cluster event" if self._names.is_event(name) else "cluster output"
                self._add(label, kind, np.stack([1 - failed, failed]) * source.chances, source)
                self._leaves[label] = name

    def _add_members(self, cluster: Net, source: Source) -> None:
        from faultbridge.analysis.structure.clusters import watching

        large = self._view.variants.build(cluster).states * len(cluster.events) > _STATES * self._effort
        places = {outcome: place for place, outcome in enumerate(source.outcomes)}
        for name in filter(self._names.is_event, cluster.events):
            self._gaps[name] = _LARGE if large else _UNORDERED
            if large or name in self._rows:
                continue
            label, wider = name, self._view.distribution(watching(cluster, name))
            if wider is None and name in cluster.dependencies_of and name not in cluster.outputs:
                label = self._names.in_cluster(name)
                wider = self._view.distribution(replace(cluster, outputs=(*cluster.outputs, name)))
            if wider is not None:
                joint = np.zeros((2, len(places)))
                for outcome, chance in zip(wider.outcomes, wider.chances, strict=True):
                    own, others = divmod(outcome, 1 << len(cluster.outputs))
                    joint[own, places[others]] = chance
                self._add(label, "cluster event", joint, source)

    def add_fussell_vesely(self, families: list[Family]) -> None:
        advice = "Try a higher limit, or --effort 0." if self._effort else LARGE
        stage("computing the Fussell-Vesely importance", advice)
        unions = Unions(families, self._sensitivity.sources, self._effort)
        missing = 0
        for row in self.rows():
            if row.element in self._leaves:
                share = unions.share(self._leaves[row.element])
                self._rows[row.element] = replace(row, fussell_vesely=share)
                missing += share is None
        if missing:
            self.notes.append(
                "Fussell-Vesely takes a decision diagram for each element, most critical first. It is left "
                f"out for {missing} of {len(self._leaves)}; raise --effort for more."
            )
