"""The minimal cut sets of a module, as a zero-suppressed decision diagram (ZBDD).

This is Rauzy's algorithm. At a node that tests the leaf x, a minimal cut set either lacks x, and is one of the
low branch; or it is x with a set of the high branch that contains none of those:

    T or B G;  G and A B;

With A the high branch has {B}, and so has the low branch. So {A, B} is dropped, and {B} is left.

OxiDD has ZBDDs, but lacks the one operation that this needs, which removes the supersets of a family's sets.
A monotone function can do without it, so a large one is left to OxiDD.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.structure.static_gates import Module
from faultbridge.backends.bdd.functions import is_monotone, rows
from faultbridge.backends.bdd.minimal_sets import minimal_sets_of_monotone
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import reachable

# The two terminal nodes of a ZBDD.
NO_SET = 0  # the family without any set
EMPTY_SET = 1  # the family whose one set is empty
FIRST_INNER_NODE = 2

_MOST_STEPS = 30_000_000
_LARGE = 2_000  # nodes; a smaller diagram is done here before OxiDD is set up
_SPARE_FRAMES = 1000  # for the callers


class Family(NamedTuple):
    """A module's minimal cut sets.

    Each path to EMPTY_SET in `sets` is one of them. It has the leaves at which the path takes the high branch.
    """

    top: Key
    sets: Diagram
    monotone: bool  # is the module's function? A NOT in it may well cancel out.


def minimal_sets(module: Module) -> Family:
    diagram = module.diagram
    monotone = not module.negates or is_monotone(diagram)
    sets = minimal_sets_of_monotone(diagram) if monotone and len(diagram.level) > _LARGE else None
    return Family(module.top, _minimal_sets_of_any(diagram) if sets is None else sets, monotone)


def _minimal_sets_of_any(diagram: Diagram) -> Diagram:
    levels = len(diagram.order)
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _SPARE_FRAMES + 2 * levels))

    store = _Store(levels)
    sets_of_node = [NO_SET, EMPTY_SET]
    for level, high, low in rows(diagram):
        lacking_leaf = sets_of_node[low]
        needing_leaf = store.without(sets_of_node[high], lacking_leaf)
        sets_of_node.append(store.node(level, needing_leaf, lacking_leaf))
        if len(store.results) > _MOST_STEPS:
            raise LimitError(f"their decision diagram takes over {_MOST_STEPS:,} steps")
    return store.as_diagram(sets_of_node[diagram.root], diagram.order)


class _Store:
    """The nodes of families in which no set contains another. A family is known by the number of its root.

    There can be millions of nodes. So they are kept in plain lists, and the keys of the dictionaries are numbers
    packed into one integer, which takes far less memory than a tuple.
    """

    def __init__(self, levels: int) -> None:
        # The terminals lie below all levels, and lead to themselves.
        self._level = [levels, levels]
        self._high = [NO_SET, EMPTY_SET]
        self._low = [NO_SET, EMPTY_SET]
        self._numbers: dict[int, int] = {}  # so that equal families are one node
        self.results: dict[int, int] = {}  # of `without`

    def node(self, level: int, high: int, low: int) -> int:
        """Return the family of the sets of `low`, and of the sets of `high` with this level's leaf added."""
        if high == NO_SET:
            return low
        key = (level << 32 | high) << 32 | low
        unused_number = len(self._level)
        number = self._numbers.setdefault(key, unused_number)
        if number == unused_number:
            self._level.append(level)
            self._high.append(high)
            self._low.append(low)
        return number

    def without(self, sets: int, banned: int) -> int:
        """Return the sets that contain none of the banned ones."""
        if sets < FIRST_INNER_NODE:
            return NO_SET if banned == EMPTY_SET else sets

        levels, high, low = self._level, self._high, self._low
        level = levels[sets]
        # A banned set with a leaf that none of the sets has is contained in none of them.
        while levels[banned] < level:
            banned = low[banned]
        if banned < FIRST_INNER_NODE or banned == sets:
            return sets if banned == NO_SET else NO_SET

        key = sets << 32 | banned
        result = self.results.get(key)
        if result is None:
            with_leaf = high[sets]
            if levels[banned] == level:
                # The banned sets that have this leaf can lie only in sets that have it too.
                with_leaf = self.without(with_leaf, high[banned])
                banned = low[banned]
            with_leaf = self.without(with_leaf, banned)
            without_leaf = self.without(low[sets], banned)
            result = self.node(level, with_leaf, without_leaf)
            self.results[key] = result
        return result

    def as_diagram(self, root: int, order: Sequence[Key]) -> Diagram:
        """Return one family alone, with its nodes numbered from the lowest level up."""
        used = reachable([NO_SET, EMPTY_SET, root], lambda node: (self._high[node], self._low[node]))
        kept = np.array(sorted(used, key=lambda node: (-self._level[node], node)))
        new_number = np.zeros(len(self._level), dtype=np.int64)
        new_number[kept] = np.arange(len(kept))

        level = np.array(self._level)[kept]
        high = new_number[np.array(self._high)[kept]]
        low = new_number[np.array(self._low)[kept]]
        return Diagram(order, level, high, low, int(new_number[root]))
