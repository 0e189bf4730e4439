"""95% confidence intervals. They use scipy.special, since scipy.stats is slow to import."""

from __future__ import annotations

import math

from scipy import special

from faultbridge.analysis.simulation.results import Interval

_TAIL = 0.025  # the probability left out on each side


def proportion(hits: int, trials: int) -> Interval:
    """Return the Clopper-Pearson interval, which covers at least 95% for any probability, however small."""
    misses = trials - hits
    estimate = hits / trials if trials else 0.0
    low = float(special.betaincinv(hits, misses + 1, _TAIL)) if hits else 0.0
    high = float(special.betaincinv(hits + 1, misses, 1 - _TAIL)) if misses else 1.0
    return Interval(estimate, low, high)


def mean(average: float, spread: float, count: int) -> Interval:
    """Return Student's interval for a mean lifetime. `spread` is the root of the summed squared deviations."""
    if count < 2:
        return Interval(average, 0.0, math.inf)
    quantile = float(special.stdtrit(count - 1, 1 - _TAIL))
    radius = quantile * spread / math.sqrt(count * (count - 1))
    return Interval(average, max(average - radius, 0.0), average + radius)
