"""Clocks that give the probability of each next failure, instead of drawing one.

Two copies of a sample must not share their future. So no lifetime is drawn ahead: the chance that an event fails
follows from its age alone. Repairs are exponential, and can be drawn anew in each turn.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from faultbridge.analysis.simulation.repair.clocks import Clocks, Outlook
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.state import Flags, Floats
from faultbridge.model.tree import Distribution, Exponential
from faultbridge.model.tree.distributions import frozen_distribution

_CERTAIN = 700.0  # beyond this cumulative hazard, the chance to survive is too small for a float


class _Weibull:
    """The commonest law has closed forms, which are many times faster than SciPy."""

    def __init__(self, shape: float, scale: float) -> None:
        self._shape = shape
        self._scale = scale

    def cumulative(self, ages: Floats) -> Floats:
        return np.asarray((ages / self._scale) ** self._shape)

    def age_at(self, cumulative: Floats) -> Floats:
        return np.asarray(self._scale * cumulative ** (1 / self._shape))

    def rate(self, ages: Floats) -> Floats:
        return np.asarray(self._shape / self._scale * (ages / self._scale) ** (self._shape - 1))


class _AnyLaw:
    """A distribution of scipy.stats. Each tail is taken from the function that keeps its digits there."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution

    def cumulative(self, ages: Floats) -> Floats:
        failed = self._distribution.cdf(ages)
        late = np.minimum(-self._distribution.logsf(ages), _CERTAIN)
        return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), late))

    def age_at(self, cumulative: Floats) -> Floats:
        early = self._distribution.ppf(-np.expm1(-cumulative))
        late = self._distribution.isf(np.exp(-cumulative))
        return np.asarray(np.where(cumulative < 1, early, late))

    def rate(self, ages: Floats) -> Floats:
        return np.asarray(self._distribution.pdf(ages) * np.exp(self.cumulative(ages)))


class Hazards:
    """How the events wear. Each has either a constant rate for its phases, or a law that depends on its age."""

    def __init__(self, wiring: Wiring) -> None:
        self.rates = np.zeros((len(wiring.events), 1))
        self.laws: dict[int, _Weibull | _AnyLaw] = {}
        for row, event in enumerate(wiring.events):
            law = event.law
            if isinstance(law, Exponential):
                self.rates[row] = float(law.rate)
            elif isinstance(law, Distribution) and law.name == "weibull":
                self.laws[row] = _Weibull(**{name: float(value) for name, value in law.arguments})
            elif isinstance(law, Distribution):
                self.laws[row] = _AnyLaw(frozen_distribution(law))


class Wear(NamedTuple):
    """Whether some phase ends within a window of time, in each sample."""

    none: Floats  # the probability that none does
    wait: Floats  # until the first does, drawn on the condition that one does
    first: Floats  # for each event: the probability that one does, and that at this wait it is this event's


class HazardClocks(Clocks):
    """Its `outlook` has only repairs and inspections. `wear` says what may come before them."""

    def __init__(self, wiring: Wiring, hazards: Hazards, samples: int, random: np.random.Generator) -> None:
        super().__init__(wiring, samples, random)
        self._hazards = hazards
        self._life[:] = np.inf

    def outlook(self, state: State) -> Outlook:
        self._work_left = self._random.standard_exponential(self._work_left.shape)
        return super().outlook(state)

    def restart(self, outlook: Outlook, *, removed: Flags, renewed: Flags) -> None:
        self._stalled = (self._stalled | outlook.worn) & removed
        self._age[(outlook.worn & ~removed) | renewed] = 0

    def wear(self, outlook: Outlook, window: Floats) -> Wear:
        pace = outlook.pace * ~self._stalled
        rates = self._hazards.rates * pace
        laws = self._hazards.laws
        # An event that does not age, or is at the very start of its life, divides by 0. Those values are not used.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # The cumulative hazard within the window: first of all constant rates together, and then of each law.
            hazards = [rates.sum(axis=0) * window]
            for row, law in laws.items():
                age = self._age[row]
                hazards.append(np.maximum(law.cumulative(age + pace[row] * window) - law.cumulative(age), 0))
            total = np.sum(hazards, axis=0)
            some = -np.expm1(-total)

            thresholds = self._thresholds(np.array(hazards), some)
            wait = np.fmin(window, thresholds[0] / rates.sum(axis=0))
            for (row, law), threshold in zip(laws.items(), thresholds[1:], strict=True):
                ending = np.flatnonzero(np.isfinite(threshold))
                age = self._age[row, ending]
                life_left = law.age_at(law.cumulative(age) + threshold[ending]) - age
                wait[ending] = np.fmin(wait[ending], np.maximum(life_left, 0) / pace[row, ending])

            for row, law in laws.items():
                age = np.maximum(self._age[row] + pace[row] * wait, np.finfo(float).tiny)
                rates[row] = np.nan_to_num(pace[row] * law.rate(age))
            shares = np.nan_to_num(rates / rates.sum(axis=0))
        return Wear(np.exp(-total), wait, some * shares)

    def _thresholds(self, hazards: Floats, some: Floats) -> Floats:
        """Draw the hazard at which each row ends, given that some row does so within its own. Others get infinity.

        Laid end to end, the rows are one Poisson process. Its first point is drawn on the condition that it has one.
        The rows before that point have none, and those after it are free.
        """
        first_point = -np.log1p(-some * self._random.random(len(some)))
        starts = np.zeros(hazards.shape)
        starts[1:] = hazards[:-1].cumsum(axis=0)
        free = self._random.standard_exponential(hazards.shape)
        thresholds = np.where(starts <= first_point, first_point - starts, free)
        return np.where(thresholds < hazards, thresholds, np.inf)
