"""Clocks that strike at fixed times. Their times are fractions, so that 3 times 0.1 is 0.3.

Once every clock has struck, the pattern repeats after each *round*: the least common multiple of the periods.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, groupby, islice
from typing import NamedTuple

MOST_STRIKES = 100_000  # that are followed one by one

Strike = frozenset[int]  # the clocks that strike at one time, by their positions


class Clock(NamedTuple):
    """Strikes at the time `first`, and then after each `period`."""

    first: Fraction
    period: Fraction

    def strikes_by(self, time: Fraction) -> int:
        """Return how often it has struck just after this time."""
        return max(0, (time - self.first) // self.period + 1)

    def last_strike_by(self, time: Fraction) -> Fraction:
        """Return when it last struck, just after this time. Before its first strike, that is 0."""
        if time < self.first:
            return Fraction(0)
        return time - (time - self.first) % self.period


def round_length(clocks: Sequence[Clock]) -> Fraction:
    numerator = math.lcm(*(clock.period.numerator for clock in clocks))
    denominator = math.gcd(*(clock.period.denominator for clock in clocks))
    return Fraction(numerator, denominator)


def first_round_start(clocks: Sequence[Clock]) -> Fraction:
    return max(clock.first for clock in clocks)


def strike_at(clocks: Sequence[Clock], time: Fraction) -> Strike:
    """Return the clocks that strike at this very time."""
    return frozenset(
        position
        for position, clock in enumerate(clocks)
        if time >= clock.first and (time - clock.first) % clock.period == 0
    )


def strikes(clocks: Sequence[Clock], start: Fraction, end: Fraction) -> Iterator[tuple[Fraction, Strike]]:
    """Yield in order each time after `start` and up to `end` at which clocks strike, with those clocks."""

    def times_of(position: int) -> Iterator[tuple[Fraction, int]]:
        clock = clocks[position]
        for number in count(clock.strikes_by(start)):
            yield clock.first + number * clock.period, position

    in_order = heapq.merge(*map(times_of, range(len(clocks))))
    for time, striking in groupby(in_order, key=lambda pair: pair[0]):
        if time > end:
            return
        yield time, frozenset(position for _, position in striking)


def distinct_strikes(clocks: Sequence[Clock]) -> list[Strike]:
    """Return the sets of clocks that ever strike together, as far as `MOST_STRIKES` strikes show."""
    if not clocks:
        return []
    before_time_zero = Fraction(-1)
    end = first_round_start(clocks) + round_length(clocks)
    early_strikes = islice(strikes(clocks, before_time_zero, end), MOST_STRIKES)
    return list(dict.fromkeys(strike for _, strike in early_strikes))
