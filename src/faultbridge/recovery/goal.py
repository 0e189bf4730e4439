"""What a strategy is chosen for, and how far one falls short of a bound."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from faultbridge.recovery.optimum import Worth
from faultbridge.recovery.results import Objective, Performance

# Relative. A bound and a closed loop are computed in different ways, and so round differently.
ROUNDING = 2e-9
DEFAULT_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Goal:
    """The objective, and the mission `times` to report. For "reliability" there is one, and it is optimised for."""

    objective: Objective
    times: tuple[float, ...]

    @property
    def deadline(self) -> float | None:
        """The time by which a failure counts, or None if the whole life of the system does."""
        return self.times[0] if self.objective == "reliability" else None

    def worth(self, performance: Performance) -> Worth:
        """Take the pessimistic end of each value that counts."""
        if performance.unavailability is not None:
            return mission_worth(float(performance.unavailability.max))
        if self.deadline is not None:
            return mission_worth(float(performance.unreliability[0].max))
        return Worth(ever_failing=float(performance.ever_failing.max), mttf=float(performance.mttf.min))


def mission_worth(unreliability: float) -> Worth:
    """No failure counts after a mission. So to survive it is to survive for ever.

    The long-run unavailability is weighed in the same way: it is one probability, and less is better.
    """
    return Worth(ever_failing=unreliability, mttf=math.inf)


class Bound(NamedTuple):
    """A worth that no strategy exceeds, as it was computed, and the relative `error` of that computation."""

    computed: Worth
    error: float

    @property
    def proved(self) -> Worth:
        """The bound with its error."""
        ever_failing, mttf = self.computed
        if mttf < math.inf:  # then failure is certain, whatever the rounding
            return Worth(ever_failing, mttf * (1 + self.error))
        return Worth(ever_failing * (1 - self.error), mttf)

    def gap(self, achieved: Worth) -> float:
        """Return by what fraction, at most, the best strategy is better than this."""
        return shortfall(achieved, self.proved)

    def is_attained_by(self, achieved: Worth) -> bool:
        return achieved.at_least(self.computed, ROUNDING)


def shortfall(worse: Worth, better: Worth) -> float:
    """Return the difference in what counts, relative to the smaller value. It is 0 if `worse` is not worse."""
    if better.mttf == math.inf and worse.mttf == math.inf:
        return _relative_excess(worse.ever_failing, better.ever_failing)
    return _relative_excess(better.mttf, worse.mttf)


def _relative_excess(greater: float, smaller: float) -> float:
    if greater <= smaller:
        return 0.0
    return (greater - smaller) / smaller if smaller > 0 else math.inf
