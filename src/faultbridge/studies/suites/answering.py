"""Answer the questions of one point. This runs inside a worker."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import MaskingSemantics
from faultbridge.model.tree import RecoveryAutomaton, Tree, bind
from faultbridge.runtime.worker import stage
from faultbridge.studies.operations import check, synthesize
from faultbridge.studies.suites.points import Failure, Outcome, Point, Question, ReadyModel
from faultbridge.support.errors import FaultbridgeError, InputError, Location, Problem, suggestion

if TYPE_CHECKING:
    from faultbridge.backends.storm import Program

Answers = dict[Question, Bounds | Failure]


def answer(point: Point) -> Outcome:
    stage(f"answering {point.title}")
    model = point.subject.model
    warnings: list[Problem] = []
    try:
        if isinstance(model, ReadyModel):
            answers = _of_ready_model(_parsed(model), point)
        else:
            answers = _TreePoint(bind(model, point.parameters), point, warnings).answers()
    except FaultbridgeError as error:
        answers = dict.fromkeys(point.questions, Failure.of(error))
    return Outcome(tuple(_plain(answers[each]) for each in point.questions), tuple(dict.fromkeys(warnings)))


def _plain(value: Bounds | Failure) -> Bounds | Failure:
    if isinstance(value, Failure):
        return value
    if math.isnan(value.min) or math.isnan(value.max):
        return Failure("the value is not defined", 3)
    return Bounds(*(bound if isinstance(bound, bool) else float(bound) for bound in (value.min, value.max)))


def _together(ask: Callable[[Sequence[Question]], Answers], questions: Sequence[Question]) -> Answers:
    """Ask all at once. If that fails, ask one by one, so that a bad question costs no other answer."""
    try:
        return ask(questions) if questions else {}
    except FaultbridgeError as error:
        if len(questions) == 1:
            return {questions[0]: Failure.of(error)}
    return {question: _together(ask, [question])[question] for question in questions}


@lru_cache(maxsize=1)
def _parsed(model: ReadyModel) -> Program:
    from faultbridge.backends.storm import Program

    return Program.from_user_text(model.text, model.file, jani=model.jani)


def _of_ready_model(program: Program, point: Point) -> Answers:
    def ask(questions: Sequence[Question]) -> Answers:
        model = program.build([str(question.property) for question in questions], point.parameters)
        answers: Answers = {}
        for question in questions:
            answers |= _together(lambda one: {one[0]: model.check(str(one[0].property))}, [question])
        return answers

    return _together(ask, point.questions)


class _TreePoint:
    def __init__(self, tree: Tree, point: Point, warnings: list[Problem]) -> None:
        self._tree = tree
        self._point = point
        self._subject = point.subject
        self._warnings = warnings

    def answers(self) -> Answers:
        groups: dict[Callable[[Sequence[Question]], Answers], list[Question]] = {}
        for question in self._point.questions:
            if question.measure in ("gain", "automaton_states", "cost"):
                ask = self._of_design
            elif question.measure in ("unreliability", "reliability", "cause") and question.time is None:
                ask = self._timeless
            else:
                ask = self._timed
            groups.setdefault(ask, []).append(question)
        return {key: value for group in groups.items() for key, value in _together(*group).items()}

    @cached_property
    def _optimum(self) -> tuple[RecoveryAutomaton, float | None]:
        synthesis = synthesize(self._tree)
        self._warnings += synthesis.warnings
        return synthesis.automaton, synthesis.gain

    def _of_design(self, questions: Sequence[Question]) -> Answers:
        answers: Answers = {}
        for question in questions:
            if question.measure == "automaton_states":
                value: float | None = len((self._subject.automaton or self._optimum[0]).states)
            else:
                value = self._optimum[1] if question.measure == "gain" else self._subject.cost
            if value is None:
                raise InputError(
                    "there is no gain to state, since the MTTF of the fixed order is 0 or infinite"
                )
            answers[question] = Bounds(value, value)
        return answers

    def _timeless(self, questions: Sequence[Question]) -> Answers:
        if not (self._tree.timeless or isinstance(self._subject.semantics, MaskingSemantics)):
            raise InputError(f'{questions[0].measure} needs a "time", since the tree has lifetimes')
        return self._check(questions, ())

    def _timed(self, questions: Sequence[Question]) -> Answers:
        return self._check(questions, questions)

    def _check(self, questions: Sequence[Question], requested: Sequence[Question]) -> Answers:
        request = Request(
            times=tuple(dict.fromkeys(each.time for each in requested if each.time is not None)),
            mttf=any(each.measure == "mttf" for each in requested),
            properties=tuple(each.property for each in requested if each.property is not None),
            criticality=tuple(dict.fromkeys(each.element for each in requested if each.element is not None)),
        )
        semantics = self._subject.semantics
        if isinstance(semantics, MaskingSemantics):
            semantics = semantics.with_default_masking(self._point.masking)
        automaton = self._optimum[0] if self._subject.optimal else self._subject.automaton
        result = check(self._tree, request, semantics, automaton)
        self._warnings += result.warnings
        found = {Question(m.measure, m.time, m.element, m.property): m for m in result.results}
        answers: Answers = {}
        for question in questions:
            if question.measure == "reliability":
                failure = found[Question("unreliability", question.time)]
                answers[question] = Bounds(1 - failure.max, 1 - failure.min)
            elif question.measure == "cause" and question not in found:
                hint = suggestion(str(question.element), [each.element or "" for each in found])
                cause = f'"{question.element}" is no event below the top event{hint}'
                answers[question] = Failure.of(InputError(cause, Location(self._tree.source)))
            else:
                answers[question] = found[question]
        return answers
