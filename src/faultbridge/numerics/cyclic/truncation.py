"""Leave out the unlikely states of a large chain.

Where repair is far faster than failure, hardly any run sees many parts down at once. All such states are replaced by
one *lost* state, which is never left. The probability of being there bounds the error, so the caller can tell whether
enough states were kept. How they are picked changes only how often that is so.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.csgraph import dijkstra

from faultbridge.numerics.arrays import Indices
from faultbridge.numerics.cyclic.chain import CyclicChain, row_sums, with_sink

_LEAST_COST = 1e-9  # SciPy takes a cost of 0 for a missing edge


def likeliest_first(chain: CyclicChain, horizon: float) -> Indices:
    """Order the states by the likeliest single path that reaches them within the horizon."""
    # A transition must win the race against the others, and against the end of the mission.
    chances = diags_array(1 / (row_sums(chain.rates) + 1 / horizon)) @ chain.rates
    for moves in chain.jumps.values():
        chances = chances.maximum(moves)
    costs = chances.tocsr()
    costs.eliminate_zeros()
    costs.data = np.maximum(-np.log(costs.data), _LEAST_COST)
    costs.indices, costs.indptr = costs.indices.astype(np.int32), costs.indptr.astype(np.int32)
    distances = dijkstra(costs, indices=np.flatnonzero(chain.start), min_only=True)
    return np.argsort(distances, kind="stable")


def truncated(chain: CyclicChain, kept: Indices) -> CyclicChain:
    """Return the chain of the `kept` states and, as its last one, the lost state. That counts as up."""
    is_kept = np.zeros(chain.size, dtype=bool)
    is_kept[kept] = True
    return with_sink(chain, is_kept, sink_is_down=False)
