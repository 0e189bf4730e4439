"""Find the parameters that an answer's spread comes from.

The samples are sorted by one parameter, and cut into groups of equal size. If the parameter drives the answer, the
answer differs between the groups more than within them. Its *share* is the part of the answer's variance that lies
between the groups: the correlation ratio, which estimates Sobol's first-order index.

The answers go in as ranks. Their own values often have so long a tail that a few samples would decide everything.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special, stats

from faultbridge.analysis.uncertainty.terms import Columns
from faultbridge.numerics.arrays import Array

MOST_DRIVERS = 10
_MOST_GROUPS = 20
_FEWEST_SAMPLES = 8
_FALSE_ALARM = 0.001  # the chance that a parameter without any effect is named
_ROUNDING = 1e-9  # relative


def shares_of_spread(answers: Array, parameters: Columns) -> list[dict[str, float]]:
    """Return for each row of answers its drivers with their shares, the greatest first."""
    count = answers.shape[1]
    found: list[dict[str, float]] = [{} for _ in answers]
    varying = np.flatnonzero(~np.isclose(answers.min(axis=1), answers.max(axis=1), rtol=_ROUNDING, atol=0))
    if count < _FEWEST_SAMPLES or not len(varying):
        return found

    ranks = stats.rankdata(answers[varying], axis=1) - (count + 1) / 2
    total = (ranks**2).sum(axis=1)
    groups = min(_MOST_GROUPS, math.isqrt(count))
    firsts = np.arange(groups) * count // groups
    sizes = np.diff(firsts, append=count)
    between_freedom, within_freedom = groups - 1, count - groups
    threshold = special.fdtri(between_freedom, within_freedom, 1 - _FALSE_ALARM)  # of the F-test

    for name, column in parameters.items():
        sums = np.add.reduceat(ranks[:, np.argsort(column)], firsts, axis=1)
        between = (sums**2 / sizes).sum(axis=1)
        # Chance alone sets the groups apart by this much.
        by_chance = (total - between) / within_freedom * between_freedom
        for position in np.flatnonzero(between > threshold * by_chance):
            found[varying[position]][name] = float((between - by_chance)[position] / total[position])
    return [dict(sorted(shares.items(), key=lambda item: -item[1])[:MOST_DRIVERS]) for shares in found]
