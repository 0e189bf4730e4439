"""The measures of a system that each inspection leaves as new, and that nothing else repairs.

All follow from its curve without repair: F(u) is the probability of having failed at the age u, and S(u) that of
having survived. Both are given, and nothing is subtracted. `Periodic` is for a fixed period, and `Erlang` for random
gaps. Times are finite.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import gammaincc, gammainccinv, gammaln, xlogy

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.piecewise import WEIGHTS, Piecewise, fitted, nodes_between
from faultbridge.numerics.quadrature import area_under_rising
from faultbridge.numerics.renewal_density import RenewalDensity

Curve = Callable[[Array], Pair]  # from ages to F and S

_TOLERANCE = 1e-8  # relative
_LEAST_FAILURE = 1e-80  # smaller values of F have no relative precision
_LEAST_SURVIVAL = 1e-20
_RAREST_GAP = 1e-80  # the probability of a gap longer than any that counts
_RAREST_SURVIVED_GAP = 1e-18
_HALVINGS_TOWARDS_ZERO = 80


class Periodic:
    """Inspections come at the multiples of the period. At such a time, the system is as new."""

    def __init__(self, curve: Curve, period: Fraction) -> None:
        self.curve = curve
        self.period = period
        failed, survived = curve(np.array([float(period)]))
        self.failing_per_gap = float(failed[0])
        self._surviving_gap = float(survived[0])
        self.mean_gap = float(period)

    def first_failure(self, times: Array) -> Pair:
        """Return the probabilities of having failed up to each time, and of not having failed."""
        return self.first_failure_after(*self._periods_and_ages(times))

    def first_failure_after(self, periods: Array, ages: Array) -> Pair:
        if self.failing_per_gap < 0.5:
            exponent = periods * math.log1p(-self.failing_per_gap)
            failed_before, survived_before = -np.expm1(exponent), np.exp(exponent)
        else:
            survived_before = self._surviving_gap**periods
            failed_before = 1 - survived_before
        failed, survived = self.curve(ages)
        return failed_before + survived_before * failed, survived_before * survived

    def down(self, times: Array) -> Array:
        _, ages = self._periods_and_ages(times)
        return self.curve(ages)[0]

    def time_down(self, times: Array) -> Array:
        periods, ages = self._periods_and_ages(times)
        since_inspection = [self._area(0, age) if age else 0.0 for age in ages.tolist()]
        durations: Array = periods * self.down_per_gap + np.array(since_inspection)
        return durations

    def failures(self, times: Array) -> Array:
        periods, ages = self._periods_and_ages(times)
        counts: Array = periods * self.failing_per_gap + self.curve(ages)[0]
        return counts

    @cached_property
    def down_per_gap(self) -> float:
        return self._area(0, self.mean_gap)

    @cached_property
    def up_per_gap(self) -> float:
        return self._area(1, self.mean_gap)

    def _area(self, side: int, age: float) -> float:
        return area_under_rising(lambda ages: self.curve(ages)[side], age)

    def _periods_and_ages(self, times: Array) -> tuple[Array, Array]:
        """A time is taken as it is written, so that 0.3 is three periods of 0.1."""
        parts = [divmod(Fraction(repr(time)), self.period) for time in times.tolist()]
        return np.array([float(count) for count, _ in parts]), np.array([float(age) for _, age in parts])


class Erlang:
    """A gap between two inspections is `phases` exponential delays of this rate.

    It has the density g, and lasts longer than u with the probability G(u). A measure at the time t is a sum over the
    last inspection before t, or over all of them. Its time t - u has the density h, or m if there was no failure yet.
    """

    def __init__(self, curve: Curve, phases: int, rate: float) -> None:
        self._curve = curve
        self._phases = phases
        self._rate = rate
        self.mean_gap = phases / rate
        self._width = 2 * math.sqrt(phases) / rate  # within which g is smooth
        self._longest_gap = float(gammainccinv(phases, _RAREST_GAP)) / rate

    def first_failure(self, times: Array) -> Pair:
        """Return the probabilities of having failed up to each time, and of not having failed."""
        renewals = self._renewals_without_failure
        survived = self._in_last_gap(1, renewals, times)
        failed = self._in_last_gap(0, renewals, times) + self._in_past_gaps(self._density, renewals, times)
        return failed, survived

    def down_and_up(self, times: Array) -> Pair:
        """Once the inspections have evened out, and that lies a longest gap back, nothing changes any more."""
        settled = self._renewals.edges[-1] + self._longest_gap
        distinct, positions = np.unique(np.minimum(times, settled), return_inverse=True)
        down, up = (self._in_last_gap(side, self._renewals, distinct) for side in (0, 1))
        return down[positions], up[positions]

    def down(self, times: Array) -> Array:
        return self._in_last_gap(0, self._renewals, times)

    def time_down(self, times: Array) -> Array:
        return self._in_past_gaps(self._lasting, self._renewals, times)

    def failures(self, times: Array) -> Array:
        """A gap has one failure or none. So count the gaps that have ended with the system down, and the last."""
        return self.down(times) + self._in_past_gaps(self._density, self._renewals, times)

    @cached_property
    def failing_per_gap(self) -> float:
        return self._over_one_gap(self._failed, self._density)

    @cached_property
    def down_per_gap(self) -> float:
        return self._over_one_gap(self._failed, self._lasting)

    @cached_property
    def up_per_gap(self) -> float:
        return self._over_one_gap(self._survived, self._lasting)

    # The gap

    def _density(self, ages: Array) -> Array:
        steps = self._rate * ages
        values: Array = self._rate * np.exp(xlogy(self._phases - 1, steps) - steps - gammaln(self._phases))
        return values

    def _lasting(self, ages: Array) -> Array:
        values: Array = gammaincc(self._phases, self._rate * ages)
        return values

    @cached_property
    def _failed(self) -> Piecewise:
        return self._fitted(0, _LEAST_FAILURE)

    @cached_property
    def _survived(self) -> Piecewise:
        return self._fitted(1, _LEAST_SURVIVAL)

    def _fitted(self, side: int, floor: float) -> Piecewise:
        """Failures may come far faster than inspections, so the intervals shrink towards 0."""
        early = self._width * 2.0 ** np.arange(-_HALVINGS_TOWARDS_ZERO, 0)
        later = self._width * np.arange(1, math.ceil(self._longest_gap / self._width) + 1)
        edges = np.concatenate([[0.0], early, later])
        return fitted(lambda ages: self._curve(ages)[side], edges, tolerance=_TOLERANCE, floor=floor)

    def _over_one_gap(self, table: Piecewise, weight: Callable[[Array], Array]) -> float:
        ages, shares = _rule(table.edges)
        return float(shares @ (table.at(ages) * weight(ages)))

    # The inspections

    @cached_property
    def _renewals(self) -> RenewalDensity:
        reach = float(gammainccinv(self._phases, _RAREST_SURVIVED_GAP)) / self._rate
        return RenewalDensity(self._density, reach, self._width, loss=0.0)

    @cached_property
    def _renewals_without_failure(self) -> RenewalDensity:
        ages = self._survived.edges[1:]
        is_too_rare = self._lasting(ages) * self._survived.at(ages) < _RAREST_SURVIVED_GAP
        reach = float(ages[is_too_rare][0])

        def kernel(ages: Array) -> Array:
            values: Array = self._density(ages) * self._curve(ages)[1]
            return values

        return RenewalDensity(kernel, reach, min(self._width, reach / 8), self.failing_per_gap)

    def _in_last_gap(self, side: int, renewals: RenewalDensity, times: Array) -> Array:
        """Return F(t) G(t) + the integral of F(u) G(u) h(t - u), or the same with S."""
        table = self._survived if side else self._failed
        result: Array = self._curve(np.minimum(times, self._longest_gap))[side] * self._lasting(times)
        for position, time in enumerate(times.tolist()):
            ages, shares = _rule_until(time, table, renewals)
            result[position] += shares @ (table.at(ages) * self._lasting(ages) * renewals.at(time - ages))
        return result

    def _in_past_gaps(
        self, weight: Callable[[Array], Array], renewals: RenewalDensity, times: Array
    ) -> Array:
        """Return the integral of F(u) weight(u), times the number of gaps that have begun by t - u."""
        result = np.zeros(len(times))
        for position, time in enumerate(times.tolist()):
            ages, shares = _rule_until(time, self._failed, renewals)
            begun = 1 + renewals.area_until(time - ages)
            result[position] = shares @ (self._failed.at(ages) * weight(ages) * begun)
        return result


def _rule_until(time: float, table: Piecewise, renewals: RenewalDensity) -> tuple[Array, Array]:
    """Return a rule for the ages up to a time. Both factors are a single polynomial in each of its intervals."""
    edges = np.concatenate([table.edges, time - renewals.edges])
    return _rule(np.unique(edges.clip(0, min(time, table.edges[-1]))))


def _rule(edges: Array) -> tuple[Array, Array]:
    """Return the nodes and the weights of the Gauss rule in all these intervals."""
    widths = np.diff(edges)
    return nodes_between(edges[:-1], widths).ravel(), np.outer(widths, WEIGHTS).ravel()
