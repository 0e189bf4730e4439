"""The unit of work: one model at one point of its grid, with all that is asked there.

A point carries its model, templates and automaton, so that another machine can answer it. Its key is a
digest of all that can change its answers, by which a journal knows it again.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from faultbridge.formats import automaton_to_json, load_library, read_automaton, read_tree
from faultbridge.formats.common.text import read_source
from faultbridge.formats.galileo.dialects import rests_on_dialect
from faultbridge.model.fixed_periods import with_erlang_gaps
from faultbridge.model.request import SuiteEngineName
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import DFT, Semantics
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.studies.suites.conflicts import asks_for_optimal_recovery, is_ready_model, semantics_of
from faultbridge.studies.suites.grid import Setting
from faultbridge.studies.suites.plan import CasePlan, MeasurePlan
from faultbridge.studies.suites.schema import Case
from faultbridge.support import arguments
from faultbridge.support.errors import FaultbridgeError, InputError, Location, Problem
from faultbridge.support.units import TIME
from faultbridge.support.version import VERSION


@dataclass(frozen=True)
class Question:
    """One value that is asked for at a point. Entries that differ only in their expectation share it."""

    measure: str  # a named measure, or "property"
    time: float | None = None
    element: str | None = None
    property: str | None = None

    @classmethod
    def of(cls, plan: MeasurePlan, time: float | None) -> Question:
        entry = plan.entry
        return cls(entry.measure or "property", time, entry.element, entry.property)


@dataclass(frozen=True)
class Failure:
    """Why a question has no answer."""

    cause: str
    exit_status: int

    @classmethod
    def of(cls, error: FaultbridgeError) -> Failure:
        return cls(str(error), error.exit_status)


@dataclass(frozen=True)
class ByPrism(Bounds):
    """A value that PRISM has computed, or has confirmed."""


Answer = Bounds | Failure


@dataclass(frozen=True)
class Outcome:
    """The answers of a point, in the order of its questions."""

    answers: tuple[Answer, ...]
    warnings: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class ReadyModel:
    """A PRISM or JANI file of the user's, which goes to the engine as it is."""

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
    automaton: Recovery | None = None
    optimal: bool = False  # is the automaton synthesised at each point?
    cost: float | None = None  # of an architecture's configuration


@dataclass(frozen=True)
class Point:
    """All that a worker needs to answer the questions of a case at one combination of its values."""

    key: str  # equal keys have equal outcomes
    title: str
    subject: Subject
    parameters: Mapping[str, Setting | str]  # those that the subject's model still has open
    masking: Setting | None
    questions: tuple[Question, ...]
    engine: SuiteEngineName = "storm"
    prism: str | None = None  # where PRISM is, if the caller says so


class GridEntry(NamedTuple):
    """One value for each axis of a case, with the point there, or the reason why its model is unusable."""

    setting: dict[str, Setting]
    point: Point | Failure


def questions_of(case: CasePlan) -> tuple[Question, ...]:
    """Return the questions of a case in the order of the file, each once."""
    questions = []
    for measure in case.measures:
        questions += [Question.of(measure, time) for time in measure.times]
    return tuple(dict.fromkeys(questions))


def points_of(case: CasePlan, folder: Path, prism: str | None = None) -> Iterator[GridEntry]:
    """Yield an entry for each combination of the values on the case's axes."""
    entry = case.entry
    questions = questions_of(case)
    questions_digest = _digest(questions) if case.engine == "storm" else _digest(questions, case.engine)
    # A file is read once, and gets its parameters in the worker. The tree of an architecture is generated
    # from the parameters, and so anew for each point.
    is_architecture = entry.configuration is not None
    subject: Subject | Failure | None = None
    for values in product(*case.axes.values()):
        setting = dict(zip(case.axes, values, strict=True))
        parameters = {name: _with_unit(case, name, setting[name]) for name in entry.parameters}
        if subject is None or is_architecture:
            try:
                subject = _subject(entry, folder, parameters)
            except FaultbridgeError as error:
                subject = Failure.of(error)
        if isinstance(subject, Failure):
            yield GridEntry(setting, subject)
            continue
        masking = None if entry.masking is None else setting["masking"]
        point = Point(
            key=_digest(VERSION, subject.digest, parameters, masking, questions_digest),
            title=_title(entry, setting),
            subject=subject,
            parameters={} if is_architecture else parameters,
            masking=masking,
            questions=questions,
            engine=case.engine,
            prism=prism,
        )
        yield GridEntry(setting, point)


def _with_unit(case: CasePlan, name: str, value: Setting) -> Setting | str:
    """A tree gets the unit along with the value, so that it can hold it against the uses of the parameter."""
    if name not in case.powers or is_ready_model(case.entry):
        return value
    return f"({value}) {case.time_unit}" if case.powers[name] == TIME else f"({value})/{case.time_unit}"


def _title(case: Case, setting: Mapping[str, Setting]) -> str:
    values = [f"{name}={float(value):g}" for name, value in setting.items()]
    return ", ".join([f'"{case.name}"', *values])


def _subject(case: Case, folder: Path, parameters: Mapping[str, Setting | str]) -> Subject:
    path = _resolved(folder, case.model)
    if is_ready_model(case):
        return _ready_subject(path)

    if case.configuration is None:
        tree = _read_tree(case, path, folder)
        cost = None
    else:
        # Imported late, since start-up time counts and few suites have an architecture.
        from faultbridge.studies.architecture import load_configuration

        configuration = load_configuration(path, case.configuration, parameters=parameters)
        tree = configuration.tree
        cost = configuration.cost

    tree, approximations = with_erlang_gaps(tree, case.erlang)
    optimal = asks_for_optimal_recovery(case)
    automaton = None
    if case.recovery is not None and not optimal:
        automaton = read_automaton(_resolved(folder, case.recovery))

    semantics = semantics_of(case)
    automaton_text = None if automaton is None else automaton_to_json(automaton)
    digest = _digest(*_meaning_of(tree), (semantics.name, optimal, automaton_text, cost))
    # A case that names its dialect has settled what rests on it.
    warnings = tuple(each for each in tree.warnings if case.dialect is None or not rests_on_dialect(each))
    return Subject(tree, digest, (*warnings, *approximations), semantics, automaton, optimal, cost)


def _ready_subject(path: Path) -> Subject:
    source = read_source(path)
    if not source.text.strip():
        raise InputError("the file is empty", Location(source.file))
    model = ReadyModel(source.text, source.file, jani=path.suffix.lower() == ".jani")
    return Subject(model, _digest(model.text, model.jani), source.warnings)


def _read_tree(case: Case, path: Path, folder: Path) -> Tree:
    file = arguments.path("path", path)
    library = None
    if case.library is not None:
        library = arguments.path("library", _resolved(folder, case.library))
    data = None if case.data is None else arguments.path("data", _resolved(folder, case.data))
    return read_tree(
        file,
        dialect=case.dialect or "storm",
        library=load_library(library),
        time_unit=case.time_unit,
        data=data,
    )


def _meaning_of(tree: Tree) -> tuple[object, ...]:
    """Return what decides a tree's results. A line that has moved, or a new description, does not."""
    elements = [replace(element, where=Location(), description="") for element in tree.elements.values()]
    kinds = sorted({gate.kind for gate in tree.gates})
    templates = [tree.library.gates[kind] for kind in kinds]
    meaning = (tree.top, elements, dict(tree.parameters), templates)
    return (*meaning, tree.time_unit) if tree.time_unit else meaning


def _resolved(folder: Path, written: str) -> Path:
    """A suite that was written on Windows may part its paths with backslashes."""
    return folder / written.replace("\\", "/")


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]
