"""What is kept of the samples: counts and moments, whose size does not grow with their number."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from faultbridge.analysis.simulation.state import Flags, Floats


@dataclass
class Tally:
    """The failures of the top event in some samples."""

    failures: NDArray[np.int64]  # for each horizon: how many came by then
    # For each horizon and watched element: how many of those came in the instant in which the element failed.
    completions: NDArray[np.int64]
    # For each question of availability, over the values of the samples:
    sums: Floats
    squares: Floats  # the sum of their squares
    hits: NDArray[np.int64]  # how many are not 0
    samples: int = 0

    # The number of all failures seen, and the moments of their times.
    failed: int = 0
    mean: float = 0.0
    spread: float = 0.0  # the root of the summed squares about the mean; the sum itself could overflow

    @classmethod
    def empty(cls, horizons: int, watched: int, availability: int = 0) -> Tally:
        return cls(
            failures=np.zeros(horizons, np.int64),
            completions=np.zeros((horizons, watched), np.int64),
            sums=np.zeros(availability),
            squares=np.zeros(availability),
            hits=np.zeros(availability, np.int64),
        )

    def add_values(self, values: Floats) -> None:
        """Take in the values of some samples, with a row for each question of availability. Zeros may be left out."""
        self.sums += values.sum(axis=1)
        self.squares += np.square(values).sum(axis=1)
        self.hits += np.count_nonzero(values, axis=1)

    def add_failures(self, times: Floats, completing: Flags, horizons: tuple[float, ...]) -> None:
        """Count failures of the top event. `completing` says which watched elements failed with each."""
        if not len(times):
            return
        for index, horizon in enumerate(horizons):
            within = times <= horizon
            self.failures[index] += np.count_nonzero(within)
            self.completions[index] += (completing & within).sum(axis=1)

        # In units of the longest time, no square overflows.
        scale = float(times.max()) or 1.0
        scaled_times = times / scale
        mean = scale * float(scaled_times.mean())
        spread = scale * float(scaled_times.std()) * math.sqrt(len(times))
        self._add_moments(len(times), mean, spread)

    def add(self, other: Tally) -> None:
        """Take in the samples of another tally."""
        self.samples += other.samples
        self.failures += other.failures
        self.completions += other.completions
        self.sums += other.sums
        self.squares += other.squares
        self.hits += other.hits
        if other.failed:
            self._add_moments(other.failed, other.mean, other.spread)

    def _add_moments(self, count: int, mean: float, spread: float) -> None:
        """Pool two groups of times, without subtracting large squares.

        The summed squares of the whole are those within each group, plus those between the two means.
        """
        new_share = count / (self.failed + count)
        shift = mean - self.mean
        spread_between = shift * math.sqrt(self.failed * new_share)
        self.spread = math.hypot(self.spread, spread, spread_between)
        self.mean += shift * new_share
        self.failed += count
