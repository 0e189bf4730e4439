"""Solve a system of triggered parts, by the methods of `numerics/chain.py`.

Only sums and products of non-negative numbers occur, so a small probability keeps its digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.triggered.system import Moves, Phase, System
from faultbridge.numerics.uniformisation import poisson

ByPhase = dict[Phase, Array]  # a number for each state

_NEGLIGIBLE = 1e-60  # a probability of working that counts as 0


class Solution:
    """`rates` are those of the triggers. `depth` is at least the greatest number of transitions in a row."""

    def __init__(self, system: System, rates: Sequence[float], depth: int) -> None:
        self._system = system
        self._depth = depth
        # By phase: the rate of each further trigger, the phase that it begins, and its moves.
        self._triggers: dict[Phase, list[tuple[float, Phase, Moves]]] = {phase: [] for phase in system.within}
        for (phase, later), moves in system.across.items():
            trigger = (later ^ phase).bit_length() - 1
            self._triggers[phase].append((rates[trigger], later, moves))

        self._leaving: ByPhase = {}  # rates
        self._failing: ByPhase = {}
        for phase, within in system.within.items():
            triggers = self._triggers[phase]
            of_triggers = sum(rate for rate, _, _ in triggers)
            self._leaving[phase] = within.working.sum(axis=1) + within.failing + of_triggers
            self._failing[phase] = within.failing + sum(rate * moves.failing for rate, _, moves in triggers)
        self.fastest = max(float(leaving.max(initial=0.0)) for leaving in self._leaving.values())

        # The walk is kept, so that a later time can go on from where an earlier one stopped.
        self._mass = {phase: np.zeros(system.size(phase)) for phase in system.within if system.size(phase)}
        self._mass[0] = system.start.working.toarray()[0]
        self._walked = [(float(self._mass[0].sum()), float(system.start.failing[0]))]  # by number of jumps
        self._last_jump = math.inf  # after which the system has surely failed, once that is known

    def is_within_reach(self, time: float, most_jumps: int) -> bool:
        """Whether so many jumps are enough for a finite time. They are for any, if failure is sure by then."""
        if time * self.fastest <= most_jumps:
            return True
        if self.mean_time_to_failure * self.fastest * -math.log(_NEGLIGIBLE) > 2 * most_jumps:
            return False  # not worth trying
        self._walk_on(most_jumps)
        return math.isfinite(self._last_jump)

    def at(self, time: float) -> tuple[float, float]:
        """Return the probabilities of working and of having failed. The time may be infinite."""
        if not math.isfinite(time) or not self.fastest:
            return self._in_the_end
        jumps = min(time * self.fastest, 4 * self._last_jump + 400)  # by then, that jump is sure to have come
        terms = int(jumps + 8 * math.sqrt(jumps) + 16) + self._depth  # as in `Uniformised.terms`
        self._walk_on(terms)
        working, failed = poisson(np.array([jumps]), terms)[:, 0] @ np.array(self._walked[:terms])
        return float(working), float(failed)

    def _walk_on(self, terms: int) -> None:
        while len(self._walked) < terms:
            is_over = math.isfinite(self._last_jump)
            working, failed = self._walked[-1] if is_over else self._jump()
            if working < _NEGLIGIBLE and not is_over:
                working = 0.0
                self._last_jump = len(self._walked)
            self._walked.append((working, failed))

    def can_end(self) -> tuple[bool, bool]:
        """Return whether the system can work for ever, and whether it can fail.

        A probability could underflow to 0. So each way to end gains an infinite amount, which cannot.
        """
        failing = self._expected(lambda phase: np.where(self._failing[phase] > 0, math.inf, 0.0), at_rest=0.0)
        can_fail = self._from_start(failing) > 0 or self._system.start.failing[0] > 0
        return math.isinf(self.mean_time_to_failure), bool(can_fail)

    @cached_property
    def mean_time_to_failure(self) -> float:
        return self._from_start(self._expected(lambda _: 1.0, at_rest=math.inf))

    @cached_property
    def longest_wait(self) -> float:
        """The greatest mean time, from any state, until the system has failed or nothing changes any more."""
        waits = self._expected(lambda _: 1.0, at_rest=0.0)
        return max(float(times.max(initial=0.0)) for times in waits.values())

    @cached_property
    def _in_the_end(self) -> tuple[float, float]:
        lasting = 0.0
        if math.isinf(self.mean_time_to_failure):
            lasting = self._from_start(self._expected(lambda _: 0.0, at_rest=1.0))
        if not lasting:
            return 0.0, 1.0
        failing = self._from_start(self._expected(self._failing.__getitem__, at_rest=0.0))
        return lasting, failing + float(self._system.start.failing[0])

    def _from_start(self, values: ByPhase) -> float:
        return float((self._system.start.working @ values[0])[0])

    def _expected(self, gain_rate: Callable[[Phase], Array | float], at_rest: float) -> ByPhase:
        """Return what is gained from each state on, until failure. A state that is never left is worth `at_rest`."""
        values: ByPhase = {}
        for phase in sorted(self._leaving, reverse=True):  # a later phase has a higher number
            leaving = self._leaving[phase]
            gain = gain_rate(phase)
            for rate, later, moves in self._triggers[phase]:
                gain = gain + rate * (moves.working @ values[later])

            # Without cycles, each pass settles the states that are one step further from the end.
            within = self._system.within[phase].working
            value = np.zeros(len(leaving))
            for _ in range(self._depth + 1):
                before, value = value, np.full(len(leaving), at_rest)
                np.divide(gain + within @ before, leaving, out=value, where=leaving > 0)
                if np.array_equal(value, before):
                    break
            values[phase] = value
        return values

    def _jump(self) -> tuple[float, float]:
        """Take a further jump of uniformisation, and return the probabilities of working and of having failed."""
        _, failed = self._walked[-1]
        flow = {phase: shares * (self.fastest - self._leaving[phase]) for phase, shares in self._mass.items()}
        for phase, shares in self._mass.items():
            failed += float(shares @ self._failing[phase]) / self.fastest
            flow[phase] += shares @ self._system.within[phase].working
            for rate, later, moves in self._triggers[phase]:
                if later in flow:
                    flow[later] += rate * (shares @ moves.working)
        self._mass = {phase: rates / self.fastest for phase, rates in flow.items()}
        return sum(float(shares.sum()) for shares in self._mass.values()), failed
