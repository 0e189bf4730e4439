"""Sample to a precision: plainly, unless that cannot get there, and then with a method for rare events.

A run that plain sampling can finish is never switched, so its numbers do not depend on those methods. A pilot of the
method for rare events may help to decide, but is then thrown away.
"""

from __future__ import annotations

import math
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

from faultbridge.analysis.simulation import intervals
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.drawing import AnyExperiment, Sampling, Series
from faultbridge.analysis.simulation.questions import Questions, is_precise
from faultbridge.analysis.simulation.results import PLAIN, Estimate, Interval
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.tree import Tree
from faultbridge.support.errors import LimitError, UnsupportedError
from faultbridge.support.units import show_time

if TYPE_CHECKING:
    from faultbridge.analysis.simulation.rare.methods import Methods, RareRun

_FEWEST_SAMPLES = 1_000  # below this, the spread of the lifetimes is itself too uncertain
_SQUARED_QUANTILE = 1.96**2
_STANDARD_ERRORS = 5  # of luck that plain sampling is granted before it is given up
_COMMON = 0.01  # splitting gains nothing on a larger probability

_ALWAYS_PLAIN = {
    "mttf": "the MTTF",
    "criticality": "a criticality over the whole life",
    "unavailability": "the unavailability at one time under repair",
}

_Time = float | None


class Outcome(NamedTuple):
    answers: tuple[Estimate, ...]
    plain: Tally
    samples: int  # of all methods together
    reached: bool | None  # None if no precision was asked for
    timed_out: bool
    warnings: list[str]


