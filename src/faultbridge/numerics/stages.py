"""The probability that some exponential delays end in a given order, and all within a time.

Stage i lasts until one of the delays that are left ends, which happens at the rate `leaving[i]`. The order is kept if
that is the right one, whose rate is r[i]. So the probability is the product of the r[i], times an integral that depends
on `leaving` alone. For two delays of the rates a and b, in this order, `leaving` is (a + b, b).

The integral falls as any entry of `leaving` rises. It is a corner of the exponential of a matrix with two diagonals.
Only sums and products of non-negative numbers occur, so it keeps its relative precision, also for equal rates.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

_FURTHER_TERMS = 14  # of the Taylor series, after the first that reaches the corner
_GREATEST_EXPOSURE = 0.5  # rate times time, in the span that the series covers


def log_of(value: float) -> float:
    return math.log(value) if value else -math.inf


def log_of_passing(leaving: Sequence[float], time: float) -> float:
    """Return the logarithm of that integral. The rates must be positive, and the time may be infinite."""
    if not leaving:
        return 0.0
    if not time:
        return -math.inf
    if math.isinf(time * max(leaving)):
        return -sum(map(math.log, leaving))
    if len(leaving) == 1:
        return log_of(-math.expm1(-leaving[0] * time)) - math.log(leaving[0])

    stages = len(leaving)
    exposures = np.array([*leaving, 0.0]) * time
    # Any weights would do on the upper diagonal. These keep the corner far from both ends of the range of floats.
    weights = exposures[:-1] + stages / 2
    greatest = float(exposures.max())
    squarings = math.ceil(math.log2(max(1.0, greatest / _GREATEST_EXPOSURE)))
    span = 2.0**-squarings

    # The shift by the greatest exposure makes all entries non-negative, and a factor undoes it.
    shifted = (np.diag(greatest - exposures) + np.diag(weights, 1)) * span
    identity = np.identity(stages + 1)
    matrix = identity
    for term in range(stages + _FURTHER_TERMS, 0, -1):
        matrix = identity + shifted @ matrix / term
    matrix *= math.exp(-greatest * span)

    for _ in range(squarings):
        matrix = matrix @ matrix
        span *= 2
        # The diagonal is known, and its rounding error would double with each squaring.
        np.fill_diagonal(matrix, np.exp(-exposures * span))
    return log_of(float(matrix[0, stages])) + stages * math.log(time) - float(np.log(weights).sum())
