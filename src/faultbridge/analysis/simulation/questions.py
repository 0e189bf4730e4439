"""What is asked of a simulation, and how a tally answers it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

from faultbridge.analysis.simulation import intervals
from faultbridge.analysis.simulation.availability import Availability
from faultbridge.analysis.simulation.results import Estimate, Interval
from faultbridge.analysis.simulation.tally import Tally


@dataclass(frozen=True)
class Questions:
    """The measures to estimate. A time of None stands for the whole life."""

    times: tuple[float | None, ...]  # for the unreliability
    mttf: bool
    watched: tuple[str, ...]  # the elements whose criticality is asked
    availability: tuple[Availability, ...] = ()

    @property
    def horizons(self) -> tuple[float, ...]:
        """The times up to which a tally counts failures: one for each time, and then infinity for the MTTF."""
        horizons = [math.inf if time is None else time for time in self.times]
        if self.mttf:
            horizons.append(math.inf)
        return tuple(horizons)

    @property
    def criticality_times(self) -> tuple[float | None, ...]:
        """Without any time, criticality is over the whole life. Either way these are the first horizons."""
        return self.times or (None,)

    def about(self, time: float | None) -> Questions:
        """Return the questions about one time. Its unreliability is among them, whether it was asked or not."""
        availability = tuple(question for question in self.availability if question.time == time)
        return Questions((time,), False, self.watched, availability)

    def answers(self, tally: Tally) -> tuple[Estimate, ...]:
        """Return the unreliabilities, the MTTF, the availabilities, and then the criticalities at each time."""
        answers = []
        for horizon, time in enumerate(self.times):
            interval = intervals.proportion(int(tally.failures[horizon]), tally.samples)
            answers.append(Estimate(**asdict(interval), measure="unreliability", time=time))
        if self.mttf:
            answers.append(_mttf(tally))
        for index, question in enumerate(self.availability):
            interval = _availability(question, tally, index)
            answers.append(Estimate(**asdict(interval), measure=question.measure, time=question.time))
        for horizon, time in enumerate(self.criticality_times if self.watched else ()):
            failures = int(tally.failures[horizon])
            for element, completions in zip(self.watched, tally.completions[horizon], strict=True):
                share = intervals.proportion(int(completions), failures)
                answers.append(Estimate(**asdict(share), measure="criticality", time=time, element=element))
        return tuple(answers)


def _mttf(tally: Tally) -> Estimate:
    # One sample that survives for ever proves that failure is not certain, and so that the MTTF is infinite.
    if tally.failed < tally.samples:
        ever_failing = intervals.proportion(tally.failed, tally.samples)
        return Estimate(math.inf, math.inf, math.inf, measure="mttf", ever_failing=ever_failing)
    interval = intervals.mean(tally.mean, tally.spread, tally.samples)
    return Estimate(**asdict(interval), measure="mttf")


def _availability(question: Availability, tally: Tally, index: int) -> Interval:
    hits = int(tally.hits[index])
    if question.measure == "unavailability":
        return intervals.proportion(hits, tally.samples)
    total, squares = float(tally.sums[index]), float(tally.squares[index])
    interval = intervals.mostly_zero_mean(total, squares, hits, tally.samples)
    if question.measure == "failures":
        return interval
    return Interval(min(interval.estimate, 1.0), interval.low, min(interval.high, 1.0))


def is_precise(answer: Estimate, precision: float) -> bool:
    if answer.measure == "criticality":
        # A criticality is a share already, and often exactly 0, so its precision is absolute.
        return _radius(answer) <= precision
    # Beside an infinite MTTF, what is left to estimate is the probability of ever failing.
    interval = answer.ever_failing or answer
    return _radius(interval) <= precision * interval.estimate


def _radius(interval: Interval) -> float:
    return max(interval.high - interval.estimate, interval.estimate - interval.low)
