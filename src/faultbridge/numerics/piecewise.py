"""A smooth curve as a polynomial on each of several intervals, so that it is cheap to ask for more of its values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.support.errors import LimitError

ORDER = 16  # nodes in each interval
_MOST_INTERVALS = 4000

_roots, _weights = legendre.leggauss(ORDER)
# The Gauss rule for the interval from 0 to 1.
NODES: Array = (_roots + 1) / 2
WEIGHTS: Array = _weights / 2
# The values at the nodes, times this matrix, are the coefficients of the Legendre polynomials.
TO_COEFFICIENTS: Array = np.linalg.inv(legendre.legvander(_roots, ORDER - 1)).T.astype(float)


def nodes_between(starts: Array, widths: Array) -> Array:
    """Return a row of nodes for each interval."""
    return starts[:, None] + widths[:, None] * NODES


def roughness(values: Array) -> Array:
    """Estimate, for each row of values at the nodes, by how much their polynomial misses the curve."""
    estimates: Array = np.abs(values @ TO_COEFFICIENTS[:, -2:]).sum(axis=-1)
    return estimates


class Piecewise:
    """`values` has a row for each interval between the `edges`. The curve is never negative."""

    def __init__(self, edges: Array, values: Array) -> None:
        self.edges = edges
        self._widths = np.diff(edges)
        self._coefficients = (values @ TO_COEFFICIENTS).T
        self._integrals = legendre.legint(self._coefficients, lbnd=-1) * self._widths / 2
        self._areas_before = np.append(0.0, np.cumsum(values @ WEIGHTS * self._widths))

    def at(self, times: Array) -> Array:
        _, values = self._evaluated(self._coefficients, times)
        return values

    def area_until(self, times: Array) -> Array:
        intervals, within = self._evaluated(self._integrals, times)
        areas: Array = self._areas_before[intervals] + within
        return areas

    def _evaluated(self, coefficients: Array, times: Array) -> tuple[Indices, Array]:
        intervals = (np.searchsorted(self.edges, times, side="right") - 1).clip(0, len(self._widths) - 1)
        positions = 2 * (times - self.edges[intervals]) / self._widths[intervals] - 1
        values = legendre.legval(positions, coefficients[:, intervals], tensor=False)
        return intervals, np.maximum(values, 0.0)


def fitted(curve: Callable[[Array], Array], edges: Array, *, tolerance: float, floor: float) -> Piecewise:
    """Halve the intervals until every value above `floor` has this relative precision.

    The first interval is taken as it is, since no polynomial has a relative precision near a zero of high order.
    """
    starts, widths = edges[:-1], np.diff(edges)
    done_starts, done_values = [], []
    interval_count = len(starts)
    while len(starts):
        if interval_count > _MOST_INTERVALS:
            raise LimitError("its curve between two inspections is not smooth enough")
        nodes = nodes_between(starts, widths)
        values = curve(nodes.ravel()).reshape(nodes.shape)
        is_rough = (roughness(values) > tolerance * values.min(axis=1) + floor) & (starts > edges[0])
        done_starts.append(starts[~is_rough])
        done_values.append(values[~is_rough])
        halves = widths[is_rough] / 2
        starts = np.concatenate([starts[is_rough], starts[is_rough] + halves])
        widths = np.tile(halves, 2)
        interval_count += len(halves)
    all_starts = np.concatenate(done_starts)
    order = all_starts.argsort()
    return Piecewise(np.append(all_starts[order], edges[-1]), np.concatenate(done_values)[order])
