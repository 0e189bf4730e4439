"""Answer a `check` that has a tolerance: bound what can be bounded, and have the rest solved exactly.

An exact answer meets every tolerance. So it is given wherever the tree is small, a measure has no bounds, or its bounds
cannot get close enough. The bounds come first, so that a run which reaches its limit has them to show.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.bounds.first_failure import FirstFailure, Parts
from faultbridge.analysis.bounds.narrowing import Bounding, Effort, Ranges, narrowing
from faultbridge.analysis.exact.availability import PermanentFailure
from faultbridge.analysis.exact.check import Questions
from faultbridge.model.results import CheckResult, Measurement, show_number
from faultbridge.runtime.worker import best_so_far, stage
from faultbridge.support.errors import LimitError, UnsupportedError

_Question = tuple[str, float | None]  # a measure and its time, as in a `Measurement`

_DEFAULT_EFFORT = Effort()
_ADVICE = "Try a greater tolerance, or a higher limit."


def check_within(
    questions: Questions,
    effort: Effort = _DEFAULT_EFFORT,
    on_step: Callable[[CheckResult], None] = best_so_far,
) -> CheckResult:
    """`on_step` is given the bounds after each refinement."""
    return _Search(questions, effort, on_step).answer()


class _Search:
    def __init__(self, questions: Questions, effort: Effort, on_step: Callable[[CheckResult], None]) -> None:
        assert questions.request.tolerance is not None
        self._questions = questions
        self._tolerance = questions.request.tolerance
        self._effort = effort
        self._on_step = on_step
        self._solver = questions.solver()
        self._best: dict[_Question, Measurement] = {}
        self._done: set[_Question] = set()  # those that are within the tolerance
        self._states = 0
        self._method = "whole model"

        request = questions.request
        times, wants_mttf = questions.standard_questions()
        self._asked: list[_Question] = [("unreliability", time) for time in times]
        if wants_mttf:
            self._asked.append(("mttf", None))
        self._asked += [("unavailability", time) for time in request.unavailability]
        self._asked += [("mean_unavailability", time) for time in request.mean_unavailability]

    def answer(self) -> CheckResult:
        steps = [self._bound_first_failure, self._bound_mttf]
        if not self._questions.tree.permanent:
            steps = [self._bound_unreliability_under_repair, self._bound_availability_under_repair]
        for step in steps:
            # What stands in the way of the bounds is met again by the exact method, unless that has a way around it.
            with suppress(LimitError, UnsupportedError):
                step()
        return self._with_exact_answers() if self._done else self._questions.answer()

    # Permanent failures

    @cached_property
    def _parts(self) -> Parts:
        parts = Parts(self._solver, self._effort)
        if parts.split.gates or not parts.split.clusters:
            self._method = "clusters"
        return parts

    def _bound_first_failure(self) -> None:
        asked = self._up_to_a_time("unreliability")
        at_points = self._up_to_a_time("unavailability")
        if at_points and isinstance(self._solver.availability(), PermanentFailure):
            asked += at_points
        if not asked:
            return
        # A question has no time only if the tree has none, and any time is then as good as another.
        times = [1.0 if time is None else time for _, time in asked]
        method = FirstFailure(self._parts, times, self._tolerance)
        self._narrow(asked, method)
        if method.needs_whole_net:
            self._method = "whole model"
            whole = Parts(self._solver, self._effort, whole=True)
            self._narrow(asked, FirstFailure(whole, times, self._tolerance))

    def _bound_mttf(self) -> None:
        if ("mttf", None) in self._asked and self._parts.explored:
            from faultbridge.analysis.bounds.lifetime import MeanLifetime  # late, for start-up time

            self._narrow([("mttf", None)], MeanLifetime(self._parts))

    # Repair

    def _bound_unreliability_under_repair(self) -> None:
        self._bound_under_repair(self._up_to_a_time("unreliability"), [], until_failure=True)

    def _bound_availability_under_repair(self) -> None:
        points, means = self._up_to_a_time("unavailability"), self._up_to_a_time("mean_unavailability")
        self._bound_under_repair(points, means, until_failure=False)

    def _bound_under_repair(
        self, points: list[_Question], means: list[_Question], *, until_failure: bool
    ) -> None:
        # Late, for start-up time.
        from faultbridge.analysis.bounds.under_repair import UnderRepair
        from faultbridge.analysis.exact.shortcuts.solver import RepairSolver

        if not (points or means):
            return
        # Any other solver stands for a strategy, or for something that the compiler refuses.
        exact = self._solver.availability()
        if not isinstance(exact, RepairSolver):
            return
        if exact.largest_part(until_failure=until_failure) <= self._effort.exact_states:
            return
        net, options = self._solver.whole_to_compile()
        if net.user_defined:
            return
        times = [time or 0.0 for _, time in points]
        averaged = [time or 0.0 for _, time in means]
        method = UnderRepair(net, options, self._effort, times, averaged, until_failure=until_failure)
        self._narrow([*points, *means], method)

    # All kinds

    def _up_to_a_time(self, measure: str) -> list[_Question]:
        """Return the questions for this measure, but for the long run."""
        return [each for each in dict.fromkeys(self._asked) if each[0] == measure and each[1] != math.inf]

    def _narrow(self, asked: Sequence[_Question], method: Bounding) -> None:
        for ranges in narrowing(method, self._tolerance):
            self._states = max(self._states, method.states)
            for position, question in enumerate(asked):
                found = _measurement(question, ranges, position)
                earlier = self._best.get(question, found)  # it may be from another method
                self._best[question] = replace(
                    found, min=max(found.min, earlier.min), max=min(found.max, earlier.max)
                )
            results = [self._best[question] for question in self._asked if question in self._best]
            self._on_step(CheckResult(tuple(results), self._method, self._states))
            stage(_progress(self._best[asked[-1]], method.states), _ADVICE)
            if ranges.gap <= self._tolerance:
                self._done.update(asked)

    def _with_exact_answers(self) -> CheckResult:
        """Return the bounds, and in their places between them the answers to all other questions."""
        request = self._questions.request
        rest = [question for question in self._asked if question not in self._done]

        def times_of(measure: str) -> tuple[float, ...]:
            return tuple(time for each, time in rest if each == measure and time is not None)

        exact = CheckResult((), self._method, 0)
        if rest or request.failures or request.properties:
            questions = copy(self._questions)
            questions.request = replace(
                request,
                times=times_of("unreliability"),
                mttf=("mttf", None) in rest,
                unavailability=times_of("unavailability"),
                mean_unavailability=times_of("mean_unavailability"),
            )
            exact = questions.answer()
        answers = iter(exact.results)
        results = [
            self._best[question] if question in self._done else next(answers) for question in self._asked
        ]
        method = exact.method if exact.method == "whole model" else self._method
        return CheckResult((*results, *answers), method, max(self._states, exact.states), exact.warnings)


def _measurement(question: _Question, ranges: Ranges, position: int) -> Measurement:
    measure, time = question
    low, high = float(ranges.least_low[position]), float(ranges.greatest_high[position])
    if measure != "mttf":
        high = min(high, 1.0)
    return Measurement(low, high, measure=measure, time=time, approximate=True)


def _progress(bounds: Measurement, states: int) -> str:
    name = "MTTF" if bounds.measure == "mttf" else bounds.measure.replace("_", " ")
    when = "" if bounds.time is None else f" at time {bounds.time:g}"
    size = f", with {states:,} states" if states else ""
    return f"narrowing the {name}{when} from between {show_number(bounds.min)} and {show_number(bounds.max)}{size}"
