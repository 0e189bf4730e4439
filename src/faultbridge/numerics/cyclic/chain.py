"""A CTMC that may have cycles, in each of whose states the system is up or down."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array

from faultbridge.numerics.arrays import Array, Indices, Mask
from faultbridge.numerics.cyclic.clocks import Clock, Strike

Sparse = Any  # SciPy's `csr_array`, which has no type annotations


@dataclass(frozen=True)
class CyclicChain:
    """The states are numbered from 0. Each matrix has a row for the state before, and a column for the one after."""

    start: Array  # by state: the probability of being there at time 0
    rates: Sparse  # its diagonal is empty
    down: Mask
    clocks: tuple[Clock, ...] = ()
    # For the clocks that strike together: the probabilities with which the chain then jumps, in no time.
    jumps: Mapping[Strike, Sparse] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.start)

    @cached_property
    def failing(self) -> Array:
        """By state: the rate of system failures."""
        return self.from_up_to_down(self.rates)

    def from_up_to_down(self, matrix: Sparse) -> Array:
        """Return by state the rate, or the probability, with which the matrix brings the system down."""
        into_down: Array = matrix @ self.down.astype(float)
        return np.where(self.down, 0.0, into_down)


def sparse(weights: Array, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Sparse:
    """Return the matrix with these entries. Those in one place are added up, and zeros are left out."""
    return _without_zeros(coo_array((weights, (rows, columns)), shape=shape))


def without_diagonal(matrix: Any) -> Sparse:
    """Return a dense or sparse matrix as rates. A rate from a state to itself changes nothing."""
    entries = coo_array(matrix)
    weights = np.where(entries.row == entries.col, 0.0, entries.data)
    return sparse(weights, entries.row, entries.col, entries.shape)


def membership(groups: Indices, group_count: int) -> Sparse:
    """Return the matrix that adds up the columns of each group. `groups` gives the group of each state."""
    size = len(groups)
    return sparse(np.ones(size), np.arange(size), groups, (size, group_count))


def row_sums(matrix: Sparse) -> Array:
    sums: Array = matrix @ np.ones(matrix.shape[1])
    return sums


def merged(chain: CyclicChain, groups: Indices, speakers: Indices) -> CyclicChain:
    """Return the chain with one state for each group, which behaves like the state that `speakers` names for it."""
    into_groups = membership(groups, len(speakers))
    return replace(
        chain,
        start=chain.start @ into_groups,
        rates=without_diagonal(chain.rates[speakers] @ into_groups),
        down=chain.down[speakers],
        jumps={strike: moves[speakers] @ into_groups for strike, moves in chain.jumps.items()},
    )


def with_sink(chain: CyclicChain, is_kept: Mask, *, sink_is_down: bool) -> CyclicChain:
    """Return the chain of the kept states, with one last state for all others. That *sink* is never left."""
    kept = np.flatnonzero(is_kept)
    sink = len(kept)
    groups = np.full(chain.size, sink)
    groups[kept] = np.arange(sink)
    # Any state will do to speak for the sink, since its row is then wiped out.
    small = merged(chain, groups, speakers=np.append(kept, 0))
    wiping = diags_array(np.append(np.ones(sink), 0.0))
    staying = diags_array(np.append(np.zeros(sink), 1.0))
    return replace(
        small,
        rates=without_diagonal(wiping @ small.rates),
        down=np.append(small.down[:sink], sink_is_down),
        jumps={strike: _without_zeros(wiping @ moves + staying) for strike, moves in small.jumps.items()},
    )


def _without_zeros(matrix: Sparse) -> Sparse:
    result = matrix.tocsr()
    result.eliminate_zeros()
    return result
