"""The unit of work: one model at one point of its grid, with all that is asked there.

A point carries its model, templates and automaton, so that another machine can answer it.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from faultbridge.formats import automaton_to_json, load_library, read_automaton, read_tree
from faultbridge.formats.common.text import read_source
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import BY_NAME, DFT, Semantics
from faultbridge.model.tree import RecoveryAutomaton, Tree
from faultbridge.studies.suites.grid import Setting
from faultbridge.studies.suites.reader import CasePlan, MeasurePlan, is_ready_model
from faultbridge.support.errors import FaultbridgeError, InputError, Location, Problem
from faultbridge.support.version import VERSION


@dataclass(frozen=True)
class Question:
    measure: str  # a named measure, or "property"
    time: float | None = None
    element: str | None = None
    property: str | None = None

    @classmethod
    def of(cls, plan: MeasurePlan, time: float | None) -> Question:
        return cls(plan.entry.measure or "property", time, plan.entry.element, plan.entry.property)


@dataclass(frozen=True)
class Failure:
    """Why a question has no answer."""

    cause: str
    exit_status: int

    @classmethod
    def of(cls, error: FaultbridgeError) -> Failure:
        return cls(str(error), error.exit_status)


@dataclass(frozen=True)
class Outcome:
    """The answers of a point, in the order of its questions."""

    answers: tuple[Bounds | Failure, ...]
    warnings: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class ReadyModel:
    text: str
    file: str
    jani: bool


@dataclass(frozen=True)
class Subject:
    """What the points of a case share. `digest` stands for all in it that can change a result."""

    model: Tree | ReadyModel
    digest: str
    warnings: tuple[Problem, ...]
    semantics: Semantics = DFT
    automaton: RecoveryAutomaton | None = None
    optimal: bool = False  # is the automaton synthesised at each point?
    cost: float | None = None


@dataclass(frozen=True)
class Point:
    key: str  # equal keys have equal outcomes
    title: str
    subject: Subject
    parameters: Mapping[str, Setting]
    masking: Setting | None
    questions: tuple[Question, ...]


def questions_of(case: CasePlan) -> tuple[Question, ...]:
    return tuple(dict.fromkeys(Question.of(plan, time) for plan in case.measures for time in plan.times))


def points_of(case: CasePlan, folder: Path) -> Iterator[tuple[dict[str, Setting], Point | Failure]]:
    """Yield each setting of a case's grid with its point, or with the reason why its model is unusable."""
    questions = questions_of(case)
    asked = _digest(questions)
    subject: Subject | Failure | None = None
    for values in product(*case.axes.values()):
        setting = dict(zip(case.axes, values, strict=True))
        parameters = {name: setting[name] for name in case.entry.parameters}
        if subject is None or case.entry.configuration is not None:
            try:
                subject = _subject(case, folder, parameters)
            except FaultbridgeError as error:
                subject = Failure.of(error)
        if isinstance(subject, Failure):
            yield setting, subject
            continue
        masking = None if case.entry.masking is None else setting["masking"]
        key = _digest(VERSION, subject.digest, parameters, masking, asked)
        title = ", ".join([f'"{case.entry.name}"', *(f"{name}={float(v):g}" for name, v in setting.items())])
        unbound = {} if case.entry.configuration is not None else parameters
        yield setting, Point(key, title, subject, unbound, masking, questions)


def _subject(case: CasePlan, folder: Path, parameters: Mapping[str, Setting]) -> Subject:
    entry = case.entry
    path = _resolved(folder, entry.model)
    if is_ready_model(entry):
        source = read_source(path)
        if not source.text.strip():
            raise InputError("the file is empty", Location(source.file))
        model = ReadyModel(source.text, source.file, path.suffix.lower() == ".jani")
        return Subject(model, _digest(model.text, model.jani), source.warnings)
    cost = None
    if entry.configuration is None:
        library = None if entry.library is None else _resolved(folder, entry.library)
        tree = read_tree(path, dialect=entry.dialect or "storm", library=load_library(library))
    else:
        from faultbridge.studies.architecture import load_configuration

        configuration = load_configuration(path, entry.configuration, parameters=parameters)
        tree, cost = configuration.tree, configuration.cost
    optimal = (entry.recovery or "").lower() == "optimal"
    automaton = (
        None if optimal or entry.recovery is None else read_automaton(_resolved(folder, entry.recovery))
    )
    semantics = BY_NAME[entry.semantics or "dft"]
    digest = _digest(
        tree.top,
        [replace(element, where=Location(), description="") for element in tree.elements.values()],
        dict(tree.parameters),
        [tree.library.gates[kind] for kind in sorted({gate.kind for gate in tree.gates})],
        (semantics.name, optimal, automaton and automaton_to_json(automaton), cost),
    )
    return Subject(tree, digest, tree.warnings, semantics, automaton, optimal, cost)


def _resolved(folder: Path, written: str) -> Path:
    """A suite that was written on Windows may part its paths with backslashes."""
    return folder / written.replace("\\", "/")


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]
