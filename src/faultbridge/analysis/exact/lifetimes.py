"""The curves of the events that no dynamic gate touches, in closed form."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from faultbridge.model.tree import Constant, Distribution, Exponential, Law
from faultbridge.model.tree.distributions import frozen_distribution, has_precise_tails
from faultbridge.numerics.chain import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.tails import PreciseTails

_END_OF_TIME = 1e300


class Lifetime:
    """The probability that one event has happened, and that it has not, over time."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self.rate = float(law.rate) if isinstance(law, Exponential) else 0.0
        self.longest_wait = law.phases / self.rate if isinstance(law, Exponential) and self.rate else 0.0
        self.distribution = None if isinstance(law, Exponential | Constant) else frozen_distribution(law)
        self._tails = None
        if isinstance(law, Distribution) and not has_precise_tails(law):
            self._tails = PreciseTails(self.distribution)
        self.known_until = self._tails.known_until if self._tails else math.inf

    def at(self, times: Array, *, precise_early: bool = True) -> Pair:
        """An MTTF can do without `precise_early`, the relative precision of a tiny probability of failure."""
        law = self._law
        if self._tails is not None:
            return self._tails.at(times, precise_early=precise_early)
        if self.distribution is not None:
            with np.errstate(all="ignore"):
                return self.distribution.cdf(times), self.distribution.sf(times)
        if isinstance(law, Exponential) and self.rate:
            with np.errstate(over="ignore"):
                jumps = times * self.rate
            if law.phases == 1:
                return -np.expm1(-jumps), np.exp(-jumps)
            from scipy.special import gammainc, gammaincc

            return gammainc(law.phases, jumps), gammaincc(law.phases, jumps)
        holds, fails_to = self.exactly()
        return np.full(len(times), float(holds[0])), np.full(len(times), float(fails_to[0]))

    def exactly(self) -> Pair:
        """Return, as fractions, the probabilities of ever failing and of never failing."""
        law = self._law
        ever = (
            law.probability.value if isinstance(law, Constant) else int(bool(self.rate or self.distribution))
        )
        return np.array([ever], dtype=object), np.array([1 - ever], dtype=object)

    def tail(self, time: float, survival: float) -> float:
        """Bound how long after `time` this event can keep the system waiting, times the chance that it is up."""
        if self.distribution is None:
            return survival * self.longest_wait
        times, chances = self._outlook
        widths = np.diff(np.maximum(times, time))
        areas = np.minimum(chances[:-1], survival) * widths
        # The last area stands for all that follow. It is negligible unless the curve falls too slowly.
        return float(areas.sum() + 1000 * areas[-1])

    @cached_property
    def _outlook(self) -> tuple[Array, Array]:
        """The chance to survive at 0, and at times that double from the median on."""
        assert self.distribution is not None
        median = min(max(float(self.distribution.median()), 1 / _END_OF_TIME), _END_OF_TIME / 2)
        doublings = int(math.log2(_END_OF_TIME) - math.log2(median))
        times = np.append(0.0, np.geomspace(median, _END_OF_TIME, 2 + doublings))
        return times, np.nan_to_num(self.at(times, precise_early=False)[1])
