"""95% confidence intervals. They use scipy.special, since scipy.stats is slow to import."""

from __future__ import annotations

import math

from scipy import special

from faultbridge.analysis.simulation.results import Interval

_TAIL = 0.025  # the probability left out on each side


def proportion(hits: float, trials: float) -> Interval:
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


def mostly_zero_mean(total: float, squares: float, hits: int, count: int) -> Interval:
    """Return an interval for the mean of values of which only `hits` are not 0, from their sum and their squares.

    With few hits, Student's interval is too narrow, and with none it is a point. So it is widened to take in
    what is unknown about the share of hits alone, as if each hit had the average value, or else the value 1.
    """
    share = proportion(hits, count)
    if not hits:
        return share
    average = total / count
    spread = math.sqrt(max(squares - total * average, 0.0))
    student = mean(average, spread, count)
    value_of_a_hit = total / hits
    low = min(student.low, share.low * value_of_a_hit)
    high = max(student.high, share.high * value_of_a_hit)
    return Interval(average, low, high)
