"""The least and the greatest probability that a Markov automaton reaches a goal in time, over all strategies.

The general method cuts time into slices, each uniformised. A strategy that counts the jumps in a slice is a real one,
and so is no better than the best. One that is told how many are still to come is no worse. Slices shrink until the two
meet. That work grows with rate times mission, so an acyclic automaton goes to `policies` once it gets too much.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from faultbridge.numerics.automaton import Aim, Automaton
from faultbridge.numerics.chain import Array, poisson
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.policies import PolicySteps
from faultbridge.support.errors import EngineError

_GAP = 5e-7  # relative
_FEWEST_JUMPS = 8.0  # in a slice, on average
_SHORT_SLICE = 300.0  # jumps
_MOST_SLICES = 1 << 16
_UNDERFLOW = 1e-290


class TimedReachability:
    """A run that enters a `barred` state before the goal does not count. A time is finite, and may be 0."""

    def __init__(self, graph: StateGraph, goal: Collection[int], barred: Collection[int] = ()) -> None:
        self._automaton = Automaton(graph, goal, barred)

    def least(self, time: float) -> float:
        return self._optimum(time, "least")

    def greatest(self, time: float) -> float:
        return self._optimum(time, "greatest")

    def _optimum(self, time: float, aim: Aim) -> float:
        automaton = self._automaton
        jumps = automaton.fastest * time
        if not jumps:
            return float(automaton.decided(automaton.goal, aim)[automaton.initial])
        needed = automaton.jumps_needed(aim)
        if needed is None:
            return 0.0
        slices = 1
        while slices <= _MOST_SLICES:
            short = slices == 1 and jumps <= _SHORT_SLICE
            if not short and automaton.layers is not None:
                return PolicySteps(automaton, automaton.layers, time, aim).probability()
            low, high = self._bounds(time, aim, slices, needed)
            if high - low <= _GAP * low or high < _UNDERFLOW:
                return min(1.0, (low + high) / 2)
            slices *= 4
        raise EngineError(
            f"the {aim} probability lies between {low:.8g} and {high:.8g}, and gets no more precise"
        )

    def _bounds(self, time: float, aim: Aim, slices: int, needed: int) -> tuple[float, float]:
        """Return a lower and an upper bound. Enough jumps are followed that the rest cannot matter."""
        jumps = max(_FEWEST_JUMPS, self._automaton.fastest * time / slices)
        terms = int(jumps + 10 * math.sqrt(jumps) + 24) + needed
        while True:
            *weights, following = poisson(np.array([jumps]), terms + 1)[:, 0].tolist()
            low, high = sorted(self._uniformised(aim, jumps * slices / time, weights, slices))
            # The weights that are left out fall faster than a geometric series.
            left_out = slices * following / (1 - jumps / terms)
            if left_out <= max(_GAP / 10 * low, _UNDERFLOW / 10):
                return low, high + left_out
            terms += terms // 2

    def _uniformised(self, aim: Aim, pace: float, weights: list[float], slices: int) -> tuple[float, float]:
        """Return the best probability for a strategy that foresees the jumps, and for one that counts them."""
        automaton, timed = self._automaton, self._automaton.timed
        stays = np.maximum(pace - timed.leaving, 0) / pace

        def jump(values: Array) -> Array:
            values = automaton.decided(values, aim)
            values[timed.states] = timed.rates.times(values) / pace + stays * values[timed.states]
            return values

        foreseeing = counting = automaton.goal
        for _ in range(slices):
            after_jumps, foreseeing = foreseeing, np.zeros(automaton.size)
            after_slice, counting = counting, np.zeros(automaton.size)
            for early, late in zip(weights, reversed(weights), strict=True):
                foreseeing += early * after_jumps
                after_jumps = jump(after_jumps)
                counting = jump(counting) + late * after_slice
        return (
            float(automaton.decided(foreseeing, aim)[automaton.initial]),
            float(automaton.decided(counting, aim)[automaton.initial]),
        )
