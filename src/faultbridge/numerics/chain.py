"""A CTMC without cycles, whose states each show an outcome, and the probability of each outcome over time.

Every method here rests on there being no cycle, as when failures are permanent. `lumping.lump` makes these chains,
and makes none from a model with a cycle.

There are three ways to the probabilities at a time, and the cheapest is taken:
- *Walking* follows the uniformised chain jump by jump. Its work grows with rate times mission.
- *Squaring* doubles the time with each product of two dense matrices. Its work grows with the cube of the states.
- *Stepping* is the method of `stiff`, for a chain that is too stiff for the first and too large for the second.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from faultbridge.numerics.arrays import Array, Mask
from faultbridge.numerics.stiff import PRECISION, StiffSolution
from faultbridge.numerics.uniformisation import LARGEST_CHEAP, SPAN, Uniformised, poisson

_LARGEST_DENSE = 6000  # states
_STIFF_START = 64.0  # jumps that are uniformised before the stiff method takes over
_MOST_WEIGHTS = 2_000_000  # Poisson weights in memory at once


class Chain:
    """`exits[s]` gives the rates from state s, all to states with lower numbers. `shown[s]` is its outcome.

    `start` gives the probability of starting in each state.
    """

    def __init__(
        self, start: Mapping[int, float], exits: Sequence[Mapping[int, float]], shown: Sequence[int]
    ) -> None:
        self.start = start
        self.exits = exits
        self.shown = shown
        self.size = len(exits)
        self.cheap = self.size <= LARGEST_CHEAP  # does a late time cost no more than an early one?
        self.error = 0.0  # relative, of the probabilities so far; only stepping has one beyond rounding

        self._leaving = np.array([sum(rates.values()) for rates in exits], dtype=float)
        self.fastest = float(self._leaving.max())

        self.outcomes = sorted(set(shown))
        rows = {outcome: row for row, outcome in enumerate(self.outcomes)}
        self._outcome_rows = np.array([rows[outcome] for outcome in shown])  # by state

        self._initial = np.zeros(self.size)
        self._initial[list(start)] = list(start.values())

        # The walk is kept, so that a later time can go on from where an earlier one stopped.
        self._walk_end = self._initial  # by state, after the last jump so far
        self._walked = [self._by_outcome(self._initial)]  # by number of jumps, and then by outcome

    def at(self, times: Array) -> Array:
        """Return a row for each outcome, with its probability at each time. A time may be infinite."""
        result = np.empty((len(self.outcomes), len(times)))
        in_motion = np.isfinite(times) & (self.fastest > 0)
        if not in_motion.all():
            result[:, ~in_motion] = self._in_the_end[:, None]
        if in_motion.any():
            result[:, in_motion] = self._by_cheapest_method(times[in_motion])
        return result

    def possible_in_the_end(self) -> Mask:
        """Return for each outcome whether the chain can end in it."""
        final = {outcome for outcome, rates in zip(self.shown, self.exits, strict=True) if not rates}
        return np.array([outcome in final for outcome in self.outcomes])

    def never_leaves(self, outcomes: set[int]) -> bool:
        """Whether the chain stays among these outcomes once it shows one of them."""
        for outcome, rates in zip(self.shown, self.exits, strict=True):
            if outcome in outcomes and any(self.shown[target] not in outcomes for target in rates):
                return False
        return True

    def mean_time_until(self, outcome: int) -> float:
        """Return the mean time until the outcome first shows. It is infinite unless that is sure to happen."""
        times = self._mean_times([shown == outcome for shown in self.shown])
        return sum(share * times[state] for state, share in self.start.items())

    @cached_property
    def longest_wait(self) -> float:
        """The greatest mean time, from any state, until nothing changes any more."""
        return max(self._mean_times([not rates for rates in self.exits]))

    def _mean_times(self, is_goal: Sequence[bool]) -> list[float]:
        """Return the mean time from each state to a goal. One pass is enough, since successors come first."""
        times: list[float] = []
        for state, rates in enumerate(self.exits):
            if is_goal[state]:
                times.append(0.0)
            elif not rates:
                times.append(math.inf)
            else:
                onward = sum(rate * times[target] for target, rate in rates.items())
                times.append((1 + onward) / sum(rates.values()))
        return times

    @cached_property
    def _in_the_end(self) -> Array:
        """The probability of each outcome after infinite time, when each state has passed on all that it got."""
        mass = self._initial.tolist()
        for state in reversed(range(self.size)):
            rates = self.exits[state]
            if not rates:
                continue
            mass_per_rate = mass[state] / sum(rates.values())
            mass[state] = 0.0
            for target, rate in rates.items():
                mass[target] += mass_per_rate * rate
        return self._by_outcome(np.array(mass))

    def _by_outcome(self, mass: Array) -> Array:
        """Sum the probabilities of the states to those of the outcomes."""
        return np.bincount(self._outcome_rows, mass, len(self.outcomes)).astype(float, copy=False)

    @cached_property
    def _uniformised(self) -> Uniformised:
        return Uniformised(self.exits, self._leaving, self._initial)

    def _by_cheapest_method(self, times: Array) -> Array:
        jumps = times * self.fastest
        most_jumps = float(jumps.max())
        walking = self._cost_of_walking(most_jumps, len(times))
        squaring = self._cost_of_squaring(most_jumps, len(times))
        if self._cost_of_stepping(most_jumps) < min(walking, squaring):
            return self._by_stepping(times)
        if squaring < walking:
            return self._by_squaring(jumps)
        return self._by_walking(jumps)

    # The three costs are in nanoseconds, roughly. A poor estimate costs time, but no precision.

    def _cost_of_walking(self, jumps: float, time_count: int) -> float:
        jumps_to_go = self._uniformised.terms(jumps) - len(self._walked)
        per_jump = 4000 + 3 * self._uniformised.entry_count + 20 * time_count
        return jumps_to_go * per_jump

    def _cost_of_squaring(self, jumps: float, time_count: int) -> float:
        if jumps <= SPAN or self.size > _LARGEST_DENSE:
            return math.inf
        products = 20 + math.log2(jumps + 2)
        per_product = 5000 + self.size**2 * (self.size + time_count) / 12
        return products * per_product

    def _cost_of_stepping(self, jumps: float) -> float:
        if jumps <= _STIFF_START or self.cheap:
            return math.inf
        depth = self._uniformised.depth
        steps = math.log2(jumps + 2) * (4 + depth / 4)
        per_step = 100_000 * depth + 600 * self.size + 15 * self._uniformised.entry_count
        return steps * per_step

    def _by_walking(self, jumps: Array) -> Array:
        terms = self._uniformised.terms(float(jumps.max()))
        jump = self._uniformised.jump
        while len(self._walked) < terms:
            self._walk_end = jump(self._walk_end)
            self._walked.append(self._by_outcome(self._walk_end))
        after_jumps = np.array(self._walked[:terms]).T
        batch_count = min(len(jumps), 1 + terms * len(jumps) // _MOST_WEIGHTS)
        batches = np.array_split(jumps, batch_count)
        return np.hstack([after_jumps @ poisson(batch, terms) for batch in batches])

    def _by_squaring(self, jumps: Array) -> Array:
        result = np.zeros((len(self.outcomes), len(jumps)))
        np.add.at(result, self._outcome_rows, self._uniformised.by_squaring(jumps))
        return result

    def _by_stepping(self, times: Array) -> Array:
        self.error = PRECISION
        early = times <= _STIFF_START / self.fastest
        result = np.empty((len(self.outcomes), len(times)))
        if early.any():
            result[:, early] = self._by_walking(times[early] * self.fastest)
        if not early.all():
            result[:, ~early] = self._stiff_solution.at(times[~early])
        return result

    @cached_property
    def _stiff_solution(self) -> StiffSolution:
        """The stiff method weighs its errors against what has entered a state, so it cannot start at time 0."""
        mass = self._uniformised.by_jumping(_STIFF_START)
        return StiffSolution(self.exits, self._outcome_rows, _STIFF_START / self.fastest, mass)
