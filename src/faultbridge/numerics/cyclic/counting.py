"""The chain of a static gate over independent inputs, in which identical inputs are counted and not told apart.

A state says how many copies of each kind are in each of that kind's states. For 100 events that are up or down, that
makes 101 states in place of 2^100. It rests on the gate depending only on the number of its inputs that are down.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse, sparse
from faultbridge.numerics.cyclic.clocks import Strike, distinct_strikes

_MOST_WORK = 1_000_000  # transitions

_Place = tuple[int, int]  # a kind, and one of its states
_State = frozenset[tuple[_Place, int]]  # the places that have copies, with their numbers


class Kind(NamedTuple):
    """Independent copies of one chain."""

    chain: CyclicChain
    inputs_down: Sequence[int]  # by state: how many of the gate's inputs are down in one copy
    copies: int


def served_by_crew(count: int, rate: float, repair_rate: float, repairers: int) -> Kind:
    """Return identical events that share a crew. Whichever it picks, it works on as many as it can."""
    down = np.arange(count)
    rates = np.concatenate([(count - down) * rate, np.minimum(down + 1, repairers) * repair_rate])
    matrix = sparse(
        rates.astype(float), np.append(down, down + 1), np.append(down + 1, down), (count + 1, count + 1)
    )
    start = np.append(1.0, np.zeros(count))
    return Kind(CyclicChain(start, matrix, np.arange(count + 1) > 0), range(count + 1), copies=1)


def counted_chain(kinds: Sequence[Kind], holding: range, *, until_failure: bool) -> CyclicChain | None:
    """Return the chain of a gate that is down while the number of its inputs that are down is in `holding`.

    Return None if it is too large, or if a kind starts or jumps at random, which would scatter its copies.
    """
    clocks = tuple(dict.fromkeys(clock for kind in kinds for clock in kind.chain.clocks))
    targets: dict[Strike, list[list[int]]] = {}  # by kind and state
    for strike in distinct_strikes(clocks):
        targets[strike] = []
        for chain, _, _ in kinds:
            own = frozenset(n for n, clock in enumerate(chain.clocks) if clocks.index(clock) in strike)
            if own and (own not in chain.jumps or chain.jumps[own].nnz != chain.size):
                return None
            targets[strike].append(chain.jumps[own].indices.tolist() if own else list(range(chain.size)))
    if any(np.count_nonzero(kind.chain.start) != 1 for kind in kinds):
        return None

    exits = [_rows(kind.chain.rates) for kind in kinds]
    start = frozenset(((n, int(kind.chain.start.argmax())), kind.copies) for n, kind in enumerate(kinds))
    numbers = {start: 0}
    states = [start]

    def number_of(state: _State) -> int:
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    is_down = []
    entries: list[tuple[float, int, int]] = []
    jumps: dict[Strike, list[int]] = {strike: [] for strike in targets}
    for number, state in enumerate(states):  # the list grows meanwhile
        if len(entries) * len(kinds) > _MOST_WORK:
            return None
        is_down.append(sum(kinds[kind].inputs_down[own] * count for (kind, own), count in state) in holding)
        has_ended = until_failure and is_down[-1]
        for strike, moves in targets.items():
            jumps[strike].append(number if has_ended else number_of(_jumped(state, moves)))
        if not has_ended:
            entries += [(rate, number, number_of(successor)) for rate, successor in _steps(state, exits)]

    size = len(states)
    rates, rows, columns = np.array(entries, dtype=float).reshape(-1, 3).T
    return CyclicChain(
        start=np.append(1.0, np.zeros(size - 1)),
        rates=sparse(rates, rows.astype(np.int64), columns.astype(np.int64), (size, size)),
        down=np.array(is_down),
        clocks=clocks,
        jumps={
            strike: sparse(np.ones(size), np.arange(size), np.array(moves), (size, size))
            for strike, moves in jumps.items()
        },
    )


def _rows(rates: Sparse) -> list[list[tuple[int, float]]]:
    lists = rates.tolil()
    return [list(zip(targets, row, strict=True)) for targets, row in zip(lists.rows, lists.data, strict=True)]


def _steps(state: _State, exits: list[list[list[tuple[int, float]]]]) -> Iterator[tuple[float, _State]]:
    """Any one of the copies in a place can take a step from there."""
    counts = dict(state)
    for (kind, own), count in sorted(state):
        for target, rate in exits[kind][own]:
            moved = {**counts, (kind, own): count - 1, (kind, target): counts.get((kind, target), 0) + 1}
            if count == 1:
                del moved[kind, own]
            yield count * rate, frozenset(moved.items())


def _jumped(state: _State, targets: list[list[int]]) -> _State:
    counts: dict[_Place, int] = {}
    for (kind, own), count in state:
        place = kind, targets[kind][own]
        counts[place] = counts.get(place, 0) + count
    return frozenset(counts.items())
