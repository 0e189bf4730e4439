"""What is kept of the samples: counts and moments, whose size does not grow with their number."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from faultbridge.analysis.simulation.state import Flags, Floats


@dataclass
class Tally:
    """The moments are those of the times of all failures seen."""

    failures: NDArray[np.int64]  # per horizon
    completions: NDArray[np.int64]  # per horizon and watched element
    samples: int = 0
    failed: int = 0
    mean: float = 0.0
    spread: float = 0.0  # the root of the summed squares about the mean; the sum itself could overflow

    @classmethod
    def empty(cls, horizons: int, watched: int) -> Tally:
        return cls(np.zeros(horizons, np.int64), np.zeros((horizons, watched), np.int64))

    def add_failures(self, times: Floats, completing: Flags, horizons: tuple[float, ...]) -> None:
        """Count failures of the top event. `completing` says which watched elements failed with each."""
        if not len(times):
            return
        for index, horizon in enumerate(horizons):
            within = times <= horizon
            self.failures[index] += np.count_nonzero(within)
            self.completions[index] += (completing & within).sum(axis=1)
        unit = float(times.max()) or 1.0
        scaled = times / unit
        spread = unit * float(scaled.std()) * math.sqrt(len(times))
        self._add_moments(len(times), unit * float(scaled.mean()), spread)

    def add(self, other: Tally) -> None:
        self.samples += other.samples
        self.failures += other.failures
        self.completions += other.completions
        if other.failed:
            self._add_moments(other.failed, other.mean, other.spread)

    def _add_moments(self, count: int, mean: float, spread: float) -> None:
        """Pool two groups' means and spreads, without subtracting large squares."""
        share = count / (self.failed + count)
        shift = mean - self.mean
        self.spread = math.hypot(self.spread, spread, shift * math.sqrt(self.failed * share))
        self.mean += shift * share
        self.failed += count
