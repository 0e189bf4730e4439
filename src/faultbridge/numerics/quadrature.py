"""The mean time to failure as the integral of a survival curve, and the area under a rising curve.

Time is cut into intervals that triple in length, until the area beyond them is known to be negligible. Each interval is
integrated by the Clenshaw-Curtis rule, and those in which the curve is rough are halved.

SciPy's `quad` asks for one time after another. Here all times of a round go in one call, and so in one pass over a
decision diagram.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.support.errors import EngineError

Survival = Callable[[Array], Array]  # from times to the probability of surviving each
TailBound = Callable[
    [float, float], float
]  # from a time and the survival then, to a bound on the area beyond

TOLERANCE = 1e-8  # relative, for an estimate that is pessimistic wherever the curve is smooth
_DEGREE = 16
_GROWTH = 3.0
_INTERVALS_TOWARDS_ZERO = 20
_LATEST = 1e290
_MOST_ROUNDS = 80
_MOST_INTERVALS = 10_000
_TOO_SLOW = "the survival curve falls so slowly that the MTTF cannot be bounded; it may be infinite"


class _Rule(NamedTuple):
    """The Clenshaw-Curtis rule for the interval from 0 to 1."""

    nodes: Array
    weights: Array
    # From the values at the nodes to the last two Chebyshev coefficients, whose size estimates the error.
    last_coefficients: Array


def integrate(
    survival: Survival, scale: float, tail: TailBound, *, batch: int, known_until: float = math.inf
) -> float:
    """Integrate a falling curve from 0 to infinity.

    `scale` is a time before which little happens. The end is looked for at `batch` times at once. After
    `known_until` the curve is only an estimate, so the area there must be negligible.
    """
    return _area(survival, _edges(survival, scale, tail, batch, known_until), "the MTTF")


def area_under_rising(curve: Callable[[Array], Array], end: float) -> float:
    """Integrate a rising curve from 0 to `end`. It may rise at any scale, so the intervals shrink towards 0."""
    edges = end / _GROWTH ** np.arange(_INTERVALS_TOWARDS_ZERO)
    return _area(curve, np.append(0.0, edges[::-1]), "the mean unavailability")


def _area(survival: Survival, edges: Array, purpose: str) -> float:
    """Integrate over the intervals between the edges. `purpose` is for the error."""
    rule = clenshaw_curtis()
    starts, widths = edges[:-1], np.diff(edges)  # of the intervals that are still in work
    settled_area = 0.0
    settled_error = 0.0
    for _ in range(_MOST_ROUNDS):
        areas, errors = _areas_and_errors(survival, rule, starts, widths)
        total = settled_area + float(areas.sum())
        allowed = TOLERANCE * total - settled_error
        if errors.sum() <= allowed:
            return total

        # The smooth intervals may use up half of what is allowed. The others are halved.
        rough = errors > allowed / (2 * len(starts))
        settled_area += float(areas[~rough].sum())
        settled_error += float(errors[~rough].sum())
        halves = widths[rough] / 2
        starts = np.concatenate([starts[rough], starts[rough] + halves])
        widths = np.tile(halves, 2)
        if not 0 < len(starts) < _MOST_INTERVALS:
            break
    raise EngineError(f"the integral for {purpose} does not reach the required precision")


def clenshaw_curtis() -> _Rule:
    orders = np.arange(_DEGREE + 1)
    angles = np.pi * orders / _DEGREE
    nodes = (1 - np.cos(angles)) / 2

    halved_at_ends = np.ones(_DEGREE + 1)
    halved_at_ends[[0, -1]] = 0.5
    cosines = np.cos(orders[:, None] * angles)
    to_coefficients = 2 / _DEGREE * halved_at_ends[:, None] * cosines * halved_at_ends

    integrals = np.zeros(_DEGREE + 1)  # of each Chebyshev polynomial; those of odd order have none
    integrals[::2] = 1 / (1 - orders[::2] ** 2)
    return _Rule(nodes, integrals @ to_coefficients, to_coefficients[-2:])


def _areas_and_errors(survival: Survival, rule: _Rule, starts: Array, widths: Array) -> tuple[Array, Array]:
    """Return the area of each interval, and an estimate of its error."""
    times = starts[:, None] + widths[:, None] * rule.nodes
    values = survival(times.ravel()).reshape(times.shape)
    areas = values @ rule.weights * widths
    errors = np.abs(values @ rule.last_coefficients.T).sum(axis=1) * widths
    return areas, errors


def _edges(survival: Survival, scale: float, tail: TailBound, batch: int, known_until: float) -> Array:
    """Return the edges of the first intervals, from 0 to a time beyond which the area is negligible."""
    edges = [0.0]
    previous_value = 1.0
    # The curve falls, so its value at the end of an interval bounds the area from below, and at the start from above.
    least_area = 0.0
    most_uncertain_area = 0.0
    while scale < _LATEST:
        times = scale * _GROWTH ** np.arange(batch)
        for time, value in zip(times.tolist(), survival(times).tolist(), strict=True):
            width = time - edges[-1]
            least_area += value * width
            if time > known_until:
                most_uncertain_area += previous_value * width
            if most_uncertain_area > TOLERANCE * least_area:
                raise EngineError(_TOO_SLOW)
            edges.append(time)
            previous_value = value
            if tail(time, value) <= TOLERANCE / 10 * least_area:
                return np.array(edges)
        scale *= _GROWTH**batch
    raise EngineError(_TOO_SLOW)
