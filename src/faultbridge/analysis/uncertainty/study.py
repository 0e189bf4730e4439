"""Answer the questions of one `check` for each sample, and sum up how the answers spread."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from faultbridge.analysis.exact.solver import Solver
from faultbridge.analysis.uncertainty.draws import draw
from faultbridge.analysis.uncertainty.drivers import shares_of_spread
from faultbridge.analysis.uncertainty.ranges import Ranges
from faultbridge.analysis.uncertainty.terms import Columns, OpenTree, Terms
from faultbridge.analysis.uncertainty.vectors import SampledSkeleton, skeleton_for
from faultbridge.model.results import CheckResult, Measurement
from faultbridge.model.spread import Driver, Sampled, Uncertainty
from faultbridge.model.tree import Tree, bind
from faultbridge.numerics.arrays import Array
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError, Location, Problem

Check = Callable[[Tree], CheckResult]
SolverFor = Callable[[Tree], Solver | None]

_ADVICE = "Ask for fewer samples, or try a higher limit."
_SAME_ANSWER = 1e-5  # relative; each method may be off by 1e-6
_ROUNDING = 1e-9  # relative
_MOST_VALUES_SHOWN = 5


def with_uncertainty(tree: Tree, count: int, seed: int, check: Check, solver_for: SolverFor) -> CheckResult:
    """Return the answers at the means of the parameters, each with its spread over `count` samples.

    `check` answers for one tree. `solver_for` gives the solver that it would use, or None if it uses none.
    """
    at_means = check(tree)
    questions = at_means.results
    if not tree.deviates:
        return _without_spread(tree, at_means, Sampled(count, seed, singly=0))

    stage("drawing the parameters", _ADVICE)
    opened = OpenTree(tree)
    parameters, warnings = draw(opened, count, seed)
    solving = Solving(tree, opened, questions, check, solver_for)
    least, greatest = solving.answers(parameters, count)
    sampled = Sampled(count, seed, solving.singly, warnings)

    # An answer gets a second spread, for its min, only where open choices set that apart from its max.
    is_range = ~np.isclose(least, greatest, rtol=_ROUNDING, atol=0).all(axis=1)
    stage("finding the parameters that drive the spread", _ADVICE)
    shares_in_max = shares_of_spread(greatest, parameters)
    shares_in_min = shares_of_spread(np.where(is_range[:, None], least, 0.0), parameters)
    drivers = list(dict.fromkeys(name for shares in (*shares_in_max, *shares_in_min) for name in shares))
    swings_of_min, swings_of_max = _swings(solving, opened, {name: parameters[name] for name in drivers})

    results = []
    for row, question in enumerate(questions):
        of_max = _summary(
            greatest[row], shares_in_max[row], dict(zip(drivers, swings_of_max[row], strict=True))
        )
        of_min = _summary(least[row], shares_in_min[row], dict(zip(drivers, swings_of_min[row], strict=True)))
        results.append(
            replace(question, uncertainty=of_max, uncertainty_of_min=of_min if is_range[row] else None)
        )
    return replace(
        at_means, results=tuple(results), sampled=sampled, warnings=(*at_means.warnings, *warnings)
    )


def _without_spread(tree: Tree, at_means: CheckResult, sampled: Sampled) -> CheckResult:
    results = []
    for answer in at_means.results:
        of_min, of_max = (_summary(np.array([float(bound)]), {}, {}) for bound in (answer.min, answer.max))
        results.append(
            replace(answer, uncertainty=of_max, uncertainty_of_min=None if of_min == of_max else of_min)
        )
    warning = Problem("no parameter has a distribution, so all samples are the same", Location(tree.source))
    return replace(at_means, results=tuple(results), sampled=sampled, warnings=(*at_means.warnings, warning))


def _summary(answers: Array, shares: dict[str, float], swings: dict[str, Array]) -> Uncertainty:
    drivers = []
    for name, share in shares.items():
        at_p5, at_p95 = (None if math.isnan(answer) else answer for answer in swings[name].tolist())
        drivers.append(Driver(name, share, at_p5, at_p95))
    p5, p50, p95 = _percentiles(answers, [5, 50, 95])
    return Uncertainty(float(answers.mean()), p5, p50, p95, tuple(drivers))


def _percentiles(values: Array, percents: Sequence[int]) -> list[float]:
    """Each is one of the values. A point between two would be no number if one of them is infinite."""
    found: list[float] = np.percentile(values, percents, method="inverted_cdf").tolist()
    return found


def _swings(solving: Solving, opened: OpenTree, drivers: Columns) -> Array:
    """Return the answers with one driver at its 5th or its 95th percentile, and the other parameters at their means.

    The axes are: min or max, question, driver, and percentile. NaN stands for a point that is out of range.
    """
    count = 2 * len(drivers)
    moved = {}
    for position, (name, column) in enumerate(drivers.items()):
        moved[name] = np.full(count, math.nan)
        moved[name][2 * position : 2 * position + 2] = _percentiles(column, [5, 95])
    parameters = _means(opened, count, moved)

    answers = np.full((2, len(solving.questions), count), math.nan)
    if drivers:
        refused = [sample for fault in Ranges(opened).faults(parameters, count) for sample in fault.samples]
        valid = np.setdiff1d(np.arange(count), refused)
        answers[:, :, valid] = solving.answers(
            {name: each[valid] for name, each in parameters.items()}, len(valid)
        )
    return answers.reshape(2, len(solving.questions), len(drivers), 2)


def _means(opened: OpenTree, count: int, moved: Columns) -> Columns:
    """Return each parameter's mean, but its value in `moved` where that is a number."""
    parameters: dict[str, Array] = {}
    value_of = Terms(parameters, count)
    for name, deviate in opened.deviates.items():
        parameters[name] = value_of(deviate.mean())
        if name in moved:
            parameters[name] = np.where(np.isnan(moved[name]), parameters[name], moved[name])
    return parameters


