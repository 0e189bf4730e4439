"""The probability that some minimal cut set with a given leaf has occurred.

Each leaf needs a decision diagram of its own, so the work is rationed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultbridge.analysis.cutsets.families import Family
from faultbridge.analysis.structure.layers import Source, chance_table, layers_of
from faultbridge.backends.bdd.building import exported
from faultbridge.backends.bdd.functions import LEAST_CAPACITY, rows
from faultbridge.backends.bdd.manager import BDDFunction, OutOfNodes, reused_manager, variables
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.graph import postorder

_WORK = 3_000_000  # nodes visited or made, at effort 1
_FREE_NODES = 200  # a module with no more nodes than this is not rationed
_MOST_CAPACITY = 1 << 27


class Unions:
    """`sources` must have the modules too. The logic must be monotone."""

    def __init__(self, families: Sequence[Family], sources: Mapping[Key, Source], effort: float) -> None:
        self._sources = sources
        self._homes = {key: family for family in families for key, _ in family.sets.layers}
        self._shares: dict[Key, float | None] = {families[-1].top: 1.0}
        self._one_set = {family.top for family in families if not family.sets.low[2:].any()}
        self._singletons = {family.top for family in families if (family.sets.high[2:] == 1).all()}
        self._work = _WORK * effort
        large = any(len(family.sets.level) > _FREE_NODES for family in families)
        self._capacity = int(min(LEAST_CAPACITY + (self._work if large else 0), _MOST_CAPACITY))
        self._manager = reused_manager(self._capacity)
        self._closures: dict[Key, dict[int, BDDFunction]] = {}  # by node: has one of its sets failed?

    def share(self, key: Key) -> float | None:
        """Return the leaf's Fussell-Vesely importance, or None if the ration does not cover it."""
        path = []
        while key not in self._shares and key in self._homes:
            path.append(key)
            key = self._homes[key].top
        share = self._shares.get(key, 0.0)
        for key in reversed(path):
            if share:
                own = self._within(self._homes[key], key)
                share = None if own is None else share * own
            self._shares[key] = share
        return share

    def _within(self, family: Family, key: Key) -> float | None:
        whole = float(self._sources[family.top].chances[1])
        if not whole:
            return 0.0
        if family.top in self._one_set:
            return 1.0
        if family.top in self._singletons and len(self._sources[key].block) == 1:
            source = self._sources[key]
            return min(1.0, float(source.chances @ source.outcomes) / whole)
        rationed = len(family.sets.level) > _FREE_NODES
        if rationed and self._work <= 0:
            return None
        try:
            union, work = self._union(family, key)
        except OutOfNodes:
            self._work = 0
            self._closures.clear()
            return None
        self._work -= work * rationed
        table = chance_table(union, layers_of(union, self._sources.__getitem__), 1)
        return min(1.0, float(table[union.root]) / whole)

    def _union(self, family: Family, key: Key) -> tuple[Diagram, int]:
        """Return the function "one of the sets with this leaf has failed", and the work that it took."""
        sets, manager = family.sets, self._manager
        leaves = variables(manager, len(sets.order))
        if manager.num_inner_nodes() > self._capacity // 2:
            manager.gc()
        before = manager.num_inner_nodes()
        false = manager.false()
        closures = self._closures.setdefault(family.top, {0: false, 1: manager.true()})
        own = dict(sets.layers)[key]
        rests = sets.high[own].tolist()
        for node in postorder(
            rests, lambda n: () if n in closures else (int(sets.high[n]), int(sets.low[n]))
        ):
            if node not in closures:
                having, lacking = closures[sets.high[node]], closures[sets.low[node]]
                closures[node] = leaves[sets.level[node]].ite(having | lacking, lacking)
        unions = [false] * own.start + [leaves[sets.level[own.start]] & closures[rest] for rest in rests]
        for level, high, low in rows(sets, own.stop):
            union = unions[low]
            if unions[high] is not false:
                union = leaves[level].ite(unions[high] | union, union)
            unions.append(union)
        diagram = exported(unions[sets.root], sets.order)
        made = max(0, manager.num_inner_nodes() - before)
        return diagram, len(unions) - own.start + made + len(diagram.level)
