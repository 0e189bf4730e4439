"""A Markov automaton with a goal, in arrays, so that many states are worked on at once.

The *value* of a state is a probability of reaching the goal from it. An array of values has an entry for every state.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.numerics.sparse import SparseRows
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

Aim = Literal["least", "greatest"]  # which probability the choices strive for


class TimedStates:
    """States in which time passes, each with one row of rates. `size` counts the states of the whole automaton."""

    def __init__(self, states: Sequence[int], rows: Mapping[int, list[Row]], size: int) -> None:
        self.states = np.array(states, dtype=np.int64)
        self.rates = SparseRows([rows[state][0] for state in states], size)
        self.leaving = self.rates.sums()


class InstantStates:
    """States that are left at once, each with a row of probabilities for each of its choices.

    The choices of all these states are numbered in one run.
    """

    def __init__(self, states: Sequence[int], rows: Mapping[int, list[Row]], size: int) -> None:
        self.states = np.array(states, dtype=np.int64)
        self.choices = SparseRows([row for state in states for row in rows[state]], size)
        counts = np.array([len(rows[state]) for state in states])
        self.first_choices = np.cumsum(counts) - counts  # by state
        self.choosers = np.repeat(np.arange(len(states)), counts)  # by choice: the position of its state
        self.has_alternatives = len(self.choosers) > len(states)

    def best(self, choice_values: Array, aim: Aim) -> Array:
        """Return the value of each state's best choice."""
        better = np.minimum if aim == "least" else np.maximum
        return better.reduceat(choice_values, self.first_choices)


Layer = TimedStates | InstantStates


class Automaton:
    """The part of a graph that a run can pass before it ends, in a goal state or in a `barred` one.

    Only those *open* states have transitions here. Any other state keeps the value that it has in `goal`.
    """

    def __init__(self, graph: StateGraph, goal: Collection[int], barred: Collection[int]) -> None:
        self.size = len(graph.rows)
        self.initial = graph.initial
        self.goal = np.zeros(self.size)  # the values with no time left, before any instant step
        self.goal[list(goal)] = 1

        self._is_timed = graph.timed
        self._rows: dict[int, list[Row]] = {}
        self._successors: dict[int, list[int]] = {}
        self._open_states = self._explore(graph, ended={*goal, *barred})

        timed = [state for state in self._open_states if graph.timed[state]]
        self.timed = TimedStates(timed, self._rows, self.size)
        self.fastest = float(self.timed.leaving.max(initial=0))
        self._instant_layers = self._layer_instant_states()

    @cached_property
    def layers(self) -> list[Layer] | None:
        """All open states, in groups that lead only to earlier groups. None if the automaton has a cycle."""
        groups = self._by_height(self._open_states)
        if groups is None:
            return None
        layers: list[Layer] = []
        for states in groups:
            timed = [state for state in states if self._is_timed[state]]
            instant = [state for state in states if not self._is_timed[state]]
            if timed:
                layers.append(TimedStates(timed, self._rows, self.size))
            if instant:
                layers.append(InstantStates(instant, self._rows, self.size))
        return layers

    def decided(self, values: Array, aim: Aim) -> Array:
        """Return the values with each instant state at its best choice."""
        values = values.copy()
        for layer in self._instant_layers:
            values[layer.states] = layer.best(layer.choices.times(values), aim)
        return values

    def initial_value(self, values: Array, aim: Aim) -> float:
        """Return the value of the initial state, given those of the timed states."""
        return float(self.decided(values, aim)[self.initial])

    def jumps_needed(self, aim: Aim) -> int | None:
        """Return after how many timed transitions the goal first has a chance, or None if it never has."""
        has_chance = self.decided(self.goal, aim) > 0
        jumps = 0
        while not has_chance[self.initial]:
            values = has_chance.astype(float)
            values[self.timed.states] = self.timed.rates.times(values) > 0
            with_one_more = self.decided(values, aim) > 0
            if np.array_equal(with_one_more, has_chance):
                return None
            has_chance = with_one_more
            jumps += 1
        return jumps

    def _explore(self, graph: StateGraph, ended: set[int]) -> list[int]:
        """Note the rows and successors of the open states, and return these states in postorder."""

        def visit(state: int) -> list[int]:
            if state in ended:
                return []
            rows = graph.rows[state]
            if graph.timed[state]:
                rows = [_real_moves(row, state) for row in rows]
            successors = [target for row in rows for target, weight in row if weight]
            if successors:
                self._rows[state] = rows
                self._successors[state] = successors
            return successors

        reached = postorder([graph.initial], visit)
        return [state for state in reached if state in self._rows]

    def _layer_instant_states(self) -> list[InstantStates]:
        """Group the instant states so that each group leads only to earlier ones, or to states of another kind."""
        instant = {state for state in self._open_states if not self._is_timed[state]}
        order = postorder(sorted(instant), lambda state: instant.intersection(self._successors[state]))
        groups = self._by_height(order)
        if groups is None:
            raise UnsupportedError("a probability within a time needs a model with no loop in no time")
        return [InstantStates(states, self._rows, self.size) for states in groups]

    def _by_height(self, order: Sequence[int]) -> list[list[int]] | None:
        """Group states, given in postorder, so that each comes after its successors. None if they form a cycle."""
        outside, unplaced = -1, self.size  # two heights that no state in a group can have
        heights = [outside] * self.size
        for state in order:
            heights[state] = unplaced

        groups: list[list[int]] = []
        for state in order:
            highest_successor = max(map(heights.__getitem__, self._successors[state]))
            if highest_successor == unplaced:
                return None  # in postorder, only a cycle leads to a later state
            height = highest_successor + 1
            if height == len(groups):
                groups.append([])
            groups[height].append(state)
            heights[state] = height
        return groups


def _real_moves(rates: Row, state: int) -> Row:
    """Leave out what changes nothing: a rate of 0, and a rate from a state to itself."""
    return [(target, rate) for target, rate in rates if rate and target != state]
