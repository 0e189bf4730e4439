"""Build the likely part of a machine's state space, and extend it on demand.

A state is *found* when a transition leads to it, and *expanded* when its own transitions are known. The states that
are found and not expanded are the *frontier*. Those that a run is likeliest to reach are expanded first.

An instant step with one outcome is taken at once, and its state is not kept. So an *instant* state here has a toss or
a choice.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from faultbridge.compiler.batch_stepper import Batch, BatchStepper, Moves
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.state_packing import StatePacking
from faultbridge.numerics.arrays import Array, Indices, Mask

NO_STRIKE = -1
MOST_OUTPUTS = 62  # an outcome has a bit for each

_SMALLEST_BATCH = 256  # states; a smaller one takes no less time
_LARGEST_BATCH = 8192  # a larger one only takes more memory
_BATCH_SPREAD = 1e-4  # a state that is so much less likely than the likeliest waits for a later batch
_FURTHER_STEPS = 3  # beyond the deepest state, for which a run is followed in a guess


class Edges(NamedTuple):
    """The transitions of the expanded states."""

    sources: Indices
    targets: Indices
    weights: Array  # a rate, or for an instant state a probability
    choices: Indices  # for an instant state: those of its edges that have one number here are one choice
    strikes: Indices  # the position of the strike that it stands for. Its weight is then only for guessing.


class Exploration:
    """The states are numbered as they are found, from 0 for the initial one.

    With `until_failure`, a timed state in which all outputs have failed is the end of a run. `strike_rate` is about
    how often inspections at fixed times come round.
    """

    def __init__(self, machine: Machine, *, until_failure: bool, strike_rate: float = 1.0) -> None:
        self._stepper = BatchStepper(machine)
        self._packing = StatePacking(self._stepper)
        self._until_failure = until_failure
        self._strike_rate = strike_rate
        self.all_failed = (1 << len(machine.outputs)) - 1  # as an outcome

        self._numbers: dict[bytes, int] = defaultdict(count().__next__)
        self._states: list[bytes] = []
        self._edges = [Edges(np.arange(0), np.arange(0), np.zeros(0), np.arange(0), np.arange(0))]

        # By state:
        self.outcomes: Indices = np.arange(0)  # a bit for each output that has failed
        self.is_instant: Mask = np.zeros(0, dtype=bool)
        self.is_expanded: Mask = np.zeros(0, dtype=bool)
        self.is_frontier: Mask = np.zeros(0, dtype=bool)
        self.leaving: Array = np.zeros(0)  # the sum of its rates, which is known before it is expanded
        self._follows_choice: Mask = np.zeros(0, dtype=bool)
        self._depths: Indices = np.arange(0)  # the number of steps by which it was found
        self._chances: Array = np.zeros(0)  # a guess at the probability of reaching it

        self._numbered(self._stepper.initial.copy())

    @property
    def size(self) -> int:
        """The number of states that are expanded."""
        return int(np.count_nonzero(self.is_expanded))

    @property
    def edges(self) -> Edges:
        if len(self._edges) > 1:
            self._edges = [Edges(*map(np.concatenate, zip(*self._edges, strict=True)))]
        return self._edges[0]

    def grow_to(self, size: int, horizon: float) -> None:
        """Expand the states that are likeliest to be reached by the time `horizon`, until there are so many."""
        patience = 1 / horizon if horizon else math.inf
        self._guess_chances(patience)
        while self.size < size and self.is_frontier.any():
            # A batch is small beside the whole, since its successors may be likelier than its last states.
            batch = min(max(_SMALLEST_BATCH, self.size // 2), _LARGEST_BATCH, size - self.size)
            self._expand(self._likeliest(batch), patience)

        # Only when a choice is followed to its end can it turn out to make no difference.
        while True:
            unfinished = np.flatnonzero(self.is_frontier & self.is_instant & self._follows_choice)
            if not len(unfinished):
                return
            self._expand(unfinished[:_LARGEST_BATCH], patience)

    def _likeliest(self, most: int) -> Indices:
        frontier = np.flatnonzero(self.is_frontier)
        chances = self._chances[frontier]
        frontier = frontier[chances >= chances.max() * _BATCH_SPREAD]
        most = min(most, len(frontier))
        likeliest: Indices = frontier[np.argpartition(self._chances[frontier], -most)[-most:]]
        return likeliest

    def _expand(self, numbers: Indices, patience: float) -> None:
        self.is_expanded[numbers] = True
        self.is_frontier[numbers] = False
        timed, instant = numbers[~self.is_instant[numbers]], numbers[self.is_instant[numbers]]
        if len(timed):
            self._add_edges(timed, self._stepper.timed_moves(self._batch(timed)), patience)
        if len(instant):
            edges = self._add_edges(instant, self._stepper.instant_moves(self._batch(instant)), patience)
            with_choice = edges.sources[edges.choices != first_choices(edges)]
            self._follows_choice[edges.targets[np.isin(edges.sources, with_choice)]] = True

    def _add_edges(self, numbers: Indices, moves: Moves, patience: float) -> Edges:
        sources = numbers[moves.sources]
        strikes = np.full(len(sources), NO_STRIKE)
        marks = self._stepper.holds(self._stepper.machine.strike_marks, moves.successors)
        for position, is_marked in enumerate(marks):
            strikes[is_marked & ~self.is_instant[sources]] = position
        weights = np.where(strikes == NO_STRIKE, moves.weights, self._strike_rate)

        known = len(self._states)
        edges = Edges(sources, self._numbered(moves.successors), weights, moves.commands, strikes)
        self._edges.append(edges)

        is_new = edges.targets >= known
        self._depths[edges.targets[is_new]] = self._depths[sources[is_new]] + 1
        leaving = np.bincount(moves.sources, weights)[moves.sources]
        shares = weights / (leaving + (self._depths[sources] + 1) * patience)
        shares = np.where(self.is_instant[sources], weights, shares)
        np.add.at(self._chances, edges.targets, self._chances[sources] * shares)
        np.minimum(self._chances, 1.0, out=self._chances)  # each choice has got the whole share
        return edges

    def _guess_chances(self, patience: float) -> None:
        """Follow a run through the expanded states, step by step.

        The time before the horizon is shared among the steps so far. So the k-th step races against a delay whose
        mean is the k-th part of that time.
        """
        edges = self.edges
        found = len(self._states)
        leaving = np.bincount(edges.sources, edges.weights, found)
        here = np.zeros(found)
        here[0] = 1.0
        self._chances = here.copy()
        for step in range(1, self._depths.max() + _FURTHER_STEPS):
            with np.errstate(divide="ignore", invalid="ignore"):
                going = np.where(self.is_instant, here, here / (leaving + step * patience))
            here = np.bincount(edges.targets, going[edges.sources] * edges.weights, found).clip(max=1.0)
            self._chances += here

    def _batch(self, numbers: Indices) -> Batch:
        return self._packing.unpacked([self._states[number] for number in numbers.tolist()])

    def _numbered(self, states: Batch) -> Indices:
        """Return the number of the state in which each of these settles. A new one joins the frontier."""
        is_instant = self._stepper.settle(states)
        spelt = self._packing.packed(states)
        numbers = np.fromiter(map(self._numbers.__getitem__, spelt), np.int64, len(spelt))

        known = len(self._states)
        added = len(self._numbers) - known
        self._states += reversed(list(islice(reversed(self._numbers), added)))
        columns = np.empty(added, dtype=np.int64)  # for each new state, one in which it stands
        new_columns = np.flatnonzero(numbers >= known)
        columns[numbers[new_columns] - known] = new_columns
        self._add_states(states.take(columns, axis=1), is_instant[columns])
        return numbers

    def _add_states(self, states: Batch, is_instant: Mask) -> None:
        outcomes = np.zeros(len(is_instant), dtype=np.int64)
        for position, has_failed in enumerate(self._stepper.holds(self._stepper.machine.outputs, states)):
            outcomes[has_failed] |= 1 << position
        is_end = (outcomes == self.all_failed) & ~is_instant & self._until_failure

        self.outcomes = np.append(self.outcomes, outcomes)
        self.is_instant = np.append(self.is_instant, is_instant)
        self.leaving = np.append(self.leaving, self._stepper.leaving(states))
        self.is_frontier = np.append(self.is_frontier, ~is_end)
        self.is_expanded = np.append(self.is_expanded, np.zeros_like(is_end))
        self._follows_choice = np.append(self._follows_choice, np.zeros_like(is_end))
        self._depths = np.append(self._depths, np.zeros_like(outcomes))
        self._chances = np.append(self._chances, np.zeros(len(outcomes)))


def first_choices(edges: Edges) -> Indices:
    """Return for each edge the number of its state's first choice."""
    states, positions = np.unique(edges.sources, return_inverse=True)
    first = np.full(len(states), np.iinfo(np.int64).max)
    np.minimum.at(first, positions, edges.choices)
    return first[positions]