class Pursuit:
    """The plain samples, and for some times a run for rare events. They share the samples and the time allowed."""

    def __init__(
        self,
        tree: Tree,
        experiment: AnyExperiment[Tally],
        questions: Questions,
        sampling: Sampling,
        deadline: Deadline,
    ) -> None:
        self._tree = tree
        self._experiment = experiment
        self._questions = questions
        self._sampling = sampling
        self._deadline = deadline
        self._started = perf_counter()
        self._plain = Series(experiment)
        self._methods: Methods | None = None
        self._pilots: dict[_Time, RareRun] = {}
        self._obstacles: dict[_Time, str] = {}  # why a time has no pilot
        self._switched: dict[_Time, RareRun] = {}

    def run(self) -> Outcome:
        sampling, precision = self._sampling, self._sampling.precision
        if precision is None:
            self._plain.extend(sampling, sampling.most_samples, self._deadline, lambda: False)
        else:
            self._pursue(precision)
        if not self._plain.tally.samples:
            raise LimitError(
                f"the time limit of {sampling.timeout:g} s came before the first batch of samples"
            )

        reached = None if precision is None else not self._unfinished(precision)
        all_series = [self._plain, *(run.series for run in self._switched.values())]
        timed_out = not reached and any(series.timed_out for series in all_series)
        warnings = [] if precision is None else self._warnings(precision)
        return Outcome(self._answers(), self._plain.tally, self._samples, reached, timed_out, warnings)

    def _pursue(self, precision: float) -> None:
        is_hopeless = False

        def is_done_or_hopeless() -> bool:
            nonlocal is_hopeless
            open_times = self._open_times(precision)
            is_hopeless = any(self._should_switch(time, precision) for time in open_times)
            return is_hopeless or not self._unfinished(precision)

        self._plain.extend(self._sampling, self._samples_left, self._deadline, is_done_or_hopeless)
        if not is_hopeless:
            return

        # Plain sampling would not have finished, so it may now be left at the other times too.
        for time in self._open_times(precision):
            pilot = self._pilot(time)
            if pilot is not None and pilot.samples <= self._samples_left:
                self._switched[time] = pilot
        has_plain_rest = any(answer.method == PLAIN for answer in self._unfinished(precision))
        for position, run in enumerate(self._switched.values()):
            self._finish(run, precision, sharers=len(self._switched) - position + has_plain_rest)

        def plain_is_done() -> bool:
            return all(self._is_switched(answer) for answer in self._unfinished(precision))

        if not plain_is_done():
            self._plain.extend(self._sampling, self._samples_left, self._deadline, plain_is_done)

    def _finish(self, run: RareRun, precision: float, sharers: int) -> None:
        if not run.is_precise(precision):
            samples, deadline = self._samples_left // sharers, self._deadline.shared_among(sharers)
            run.series.extend(self._sampling, samples, deadline, lambda: run.is_precise(precision))

    @property
    def _samples(self) -> int:
        return self._plain.tally.samples + sum(run.samples for run in self._switched.values())

    @property
    def _samples_left(self) -> int:
        return self._sampling.most_samples - self._samples

    # The answers

    def _answers(self) -> tuple[Estimate, ...]:
        answers = []
        for plain in self._questions.answers(self._plain.tally):
            rare = self._rare_answer(plain)
            if rare is not None and self._switched[plain.time].doubt:
                # The plain interval is wide, but it holds.
                rare = replace(rare, low=min(plain.low, rare.estimate), high=max(plain.high, rare.estimate))
            answers.append(rare or plain)
        return tuple(answers)

    def _rare_answer(self, question: Estimate) -> Estimate | None:
        run = self._switched.get(question.time)
        for answer in run.answers if run else ():
            if (answer.measure, answer.element) == (question.measure, question.element):
                return answer
        return None

    def _is_switched(self, answer: Estimate) -> bool:
        return self._rare_answer(answer) is not None

    def _unfinished(self, precision: float) -> list[Estimate]:
        answers = self._answers()
        if self._plain.tally.samples < _FEWEST_SAMPLES and not self._switched:
            return list(answers)
        return [answer for answer in answers if not is_precise(answer, precision)]

    def _warnings(self, precision: float) -> list[str]:
        warnings = []
        for time, run in self._switched.items():
            if run.doubt:
                warnings.append(
                    f"the estimates of splitting{self._at(time)} cannot be trusted, since {run.doubt}. "
                    "They may be far too low, so the intervals are those of plain sampling"
                )
        for answer in self._unfinished(precision):
            if self._is_switched(answer):
                continue
            if not self._has_method(answer):
                what = _ALWAYS_PLAIN[answer.measure]
                warnings.append(f"sampling stayed plain for {what}, which no method for rare events takes")
            elif answer.time in self._obstacles:
                obstacle = self._obstacles[answer.time]
                warnings.append(f"sampling stayed plain{self._at(answer.time)}: {obstacle}")
        return list(dict.fromkeys(warnings))

    def _at(self, time: _Time) -> str:
        return "" if time is None else f" at t = {show_time(time, self._tree.time_unit)}"

    # Whether to switch

    def _has_method(self, answer: Estimate) -> bool:
        if answer.measure == "unavailability":
            return self._tree.permanent
        over_the_whole_life = answer.time is None and None not in self._questions.times
        return not over_the_whole_life

    def _open_times(self, precision: float) -> list[_Time]:
        """Return the times of the unfinished answers that a method for rare events may give."""
        return list(
            dict.fromkeys(each.time for each in self._unfinished(precision) if self._has_method(each))
        )

    def _should_switch(self, time: _Time, precision: float) -> bool:
        """An answer needs a number of failed samples. Switch if even good luck would not bring that many."""
        if time in self._obstacles or not self._samples_left:
            return False
        tally = self._plain.tally
        failures = self._failures_by(time)
        share = intervals.proportion(failures, tally.samples)
        further = self._further_plain_samples()

        def falls_short(probability: float, luck: float) -> bool:
            expected = probability * further
            needed = _SQUARED_QUANTILE * (1 - probability) / precision**2
            return failures + expected + luck * math.sqrt(expected) < needed

        if not falls_short(share.low, luck=0):
            return False  # it is on its way, so a pilot would be wasted
        if not self._tree.permanent and share.low > _COMMON:
            self._obstacles[time] = "the failures are not rare"
        pilot = self._pilot(time)
        if pilot is None or pilot.samples > self._samples_left:
            return False
        most = _generous_bound(share)
        if not pilot.doubt:
            most = min(most, _generous_bound(pilot.answers[0]))
        return falls_short(min(most, 1.0), _STANDARD_ERRORS)

    def _failures_by(self, time: _Time) -> int:
        """Return how many plain samples have failed by a time that some question is about."""
        questions, tally = self._questions, self._plain.tally
        counts = [*zip(questions.times, tally.failures, strict=False)]
        counts += zip((each.time for each in questions.availability), tally.hits, strict=True)
        return int(max(count for asked, count in counts if asked == time))

    def _further_plain_samples(self) -> float:
        """Return how many more are allowed, and fit into the time left at the pace so far."""
        per_second = self._plain.tally.samples / (perf_counter() - self._started)
        return min(self._samples_left, per_second * max(self._deadline.seconds_left, 0))

    def _pilot(self, time: _Time) -> RareRun | None:
        """Return the start of a run for rare events, or note why there is none."""
        if time not in self._pilots and time not in self._obstacles:
            # Late, since most runs do without decision diagrams.
            from faultbridge.analysis.simulation.rare.methods import Methods

            if self._methods is None:
                self._methods = Methods(self._tree, self._experiment, self._sampling.seed, self._deadline)
            started = perf_counter()
            try:
                self._pilots[time] = self._methods.start(self._questions.about(time), self._samples_left)
            except (UnsupportedError, LimitError) as error:
                self._obstacles[time] = str(error)
            self._started += perf_counter() - started  # this says nothing of the pace of plain sampling
        return self._pilots.get(time)


def _generous_bound(interval: Interval) -> float:
    """Return a probability that the true one is all but sure not to exceed."""
    return interval.estimate + 3 * (interval.high - interval.estimate)
