"""Merge the states of a chain with cycles that behave alike.

Two states belong to one *class* if the system is up in both or down in both, if they have the same rates into each
other class, and if each jump takes them into each class with the same probability. No measure can tell them apart.

All up states start as one class, and all down states as another. Each pass splits the classes whose states differ.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from faultbridge.numerics.arrays import Indices
from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse, membership, merged, sparse

_MOST_PASSES = 200  # a long row of phases needs a pass for each, and has little to merge
_ROUNDED_BITS = 12  # of 52; sums of the same rates in another order differ in their last bits


def lumped(chain: CyclicChain) -> CyclicChain:
    """Return the chain of the classes, or the chain itself if they take too long to find."""
    smaller, _ = lumped_within(chain, chain.down.astype(np.int64))
    return smaller


def lumped_within(chain: CyclicChain, classes: Indices) -> tuple[CyclicChain, Indices]:
    """Lump, but keep these classes apart. Also return, for each new state, an old one that it stands for."""
    class_count = 0
    for _ in range(_MOST_PASSES):
        classes = _split_once(chain, classes)
        _, speakers = np.unique(classes, return_index=True)
        if len(speakers) == chain.size:
            break
        if len(speakers) == class_count:
            return merged(chain, classes, speakers), speakers
        class_count = len(speakers)
    return chain, np.arange(chain.size)


def _split_once(chain: CyclicChain, classes: Indices) -> Indices:
    """Return the new class of each state. The classes are numbered from 0 without a gap."""
    into_classes = membership(classes, int(classes.max()) + 1)
    rates = (chain.rates @ into_classes).tocoo()
    leaving_class = np.where(rates.col == classes[rates.row], 0.0, rates.data)
    matrices = [sparse(leaving_class, rates.row, rates.col, rates.shape)]
    matrices += [moves @ into_classes for moves in chain.jumps.values()]

    numbers: dict[object, int] = {}
    behaviours = zip(classes.tolist(), *map(_row_keys, matrices), strict=True)
    return np.array([numbers.setdefault(behaviour, len(numbers)) for behaviour in behaviours])


def _row_keys(matrix: Sparse) -> list[bytes]:
    """Return for each row some bytes that are the same for rows with the same entries."""
    matrix.sort_indices()
    rounded = (matrix.data.view(np.int64) + (1 << (_ROUNDED_BITS - 1))) >> _ROUNDED_BITS
    entries = np.column_stack([matrix.indices.astype(np.int64), rounded])
    text = entries.tobytes()
    bounds = (matrix.indptr.astype(np.int64) * 2 * entries.itemsize).tolist()
    return [text[start:end] for start, end in pairwise(bounds)]
