"""A binary decision diagram as arrays, and its probability for many times at once.

Each node tests one leaf. It goes on to its *high* child if the leaf holds, and to its *low* child if not. The leaves
are independent, so a node's probability is the mean of its children's, weighted by its leaf's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultbridge.numerics.arrays import Indices
from faultbridge.numerics.logic import Key

# One value for each time. These are floats, or fractions, or booleans that tell whether something is possible:
# NumPy's + and * are OR and AND for those, so one formula serves all three.
Values = NDArray[Any]
# The probabilities of holding and of not holding. Both are carried along, since 1 - x would lose a small one.
Pair = tuple[Values, Values]

FALSE_NODE = 0
TRUE_NODE = 1
FIRST_INNER_NODE = 2

_MOST_CELLS = 8_000_000  # nodes times columns, in memory at once


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are false and true. The others are sorted by level, lowest in the diagram first."""

    order: Sequence[Key]  # the leaf of each level, from the top down
    level: Indices  # by node, as are the two children
    high: Indices
    low: Indices
    root: int

    @cached_property
    def layers(self) -> list[tuple[Key, slice]]:
        """Each leaf with the nodes that test it, from the bottom up."""
        level_changes = np.flatnonzero(np.diff(self.level[FIRST_INNER_NODE:]))
        later_starts = (FIRST_INNER_NODE + level_changes + 1).tolist()
        layers = []
        for start, stop in pairwise([FIRST_INNER_NODE, *later_starts, len(self.level)]):
            if start < stop:
                leaf = self.order[self.level[start]]
                layers.append((leaf, slice(start, stop)))
        return layers

    def evaluate(self, leaves: dict[Key, Pair]) -> Pair:
        """Return the probabilities that the function holds and that it does not, given those of its leaves."""
        return self._chance_of(TRUE_NODE, leaves), self._chance_of(FALSE_NODE, leaves)

    def table(self, leaves: dict[Key, Pair], terminal: int, columns: slice = slice(None)) -> Values:
        """Return a row for each node, with its probability of ending in the terminal at each of these times."""
        sample = self._sample(leaves)[columns]
        table = np.zeros((len(self.level), len(sample)), dtype=sample.dtype)
        table[terminal] = 1
        for leaf, nodes in self.layers:
            holds, does_not = leaves[leaf]
            high, low = self.high[nodes], self.low[nodes]
            table[nodes] = table[high] * holds[columns] + table[low] * does_not[columns]
        return table

    def _chance_of(self, terminal: int, leaves: dict[Key, Pair]) -> Values:
        """Return the root's row of the table. A large diagram takes a few times at once, to save memory."""
        width = max(1, _MOST_CELLS // len(self.level))
        pieces = []
        for start in range(0, len(self._sample(leaves)), width):
            columns = slice(start, start + width)
            # A copy, so that the rest of the table is freed.
            pieces.append(self.table(leaves, terminal, columns)[self.root].copy())
        return np.concatenate(pieces)

    def _sample(self, leaves: dict[Key, Pair]) -> Values:
        """Return the values of some leaf, which show how many times there are, and the type of the numbers."""
        holds, _ = leaves[self.order[0]]
        return holds
