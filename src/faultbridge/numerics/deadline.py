"""The least and the greatest probability that a Markov automaton reaches a goal in time, over all strategies.

The general method cuts time into slices, each uniformised, and compares two kinds of strategy:
- One *counts* the jumps so far in a slice. It is a real strategy, and so is no better than the best.
- One *foresees* how many jumps are still to come. It is no worse than the best.

The optimum lies between the two, and the slices shrink until they meet. That holds with cycles too, but the work grows
with rate times mission. So an automaton that proves to have no cycle goes to `policies` once the work gets too much.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.automaton import Aim, Automaton
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.policies import PRECISION, PolicySteps
from faultbridge.numerics.uniformisation import poisson
from faultbridge.support.errors import EngineError

_GAP = 5e-7  # relative; bounds that are this close have met
_FEWEST_JUMPS = 8.0  # in a slice, on average
_SHORT_MISSION = 300.0  # jumps; up to here, one slice is worth a try
_MOST_SLICES = 1 << 16
_UNDERFLOW = 1e-290


class _Estimate(NamedTuple):
    value: float
    floor: float  # the true value is not below this


class TimedReachability:
    """A run that enters a `barred` state before the goal does not count. A time is finite, and may be 0."""

    def __init__(self, graph: StateGraph, goal: Collection[int], barred: Collection[int] = ()) -> None:
        self._automaton = Automaton(graph, goal, barred)

    def least(self, time: float) -> float:
        return self._optimum(time, "least").value

    def at_least(self, time: float) -> float:
        """Return a probability that no strategy gets below. Unlike `least`, it errs only on the low side."""
        return self._optimum(time, "least").floor

    def greatest(self, time: float) -> float:
        return self._optimum(time, "greatest").value

    def _optimum(self, time: float, aim: Aim) -> _Estimate:
        automaton = self._automaton
        jumps = automaton.fastest * time
        if not jumps:
            at_once = automaton.initial_value(automaton.goal, aim)
            return _Estimate(at_once, floor=at_once)
        jumps_needed = automaton.jumps_needed(aim)
        if jumps_needed is None:
            return _Estimate(0.0, floor=0.0)

        slices = 1
        while slices <= _MOST_SLICES:
            is_cheap = slices == 1 and jumps <= _SHORT_MISSION
            if not is_cheap and automaton.layers is not None:
                value = PolicySteps(automaton, automaton.layers, time, aim).probability()
                return _Estimate(value, floor=value * (1 - PRECISION))
            low, high = self._bounds(time, aim, slices, jumps_needed)
            if high - low <= _GAP * low or high < _UNDERFLOW:
                return _Estimate(min(1.0, (low + high) / 2), floor=min(1.0, low))
            slices *= 4
        raise EngineError(
            f"the {aim} probability lies between {low:.8g} and {high:.8g}, and gets no more precise"
        )

    def _bounds(self, time: float, aim: Aim, slices: int, jumps_needed: int) -> tuple[float, float]:
        """Return a lower and an upper bound. Enough jumps are followed that the rest cannot matter."""
        jumps = max(_FEWEST_JUMPS, self._automaton.fastest * time / slices)  # in one slice
        jump_rate = jumps * slices / time
        terms = int(jumps + 10 * math.sqrt(jumps) + 24) + jumps_needed
        while True:
            *weights, first_left_out = poisson(np.array([jumps]), terms + 1)[:, 0].tolist()
            low, high = sorted(self._foreseeing_and_counting(aim, jump_rate, weights, slices))
            # The weights that are left out fall faster than a geometric series.
            left_out = slices * first_left_out / (1 - jumps / terms)
            if left_out <= max(_GAP / 10 * low, _UNDERFLOW / 10):
                return low, high + left_out
            terms += terms // 2

    def _foreseeing_and_counting(
        self, aim: Aim, jump_rate: float, weights: list[float], slices: int
    ) -> tuple[float, float]:
        """Return the best probability for each kind of strategy.

        `weights` are the probabilities of 0, 1, 2, ... jumps in a slice. The work goes from the deadline backwards.
        """
        automaton = self._automaton
        timed = automaton.timed
        stays = np.maximum(jump_rate - timed.leaving, 0) / jump_rate

        def before_jump(values: Array) -> Array:
            values = automaton.decided(values, aim)
            values[timed.states] = timed.rates.times(values) / jump_rate + stays * values[timed.states]
            return values

        def foreseeing_slice(at_end: Array) -> Array:
            """Choose for each number of jumps on its own, and then take the mean."""
            mean = np.zeros(automaton.size)
            values = at_end
            for weight in weights:
                mean += weight * values
                values = before_jump(values)
            return mean

        def counting_slice(at_end: Array) -> Array:
            """Choose after each jump, without knowing whether it was the last."""
            values = np.zeros(automaton.size)
            for weight in reversed(weights):
                values = before_jump(values) + weight * at_end
            return values

        foreseeing = counting = automaton.goal
        for _ in range(slices):
            foreseeing = foreseeing_slice(foreseeing)
            counting = counting_slice(counting)
        return automaton.initial_value(foreseeing, aim), automaton.initial_value(counting, aim)
