"""Draw lifetimes. A lifetime is an age, not a time: a dormant event takes longer to reach it."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from faultbridge.analysis.simulation.state import Floats
from faultbridge.model.tree import Distribution, Exponential, Law
from faultbridge.model.tree.distributions import frozen_distribution


class Sampler(Protocol):
    """Draws the lifetimes of one event, one for each sample."""

    def draw(self, random: np.random.Generator, samples: int) -> Floats:
        """Return the lifetimes of a new event."""

    def redraw(self, random: np.random.Generator, ages: Floats) -> Floats:
        """Return new lifetimes for an event that a restriction has held back until these ages."""


def sampler_for(law: Law) -> Sampler:
    """Return the sampler of a law that is not constant."""
    if isinstance(law, Exponential):
        return _ErlangSampler(law)
    assert isinstance(law, Distribution)
    return _ScipySampler(law)


class _ErlangSampler:
    """One or more exponential phases. NumPy draws them, since scipy.stats is slow to import."""

    def __init__(self, law: Exponential) -> None:
        self._rate = float(law.rate)
        self._phases = law.phases

    def draw(self, random: np.random.Generator, samples: int) -> Floats:
        return self._delays(random, self._phases, samples)

    def redraw(self, random: np.random.Generator, ages: Floats) -> Floats:
        """An event that was held back waits in its last phase."""
        return ages + self._delays(random, 1, len(ages))

    def _delays(self, random: np.random.Generator, phases: int, samples: int) -> Floats:
        if self._rate == 0:
            return np.full(samples, np.inf)
        if phases == 1:
            return random.standard_exponential(samples) / self._rate
        return random.standard_gamma(phases, samples) / self._rate


class _ScipySampler:
    """Any distribution of scipy.stats."""

    def __init__(self, law: Distribution) -> None:
        self._distribution = frozen_distribution(law)

    def draw(self, random: np.random.Generator, samples: int) -> Floats:
        return np.asarray(self._distribution.rvs(size=samples, random_state=random), np.float64)

    def redraw(self, random: np.random.Generator, ages: Floats) -> Floats:
        """Draw on the condition of survival so far, by inverting what is left of the survival function."""
        uniform = 1 - random.random(len(ages))  # never 0, which would give an infinite lifetime
        survival = self._distribution.sf(ages) * uniform
        lifetimes = np.maximum(self._distribution.isf(survival), ages)
        # An event that has outlived the end of its distribution fails at once.
        return np.where(survival > 0, lifetimes, ages)
