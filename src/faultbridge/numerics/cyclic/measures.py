"""The measures of a chain with cycles: at given times, in the long run, and until it is down for good."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.chain import CyclicChain, without_diagonal
from faultbridge.numerics.cyclic.course import Course
from faultbridge.numerics.cyclic.elimination import Destiny, destiny
from faultbridge.numerics.cyclic.flow import FAILURES, TIME_DOWN, TIME_UP, Stretch
from faultbridge.numerics.cyclic.truncation import likeliest_first, truncated

_TRUNCATED_SIZES = (200, 600, 1500, 3000)  # states; tried in this order
_WORTH_TRUNCATING = 1e9  # nanoseconds
_TRUNCATION_ERROR = 1e-7  # relative


class AtTime(NamedTuple):
    """The measures at a time, and up to it."""

    unavailability: float
    time_down: float
    failures: float


class LongRun(NamedTuple):
    """Averages over an endless time."""

    unavailability: float
    frequency: float  # of system failures


class ChainMeasures:
    """Solves one chain, and keeps what later questions can use. A `LimitError` says that it is too large."""

    def __init__(self, chain: CyclicChain) -> None:
        self._chain = chain
        self._course = Course(chain)

    def at(self, times: Sequence[float]) -> list[AtTime]:
        """Return the measures at each time, all of which are finite."""
        if not times:
            return []
        from_likely_states = self._from_likely_states(times)
        if from_likely_states is not None:
            return from_likely_states
        return [_at_end_of(stretch, self._chain) for stretch in self._course.at(times)]

    @cached_property
    def long_run(self) -> LongRun:
        """Each closed class of states is weighed by the chance of reaching it."""
        chain = self._chain
        shares = self._destiny.long_run
        if not chain.jumps:
            return LongRun(min(1.0, float(shares[chain.down].sum())), float(shares @ chain.failing))
        per_round = shares @ self._course.one_round.totals
        length = float(self._course.round_length)
        return LongRun(min(1.0, float(per_round[TIME_DOWN]) / length), float(per_round[FAILURES]) / length)

    def settled(self) -> Array:
        """Return the distribution of the long run. With jumps, it is the one at the start of a round."""
        shares = self._destiny.long_run
        return self._course.among_all_states(shares) if self._chain.jumps else shares

    def total_time_up(self) -> float:
        """Return the mean time for which the system is up, in all. If it stays down, that is the MTTF."""
        chain = self._chain
        time_spent, shares = self._destiny
        if not chain.jumps:
            return math.inf if shares[~chain.down].any() else float(time_spent[~chain.down].sum())
        up_per_round = self._course.one_round.totals[:, TIME_UP]
        if shares @ up_per_round:
            return math.inf
        return float(self._course.lead_in.totals[0, TIME_UP] + time_spent @ up_per_round)

    @cached_property
    def _destiny(self) -> Destiny:
        """With jumps, this is about the states at the start of each round, and its unit of time is a round.

        A chain of rounds visits each state as often, on average, as a CTMC with its probabilities for rates stays.
        """
        if not self._chain.jumps:
            return destiny(self._chain.rates, self._chain.start)
        return destiny(without_diagonal(self._course.one_round.mass), self._course.lead_in.mass[0])

    # Large chains

    def _from_likely_states(self, times: Sequence[float]) -> list[AtTime] | None:
        """Return the measures from a part of the chain, if that is cheaper and provably enough."""
        horizon = max(times)
        full_cost = self._course.flow.cost(horizon)
        if full_cost < _WORTH_TRUNCATING:
            return None
        order = likeliest_first(self._chain, horizon)
        for size in _TRUNCATED_SIZES:
            if size >= self._chain.size:
                break
            answers = self._from_states(order[:size], times, most_cost=full_cost / 4)
            if answers is not None:
                return answers
        return None

    def _from_states(self, kept: Indices, times: Sequence[float], most_cost: float) -> list[AtTime] | None:
        small = truncated(self._chain, kept)
        course = Course(small)
        if course.flow.cost(max(times)) > most_cost:
            return None
        answers = []
        for time, stretch in zip(times, course.at(times), strict=True):
            answer = _at_end_of(stretch, small)
            lost = float(stretch.mass[0, -1])
            for value, most in zip(answer, self._most_of_lost_run(time), strict=True):
                if lost * most > _TRUNCATION_ERROR * value:
                    return None
            answers.append(answer)
        return answers

    def _most_of_lost_run(self, time: float) -> AtTime:
        """Return the most that a run can add to each measure, on average, once it has left the likely states."""
        # The step that leaves them can be a failure, and so can each jump.
        failures = 1 + float(self._chain.failing.max()) * time + self._course.strikes_until(time)
        return AtTime(1.0, time, failures)


def _at_end_of(stretch: Stretch, chain: CyclicChain) -> AtTime:
    unavailability = min(1.0, float(stretch.mass[0, chain.down].sum()))
    return AtTime(unavailability, float(stretch.totals[0, TIME_DOWN]), float(stretch.totals[0, FAILURES]))
