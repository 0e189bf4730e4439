"""Read a suite file, and find all that is wrong with it before any model is touched."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from faultbridge.formats.common.values import DECIMAL_COMMA, SIGNS, Invalid
from faultbridge.formats.common.yaml_model import findings
from faultbridge.formats.common.yaml_source import Document, read_yaml
from faultbridge.model.expr import Expr, ExpressionError, parse_expression
from faultbridge.studies.suites.grid import MAX_RESULTS, Setting, axis_values
from faultbridge.studies.suites.judging import Criteria
from faultbridge.studies.suites.schema import Axis, Case, Claim, Measure, Suite
from faultbridge.support.errors import Location, Problem, suggestion
from faultbridge.support.files import StrPath

_READY_SUFFIXES = (".prism", ".pm", ".sm", ".nm", ".jani")
_TREE_KEYS = ("configuration", "dialect", "library", "semantics", "recovery", "masking")
_TIMED = ("unreliability", "reliability", "criticality")
_OF_ELEMENT = ("criticality", "cause")
_UNDER_MASKING = (None, "unreliability", "reliability", "cause")

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class MeasurePlan:
    entry: Measure
    times: tuple[float | None, ...]
    criteria: Criteria
    where: Location


@dataclass(frozen=True)
class CasePlan:
    """`axes` holds the parameters, and under the name "masking" the masking probability."""

    entry: Case
    axes: Mapping[str, tuple[Setting, ...]]
    measures: tuple[MeasurePlan, ...]


@dataclass(frozen=True)
class ClaimPlan:
    name: str
    formula: Expr | None
    criteria: Criteria
    where: Location


@dataclass(frozen=True)
class Plan:
    name: str
    description: str
    folder: Path
    cases: tuple[CasePlan, ...]
    claims: tuple[ClaimPlan, ...]
    warnings: tuple[Problem, ...]


def is_ready_model(case: Case) -> bool:
    return case.model.lower().endswith(_READY_SUFFIXES)


def read_suite(path: StrPath) -> Plan:
    document = read_yaml(path)
    document.check_version("suite")
    reader = _Reader(document)
    reader.find_blanks(document.data, ())
    suite = findings(document, Suite)
    if isinstance(suite, list):
        reader.check_intact_cases()
        explained = {problem.where for _, problem in suite}
        others = [problem for problem in reader.problems if problem.where not in explained]
        raise document.error([*(problem for _, problem in suite), *others])
    cases = tuple(reader.case(case, ("cases", index)) for index, case in enumerate(suite.cases))
    claims = tuple(
        plan for index, claim in enumerate(suite.claims) if (plan := reader.claim(claim, ("claims", index)))
    )
    if reader.problems:
        raise document.error(reader.problems)
    name = suite.name or Path(path).stem
    return Plan(name, suite.description, Path(path).parent, cases, claims, document.source.warnings)


class _Reader:
    def __init__(self, document: Document) -> None:
        self.problems: list[Problem] = []
        self._document = document
        self._lines = document.source.text.split("\n")
        self._names: set[str] = set()
        self._ids: set[str] = set()
        self._results = 0

    def _report(self, cause: str, path: KeyPath) -> None:
        self.problems.append(Problem(cause, self._document.where(*path)))

    @contextmanager
    def _at(self, path: KeyPath) -> Iterator[None]:
        try:
            yield
        except Invalid as error:
            self._report(str(error), path)

    def find_blanks(self, node: object, path: KeyPath) -> None:
        """An expectation that was left blank must not pass as one that is absent."""
        items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
        for key, value in items:
            if value is None and str(key).lower() not in ("description", "note", "parameters", "claims"):
                self._report(f'"{key}" has no value', (*path, key))
            self.find_blanks(value, (*path, key))

    def check_intact_cases(self) -> None:
        """In a file that breaks the schema, check the cases that do not, so that all errors come at once."""
        data = self._document.data
        cases = data.get(data.spelling("cases") or "")
        for index, entry in enumerate(cases if isinstance(cases, list) else ()):
            with suppress(ValidationError):
                self.case(Case.model_validate(entry), ("cases", index))

    def _count(self, results: int, path: KeyPath) -> None:
        self._results += results
        if self._results > MAX_RESULTS:
            self._report(f"the suite has more than {MAX_RESULTS:,} results, which is the limit", path)
            raise self._document.error(self.problems)

    def _axis(self, axis: Axis, path: KeyPath, *, truths: bool = False) -> tuple[Setting, ...]:
        with self._at(path):
            line = self._lines[self._document.where(*path).line - 1]
            for listed in re.findall(r"\[[-+\d\s,;eE]*\]", line) if isinstance(axis, list) else ():
                if re.search(r"\d,\d", listed) and re.search(r",\s|;|\b0\d", listed):
                    raise Invalid(DECIMAL_COMMA)
            return axis_values(axis, f'"{path[-1]}"', truths=truths)
        return (False,)

    def _name(self, name: str, path: KeyPath) -> None:
        if name in self._names:
            self._report(f'the name "{name}" is used twice', (*path, "name"))
        self._names.add(name)

    def case(self, case: Case, path: KeyPath) -> CasePlan:
        self._name(case.name, path)
        for key, cause in _case_faults(case):
            self._report(cause, (*path, key))
        given = [(name, axis, (*path, "parameters", name)) for name, axis in case.parameters.items()]
        if case.masking is not None:
            given.append(("masking", case.masking, (*path, "masking")))
        axes: dict[str, tuple[Setting, ...]] = {}
        points = 1
        for name, axis, place in given:
            axes[name] = self._axis(axis, place, truths=is_ready_model(case))
            if place[-2] != "parameters" and not all(0 <= value <= 1 for value in axes[name]):
                self._report("a masking probability must lie between 0 and 1", place)
            points *= len(axes[name])
            if points > MAX_RESULTS:
                self._count(points, place)
        measures = [
            self._measure(case, measure, list(axes), points, (*path, "measures", index))
            for index, measure in enumerate(case.measures)
        ]
        return CasePlan(case, axes, tuple(filter(None, measures)))

    def _measure(
        self, case: Case, measure: Measure, names: list[str], points: int, path: KeyPath
    ) -> MeasurePlan | None:
        for key, cause in _measure_faults(case, measure):
            self._report(cause, (*path, key))
        times: tuple[float | None, ...] = (None,)
        if measure.time is not None:
            numbers = tuple(map(float, self._axis(measure.time, (*path, "time"))))
            if not all(0 <= time < math.inf for time in numbers):
                self._report("a mission time must not be negative", (*path, "time"))
            times, names = numbers, [*names, "time"]
        self._count(points * len(times), path)
        if measure.id is not None:
            with self._at((*path, "id")):
                self._identify(measure.id, points * len(times))
        with self._at((*path, "expect")):
            return MeasurePlan(measure, times, Criteria.read(measure, names), self._document.where(*path))
        return None

    def _identify(self, name: str, values: int) -> None:
        if not name.isidentifier() or name in ("true", "false"):
            raise Invalid(f'the id "{name}" must be a letter, then letters, digits or "_"')
        if name in self._ids:
            raise Invalid(f'the id "{name}" is used twice')
        self._ids.add(name)
        if values > 1:
            raise Invalid(f'the id "{name}" must stand for one value, but this measure has {values}')

    def claim(self, claim: Claim, path: KeyPath) -> ClaimPlan | None:
        self._name(claim.name, path)
        formula = None
        with self._at((*path, "formula")):
            if claim.formula is not None:
                formula = self._formula(claim.formula)
            elif claim.not_comparable is None or claim.expect is not None:
                raise Invalid('the claim needs a "formula"')
        with self._at((*path, "expect")):
            return ClaimPlan(claim.name, formula, Criteria.read(claim, ()), self._document.where(*path))
        return None

    def _formula(self, text: str) -> Expr:
        try:
            formula = parse_expression(text.translate(SIGNS), logic=True)
        except ExpressionError as error:
            raise Invalid(f"the formula: {error}") from None
        for name in sorted(formula.symbols - self._ids):
            raise Invalid(f'no measure has the id "{name}"{suggestion(name, self._ids)}')
        if not formula.symbols:
            raise Invalid("the formula does not depend on any measure")
        return formula


def _case_faults(case: Case) -> Iterator[tuple[str, str]]:
    """Yield the keys that do not go together, each with the cause."""
    masked = (case.semantics or "").startswith("masking")
    if is_ready_model(case):
        given = (key for key in _TREE_KEYS if getattr(case, key) is not None)
        yield from ((key, f'"{key}" is for trees, not for a ready PRISM or JANI model') for key in given)
        return
    if case.configuration is not None:
        given = (key for key in ("dialect", "library") if getattr(case, key) is not None)
        yield from ((key, f'"{key}" is for tree files, not for an architecture') for key in given)
    if case.masking is not None and not masked:
        yield "masking", "a masking probability needs the semantics masking-dtmc or masking-mdp"
    if case.masking is not None and "masking" in case.parameters:
        yield "masking", 'a parameter is named "masking" too; rename it'
    if case.recovery is not None and masked:
        yield "recovery", "a recovery automaton has no part in the masking semantics"


def _measure_faults(case: Case, entry: Measure) -> Iterator[tuple[str, str]]:
    masked = (case.semantics or "").startswith("masking")
    name = entry.measure or "a property"
    if (entry.measure is None) == (entry.property is None):
        yield "measure", 'give either "measure" or "property"'
        return
    if entry.measure is not None and is_ready_model(case):
        yield "measure", 'a ready PRISM or JANI model has no named measures; give a "property"'
    elif masked and entry.measure not in _UNDER_MASKING:
        yield "measure", f"the masking semantics have no {name}"
    elif entry.measure == "cause" and not masked:
        yield "measure", "cause needs the semantics masking-dtmc or masking-mdp"
    elif entry.measure == "cost" and case.configuration is None:
        yield "measure", 'cost needs an architecture as "model", and a "configuration"'
    elif entry.measure == "gain" and (case.recovery or "optimal").lower() != "optimal":
        yield "measure", "gain is that of the optimal strategy; for your own, divide two MTTFs in a claim"
    if entry.time is not None and (masked or entry.measure not in _TIMED):
        yield "time", "the masking semantics have no time" if masked else f'{name} takes no "time"'
    elif entry.time is not None and "time" in case.parameters:
        yield "time", 'a parameter is named "time" too; rename it'
    elif entry.time is None and entry.measure == "criticality":
        yield "measure", 'criticality needs a "time"'
    if (entry.element is None) == (entry.measure in _OF_ELEMENT):
        yield "element", f'{name} {"needs an" if entry.element is None else "takes no"} "element"'
