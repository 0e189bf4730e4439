"""A SciPy distribution whose two tails keep their relative precision.

Many families compute one of `cdf` and `sf` as 1 minus the other, so that a value of 1e-13 has three digits and one of
1e-17 has none. Their densities have no such fault. So far out in a tail, the density is integrated instead.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultbridge.numerics.sparse import Array
from faultbridge.support.errors import UnsupportedError

_TAIL = 1e-4  # the probability at which a tail begins
_AGREEMENT = 1e-7  # relative
_NEGLIGIBLE = 1e-100  # a probability so small that the density may have underflowed
_FARTHEST = 1e80  # in medians; beyond this, a density can underflow while its tail still matters
_APPROXIMATED = ("kstwo", "studentized_range")

# Nodes and weights for an integral from 0 to infinity, by the double exponential rule.
_SPACING = 1 / 64
_GRID = np.arange(-256, 385) * _SPACING
_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _NODES * np.pi / 2 * np.cosh(_GRID) * _SPACING


@contextmanager
def _quietly() -> Iterator[None]:
    """Far out, SciPy warns of overflow and the like. We check the values ourselves."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class PreciseTails:
    """Takes a frozen distribution whose arguments were given by name. Inside, times are without `loc` and `scale`."""

    def __init__(self, distribution: Any) -> None:
        shapes = dict(distribution.kwds)
        self._loc, self._scale = shapes.pop("loc", 0.0), shapes.pop("scale", 1.0)
        self._standard = distribution.dist(**shapes)
        self._name = distribution.dist.name
        if self._name in _APPROXIMATED:
            raise self._refusal("SciPy only approximates it")
        self._first, self._last = map(float, self._standard.support())
        with _quietly():
            self._early, self._median, self._late = self._standard.ppf([_TAIL, 0.5, 1 - _TAIL]).tolist()
        if not self._first <= self._early <= self._median <= self._late:
            raise self._refusal("it gives no quantiles")
        if math.isfinite(self._last):  # then the upper tail adds nothing to a mean
            self._late = self._farthest = math.inf
        else:
            self._farthest = max(_FARTHEST * self._median, self._late)
        self.known_until: float = self._loc + self._scale * self._farthest

    def at(self, times: Array, *, precise_early: bool = True) -> tuple[Array, Array]:
        """Return the probabilities of having failed and of surviving. After `known_until` these are estimates."""
        with _quietly():
            points = (times - self._loc) / self._scale
            late = points > self._late
            failed, surviving = np.empty((2, len(points)))
            failed[~late] = self._standard.cdf(points[~late])
            surviving[~late] = self._standard.sf(points[~late])
            if late.any():
                surviving[late] = self._upper_tail(points[late])
                failed[late] = 1 - surviving[late]
            early = (self._first < points) & (points < self._early)
            if early.any():
                if precise_early:
                    failed[early] = self._lower_tail(points[early], failed[early])
                else:
                    failed[early] = np.nan_to_num(failed[early]).clip(0, _TAIL)
                surviving[early] = 1 - failed[early]
        if not (np.abs(failed + surviving - 1) < _AGREEMENT).all():
            raise self._refusal("it gives no valid probability at some times")
        return failed, surviving

    def _lower_tail(self, points: Array, by_formula: Array) -> Array:
        spans = (points - self._first)[:, None]
        areas, settled = self._integral(self._first + spans / (1 + _NODES), spans / (1 + _NODES) ** 2)
        if (areas < _NEGLIGIBLE).any() and not self._fades_early:
            settled &= areas >= _NEGLIGIBLE
        confirmed = np.abs(areas - by_formula) < _AGREEMENT * areas
        has_digits = by_formula > 1e-8  # enough of them, even if it came from a subtraction
        if not (settled | confirmed | has_digits).all():
            raise self._refusal("its probability of so early a failure cannot be confirmed")
        return np.where(settled, areas, by_formula)

    def _upper_tail(self, points: Array) -> Array:
        if not self._fades_late:
            raise self._refusal("its density breaks off while its tail still matters")
        far = points > self._farthest
        areas = np.empty(len(points))
        areas[~far] = self._area_after(points[~far])
        if far.any():
            area, exponent = self._power_law
            areas[far] = area * (points[far] / self._farthest) ** -exponent
        return areas

    @cached_property
    def _power_law(self) -> tuple[float, float]:
        """The survival at the farthest point, and the power of the time with which it falls there."""
        before, area = self._area_after(np.array([self._farthest / 2, self._farthest])).tolist()
        return area, math.log2(before / area) if before > area > 0 else 0.0

    @cached_property
    def _vanishes_at(self) -> float:
        """The density is taken as 0 after this point, since formulas tend to break down once they have underflowed."""
        return self._last_with_density(self._late, 2.0)

    @cached_property
    def _fades_late(self) -> bool:
        """Does the density go to 0 gradually? If it drops at once, some part of its formula has overflowed."""
        end = self._vanishes_at
        return end > self._farthest or self._standard.pdf(end) * end * end < 1e-12 * self._median

    @cached_property
    def _fades_early(self) -> bool:
        end = self._last_with_density(self._early, 0.5)
        return bool(self._standard.pdf(end) * (end - self._first) < 1e-30)

    def _last_with_density(self, point: float, factor: float) -> float:
        """Scale the distance from the start of the support by `factor` for as long as the density is positive."""
        span = point - self._first
        while abs(factor - 1) > 1e-9 and 1e-280 < span < 1e280:
            spans = span * factor ** np.arange(17)
            gone = np.flatnonzero(~(self._standard.pdf(self._first + spans[1:]) > 0))
            if len(gone):
                span, factor = float(spans[gone[0]]), factor ** (1 / 16)
            else:
                span = float(spans[-1])
        return self._first + span

    def _area_after(self, points: Array) -> Array:
        # The first point is where the tail begins. There the area is known, which tests the density.
        starts = np.append(self._late, points)[:, None]
        spans = starts - self._first
        places = starts + spans * _NODES
        areas, settled = self._integral(np.where(places < self._vanishes_at, places, np.inf), spans)
        if not math.isclose(areas[0], self._standard.sf(self._late), rel_tol=10 * _AGREEMENT):
            raise self._refusal("its density and its survival function disagree")
        # A value that is not settled is harmless if it adds nothing to the mean.
        if not (settled | (areas * starts[:, 0] < 1e-14 * self._median)).all():
            raise self._refusal("its chance of so late a failure cannot be confirmed")
        return areas[1:]

    def _integral(self, places: Array, stretch: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Integrate the density over each row of places. Also tell whether half of the nodes give the same."""
        densities = np.zeros(places.shape)
        inside = (self._first < places) & (places < math.inf)
        densities[inside] = self._standard.pdf(places[inside])
        terms = np.nan_to_num(densities * stretch * _WEIGHTS, posinf=0.0)
        areas = terms.sum(axis=1)
        doubt = np.abs(areas - 2 * terms[:, ::2].sum(axis=1))
        return areas, (doubt <= _AGREEMENT / 10 * areas) | (areas < _NEGLIGIBLE)

    def _refusal(self, reason: str) -> UnsupportedError:
        return UnsupportedError(f"SciPy's distribution {self._name} is not precise enough here: {reason}")
