"""Draw lifetimes. They are ages: a dormant event takes longer to reach its own."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.state import Floats
from faultbridge.model.tree import Distribution, Exponential, Law
from faultbridge.model.tree.distributions import frozen_distribution


class _Phases:
    def __init__(self, law: Exponential) -> None:
        self._rate, self._phases = float(law.rate), law.phases

    def draw(self, random: np.random.Generator, size: int) -> Floats:
        return self._delays(random, self._phases, size)

    def redraw(self, random: np.random.Generator, ages: Floats) -> Floats:
        """An Erlang event that was held back waits in its last phase."""
        return ages + self._delays(random, 1, len(ages))

    def _delays(self, random: np.random.Generator, phases: int, size: int) -> Floats:
        if self._rate == 0:
            return np.full(size, np.inf)
        drawn = random.standard_exponential(size) if phases == 1 else random.standard_gamma(phases, size)
        return drawn / self._rate


class _General:
    def __init__(self, law: Distribution) -> None:
        self._distribution = frozen_distribution(law)

    def draw(self, random: np.random.Generator, size: int) -> Floats:
        return np.asarray(self._distribution.rvs(size=size, random_state=random), np.float64)

    def redraw(self, random: np.random.Generator, ages: Floats) -> Floats:
        """Draw on the condition of survival so far. An event that has outlived its law fails at once."""
        survival = self._distribution.sf(ages) * (1 - random.random(len(ages)))
        return np.where(survival > 0, np.maximum(self._distribution.isf(survival), ages), ages)


Lifetime = _Phases | _General


def lifetime(law: Law) -> Lifetime:
    """Return the sampler of a law that is not constant."""
    if isinstance(law, Exponential):
        return _Phases(law)
    assert isinstance(law, Distribution)
    return _General(law)
