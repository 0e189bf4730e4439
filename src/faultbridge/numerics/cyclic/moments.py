"""Many points in time at once, for parts whose clocks strike at fixed times.

A point is a stretch's start, which is a fraction, plus an offset within which no clock strikes. So a time just after
the billionth inspection is as precise as one just after the first.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.clocks import Clock


class Moments:
    """Point i lies `offsets[i]` after `starts[stretches[i]]`.

    If they are `settled`, endlessly many rounds of the clocks have gone before. Each start then lies after the first
    strike of every clock.
    """

    def __init__(
        self, starts: Sequence[Fraction], stretches: Indices, offsets: Array, *, settled: bool = False
    ) -> None:
        self.starts = starts
        self.stretches = stretches
        self.offsets = offsets
        self.settled = settled
        self.count = len(offsets)
        self.times: Array = np.array([float(start) for start in starts])[stretches] + offsets
        self._by_clock: dict[Clock, tuple[Array, Array]] = {}

    @staticmethod
    def at(times: Sequence[float], *, settled: bool = False) -> Moments:
        """Each time is taken as it is written. At a strike, it is the moment just after."""
        starts = [Fraction(repr(float(time))) for time in times]
        return Moments(starts, np.arange(len(starts)), np.zeros(len(starts)), settled=settled)

    def since(self, earlier: Sequence[Fraction]) -> Array:
        """Return how far each point lies after a time. `earlier` has that time for each stretch."""
        gaps = [float(start - time) for start, time in zip(self.starts, earlier, strict=True)]
        durations: Array = np.array(gaps)[self.stretches] + self.offsets
        return durations

    def strikes_and_ages(self, clock: Clock) -> tuple[Array, Array]:
        """Return by stretch how often the clock has struck, and by point the time since then, or since 0."""
        if clock not in self._by_clock:
            counts = np.array([float(clock.strikes_by(start)) for start in self.starts])
            ages = self.since([clock.last_strike_by(start) for start in self.starts])
            self._by_clock[clock] = counts, ages
        return self._by_clock[clock]
