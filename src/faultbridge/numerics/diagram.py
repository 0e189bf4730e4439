"""A binary decision diagram as arrays, and its probability for many times at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultbridge.numerics.logic import Key

Values = NDArray[Any]  # probabilities; or fractions; or booleans, for whether something is possible
Pair = tuple[Values, Values]  # of holding, and of not holding: 1 - x would lose a small one
Index = NDArray[np.int64]

_MOST_CELLS = 8_000_000


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are false and true. The others are sorted by level, lowest in the diagram first."""

    order: Sequence[Key]  # the leaf of each level
    level: Index
    high: Index
    low: Index
    root: int

    @cached_property
    def layers(self) -> list[tuple[Key, slice]]:
        bounds = [2, *(np.flatnonzero(np.diff(self.level[2:])) + 3).tolist(), len(self.level)]
        return [(self.order[self.level[a]], slice(a, b)) for a, b in pairwise(bounds) if a < b]

    def table(self, leaves: dict[Key, Pair], terminal: int, columns: slice = slice(None)) -> Values:
        """Return for each node the probability of ending in the terminal."""
        sample = leaves[self.order[0]][0][columns]
        table = np.zeros((len(self.level), len(sample)), dtype=sample.dtype)
        table[terminal] = 1
        for key, nodes in self.layers:
            holds, fails_to = leaves[key]
            table[nodes] = (
                table[self.high[nodes]] * holds[columns] + table[self.low[nodes]] * fails_to[columns]
            )
        return table

    def evaluate(self, leaves: dict[Key, Pair]) -> Pair:
        width = max(1, _MOST_CELLS // len(self.level))
        batches = [slice(at, at + width) for at in range(0, len(leaves[self.order[0]][0]), width)]
        holds, fails_to = (
            np.concatenate([self.table(leaves, terminal, columns)[self.root].copy() for columns in batches])
            for terminal in (1, 0)
        )
        return holds, fails_to
