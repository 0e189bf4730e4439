"""The curves of the events that no dynamic gate touches, in closed form.

Each curve is that of an event's first failure. It says whether the event is failed at a time only because failures are
permanent.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from faultbridge.model.tree import Constant, Distribution, Exponential, Law
from faultbridge.model.tree.distributions import frozen_distribution, has_precise_tails
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.tails import PreciseTails

_END_OF_TIME = 1e300
_LAST_AREA_WEIGHT = 1000


class Lifetime:
    """The probability that one event has failed, and that it has not, over time.

    The event is a coin, or exponential with one or several phases, or has a *general* distribution from SciPy.
    """

    def __init__(self, law: Law) -> None:
        self._law = law
        self.rate = 0.0  # of each phase, if it is exponential
        self.longest_wait = 0.0  # the mean time until it fails, if it is exponential and can fail
        self.known_until = math.inf  # after this time, the curve is only an estimate
        self._distribution: Any = None
        self._tails: PreciseTails | None = None

        if isinstance(law, Exponential):
            self.rate = float(law.rate)
            if self.rate:
                self.longest_wait = law.phases / self.rate
        elif isinstance(law, Distribution):
            self._distribution = frozen_distribution(law)
            if not has_precise_tails(law):
                self._tails = PreciseTails(self._distribution)
                self.known_until = self._tails.known_until

    @property
    def is_general(self) -> bool:
        return self._distribution is not None

    def at(self, times: Array, *, precise_early: bool = True) -> Pair:
        """Return the probabilities of having failed by each time, and of surviving it.

        An MTTF can do without `precise_early`, the relative precision of a tiny probability of failure.
        """
        if self._tails is not None:
            return self._tails.at(times, precise_early=precise_early)
        if self.is_general:
            with np.errstate(all="ignore"):
                return self._distribution.cdf(times), self._distribution.sf(times)
        if isinstance(self._law, Exponential) and self.rate:
            return _erlang(self._law.phases, self.rate, times)
        ever = self.ever_failing  # a coin, or a rate of 0: time changes nothing
        return np.full(len(times), float(ever)), np.full(len(times), float(1 - ever))

    def exactly(self) -> Pair:
        """Return, as fractions, the probabilities of ever failing and of never failing."""
        ever = self.ever_failing
        return np.array([ever], dtype=object), np.array([1 - ever], dtype=object)

    def possible_in_the_end(self) -> Pair:
        """Return, as booleans, whether it can fail at some time, and whether it can last for ever."""
        ever, never = self.exactly()
        return ever > 0, never > 0

    @cached_property
    def median(self) -> float:
        """For a general distribution."""
        return float(self._distribution.median())

    def tail(self, time: float, survival: float) -> float:
        """For a general distribution: bound the area after `time` under the lower of its survival curve and `survival`.

        If `survival` is the system's at that time, this bounds what waiting for this event can still add to the MTTF.
        """
        times, chances = self._outlook
        widths = np.diff(np.maximum(times, time))
        areas = np.minimum(chances[:-1], survival) * widths
        # The last area stands for all that follow. It is negligible unless the curve falls too slowly.
        return float(areas.sum() + _LAST_AREA_WEIGHT * areas[-1])

    @property
    def ever_failing(self) -> Fraction | int:
        if isinstance(self._law, Constant):
            return Fraction(self._law.probability.value)
        return 1 if self.rate or self.is_general else 0

    @cached_property
    def _outlook(self) -> tuple[Array, Array]:
        """The time 0 and times that double from the median on, and the chance to survive each."""
        median = min(max(self.median, 1 / _END_OF_TIME), _END_OF_TIME / 2)
        doublings = int(math.log2(_END_OF_TIME) - math.log2(median))
        times = np.append(0.0, np.geomspace(median, _END_OF_TIME, 2 + doublings))
        _, surviving = self.at(times, precise_early=False)
        return times, np.nan_to_num(surviving)


def _erlang(phases: int, rate: float, times: Array) -> Pair:
    """Return the probabilities that all phases have passed by each time, and that they have not."""
    with np.errstate(over="ignore"):
        mean_jumps = times * rate
    if phases == 1:
        return -np.expm1(-mean_jumps), np.exp(-mean_jumps)

    from scipy.special import gammainc, gammaincc  # late, for start-up time

    return gammainc(phases, mean_jumps), gammaincc(phases, mean_jumps)
