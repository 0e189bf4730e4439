"""Intervals from samples of unequal weight, and whether they can be trusted.

Student's interval takes the spread of the samples for the true one. If a few heavy samples make up that spread, then
heavier ones have probably not been drawn yet, and the interval is too low and too narrow.
"""

from __future__ import annotations

import math
from dataclasses import asdict

import numpy as np

from faultbridge.analysis.simulation import intervals
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.results import SPLITTING, Estimate, Interval
from faultbridge.analysis.simulation.state import Floats

_FEWEST_SAMPLES = 4_000
_FEWEST_EFFECTIVE_SAMPLES = 200
# The estimated variance must itself be known to a quarter. This is the square of that.
_MOST_VARIANCE_OF_VARIANCE = 1 / 16
_POWERS = np.arange(1, 5)


class WeightedTally:
    """The moments of the samples' values, with a row for each answer to the questions, which have one time.

    They are counted in a `unit` near their own size, so that their fourth powers do not underflow.
    """

    def __init__(self, questions: Questions, unit: float) -> None:
        self._questions = questions
        self._unit = unit
        self._means = 1 + len(questions.availability)  # the rows that are no criticalities
        rows = self._means + len(questions.watched)
        self.samples = 0
        self._sums = np.zeros((rows, len(_POWERS)))  # of each power
        self._products = np.zeros(rows)  # with the first row, which is the unreliability

    def add_values(self, values: Floats) -> None:
        values = values / self._unit
        self.samples += values.shape[1]
        self._sums += (values[:, :, None] ** _POWERS).sum(axis=1)
        self._products += (values * values[0]).sum(axis=1)

    def add(self, other: WeightedTally) -> None:
        self.samples += other.samples
        self._sums += other._sums
        self._products += other._products

    def answers(self) -> tuple[Estimate, ...]:
        (time,) = self._questions.times
        measures = ["unreliability", *(question.measure for question in self._questions.availability)]
        answers = []
        for row, measure in enumerate(measures):
            answers.append(Estimate(**asdict(self._mean(row)), measure=measure, time=time, method=SPLITTING))
        for row, element in enumerate(self._questions.watched, self._means):
            share = asdict(self._share(row))
            answers.append(
                Estimate(**share, measure="criticality", time=time, element=element, method=SPLITTING)
            )
        return tuple(answers)

    def doubt(self) -> str | None:
        """Return why the intervals cannot be trusted, if they cannot."""
        if self.samples < _FEWEST_SAMPLES:
            return f"it has drawn only {self.samples:,} samples"
        for row in range(self._means):
            effective = self._effective_samples(row)
            if effective < _FEWEST_EFFECTIVE_SAMPLES:
                return f"its weighted failures are worth only {effective:.0f} plain ones"
            if not self._variance_of_variance(row) <= _MOST_VARIANCE_OF_VARIANCE:
                return "a few heavy samples make up most of its variance"
        return None

    def _effective_samples(self, row: int) -> float:
        """Return how many failures of equal weight would say as much."""
        total, squares, _, _ = self._sums[row]
        return float(total * total / squares) if squares else 0.0

    def _variance_of_variance(self, row: int) -> float:
        """It is relative, and about 1 / k if k samples make up the variance."""
        first, second, third, fourth = self._sums[row] / self.samples
        variance = self._variance(row)
        about_the_mean = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
        if variance <= 1e-6 * second:  # all weights are about equal, and the differences above are rounding
            return 0.0
        return float((about_the_mean / variance**2 - 1) / self.samples)

    def _variance(self, row: int) -> float:
        first, second, _, _ = self._sums[row] / self.samples
        return max(float(second - first**2), 0.0)

    def _mean(self, row: int) -> Interval:
        average = self._unit * float(self._sums[row, 0]) / self.samples
        spread = self._unit * math.sqrt(self._variance(row) * self.samples)
        student = intervals.mean(average, spread, self.samples)
        # Even samples that all agree cannot rule out a kind of sample that none of them was.
        unseen = average * intervals.proportion(0, self.samples).high
        return Interval(
            average, max(min(student.low, average - unseen), 0), max(student.high, average + unseen)
        )

    def _share(self, row: int) -> Interval:
        """Return the interval of a plain share, from as many failures as would give the same variance."""
        failures, squared_failures = self._sums[0, :2]
        if not failures:
            return intervals.proportion(0, 0)
        share = min(float(self._sums[row, 0] / failures), 1.0)
        residuals = self._sums[row, 1] - 2 * share * self._products[row] + share**2 * squared_failures
        trials = self._effective_samples(0)
        if residuals > 0 and 0 < share < 1 - 1e-9:
            trials = min(trials, float(share * (1 - share) * failures**2 / residuals))
        return intervals.proportion(share * trials, trials)
