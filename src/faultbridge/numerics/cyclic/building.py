"""Make a chain with cycles from the model that Storm has built.

A model has no fixed times. So a jump is written as a timed step into an instant state that is *marked* with the strike.
The rate of that step means nothing, and where it comes to rest is where the jump leads.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse, sparse, without_diagonal
from faultbridge.numerics.cyclic.clocks import Clock, Strike
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.lumping import Lumped, Mix
from faultbridge.numerics.resting import RestingStates


def chain_from_graph(
    graph: StateGraph,
    down: Collection[int],
    clocks: Sequence[Clock],
    marked: Mapping[Strike, Collection[int]],
) -> CyclicChain:
    """Return the chain of a model's timed states. The model must have no choices."""
    resting = RestingStates(graph)
    strike_of = {state: strike for strike, states in marked.items() for state in states}
    size = len(resting.states)
    exits = []
    # A state that has no step for a strike stays as it is.
    jumps: dict[Strike, list[Mix]] = {strike: [{number: 1.0} for number in range(size)] for strike in marked}
    for number, state in enumerate(resting.states):
        (row,) = graph.rows[state]
        for target, rate in row:
            if rate and target in strike_of:
                jumps[strike_of[target]][number] = resting.reached_from(target)
        exits.append(resting.reached_by([(target, rate) for target, rate in row if target not in strike_of]))

    return CyclicChain(
        start=matrix_of([resting.reached_from(graph.initial)], size).toarray()[0],
        rates=without_diagonal(matrix_of(exits, size)),
        down=np.isin(resting.states, list(down)),
        clocks=tuple(clocks),
        jumps={strike: matrix_of(rows, size) for strike, rows in jumps.items()},
    )


def chain_from_lumped(chain: Lumped) -> CyclicChain:
    """Return a chain without cycles in this form. The system is down wherever the outcome is not 0."""
    size = len(chain.exits)
    start = matrix_of([chain.start], size).toarray()[0]
    return CyclicChain(start, matrix_of(chain.exits, size), down=np.array(chain.shown) != 0)


def matrix_of(rows: Sequence[Mix], width: int) -> Sparse:
    """Return the sparse matrix with these rows."""
    weights = np.array([weight for row in rows for weight in row.values()], dtype=float)
    columns = np.array([column for row in rows for column in row], dtype=np.int64)
    row_numbers = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return sparse(weights, row_numbers, columns, (len(rows), width))
