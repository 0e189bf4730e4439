"""The area under a curve that jumps whenever a clock strikes, and is smooth in between.

Each stretch between two strikes is integrated by itself, as in `numerics.quadrature`. A long mission has too many
stretches for that. But the area of a round changes smoothly with its number, as a sum of exponentials does. So only
some rounds are integrated, and a polynomial through their areas is summed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import bernoulli, factorial

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.clocks import Clock, first_round_start, round_length, strikes
from faultbridge.numerics.cyclic.moments import Moments
from faultbridge.numerics.quadrature import TOLERANCE, clenshaw_curtis
from faultbridge.support.errors import LimitError

Curve = Callable[[Moments], Array]  # it is never negative
_Span = tuple[Fraction, Fraction]  # from one time to another

_GROWTH = 8.0  # from one interval of a stretch to the next
_STEPS_IN_FIRST_INTERVAL = 4.0
_MOST_INTERVALS = 200_000
_MOST_STRETCHES = 20_000
_MOST_HALVINGS = 60
_INTERVALS_AT_ONCE = 200

_SAMPLED_ROUNDS = 13
_FEWEST_ROUNDS_TO_SAMPLE = 27
_RANGE_GROWTH = 4
_SUM_TOLERANCE = 5e-8  # relative, for a pessimistic estimate


class Timeline:
    """The curve is made of independent parts, each of which changes at most at its rate in `paces`.

    From the time `settles_by` on, it is that of the long run. A `LimitError` says that the work would be too much.
    """

    def __init__(
        self, curve: Curve, clocks: Sequence[Clock], paces: Sequence[float], settles_by: float = math.inf
    ) -> None:
        self.at = curve
        self._clocks = clocks
        # Together the parts can change the curve at the sum of their rates. To notice that, one node is enough.
        self._pace = max(*paces, sum(paces) * float(clenshaw_curtis().nodes[1]))
        self._settles_by = settles_by

    def areas_until(self, times: Sequence[float]) -> list[float]:
        """Return the area from 0 to each time."""
        start = Fraction(0)
        total = 0.0
        by_time = {}
        for time in sorted(set(times)):
            end = Fraction(repr(float(time)))
            total = by_time[time] = self._with_span(total, start, end)
            start = end
        return [by_time[time] for time in times]

    def long_run_average(self) -> float:
        if not self._clocks:
            return float(self.at(Moments.at([0.0], settled=True))[0])
        return self._area_of_settled_round / float(round_length(self._clocks))

    @cached_property
    def _area_of_settled_round(self) -> float:
        start = first_round_start(self._clocks)
        return float(self._areas([(start, start + round_length(self._clocks))], np.ones(1), settled=True)[0])

    def _with_span(self, total: float, start: Fraction, end: Fraction) -> float:
        """Add to an area that between two times."""
        if not self._clocks:
            return self._with_stretches(total, start, end)
        length = round_length(self._clocks)
        rounds_start = max(start, first_round_start(self._clocks))
        if self._settles_by < end:
            settled_rounds = max(0, (end - max(rounds_start, Fraction(self._settles_by))) // length)
            if settled_rounds:
                # All rounds are alike from then on, so it does not matter that these are taken from the end.
                total += settled_rounds * self._area_of_settled_round
                end -= settled_rounds * length
        rounds = (end - rounds_start) // length
        if rounds >= 2 * _FEWEST_ROUNDS_TO_SAMPLE:
            total = self._with_rounds(self._with_stretches(total, start, rounds_start), rounds_start, rounds)
            start = rounds_start + rounds * length
        return self._with_stretches(total, start, end)

    def _with_stretches(self, total: float, start: Fraction, end: Fraction) -> float:
        return total + float(self._areas([(start, end)], np.ones(1), known=total)[0])

    def _with_rounds(self, total: float, start: Fraction, count: int) -> float:
        """Add so many rounds to an area. They go in ranges that grow, and a range is halved if it is rough."""
        length = round_length(self._clocks)
        edges = [count]
        while edges[-1] >= _FEWEST_ROUNDS_TO_SAMPLE:
            edges.append(edges[-1] // _RANGE_GROWTH)
        ranges = list(pairwise([0, *reversed(edges)]))
        error = 0.0
        while ranges:
            samples = [_sampled_rounds(first, stop) for first, stop in ranges]
            spans, weights = [], []
            for (first, stop), numbers in zip(ranges, samples, strict=True):
                spans += [(start + number * length, start + (number + 1) * length) for number in numbers]
                weights += [(stop - first) / len(numbers)] * len(numbers)
            areas = self._areas(spans, np.array(weights), known=total)
            by_range = np.split(areas, np.cumsum([len(numbers) for numbers in samples])[:-1])
            sums, errors = np.array([_summed(*each) for each in zip(samples, by_range, strict=True)]).T

            allowed = _SUM_TOLERANCE * (total + sums.sum()) - error
            is_rough = errors > max(allowed, 0.0) / (2 * len(ranges))
            total += float(sums[~is_rough].sum())
            error += float(errors[~is_rough].sum())
            rough = [each for each, flag in zip(ranges, is_rough, strict=True) if flag]
            ranges = [half for low, high in rough for half in pairwise([low, (low + high) // 2, high])]
        return total

    def _areas(
        self, spans: Sequence[_Span], weights: Array, *, known: float = 0.0, settled: bool = False
    ) -> Array:
        """Return the area of each span. The precision is that of their weighted sum, on top of what is `known`."""
        starts, lengths, span_of_stretch = self._stretches(spans)
        stretches, offsets, widths = self._first_intervals(lengths)
        areas = np.zeros(len(spans))
        settled_error = 0.0
        for _ in range(_MOST_HALVINGS):
            if not len(widths):
                return areas
            if len(widths) > _MOST_INTERVALS:
                break
            owners = span_of_stretch[stretches]
            new_areas, errors = self._integrated(starts, stretches, offsets, widths, settled)
            errors *= weights[owners]
            total = known + float(weights @ areas + weights[owners] @ new_areas)
            allowed = TOLERANCE * total - settled_error
            # The smooth intervals may use up half of what is allowed. The others are halved.
            is_rough = (errors > allowed / (2 * len(errors))) & (errors.sum() > allowed)
            areas += np.bincount(owners[~is_rough], new_areas[~is_rough], len(spans))
            settled_error += float(errors[~is_rough].sum())
            halves = widths[is_rough] / 2
            stretches = np.tile(stretches[is_rough], 2)
            offsets = np.concatenate([offsets[is_rough], offsets[is_rough] + halves])
            widths = np.tile(halves, 2)
        raise LimitError("the integral over time does not reach the required precision")

    def _stretches(self, spans: Sequence[_Span]) -> tuple[list[Fraction], Array, Indices]:
        """Cut the spans at each strike. Return the start, the length and the span of each stretch."""
        starts: list[Fraction] = []
        lengths, owners = [], []
        for position, (start, end) in enumerate(spans):
            cuts = [time for time, _ in islice(strikes(self._clocks, start, end), _MOST_STRETCHES + 1)]
            for left, right in pairwise([start, *cuts, end]):
                if left < right:
                    starts.append(left)
                    lengths.append(float(right - left))
                    owners.append(position)
            if len(starts) > _MOST_STRETCHES:
                raise LimitError(f"over {_MOST_STRETCHES:,} inspections would have to be followed one by one")
        return starts, np.array(lengths), np.array(owners, dtype=np.int64)

    def _first_intervals(self, lengths: Array) -> tuple[Indices, Array, Array]:
        """Repairs end soon after a strike, so the intervals are short there. Return their stretch, offset and width."""
        stretches, offsets, widths = [], [], []
        for position, length in enumerate(lengths.tolist()):
            edges = [length]
            while edges[-1] * self._pace > _STEPS_IN_FIRST_INTERVAL:
                edges.append(edges[-1] / _GROWTH)
            for right, left in pairwise([*edges, 0.0]):
                stretches.append(position)
                offsets.append(left)
                widths.append(right - left)
        return np.array(stretches, dtype=np.int64), np.array(offsets), np.array(widths)

    def _integrated(
        self, starts: Sequence[Fraction], stretches: Indices, offsets: Array, widths: Array, settled: bool
    ) -> tuple[Array, Array]:
        """Return the area of each interval, and an estimate of its error."""
        rule = clenshaw_curtis()
        rows = []
        for first in range(0, len(widths), _INTERVALS_AT_ONCE):
            batch = slice(first, first + _INTERVALS_AT_ONCE)
            used, renumbered = np.unique(stretches[batch], return_inverse=True)
            points = offsets[batch, None] + widths[batch, None] * rule.nodes
            of_points = np.repeat(renumbered, len(rule.nodes))
            moments = Moments([starts[each] for each in used], of_points, points.ravel(), settled=settled)
            rows.append(self.at(moments).reshape(points.shape))
        values = np.concatenate(rows)
        return values @ rule.weights * widths, np.abs(values @ rule.last_coefficients.T).sum(axis=1) * widths


def _sampled_rounds(first: int, stop: int) -> list[int]:
    """Return all rounds of a short range. Of a long one, return those next to the Chebyshev points."""
    if stop - first < _FEWEST_ROUNDS_TO_SAMPLE:
        return list(range(first, stop))
    shares = (1 - np.cos(np.linspace(0, np.pi, _SAMPLED_ROUNDS))) / 2
    return sorted({first + round(Fraction(share) * (stop - 1 - first)) for share in shares.tolist()})


def _summed(numbers: list[int], areas: Array) -> tuple[float, float]:
    """Return the sum over all rounds from the first of these numbers to the last, and an estimate of its error."""
    last = numbers[-1] - numbers[0]
    if last + 1 == len(numbers):
        return float(areas.sum()), 0.0
    curve = Chebyshev.fit([(number - numbers[0]) / last for number in numbers], areas, len(numbers) - 1)
    # The formula of Euler and Maclaurin, which is exact for a polynomial.
    total = float(last) * curve.integ(lbnd=0)(1) + (areas[0] + areas[-1]) / 2
    factors = bernoulli(len(numbers)) / factorial(np.arange(len(numbers) + 1))
    for order in range(2, len(numbers) + 1, 2):
        slope = curve.deriv(order - 1)
        total += factors[order] * (slope(1) - slope(0)) * (1 / last) ** (order - 1)
    return float(total), float(np.abs(curve.coef[-2:]).sum() * float(last))
