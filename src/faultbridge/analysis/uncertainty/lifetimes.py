"""The curves of an event outside the clusters, for many samples at once. `exact/lifetimes.py` has them for one."""

from __future__ import annotations

import numpy as np
from scipy import special

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.uncertainty.terms import Terms
from faultbridge.model.tree import Constant, Distribution, Exponential, Law, TimeFormula
from faultbridge.model.tree.formulas import is_below_earlier, is_probability, share_and_rate, trial_times
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Pair

_DISTRIBUTIONS = ("weibull", "lognormal")


def has_closed_form(law: Law) -> bool:
    """Whether `SampledLifetime` takes this law."""
    if isinstance(law, TimeFormula):
        return share_and_rate(law) is not None
    if isinstance(law, Distribution):
        return law.name in _DISTRIBUTIONS
    return isinstance(law, Constant | Exponential)


class SampledLifetime:
    """A law whose numbers may be symbols. All arrays are by sample.

    `pace` is roughly the rate at which anything happens. The other two bound how long one may have to wait for its
    failure: `longest_wait` is the mean for a law of exponential phases, and `mean_square` the mean of the square for
    any other.
    """

    def __init__(self, law: Law, value_of: Terms) -> None:
        self._law = law
        self._value_of = value_of
        self.pace = self.longest_wait = self.mean_square = np.zeros(value_of.count)
        if isinstance(law, Exponential):
            self.pace = value_of(law.rate)
            self.longest_wait = np.where(self.pace > 0, law.phases / self.pace, 0.0)
        elif isinstance(law, TimeFormula):
            terms = share_and_rate(law)
            assert terms is not None
            share, self.pace = map(value_of, terms)
            # A sample that is out of range gets no answer here, and so goes to `check`, which says what is wrong.
            self._share = np.where((share >= 0) & (share <= 1) & (self.pace >= 0), share, np.nan)
        elif isinstance(law, Distribution):
            self._given = given = {name: value_of(term) for name, term in law.arguments}
            if law.name == "weibull":
                self.pace = 1 / given["scale"]
                self.mean_square = given["scale"] ** 2 * special.gamma(1 + 2 / given["shape"])
            else:
                self.pace = np.exp(-given["mu"])
                self.mean_square = np.exp(2 * given["mu"] + 2 * given["sigma"] ** 2)

    def at(self, times: Array) -> Pair:
        """Return, by sample and time, the probabilities of having failed and of surviving."""
        law = self._law
        if isinstance(law, Constant):
            failed = np.repeat(self._value_of(law.probability)[:, None], len(times), axis=1)
            return failed, 1 - failed
        if isinstance(law, TimeFormula):
            failed = -self._share[:, None] * np.expm1(-self.pace[:, None] * times)
            return failed, 1 - failed
        if isinstance(law, Exponential):
            rate = self.pace[:, None]
            hazard = np.where(rate > 0, rate * times, 0.0)  # a rate of 0 stays one for an infinite time
            if law.phases > 1:
                return special.gammainc(law.phases, hazard), special.gammaincc(law.phases, hazard)
        elif "shape" in self._given:
            hazard = (times / self._given["scale"][:, None]) ** self._given["shape"][:, None]
        else:
            deviations = (np.log(times) - self._given["mu"][:, None]) / self._given["sigma"][:, None]
            return special.ndtr(deviations), special.ndtr(-deviations)
        return -np.expm1(-hazard), np.exp(-hazard)


def formula_at(law: TimeFormula, value_of: Terms, times: Array) -> Pair:
    """Return the same for an expression of the mission time. A sample in which that is no lifetime gets NaN."""
    course = value_of.over_time(law.formula, trial_times(times))
    is_lifetime = (is_probability(course) & ~is_below_earlier(course)).all(axis=1)
    failed = value_of.over_time(law.formula, times).clip(0, 1)  # this takes off rounding errors only
    failed[~is_lifetime] = np.nan
    return failed, 1 - failed


def in_every_sample(lifetime: Lifetime, times: Array, count: int) -> Pair:
    """Return the same as `SampledLifetime.at`, for any other law whose numbers are certain."""
    failed, surviving = lifetime.at(times)
    return np.tile(failed, (count, 1)), np.tile(surviving, (count, 1))
