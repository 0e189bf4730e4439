"""The rows of a model as a sparse matrix.

SciPy has such a matrix, but importing it takes longer than solving a small model. So only a large one goes to SciPy.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from faultbridge.numerics.arrays import Array

_WORTH_SCIPY = 3000  # entries


class SparseRows:
    """A matrix with a column for each state. Each row lists its states with their weights.

    No row may be empty, since NumPy's `reduceat` does not sum an empty stretch to 0.
    """

    def __init__(self, rows: Sequence[Collection[tuple[int, float]]], states: int) -> None:
        self._shape = len(rows), states
        self._lengths = np.array([len(row) for row in rows], dtype=np.int64)
        # The entries of all rows lie one after the other, and `_starts` tells where each row begins.
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._columns = np.array([state for row in rows for state, _ in row], dtype=np.int64)
        self._weights = np.array([weight for row in rows for _, weight in row], dtype=float)

    def sums(self) -> Array:
        """Return the sum of each row."""
        return np.add.reduceat(self._weights, self._starts)

    def times(self, values: Array) -> Array:
        """Multiply by a vector, or by a matrix with a row for each state."""
        if values.ndim == 1:
            return np.add.reduceat(self._weights * values[self._columns], self._starts)
        if len(self._columns) < _WORTH_SCIPY:
            return np.add.reduceat(self._weights[:, None] * values[self._columns], self._starts)
        product: Array = self._scipy_matrix @ values
        return product

    def spread(self, amounts: Array, totals: Array) -> None:
        """Pass an amount from each row to its states, by their weights, and add it to their totals.

        Amounts and totals may both be matrices, with a column for each of several cases.
        """
        if amounts.ndim > 1 and len(self._columns) >= _WORTH_SCIPY:
            totals += self._scipy_matrix.T @ amounts
            return
        amount_by_entry = np.repeat(amounts, self._lengths, axis=0)
        np.add.at(totals, self._columns, (self._weights * amount_by_entry.T).T)

    @cached_property
    def _scipy_matrix(self) -> Any:
        from scipy.sparse import csr_array  # late, for start-up time

        bounds = np.append(self._starts, len(self._columns))
        return csr_array((self._weights, self._columns, bounds), shape=self._shape)
