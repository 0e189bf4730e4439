"""The mean time to failure as the integral of a survival curve."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from faultbridge.numerics.chain import Array
from faultbridge.support.errors import EngineError

_TOLERANCE = 1e-8  # relative, for an estimate that is pessimistic wherever the curve is smooth
_DEGREE = 16
_GROWTH = 3.0
_LATEST = 1e290
_MOST_ROUNDS = 80
_TOO_SLOW = "the survival curve falls so slowly that the MTTF cannot be bounded; it may be infinite"


def _chebyshev() -> tuple[Array, Array, Array]:
    """Return the Clenshaw-Curtis nodes on [0, 1], their weights, and the map to the last coefficients."""
    orders = np.arange(_DEGREE + 1)
    angles = np.pi * orders / _DEGREE
    ends = np.where((orders == 0) | (orders == _DEGREE), 0.5, 1.0)
    coefficients = 2 / _DEGREE * ends[:, None] * np.cos(orders[:, None] * angles) * ends
    integrals = np.array([0.0 if order % 2 else 1 / (1 - order**2) for order in orders])
    return (1 - np.cos(angles)) / 2, integrals @ coefficients, coefficients[-2:]


def integrate(
    survival: Callable[[Array], Array],
    scale: float,
    tail: Callable[[float, float], float],
    *,
    batch: int,
    known_until: float = math.inf,
) -> float:
    """Integrate a falling curve from 0 to infinity.

    `scale` is a time before which little happens. `tail(t, survival at t)` bounds the integral beyond t.
    The end is looked for at `batch` times at once. After `known_until` the curve is only an estimate, so
    the area there must be negligible.
    """
    edges = _edges(survival, scale, tail, batch, known_until)
    nodes, weights, last = _chebyshev()
    starts, widths = edges[:-1], np.diff(edges)
    settled = settled_error = 0.0
    for _ in range(_MOST_ROUNDS):
        values = survival((starts[:, None] + widths[:, None] * nodes).ravel()).reshape(len(starts), -1)
        areas, errors = values @ weights * widths, np.abs(values @ last.T).sum(axis=1) * widths
        total = settled + float(areas.sum())
        allowed = _TOLERANCE * total - settled_error
        if errors.sum() <= allowed:
            return total
        rough = errors > allowed / (2 * len(starts))
        settled += float(areas[~rough].sum())
        settled_error += float(errors[~rough].sum())
        halves = widths[rough] / 2
        starts, widths = np.concatenate([starts[rough], starts[rough] + halves]), np.tile(halves, 2)
        if not 0 < len(starts) < 10_000:
            break
    raise EngineError("the integral for the MTTF does not reach the required precision")


def _edges(
    survival: Callable[[Array], Array],
    scale: float,
    tail: Callable[[float, float], float],
    batch: int,
    known_until: float,
) -> Array:
    edges, previous = [0.0], 1.0
    at_least = estimated = 0.0
    while scale < _LATEST:
        times = scale * _GROWTH ** np.arange(batch)
        for time, value in zip(times.tolist(), survival(times).tolist(), strict=True):
            at_least += value * (time - edges[-1])
            if time > known_until:
                estimated += previous * (time - edges[-1])
            if estimated > _TOLERANCE * at_least:
                raise EngineError(_TOO_SLOW)
            edges.append(time)
            previous = value
            if tail(time, value) <= _TOLERANCE / 10 * at_least:
                return np.array(edges)
        scale *= _GROWTH**batch
    raise EngineError(_TOO_SLOW)
