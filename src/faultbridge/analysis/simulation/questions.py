"""What is asked of a simulation, and how a tally answers it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

from faultbridge.analysis.simulation import intervals
from faultbridge.analysis.simulation.results import Estimate, Interval
from faultbridge.analysis.simulation.tally import Tally


@dataclass(frozen=True)
class Questions:
    """A time of None stands for the whole life. Without any time, criticality is over the whole life."""

    times: tuple[float | None, ...]
    mttf: bool
    watched: tuple[str, ...]

    @property
    def horizons(self) -> tuple[float, ...]:
        return tuple(math.inf if time is None else time for time in self.times) + (math.inf,) * self.mttf

    def answers(self, tally: Tally) -> tuple[Estimate, ...]:
        answers = []
        for index, time in enumerate(self.times):
            interval = intervals.proportion(int(tally.failures[index]), tally.samples)
            answers.append(Estimate(**asdict(interval), measure="unreliability", time=time))
        if self.mttf:
            answers.append(_mttf(tally))
        for index, time in enumerate(self.times or (None,)):
            for element, completions in zip(self.watched, tally.completions[index], strict=True):
                interval = intervals.proportion(int(completions), int(tally.failures[index]))
                answers.append(
                    Estimate(**asdict(interval), measure="criticality", time=time, element=element)
                )
        return tuple(answers)

    def precise(self, tally: Tally, precision: float) -> bool:
        """A criticality is a share already, and often exactly 0, so its precision is absolute."""
        return all(
            _radius(answer) <= precision
            if answer.measure == "criticality"
            else _radius(interval := answer.ever_failing or answer) <= precision * interval.estimate
            for answer in self.answers(tally)
        )


def _radius(interval: Interval) -> float:
    return max(interval.high - interval.estimate, interval.estimate - interval.low)


def _mttf(tally: Tally) -> Estimate:
    if tally.failed < tally.samples:  # one sample that survives for ever proves that failure is not certain
        ever = intervals.proportion(tally.failed, tally.samples)
        return Estimate(math.inf, math.inf, math.inf, measure="mttf", ever_failing=ever)
    return Estimate(**asdict(intervals.mean(tally.mean, tally.spread, tally.samples)), measure="mttf")
