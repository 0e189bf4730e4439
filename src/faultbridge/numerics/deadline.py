"""The least probability that a Markov automaton reaches a goal in time, over all strategies.

Time is cut into slices, each uniformised. A strategy that counts the jumps in a slice is a real one, and so gives an
upper bound. One that is told how many are still to come gives a lower bound. Slices shrink until the two meet.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from faultbridge.base.errors import EngineError, UnsupportedError
from faultbridge.numerics.chain import Array, poisson
from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.tree.graph import postorder

_GAP = 5e-7  # relative
_FEWEST_JUMPS = 8.0  # in a slice, on average
_MOST_SLICES = 1 << 16


class _Rows:
    """A sparse matrix with no empty row."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._starts = np.cumsum([0, *map(len, rows)])[:-1]
        self._targets = np.array([target for row in rows for target, _ in row], dtype=np.int64)
        self._weights = np.array([weight for row in rows for _, weight in row], dtype=float)

    def times(self, values: Array) -> Array:
        return np.add.reduceat(self._weights * values[self._targets], self._starts)


class TimedReachability:
    """A run that enters a `barred` state before the goal does not count."""

    def __init__(self, graph: StateGraph, goal: Collection[int], barred: Collection[int] = ()) -> None:
        ended = {*goal, *barred}
        self._initial = graph.initial
        self._goal = np.zeros(len(graph.rows))
        self._goal[list(goal)] = 1

        def successors(state: int) -> list[int]:
            return [] if state in ended else [target for row in graph.rows[state] for target, _ in row]

        depths: dict[int, int] = {}
        for state in postorder([graph.initial], successors):
            depths[state] = graph.timed[state] + max((depths.get(t, 0) for t in successors(state)), default=0)
        self._depth = depths[graph.initial]
        exits = {s: [(t, r) for t, r in graph.rows[s][0] if t != s] for s in depths if graph.timed[s]}
        exits = {state: row for state, row in exits.items() if row and state not in ended}
        self._timed, self._rates = np.array(list(exits), dtype=np.int64), _Rows(list(exits.values()))
        self._leaving = np.array([sum(rate for _, rate in row) for row in exits.values()])
        instant = {state for state in depths if not graph.timed[state] and state not in ended}
        heights: dict[int, int] = {}
        layers: dict[int, list[int]] = {}
        for state in postorder(sorted(instant), lambda state: instant.intersection(successors(state))):
            later = instant.intersection(successors(state))
            if not later <= heights.keys():
                raise UnsupportedError(
                    "a probability within a time needs a model with no loop in no time"
                )
            heights[state] = 1 + max((heights[other] for other in later), default=0)
            layers.setdefault(heights[state], []).append(state)
        self._layers = [
            (
                np.array(states),
                _Rows([row for state in states for row in graph.rows[state]]),
                np.cumsum([0, *(len(graph.rows[state]) for state in states)])[:-1],
            )
            for _, states in sorted(layers.items())
        ]

    def least(self, time: float) -> float:
        return self._optimum(time, np.minimum)

    def greatest(self, time: float) -> float:
        return self._optimum(time, np.maximum)

    def _optimum(self, time: float, best: np.ufunc) -> float:
        self._best = best
        if not (time and len(self._timed)):
            return float(self._decided(self._goal)[self._initial])
        slices = 1
        while slices <= _MOST_SLICES:
            low, high = sorted(self._bounds(time, slices))
            if high - low <= _GAP * low:
                return min(1.0, (low + high) / 2)
            slices *= 4
        raise EngineError(
            f"the probability lies between {low:.8g} and {high:.8g}, and gets no more precise"
        )

    def _bounds(self, time: float, slices: int) -> tuple[float, float]:
        jumps = max(_FEWEST_JUMPS, float(self._leaving.max()) * time / slices)
        pace = jumps * slices / time
        terms = int(jumps + 8 * math.sqrt(jumps) + 16) + self._depth
        weights = poisson(np.array([jumps]), terms)[:, 0].tolist()
        stays = np.maximum(pace - self._leaving, 0) / pace

        def jump(values: Array) -> Array:
            values = self._decided(values)
            values[self._timed] = self._rates.times(values) / pace + stays * values[self._timed]
            return values

        low = high = self._goal
        for _ in range(slices):
            foreseen, low = low, np.zeros_like(low)
            counted = np.zeros_like(high)
            for early, late in zip(weights, reversed(weights), strict=True):
                low += early * foreseen
                foreseen, counted = jump(foreseen), jump(counted) + late * high
            high = counted
        return float(self._decided(low)[self._initial]), float(self._decided(high)[self._initial])

    def _decided(self, values: Array) -> Array:
        """Return the values with each instant state at its best choice."""
        values = values.copy()
        for states, choices, firsts in self._layers:
            values[states] = self._best.reduceat(choices.times(values), firsts)
        return values


class LeastChance(TimedReachability):
    within = TimedReachability.least
