"""A Markov automaton with a goal, in arrays, so that many states are worked on at once."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.numerics.sparse import Array, SparseRows
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

Aim = Literal["least", "greatest"]


class TimedStates:
    """States in which time passes, each with one row of rates."""

    def __init__(self, states: Sequence[int], rows: Mapping[int, list[Row]], size: int) -> None:
        self.states = np.array(states, dtype=np.int64)
        self.rates = SparseRows([rows[state][0] for state in states], size)
        self.leaving = self.rates.sums()


class InstantStates:
    """States that are left at once, each with a row of probabilities for each of its choices."""

    def __init__(self, states: Sequence[int], rows: Mapping[int, list[Row]], size: int) -> None:
        self.states = np.array(states, dtype=np.int64)
        self.choices = SparseRows([row for state in states for row in rows[state]], size)
        counts = np.array([len(rows[state]) for state in states])
        self.firsts = np.cumsum(counts) - counts  # by state: its first choice
        self.owners = np.repeat(np.arange(len(states)), counts)  # by choice: the position of its state
        self.choosing = len(self.owners) > len(states)

    def best(self, worth: Array, aim: Aim) -> Array:
        """Return the worth of each state's best choice."""
        pick = np.minimum if aim == "least" else np.maximum
        return pick.reduceat(worth, self.firsts)


class Automaton:
    """Only the states in which the run can still be open have transitions here."""

    def __init__(self, graph: StateGraph, goal: Collection[int], barred: Collection[int]) -> None:
        self.size, self.initial = len(graph.rows), graph.initial
        self.goal = np.zeros(self.size)
        self.goal[list(goal)] = 1
        self._is_timed = graph.timed
        self._rows: dict[int, list[Row]] = {}
        self._successors: dict[int, list[int]] = {}
        ended = {*goal, *barred}

        def explore(state: int) -> list[int]:
            if state in ended:
                return []
            rows = graph.rows[state]
            if graph.timed[state]:
                rows = [[(target, rate) for target, rate in row if rate and target != state] for row in rows]
            successors = [target for row in rows for target, weight in row if weight]
            if successors:
                self._rows[state], self._successors[state] = rows, successors
            return successors

        self._order = [state for state in postorder([graph.initial], explore) if state in self._rows]
        self.timed = TimedStates([s for s in self._order if graph.timed[s]], self._rows, self.size)
        self.fastest = float(self.timed.leaving.max(initial=0))
        self._instant = self._instant_layers()

    def _instant_layers(self) -> list[InstantStates]:
        instant = {state for state in self._order if not self._is_timed[state]}
        order = postorder(sorted(instant), lambda state: instant.intersection(self._successors[state]))
        layers = self._layered(order)
        if layers is None:
            raise UnsupportedError("a probability within a time needs a model with no loop in no time")
        return [InstantStates(states, self._rows, self.size) for states in layers]

    def _layered(self, order: Sequence[int]) -> list[list[int]] | None:
        """Group states, given in postorder, so that each comes after its successors. None if they form a cycle."""
        heights = [-1] * self.size
        for state in order:
            heights[state] = self.size  # stands for "not yet placed"
        layers: list[list[int]] = []
        for state in order:
            height = 1 + max(map(heights.__getitem__, self._successors[state]))
            if height > self.size:
                return None
            if height == len(layers):
                layers.append([])
            layers[height].append(state)
            heights[state] = height
        return layers

    @cached_property
    def layers(self) -> list[TimedStates | InstantStates] | None:
        """All states, in groups that lead only to earlier groups. None if the automaton has a cycle."""
        layers = self._layered(self._order)
        if layers is None:
            return None
        groups: list[TimedStates | InstantStates] = []
        for states in layers:
            if timed := [state for state in states if self._is_timed[state]]:
                groups.append(TimedStates(timed, self._rows, self.size))
            if instant := [state for state in states if not self._is_timed[state]]:
                groups.append(InstantStates(instant, self._rows, self.size))
        return groups

    def decided(self, values: Array, aim: Aim) -> Array:
        """Return the values with each instant state at its best choice."""
        values = values.copy()
        for layer in self._instant:
            values[layer.states] = layer.best(layer.choices.times(values), aim)
        return values

    def jumps_needed(self, aim: Aim) -> int | None:
        """Return after how many timed transitions the goal first has a chance, or None if it never has."""
        hopeful, jumps = self.decided(self.goal, aim) > 0, 0
        while not hopeful[self.initial]:
            values = hopeful.astype(float)
            values[self.timed.states] = self.timed.rates.times(values) > 0
            wider = self.decided(values, aim) > 0
            if np.array_equal(wider, hopeful):
                return None
            hopeful, jumps = wider, jumps + 1
        return jumps