class Solving:
    """Answers for samples: together where `vectors` can, and else `singly`, each by a `check` of its own."""

    def __init__(
        self,
        tree: Tree,
        opened: OpenTree,
        questions: Sequence[Measurement],
        check: Check,
        solver_for: SolverFor,
    ) -> None:
        self.questions = questions
        self.singly = 0  # so many samples so far
        self._tree = replace(tree, as_written=None)  # the draws are plain numbers in the tree's unit of time
        self._opened = opened
        self._check = check
        self._together = self._compiled(solver_for)

    def _compiled(self, solver_for: SolverFor) -> SampledSkeleton | None:
        stage("compiling the tree with its uncertain numbers left open", "Try a higher limit.")
        means = self._opened.columns(_means(self._opened, 1, {}), 1)
        solver = solver_for(self._opened.tree)
        skeleton = None if solver is None else skeleton_for(solver, self.questions, means)
        if skeleton is None or not _agrees_with_check(skeleton.answers(means, 1)[:, 0], self.questions):
            return None
        return skeleton

    def answers(self, parameters: Columns, count: int) -> Array:
        """Return the answers by min or max, question and sample."""
        answers = np.full((2, len(self.questions), count), math.nan)
        if self._together is not None:
            stage(f"solving {count:,} samples together", _ADVICE)
            for first in range(0, count, self._together.samples_at_once):
                part = slice(first, min(count, first + self._together.samples_at_once))
                size = part.stop - first
                columns = self._opened.columns({name: each[part] for name, each in parameters.items()}, size)
                answers[:, :, part] = self._together.answers(columns, size)

        left = np.flatnonzero(np.isnan(answers).any(axis=(0, 1))).tolist()
        for done, sample in enumerate(left):
            stage(f"solving sample {done + 1:,} of {len(left):,}, one at a time", _ADVICE)
            answers[:, :, sample] = self._one(
                {name: float(each[sample]) for name, each in parameters.items()}
            )
        self.singly += len(left)
        return answers

    def _one(self, values: dict[str, float]) -> Array:
        try:
            # The draws are in the unit of the tree, whichever unit their distributions were written in.
            results = self._check(bind(replace(self._tree, as_written=None), values)).results
        except InputError as error:
            shown = [f"{name} = {value:.6g}" for name, value in values.items()]
            if len(shown) > _MOST_VALUES_SHOWN:
                shown[_MOST_VALUES_SHOWN:] = ["..."]
            where = f" (in the sample with {', '.join(shown)})"
            raise type(error)(replace(each, cause=each.cause + where) for each in error.problems) from None
        # A ranking comes in the order of its values, which differs from sample to sample.
        by_question = {_subject(answer): answer for answer in results}
        in_order = [by_question[_subject(question)] for question in self.questions]
        return np.array(
            [[answer.min for answer in in_order], [answer.max for answer in in_order]], dtype=float
        )


def _agrees_with_check(found: Array, at_means: Sequence[Measurement]) -> bool:
    """`check` has answered for the means already. The vector method stands aside unless it comes to the same."""
    expected = np.array([[answer.min, answer.max] for answer in at_means], dtype=float).T
    return bool((np.isclose(found, expected, rtol=_SAME_ANSWER, atol=0) | np.isnan(found)).all())


def _subject(answer: Measurement) -> tuple[object, ...]:
    return answer.measure, answer.time, answer.property, answer.element
