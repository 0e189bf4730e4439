"""The states in which all of some parts work, phase by phase, and the transitions between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain

Phase = int  # a bit for each trigger that has failed
States = NDArray[np.int32]

_FAILED = 1  # the part's own bit in an outcome; the bits of the triggers follow
_ROUNDING = 1e-9


class Moves(NamedTuple):
    """Rates or probabilities, with a row for each state that they leave."""

    working: csr_array  # to the states in which all parts work
    failing: Array  # to failure


class System(NamedTuple):
    """A phase in which some part cannot work has no states."""

    start: Moves  # probabilities, from a single row into phase 0
    within: dict[Phase, Moves]  # rates
    across: dict[tuple[Phase, Phase], Moves]  # probabilities, given that the one further trigger fails

    def size(self, phase: Phase) -> int:
        return len(self.within[phase].failing)


def system_of(chain: Chain, rates: Sequence[float]) -> System | None:
    """Return one part. None unless each trigger fails alone, at its own rate, and in every state."""
    working: dict[Phase, list[int]] = {phase: [] for phase in range(1 << len(rates))}
    for state, outcome in enumerate(chain.shown):
        if not outcome & _FAILED:
            working[outcome >> 1].append(state)

    def into(phase: Phase, rows: Iterable[Mapping[int, float]], total: float = 1.0) -> Moves:
        return _moves_into(chain, phase, working[phase], list(rows), total)

    if any(chain.shown[state] >> 1 for state in chain.start):
        return None
    within = {}
    across = {}
    for phase, states in working.items():
        exits = [chain.exits[state] for state in states]
        if any(((chain.shown[target] >> 1) ^ phase).bit_count() > 1 for row in exits for target in row):
            return None
        within[phase] = into(phase, exits)
        for trigger, rate in enumerate(rates):
            later = phase | 1 << trigger
            if later == phase:
                continue
            moves = across[phase, later] = into(later, exits, total=rate)
            if not np.allclose(moves.working.sum(axis=1) + moves.failing, 1, rtol=_ROUNDING, atol=0):
                return None
    return System(into(0, [chain.start]), within, across)


def _moves_into(
    chain: Chain, phase: Phase, working: Sequence[int], rows: Sequence[Mapping[int, float]], total: float
) -> Moves:
    """Return the weights that lead into a phase, as shares of `total`."""
    columns = {state: column for column, state in enumerate(working)}
    failing = np.zeros(len(rows))
    weights, targets, row_ends = [], [], [0]
    for row, by_target in enumerate(rows):
        for target, weight in by_target.items():
            if target in columns:
                weights.append(weight / total)
                targets.append(columns[target])
            elif chain.shown[target] >> 1 == phase:
                failing[row] += weight / total
        row_ends.append(len(targets))
    entries = np.array(weights, dtype=float), np.array(targets, np.int32), np.array(row_ends, np.int32)
    return Moves(csr_array(entries, shape=(len(rows), len(working))), failing)


def joint_system(counted: Sequence[tuple[System, int]]) -> System:
    """Return the system of these parts, each with its number of copies."""
    joint, *others = [_copies(part, count) for part, count in counted]
    for other in others:
        pairs = {phase: _all_pairs(joint.size(phase), other.size(phase)) for phase in joint.within}
        joint = _together(joint, other, pairs)
    return joint


class _Pairs(NamedTuple):
    """The states of two systems together, in one phase. Several pairs of their states may count as one."""

    first: States  # by joint state: one of the pairs that it stands for
    second: States
    joint: States  # by state of the first system and of the second


def _all_pairs(first_size: int, second_size: int) -> _Pairs:
    joint = np.arange(first_size * second_size, dtype=np.int32)
    first, second = np.unravel_index(joint, (first_size or 1, second_size or 1))
    return _Pairs(first.astype(np.int32), second.astype(np.int32), joint.reshape(first_size, second_size))


def _copies(part: System, count: int) -> System:
    system = part
    pairs = {phase: _all_pairs(1, part.size(phase)) for phase in part.within}  # of no copy, and the first
    for _ in range(count - 1):
        pairs = {phase: _with_further_copy(so_far) for phase, so_far in pairs.items()}
        system = _together(system, part, pairs)
    return system


def _with_further_copy(so_far: _Pairs) -> _Pairs:
    """Pair the states of some copies with those of one more, where it makes no difference which copy is which.

    A joint state is a sorted list with the state of each copy. Its pair is the list without the highest state, and
    that highest state. The lists are numbered in the order of their highest states.
    """
    states = np.arange(so_far.joint.shape[1], dtype=np.int32)
    highest = so_far.second
    # A state can end the lists whose highest state is not above it, and these are the first so many.
    counts = np.searchsorted(highest, states, side="right")
    offsets = (np.cumsum(counts) - counts).astype(np.int32)
    second = np.repeat(states, counts)
    first = np.arange(len(second), dtype=np.int32) - offsets[second]

    # A new state either ends the list, or is sorted into what comes before the highest.
    at_the_end = offsets[states] + np.arange(len(highest), dtype=np.int32)[:, None]
    sorted_in = offsets[highest][:, None] + so_far.joint[so_far.first]
    return _Pairs(first, second, np.where(states >= highest[:, None], at_the_end, sorted_in))


def _together(first: System, second: System, pairs: Mapping[Phase, _Pairs]) -> System:
    within = {phase: _either(first.within[phase], second.within[phase], pairs[phase]) for phase in pairs}
    across = {}
    for step, moves in first.across.items():
        phase, later = step
        across[step] = _both(moves, second.across[step], pairs[phase], pairs[later])
    return System(_both(first.start, second.start, _all_pairs(1, 1), pairs[0]), within, across)


def _either(first: Moves, second: Moves, pairs: _Pairs) -> Moves:
    """Return the rates at which one of two systems moves, while the other stays."""
    of_first = first.working[pairs.first]
    of_second = second.working[pairs.second]
    first_moved = pairs.joint[of_first.indices, _for_each_entry(pairs.second, of_first)]
    second_moved = pairs.joint[_for_each_entry(pairs.first, of_second), of_second.indices]

    shape = (len(pairs.first), len(pairs.first))
    working = csr_array((of_first.data, first_moved, of_first.indptr), shape=shape)
    working = working + csr_array((of_second.data, second_moved, of_second.indptr), shape=shape)
    return Moves(working, first.failing[pairs.first] + second.failing[pairs.second])


def _both(first: Moves, second: Moves, before: _Pairs, after: _Pairs) -> Moves:
    """Return the probabilities with which two systems move at once, and independently."""
    of_first = first.working[before.first]
    of_second = second.working[_for_each_entry(before.second, of_first)]  # a row for each move of the first
    chances = _for_each_entry(of_first.data, of_second) * of_second.data
    targets = after.joint[_for_each_entry(of_first.indices, of_second), of_second.indices]
    row_ends = of_second.indptr[of_first.indptr]
    working = csr_array((chances, targets, row_ends), shape=(len(before.first), len(after.first)))
    working.sum_duplicates()

    first_works = first.working.sum(axis=1)[before.first]
    return Moves(working, first.failing[before.first] + first_works * second.failing[before.second])


def _for_each_entry(by_row: NDArray[Any], matrix: csr_array) -> NDArray[Any]:
    """Repeat the value of each row as often as the matrix has entries in that row."""
    return np.repeat(by_row, np.diff(matrix.indptr))
