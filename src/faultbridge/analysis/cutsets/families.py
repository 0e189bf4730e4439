"""The minimal solutions of a decision diagram, as a zero-suppressed diagram (ZBDD).

This is Rauzy's algorithm. OxiDD lacks its one operation, which removes the supersets of a family's sets.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.structure.structure import Module
from faultbridge.backends.bdd.functions import is_monotone, rows
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import reachable

_MOST_STEPS = 30_000_000


class Family(NamedTuple):
    """A module's minimal cut sets. In `sets`, a leaf that a path skips is absent."""

    top: Key
    sets: Diagram
    monotone: bool


def minimal_sets(module: Module) -> Family:
    diagram = module.diagram
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 2 * len(diagram.order)))
    store = _Store(len(diagram.order))
    sets = [0, 1]
    for level, high, low in rows(diagram):
        sets.append(store.node(level, store.without(sets[high], sets[low]), sets[low]))
        if len(store.known) > _MOST_STEPS:
            raise LimitError(f"their decision diagram takes over {_MOST_STEPS:,} steps")
    monotone = not module.negates or is_monotone(diagram)
    return Family(module.top, store.extracted(sets[diagram.root], diagram), monotone)


class _Store:
    """Families in which no set contains another. Node 0 has no set, and node 1 just the empty one."""

    def __init__(self, levels: int) -> None:
        self._level, self._high, self._low = [levels] * 2, [0, 1], [0, 1]
        self._unique: dict[int, int] = {}
        self.known: dict[int, int] = {}

    def node(self, level: int, high: int, low: int) -> int:
        if not high:
            return low
        number = self._unique.setdefault((level << 32 | high) << 32 | low, len(self._level))
        if number == len(self._level):
            self._level.append(level)
            self._high.append(high)
            self._low.append(low)
        return number

    def without(self, sets: int, banned: int) -> int:
        """Return the sets that contain none of the banned ones."""
        if sets < 2:
            return 0 if banned == 1 else sets
        levels, high, low = self._level, self._high, self._low
        level = levels[sets]
        while levels[banned] < level:
            banned = low[banned]
        if banned < 2 or banned == sets:
            return 0 if banned else sets
        result = self.known.get(key := sets << 32 | banned)
        if result is None:
            having = high[sets]
            if levels[banned] == level:
                having, banned = self.without(having, high[banned]), low[banned]
            result = self.node(level, self.without(having, banned), self.without(low[sets], banned))
            self.known[key] = result
        return result

    def extracted(self, root: int, like: Diagram) -> Diagram:
        used = reachable([0, 1, root], lambda node: (self._high[node], self._low[node]))
        kept = np.array(sorted(used, key=lambda node: (-self._level[node], node)))
        number = np.zeros(len(self._level), dtype=np.int64)
        number[kept] = np.arange(len(kept))
        level, high, low = (np.array(column)[kept] for column in (self._level, self._high, self._low))
        return Diagram(like.order, level, number[high], number[low], int(number[root]))
