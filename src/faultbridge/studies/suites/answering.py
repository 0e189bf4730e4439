"""Answer the questions of one point. This runs inside a worker.

Questions are asked together where they can share a model, and an error costs only the answers that it must.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, TypeVar

from faultbridge.model.request import EngineName, Request
from faultbridge.model.results import Bounds, CheckResult, Value
from faultbridge.model.semantics import MaskingSemantics
from faultbridge.model.strategy import Recovery, state_count
from faultbridge.model.tree import Tree, bind
from faultbridge.runtime.worker import stage
from faultbridge.studies.operations import check, synthesize
from faultbridge.studies.suites.agreement import agreed
from faultbridge.studies.suites.grid import Setting
from faultbridge.studies.suites.points import Answer, ByPrism, Failure, Outcome, Point, Question, ReadyModel
from faultbridge.studies.suites.schema import AVAILABILITY_WITH_TIME, LONG_RUN_FAILURES
from faultbridge.support.errors import (
    EngineError,
    FaultbridgeError,
    InputError,
    Location,
    Problem,
    UnsupportedError,
    suggestion,
)

if TYPE_CHECKING:
    from faultbridge.backends.storm import Program
    from faultbridge.recovery.results import Synthesis

T = TypeVar("T")

Answers = dict[Question, Answer]
Ask = Callable[[Sequence[Question]], Answers]

_MEASURES_OF_THE_DESIGN = ("gain", "automaton_states", "cost")
_MEASURES_THAT_MAY_LACK_A_TIME = ("unreliability", "reliability", "cause")


def answer(point: Point) -> Outcome:
    """Return a value or a failure for each question of the point."""
    stage(f"answering {point.title}")
    warnings: list[Problem] = []
    if point.engine == "both":
        by_storm = _answers_of("storm", point, warnings)
        by_prism = _answers_of("prism", point, warnings)
        in_order = tuple(map(agreed, by_storm, by_prism))
    else:
        in_order = _answers_of(point.engine, point, warnings)
    return Outcome(in_order, _distinct(warnings))


def _answers_of(engine: EngineName, point: Point, warnings: list[Problem]) -> tuple[Answer, ...]:
    model = point.subject.model
    try:
        if not isinstance(model, ReadyModel):
            tree = bind(model, point.parameters)
            answers = _TreeAtPoint(tree, point, engine, warnings).answers()
        elif engine == "prism":
            answers = _together_or_singly(partial(_ask_prism, model, point), point.questions)
        else:
            answers = _together_or_singly(partial(_ask_ready_model, _parsed(model), point), point.questions)
    except FaultbridgeError as error:
        answers = dict.fromkeys(point.questions, Failure.of(error))
    return tuple(_storable(answers[question]) for question in point.questions)


def _together_or_singly(ask: Ask, questions: Sequence[Question]) -> Answers:
    """Ask all at once. If that fails, ask one by one, so that a bad question costs no other answer."""
    try:
        return ask(questions)
    except FaultbridgeError as error:
        if len(questions) == 1:
            return {questions[0]: Failure.of(error)}
    answers: Answers = {}
    for question in questions:
        answers |= _together_or_singly(ask, [question])
    return answers


def _storable(value: Answer) -> Answer:
    """Reduce an answer to plain floats or truth values, which is what a journal holds."""
    if isinstance(value, Failure):
        return value
    if math.isnan(value.min) or math.isnan(value.max):
        return Failure.of(EngineError("the value is not defined"))
    kind = ByPrism if isinstance(value, ByPrism) else Bounds
    return kind(_float_or_truth(value.min), _float_or_truth(value.max))


def _float_or_truth(value: Value) -> float | bool:
    return value if isinstance(value, bool) else float(value)


def _distinct(items: Iterable[T]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))


@lru_cache(maxsize=1)  # the points of a case follow one another, and share their model
def _parsed(model: ReadyModel) -> Program:
    # Imported late, since only a worker may load Storm.
    from faultbridge.backends.storm import Program

    return Program.from_user_text(model.text, model.file, jani=model.jani)


def _constants(point: Point) -> dict[str, Setting]:
    """A ready model gets plain numbers: only for a tree does a value become a text with a unit."""
    return {name: value for name, value in point.parameters.items() if not isinstance(value, str)}


def _ask_ready_model(program: Program, point: Point, questions: Sequence[Question]) -> Answers:
    """Build one model for all the properties, and check each on it."""
    properties = [str(question.property) for question in questions]
    model = program.build(properties, _constants(point))
    answers: Answers = {}
    for question, text in zip(questions, properties, strict=True):
        try:
            answers[question] = model.check(text)
        except FaultbridgeError as error:
            answers[question] = Failure.of(error)
    return answers


def _ask_prism(model: ReadyModel, point: Point, questions: Sequence[Question]) -> Answers:
    from faultbridge.analysis.exact.prism_models import check_ready_model  # late, as above

    if model.jani:
        raise UnsupportedError("PRISM does not read JANI; use the engine storm", Location(model.file))
    properties = [str(question.property) for question in questions]
    values = check_ready_model(point.prism, model.text, model.file, _constants(point), properties)
    return {
        question: ByPrism(value.min, value.max) for question, value in zip(questions, values, strict=True)
    }


class _TreeAtPoint:
    """Answers the questions about a tree whose parameters have their values. It adds to `warnings`."""

    def __init__(self, tree: Tree, point: Point, engine: EngineName, warnings: list[Problem]) -> None:
        self._engine = engine
        self._prism = point.prism
        self._tree = tree
        self._questions = point.questions
        self._subject = point.subject
        self._warnings = warnings
        self._semantics = point.subject.semantics
        if self._semantics.masks:
            self._semantics = self._semantics.with_default_masking(point.masking)

    def answers(self) -> Answers:
        groups: dict[Ask, list[Question]] = defaultdict(list)
        for question in self._questions:
            groups[self._way_to_ask(question)].append(question)
        answers: Answers = {}
        for ask, questions in groups.items():
            answers |= _together_or_singly(ask, questions)
        return answers

    def _way_to_ask(self, question: Question) -> Ask:
        if question.measure in _MEASURES_OF_THE_DESIGN:
            return self._ask_of_design
        if question.measure in _MEASURES_THAT_MAY_LACK_A_TIME and question.time is None:
            return self._ask_without_time
        if question.measure in (*AVAILABILITY_WITH_TIME, *LONG_RUN_FAILURES):
            return self._ask_availability
        if question.property is not None and self._engine == "prism":
            return self._ask_properties
        return self._ask_by_request

    def _ask_properties(self, questions: Sequence[Question]) -> Answers:
        """PRISM has a part in every property, but maybe in no other measure. Each row is to say so for itself."""
        return self._ask_by_request(questions)

    def _ask_of_design(self, questions: Sequence[Question]) -> Answers:
        answers: Answers = {}
        for question in questions:
            value = self._design_value(question.measure)
            answers[question] = Bounds(value, value)
        return answers

    def _design_value(self, measure: str) -> float:
        if measure == "automaton_states":
            automaton = self._subject.automaton or self._synthesis.automaton
            return state_count(automaton)
        if measure == "cost":
            assert self._subject.cost is not None, "the reader allows cost only for a configuration"
            return self._subject.cost
        if self._engine == "prism":
            raise UnsupportedError(
                "the gain comes from synthesis, which needs Storm; divide two MTTFs in a claim"
            )
        if self._synthesis.gain is None:
            raise InputError("there is no gain to state, since the MTTF of the fixed order is 0 or infinite")
        return self._synthesis.gain

    def _ask_without_time(self, questions: Sequence[Question]) -> Answers:
        """These values are what `check` gives if it is asked nothing."""
        needs_no_time = self._tree.timeless or isinstance(self._semantics, MaskingSemantics)
        if not needs_no_time:
            raise InputError(f'{questions[0].measure} needs a "time", since the tree has lifetimes')
        return self._pick(questions, self._check(Request()))

    def _ask_by_request(self, questions: Sequence[Question]) -> Answers:
        request = Request(
            times=_distinct(question.time for question in questions if question.time is not None),
            mttf=any(question.measure == "mttf" for question in questions),
            properties=tuple(question.property for question in questions if question.property is not None),
            criticality=_distinct(question.element for question in questions if question.element is not None),
        )
        return self._pick(questions, self._check(request))

    def _ask_availability(self, questions: Sequence[Question]) -> Answers:
        def times_of(measure: str) -> tuple[float, ...]:
            times = [question.time for question in questions if question.measure == measure]
            return tuple(time for time in times if time is not None)

        failures = times_of("failures")
        if any(question.measure in LONG_RUN_FAILURES for question in questions):
            failures += (math.inf,)
        request = Request(
            unavailability=times_of("unavailability"),
            mean_unavailability=times_of("mean_unavailability"),
            failures=failures,
        )
        return self._pick(questions, self._check(request))

    def _check(self, request: Request) -> CheckResult:
        request = replace(request, engine=self._engine, prism=self._prism)
        result = check(self._tree, request, self._semantics, self._automaton())
        self._warnings += result.warnings
        return result

    def _pick(self, questions: Sequence[Question], result: CheckResult) -> Answers:
        """Find the answer to each question among the results of a check."""
        measured: dict[Question, Bounds] = {}
        for value in result.results:
            measured[Question(value.measure, value.time, value.element, value.property)] = value

        answers: Answers = {}
        for question in questions:
            if question.measure == "reliability":
                unreliability = measured[Question("unreliability", question.time)]
                answers[question] = Bounds(1 - unreliability.max, 1 - unreliability.min)
            elif question.measure == "cause" and question not in measured:
                hint = suggestion(str(question.element), [other.element or "" for other in measured])
                cause = f'"{question.element}" is no event below the top event{hint}'
                answers[question] = Failure.of(InputError(cause, Location(self._tree.source)))
            else:
                answers[question] = measured[question]
        if result.solved_by_prism:
            for question, answered in answers.items():
                if isinstance(answered, Bounds):
                    answers[question] = ByPrism(answered.min, answered.max)
        return answers

    def _automaton(self) -> Recovery | None:
        return self._synthesis.automaton if self._subject.optimal else self._subject.automaton

    @cached_property
    def _synthesis(self) -> Synthesis:
        synthesis = synthesize(self._tree)
        self._warnings += synthesis.warnings
        return synthesis
