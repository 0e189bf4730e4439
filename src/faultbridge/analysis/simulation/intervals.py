"""95% confidence intervals."""

from __future__ import annotations

import math

from scipy import special

from faultbridge.analysis.simulation.results import Interval

_TAIL = 0.025


def proportion(hits: int, trials: int) -> Interval:
    """Return the Clopper-Pearson interval, which covers at least 95% for any probability, however small."""
    low = float(special.betaincinv(hits, trials - hits + 1, _TAIL)) if hits else 0.0
    high = float(special.betaincinv(hits + 1, trials - hits, 1 - _TAIL)) if hits < trials else 1.0
    return Interval(hits / trials if trials else 0.0, low, high)


def mean(average: float, spread: float, count: int) -> Interval:
    """Return Student's interval for a mean lifetime. `spread` is the root of the summed squares."""
    if count < 2:
        return Interval(average, 0.0, math.inf)
    half = float(special.stdtrit(count - 1, 1 - _TAIL)) * spread / math.sqrt(count * (count - 1))
    return Interval(average, max(average - half, 0.0), average + half)
