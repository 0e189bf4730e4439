"""Follow a chain through time, with the jumps at which its clocks strike.

One round of the clocks is a matrix, and many rounds are a power of it. That matrix needs rows only for the states that
the last jump of a round can lead to. Where an inspection renews everything, that is a single state.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse
from faultbridge.numerics.cyclic.clocks import (
    MOST_STRIKES,
    Strike,
    first_round_start,
    round_length,
    strike_at,
    strikes,
)
from faultbridge.numerics.cyclic.flow import FAILURES, LARGEST_DENSE, Flow, Stretch
from faultbridge.support.errors import LimitError

_LARGEST_WITH_GAP_MATRICES = 400  # states
_MOST_GAP_MATRICES = 64
_MOST_ENTRIES_IN_ROUND = 30_000_000


class Course:
    """The distribution of a chain over time. At the time of a jump, it is the one just after the jump."""

    def __init__(self, chain: CyclicChain) -> None:
        self._chain = chain
        self._clocks = chain.clocks
        self.flow = Flow(chain)
        self._failing = {strike: chain.from_up_to_down(moves) for strike, moves in chain.jumps.items()}
        self._gap_matrix = lru_cache(maxsize=_MOST_GAP_MATRICES)(self._new_gap_matrix)
        self._powers_of_round: list[Stretch] = []  # for 1, 2, 4, ... rounds

    def at(self, times: Sequence[float]) -> list[Stretch]:
        """Return the stretch from 0 to each time. Each has one row."""
        reached = self._at_time_zero()
        now = Fraction(0)
        by_time = {}
        for time in sorted(set(times)):
            as_written = Fraction(repr(float(time)))
            reached = self._between(reached, now, as_written)
            now = as_written
            by_time[time] = reached
        return [by_time[time] for time in times]

    def after_strikes(self, times: Sequence[Fraction], settled: Array | None = None) -> Array:
        """Return a row for each time, with the distribution then. Each time is 0 or that of a strike.

        `settled` is the distribution of the long run at the start of a round. If it is given, all rounds start so.
        """
        start = self._first_round_start
        mass = np.empty((len(times), self._chain.size))
        late = [row for row, time in enumerate(times) if time >= start]
        early = [row for row, time in enumerate(times) if time < start]
        if early:
            at_zero = np.tile(self._at_time_zero().mass, (len(early), 1))
            mass[early] = self._each_until(at_zero, Fraction(0), [times[row] for row in early])
        if late:
            rounds, rests = zip(*(divmod(times[row] - start, self.round_length) for row in late), strict=True)
            at_start = self._after_rounds(rounds) if settled is None else np.tile(settled, (len(late), 1))
            mass[late] = self._each_until(at_start, start, [start + rest for rest in rests])
        return mass

    def _after_rounds(self, counts: Sequence[int]) -> Array:
        """Return a row for each number of rounds. They go by their binary digits."""
        mass = np.tile(self.lead_in.mass, (len(counts), 1))
        for digit in range(max(counts).bit_length()):
            if digit == len(self._powers_of_round):
                last = self._powers_of_round[-1] if digit else None
                self._powers_of_round.append(self.one_round if last is None else last.then(last))
            rows = [row for row, count in enumerate(counts) if count >> digit & 1]
            mass[rows] = mass[rows] @ self._powers_of_round[digit].mass
        widened = np.zeros((len(counts), self._chain.size))
        widened[:, self._round_states] = mass
        return widened

    def _each_until(self, mass: Array, start: Fraction, ends: Sequence[Fraction]) -> Array:
        """Take each row from just after `start` to just after the strike at its own end."""
        if self._strike_count(start, max(ends)) > MOST_STRIKES:
            raise self._too_many_strikes()
        waiting = sorted(range(len(ends)), key=ends.__getitem__, reverse=True)
        now = start
        for time, strike in strikes(self._clocks, start, max(ends)):
            while ends[waiting[-1]] < time:
                waiting.pop()
            before = Stretch.starting_from(mass[waiting])
            mass[waiting] = self._jumped(self._through_gap(before, time - now), strike).mass
            now = time
        return mass

    def strikes_until(self, time: float) -> int:
        """Return how many jumps there are after 0, and up to this time."""
        return self._strike_count(Fraction(0), Fraction(repr(float(time))))

    # The rounds. These are only for a chain with jumps.

    @cached_property
    def round_length(self) -> Fraction:
        return round_length(self._clocks)

    @cached_property
    def lead_in(self) -> Stretch:
        """The stretch from 0 to the start of the first round. Its columns are those of `one_round`."""
        reached = self._strike_by_strike(self._at_time_zero(), Fraction(0), self._first_round_start)
        return Stretch(reached.mass[:, self._round_states], reached.totals)

    @cached_property
    def one_round(self) -> Stretch:
        """The matrix of a round, among the states in which a round can start."""
        states = self._round_states
        if not self._round_fits:
            raise LimitError(
                f"{len(states):,} of its {self._chain.size:,} states can follow an inspection, which is too many "
                "for the matrix of one period"
            )
        singles = np.zeros((len(states), self._chain.size))
        singles[np.arange(len(states)), states] = 1.0
        start = self._first_round_start
        reached = self._strike_by_strike(Stretch.starting_from(singles), start, start + self.round_length)
        return Stretch(reached.mass[:, states], reached.totals)

    def among_all_states(self, mass: Array) -> Array:
        """Widen a distribution over the states in which a round can start."""
        widened = np.zeros(self._chain.size)
        widened[self._round_states] = mass
        return widened

    @cached_property
    def _first_round_start(self) -> Fraction:
        return first_round_start(self._clocks)

    @cached_property
    def _round_states(self) -> Indices:
        last_jump = self._moves(strike_at(self._clocks, self._first_round_start))
        states: Indices = np.unique(last_jump.indices)
        return states

    @property
    def _round_fits(self) -> bool:
        count = len(self._round_states)
        return count <= LARGEST_DENSE and count * self._chain.size <= _MOST_ENTRIES_IN_ROUND

    # From one time to another

    def _at_time_zero(self) -> Stretch:
        stretch = Stretch.starting_from(self._chain.start[None, :].copy())
        stretch.totals[0, FAILURES] = self._chain.start[self._chain.down].sum()
        strike = strike_at(self._clocks, Fraction(0))
        return self._jumped(stretch, strike) if strike else stretch

    def _between(self, before: Stretch, start: Fraction, end: Fraction) -> Stretch:
        """Go from just after `start` to just after `end`."""
        if not self._clocks:
            return self.flow.after(before, float(end - start))

        rounds_begun = max(0, math.ceil((start - self._first_round_start) / self.round_length))
        next_round_start = self._first_round_start + rounds_begun * self.round_length
        rounds = (end - next_round_start) // self.round_length
        # The matrix costs as much as one round for each of its rows.
        if rounds <= len(self._round_states) or not self._round_fits:
            return self._strike_by_strike(before, start, end)

        reached = self._strike_by_strike(before, start, next_round_start)
        narrow = Stretch(reached.mass[:, self._round_states], reached.totals)
        narrow = narrow.repeating(self.one_round, rounds)
        mass = np.zeros_like(reached.mass)
        mass[:, self._round_states] = narrow.mass
        last_round_end = next_round_start + rounds * self.round_length
        return self._strike_by_strike(Stretch(mass, narrow.totals), last_round_end, end)

    def _strike_by_strike(self, before: Stretch, start: Fraction, end: Fraction) -> Stretch:
        if self._strike_count(start, end) > MOST_STRIKES:
            raise self._too_many_strikes()
        reached = before
        now = start
        for time, strike in strikes(self._clocks, start, end):
            reached = self._jumped(self._through_gap(reached, time - now), strike)
            now = time
        return self.flow.after(reached, float(end - now))

    def _strike_count(self, start: Fraction, end: Fraction) -> int:
        return sum(clock.strikes_by(end) - clock.strikes_by(start) for clock in self._clocks)

    def _through_gap(self, before: Stretch, gap: Fraction) -> Stretch:
        """The same gaps come again and again, so a small chain keeps their matrices."""
        if self._chain.size <= _LARGEST_WITH_GAP_MATRICES:
            return before.then(self._gap_matrix(gap))
        return self.flow.after(before, float(gap))

    def _new_gap_matrix(self, gap: Fraction) -> Stretch:
        return self.flow.after(Stretch.starting_from(np.eye(self._chain.size)), float(gap))

    def _jumped(self, before: Stretch, strike: Strike) -> Stretch:
        mass = before.mass @ self._moves(strike)
        totals = before.totals.copy()
        totals[:, FAILURES] += before.mass @ self._failing[strike]
        return Stretch(mass, totals)

    def _moves(self, strike: Strike) -> Sparse:
        if strike not in self._chain.jumps:  # it first comes later than `distinct_strikes` has looked
            raise self._too_many_strikes()
        return self._chain.jumps[strike]

    def _too_many_strikes(self) -> LimitError:
        return LimitError(
            f"over {MOST_STRIKES:,} inspections would have to be followed one by one; their pattern repeats "
            f"after the time {float(self.round_length):g}"
        )
