"""The curves of the events that no dynamic gate touches, in closed form."""

from __future__ import annotations

import math

import numpy as np

from faultbridge.numerics.chain import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.tree import Constant, Exponential, Law
from faultbridge.tree.distributions import frozen_distribution


class Lifetime:
    def __init__(self, law: Law) -> None:
        self._law = law
        self.rate = float(law.rate) if isinstance(law, Exponential) else 0.0
        self.longest_wait = law.phases / self.rate if isinstance(law, Exponential) and self.rate else 0.0
        self.distribution = None if isinstance(law, Exponential | Constant) else frozen_distribution(law)

    def at(self, times: Array) -> Pair:
        law = self._law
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
        later = np.geomspace(time, 1e300, 2 + int(math.log2(1e300) - math.log2(time)))
        areas = np.minimum(np.nan_to_num(self.at(later[:-1])[1]), survival) * np.diff(later)
        return float(areas.sum() + 1000 * areas[-1])
