"""How good a future is. The aim is the least probability of ever failing, and then the longest life.

A *worth* is a vector of three expected values, so the worth of a mixture is the weighted sum of its parts. The
first two add up to 1. Both are kept, since either may be too small to be found by subtraction.
"""

from __future__ import annotations

import math

import numpy as np

from faultbridge.numerics.arrays import Array

FAILING, SURVIVING, TIME = range(3)  # the time is the MTTF wherever failure is certain

LOST: Array = np.array([1.0, 0.0, 0.0])
SAFE: Array = np.array([0.0, 1.0, 0.0])  # nothing can fail any more
UNIT_OF_TIME: Array = np.array([0.0, 0.0, 1.0])

_ROUNDING = 1e-11  # relative; values that are closer count as equal


def is_better(first: Array, second: Array, tolerance: float = _ROUNDING) -> bool:
    """Whether the first worth beats the second by more than rounding."""
    if not math.isclose(first[FAILING], second[FAILING], rel_tol=tolerance):
        return bool(first[FAILING] < second[FAILING])
    if not math.isclose(first[SURVIVING], second[SURVIVING], rel_tol=tolerance):
        return bool(first[SURVIVING] > second[SURVIVING])
    if first[SURVIVING]:
        return False  # both have an infinite MTTF
    return bool(first[TIME] > second[TIME] * (1 + tolerance))


def mttf_of(worth: Array) -> float:
    return math.inf if worth[SURVIVING] else float(worth[TIME])
