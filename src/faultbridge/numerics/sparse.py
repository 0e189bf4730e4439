"""The rows of a model as a sparse matrix."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_WORTH_SCIPY = 3000  # entries; for fewer, SciPy takes longer to import than it would save


class SparseRows:
    """A matrix with a column for each state. Each row lists its states with their weights, and none is empty."""

    def __init__(self, rows: Sequence[Collection[tuple[int, float]]], states: int) -> None:
        self._shape = len(rows), states
        self._lengths = np.array([len(row) for row in rows], dtype=np.int64)
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._columns = np.array([state for row in rows for state, _ in row], dtype=np.int64)
        self._weights = np.array([weight for row in rows for _, weight in row], dtype=float)

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csr_array

        bounds = np.append(self._starts, len(self._columns))
        return csr_array((self._weights, self._columns, bounds), shape=self._shape)

    def sums(self) -> Array:
        return np.add.reduceat(self._weights, self._starts)

    def times(self, values: Array) -> Array:
        """Multiply by a vector, or by a matrix with a row for each state."""
        if values.ndim == 1:
            return np.add.reduceat(self._weights * values[self._columns], self._starts)
        if len(self._columns) < _WORTH_SCIPY:
            return np.add.reduceat(self._weights[:, None] * values[self._columns], self._starts)
        product: Array = self._matrix @ values
        return product

    def spread(self, amounts: Array, totals: Array) -> None:
        """Pass an amount from each row to its states, by their weights, and add it to their totals."""
        np.add.at(totals, self._columns, self._weights * np.repeat(amounts, self._lengths))
