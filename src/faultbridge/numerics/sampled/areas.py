"""The areas under the survival curves of many samples, from their values at the same times.

The samples can lie orders of magnitude apart, so the times are evenly spaced in their logarithm u. The area is the
integral of S(t) t over u, which vanishes at both ends. For a smooth curve the trapezoid rule then doubles its correct
digits each time the step is halved. A curve with a corner needs `numerics/quadrature.py`.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from faultbridge.numerics.arrays import Array

Survival = Callable[[Array], Array]  # from times to the probability of surviving, by sample and time
TailBound = Callable[
    [float, Array], Array
]  # from a time and the survival then, to a bound on the area beyond

_LOST_AT_EACH_END = 1e-8  # relative
_LAST_CHANGE = 1e-6  # relative; the error that is left is far smaller
_FIRST_RANGE = (-10, 4)  # of u, around the scale
_EXTENSION = 3
_WIDEST_RANGE = 120
_MOST_HALVINGS = 6


def areas(survival: Survival, scale: float, tail: TailBound) -> Array:
    """Return the area of each sample from 0 to infinity, or NaN where the precision was not reached.

    `scale` is a time at which the curves begin to fall.
    """

    def at(logarithms: Array) -> Array:
        return survival(scale * np.exp(logarithms))

    at_zero = survival(np.zeros(1))[:, 0]
    grid = np.arange(*_FIRST_RANGE, dtype=float)
    values = at(grid)
    while True:
        times = scale * np.exp(grid)
        allowed = _LOST_AT_EACH_END * (values @ times)
        # Before the first time the curve is taken to be flat.
        starts_early = times[0] * (at_zero - values[:, 0]) <= allowed
        ends_late = tail(float(times[-1]), values[:, -1]) <= allowed
        if (starts_early & ends_late).all() or len(grid) >= _WIDEST_RANGE:
            break
        further = np.arange(1.0, _EXTENSION + 1)
        if not starts_early.all():
            earlier = grid[0] - further[::-1]
            grid, values = np.append(earlier, grid), np.hstack([at(earlier), values])
        if not ends_late.all():
            later = grid[-1] + further
            grid, values = np.append(grid, later), np.hstack([values, at(later)])

    def area_with(step: float, total: Array) -> Array:
        before_first_time = values[:, 0] * times[0] / math.expm1(step)  # a geometric series
        area: Array = step * (total + before_first_time)
        return area

    step = 1.0
    total = values @ times
    area = area_with(step, total)
    for _ in range(_MOST_HALVINGS):
        between = np.arange(grid[0] + step / 2, grid[-1], step)
        total = total + at(between) @ (scale * np.exp(between))
        step /= 2
        area, coarser = area_with(step, total), area
        is_settled = np.abs(area - coarser) <= _LAST_CHANGE * area
        if is_settled.all():
            break
    return np.where(is_settled & starts_early & ends_late, area, math.nan)
