"""A SciPy distribution whose two tails keep their relative precision.

Many families compute one of `cdf` and `sf` as 1 minus the other, so that a value of 1e-13 has three digits and one of
1e-17 has none. Their densities have no such fault. So far out in a tail, the density is integrated instead.

A density's formula can overflow too. So each integral is checked, and a value that cannot be confirmed is refused.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array, Mask
from faultbridge.support.errors import UnsupportedError

_TAIL = 1e-4  # the probability at which a tail begins
_AGREEMENT = 1e-7  # relative
_ENOUGH_DIGITS = 1e-8  # a larger probability is precise enough, even if it came from a subtraction
_NEGLIGIBLE = 1e-100  # a probability so small that the density may have underflowed
_FARTHEST = 1e80  # in medians; beyond this, a density can underflow while its tail still matters
_PROBES = 16  # points tried at once in the search for where a density ends
_APPROXIMATED = ("kstwo", "studentized_range")

# Nodes and weights for an integral from 0 to infinity, by the double exponential rule.
_SPACING = 1 / 64
_GRID = np.arange(-256, 385) * _SPACING
_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _NODES * np.pi / 2 * np.cosh(_GRID) * _SPACING


class _Integrals(NamedTuple):
    """Areas under the density."""

    areas: Array
    settled: Mask  # does half of the nodes give the same area?


class _PowerLaw(NamedTuple):
    """How the survival curve is taken to go on beyond the farthest point."""

    survival: float  # at that point
    exponent: float  # the power of the time with which it falls there


@contextmanager
def _quietly() -> Iterator[None]:
    """Far out, SciPy warns of overflow and the like. We check the values ourselves."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class PreciseTails:
    """Takes a frozen distribution whose arguments were given by name.

    Inside, a *point* is a time without `loc` and `scale`. The early tail lies between the points `_first` and
    `_early`. The late tail begins at `_late`, and is integrated as far as `_farthest`.
    """

    def __init__(self, distribution: Any) -> None:
        shapes = dict(distribution.kwds)
        self._loc = shapes.pop("loc", 0.0)
        self._scale = shapes.pop("scale", 1.0)
        self._standard = distribution.dist(**shapes)
        self._name = distribution.dist.name
        if self._name in _APPROXIMATED:
            raise self._refusal("SciPy only approximates it")

        self._first, last = map(float, self._standard.support())
        with _quietly():
            self._early, self._median, self._late = self._standard.ppf([_TAIL, 0.5, 1 - _TAIL]).tolist()
        if not self._first <= self._early <= self._median <= self._late:
            raise self._refusal("it gives no quantiles")

        if math.isfinite(last):  # then the late tail adds nothing to a mean
            self._late = math.inf
            self._farthest = math.inf
        else:
            self._farthest = max(_FARTHEST * self._median, self._late)
        self.known_until: float = self._loc + self._scale * self._farthest

    def at(self, times: Array, *, precise_early: bool = True) -> tuple[Array, Array]:
        """Return the probabilities of having failed and of surviving. After `known_until` these are estimates.

        Without `precise_early`, a tiny probability of failure has only a small absolute error.
        """
        with _quietly():
            points = (times - self._loc) / self._scale
            early = (self._first < points) & (points < self._early)
            late = points > self._late

            failed, surviving = np.empty((2, len(points)))
            failed[~late] = self._standard.cdf(points[~late])
            surviving[~late] = self._standard.sf(points[~late])
            if late.any():
                surviving[late] = self._late_tail(points[late])
                failed[late] = 1 - surviving[late]
            if early.any():
                if precise_early:
                    failed[early] = self._early_tail(points[early], by_formula=failed[early])
                else:
                    failed[early] = np.nan_to_num(failed[early]).clip(0, _TAIL)
                surviving[early] = 1 - failed[early]

        add_up = np.abs(failed + surviving - 1) < _AGREEMENT  # false for NaN too
        if not add_up.all():
            raise self._refusal("it gives no valid probability at some times")
        return failed, surviving

    def _early_tail(self, points: Array, by_formula: Array) -> Array:
        """Return the probability of failing before each point, given what SciPy's `cdf` says."""
        # As the nodes run from 0 to infinity, the places run from the point back to the first.
        spans = (points - self._first)[:, None]
        places = self._first + spans / (1 + _NODES)
        areas, settled = self._integrate(places, stretch=spans / (1 + _NODES) ** 2)
        if (areas < _NEGLIGIBLE).any() and not self._fades_early:
            settled &= areas >= _NEGLIGIBLE  # such an area may come from an overflow

        formula_is_confirmed = np.abs(areas - by_formula) < _AGREEMENT * areas
        formula_has_digits = by_formula > _ENOUGH_DIGITS
        if not (settled | formula_is_confirmed | formula_has_digits).all():
            raise self._refusal("its probability of so early a failure cannot be confirmed")
        return np.where(settled, areas, by_formula)

    def _late_tail(self, points: Array) -> Array:
        """Return the probability of surviving each point."""
        if not self._fades_late:
            raise self._refusal("its density breaks off while its tail still matters")
        too_far = points > self._farthest
        areas = np.empty(len(points))
        areas[~too_far] = self._area_after(points[~too_far])
        if too_far.any():
            survival, exponent = self._power_law
            areas[too_far] = survival * (points[too_far] / self._farthest) ** -exponent
        return areas

    def _area_after(self, points: Array) -> Array:
        # One more point goes first: the start of the tail. There the area is known, which tests the density.
        starts = np.append(self._late, points)[:, None]
        spans = starts - self._first
        places = starts + spans * _NODES
        places = np.where(places < self._vanishes_at, places, np.inf)
        areas, settled = self._integrate(places, stretch=spans)
        if not math.isclose(areas[0], self._standard.sf(self._late), rel_tol=10 * _AGREEMENT):
            raise self._refusal("its density and its survival function disagree")

        adds_nothing_to_mean = areas * starts[:, 0] < 1e-14 * self._median
        if not (settled | adds_nothing_to_mean).all():
            raise self._refusal("its chance of so late a failure cannot be confirmed")
        return areas[1:]

    def _integrate(self, places: Array, stretch: Array) -> _Integrals:
        """Integrate the density over each row of places. `stretch` is how fast a place moves with its node."""
        inside = (self._first < places) & (places < math.inf)
        densities = np.zeros(places.shape)
        densities[inside] = self._standard.pdf(places[inside])
        terms = np.nan_to_num(densities * stretch * _WEIGHTS, posinf=0.0)
        areas = terms.sum(axis=1)
        by_half_of_the_nodes = 2 * terms[:, ::2].sum(axis=1)
        agree = np.abs(areas - by_half_of_the_nodes) <= _AGREEMENT / 10 * areas
        return _Integrals(areas, settled=agree | (areas < _NEGLIGIBLE))

    @cached_property
    def _power_law(self) -> _PowerLaw:
        points = np.array([self._farthest / 2, self._farthest])
        halfway, survival = self._area_after(points).tolist()
        exponent = math.log2(halfway / survival) if halfway > survival > 0 else 0.0
        return _PowerLaw(survival, exponent)

    @cached_property
    def _vanishes_at(self) -> float:
        """The density is taken as 0 after this point, since formulas tend to break down once they have underflowed."""
        return self._last_with_density(self._late, factor=2.0)

    @cached_property
    def _fades_late(self) -> bool:
        """Does the density go to 0 gradually? If it drops at once, some part of its formula has overflowed."""
        end = self._vanishes_at
        if end > self._farthest:
            return True
        share_of_mean = self._standard.pdf(end) * end * end  # roughly, of what is cut off
        return bool(share_of_mean < 1e-12 * self._median)

    @cached_property
    def _fades_early(self) -> bool:
        """The same question for the early tail."""
        end = self._last_with_density(self._early, factor=0.5)
        probability = self._standard.pdf(end) * (end - self._first)  # roughly, of what is cut off
        return bool(probability < 1e-30)

    def _last_with_density(self, point: float, factor: float) -> float:
        """Scale the distance from the first point by `factor` for as long as the density is positive.

        Where the density ends, the search goes on from the last good point with a finer factor.
        """
        span = point - self._first
        while abs(factor - 1) > 1e-9 and 1e-280 < span < 1e280:
            spans = span * factor ** np.arange(_PROBES + 1)
            has_density = self._standard.pdf(self._first + spans[1:]) > 0
            if has_density.all():
                span = float(spans[-1])
            else:
                last_good = np.flatnonzero(~has_density)[0]  # in `spans`, which has one more in front
                span = float(spans[last_good])
                factor **= 1 / _PROBES
        return self._first + span

    def _refusal(self, reason: str) -> UnsupportedError:
        return UnsupportedError(f"SciPy's distribution {self._name} is not precise enough here: {reason}")
