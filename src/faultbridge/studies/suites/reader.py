"""Read a suite file, and find all that is wrong with it before any model is touched."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from faultbridge.formats.common.values import DECIMAL_COMMA, SIGNS, Invalid
from faultbridge.formats.common.yaml_model import findings
from faultbridge.formats.common.yaml_source import Document, read_yaml
from faultbridge.model.expr import Expr, ExpressionError, parse_expression
from faultbridge.model.request import SuiteEngineName
from faultbridge.model.units import mismatch
from faultbridge.studies.suites.conflicts import case_conflicts, is_ready_model, measure_conflicts
from faultbridge.studies.suites.grid import (
    MAX_RESULTS,
    Setting,
    axis_power,
    axis_values,
    has_decimal_commas,
    without_infinity,
)
from faultbridge.studies.suites.judging import Criteria
from faultbridge.studies.suites.plan import CasePlan, ClaimPlan, MeasurePlan, Plan
from faultbridge.studies.suites.schema import AVAILABILITY_WITH_TIME, Axis, Case, Claim, Measure, Suite
from faultbridge.support.errors import InputError, Problem, suggestion
from faultbridge.support.files import StrPath
from faultbridge.support.units import PLAIN, TIME

# The keys and indices that lead from the top of the file to a value, such as ("cases", 0, "model").
KeyPath = tuple[str | int, ...]

_MAY_BE_BLANK = ("description", "note", "parameters", "claims")

# Stands in for an axis that has an error, so that the rest of its case can still be checked.
_ONE_HARMLESS_VALUE = (False,)


def read_suite(path: StrPath, engine: SuiteEngineName | None = None) -> Plan:
    """Return the plan of a suite, or raise one InputError with all of its problems.

    An `engine` takes the place of those that the file names.
    """
    document = read_yaml(path)
    document.check_version("suite")
    reader = _Reader(document)
    reader.report_blanks(document.data, ())
    suite = findings(document, Suite)
    if isinstance(suite, list):
        raise reader.schema_error([problem for _, problem in suite])

    cases = [reader.case(case, ("cases", index)) for index, case in enumerate(suite.cases)]
    cases = [replace(case, engine=engine or case.entry.engine or suite.engine or "storm") for case in cases]
    claims = [reader.claim(claim, ("claims", index)) for index, claim in enumerate(suite.claims)]
    if reader.problems:
        raise document.error(reader.problems)
    return Plan(
        name=suite.name or Path(path).stem,
        description=suite.description,
        folder=Path(path).parent,
        cases=tuple(cases),
        claims=tuple(claim for claim in claims if claim is not None),
        warnings=document.source.warnings,
    )


class _Reader:
    """Makes the plans of cases and claims. It collects problems and goes on, so that all come at once.

    The plans are of no use if there are any problems.
    """

    def __init__(self, document: Document) -> None:
        self.problems: list[Problem] = []
        self._document = document
        self._lines = document.source.text.split("\n")
        self._names: set[str] = set()  # of the cases and claims so far
        self._ids: set[str] = set()  # of the measures so far
        self._result_count = 0

    # The file as a whole

    def report_blanks(self, node: object, path: KeyPath) -> None:
        """Report each key without a value: an expectation left blank must not pass as one that is absent."""
        for key, value in _children(node):
            if value is None and str(key).lower() not in _MAY_BE_BLANK:
                self._report(f'"{key}" has no value', (*path, key))
            self.report_blanks(value, (*path, key))

    def schema_error(self, schema_problems: list[Problem]) -> InputError:
        """Return the error for a file that breaks the schema, with the problems of its intact cases too."""
        data = self._document.data
        entries = data.get(data.spelling("cases") or "")
        if isinstance(entries, list):
            for index, entry in enumerate(entries):
                try:
                    case = Case.model_validate(entry)
                except ValidationError:
                    continue  # it is among the schema's problems
                self.case(case, ("cases", index))
        explained = {problem.where for problem in schema_problems}
        others = [problem for problem in self.problems if problem.where not in explained]
        return self._document.error([*schema_problems, *others])

    # Cases

    def case(self, case: Case, path: KeyPath) -> CasePlan:
        self._take_name(case.name, path)
        for key, cause in case_conflicts(case):
            self._report(cause, (*path, key))
        axes = self._axes(case, path)
        measures = []
        for index, entry in enumerate(case.measures):
            measure = self._measure(case, entry, axes, (*path, "measures", index))
            if measure is not None:
                measures.append(measure)
        powers = {
            name: self._power(axis, (*path, "parameters", name)) for name, axis in case.parameters.items()
        }
        if case.masking is not None:
            self._power(case.masking, (*path, "masking"), wanted=PLAIN)
        with_unit = {name: power for name, power in powers.items() if power != PLAIN}
        return CasePlan(case, axes, tuple(measures), powers=with_unit)

    def _axes(self, case: Case, path: KeyPath) -> dict[str, tuple[Setting, ...]]:
        truths = is_ready_model(case)  # only such a model has Boolean constants
        axes: dict[str, tuple[Setting, ...]] = {}
        points = 1
        for name, axis in case.parameters.items():
            place = (*path, "parameters", name)
            axes[name] = self._axis(axis, place, truths=truths)
            points *= len(axes[name])
            self._stop_if_too_many(points, place)
        if case.masking is not None:
            place_of_masking = (*path, "masking")
            axes["masking"] = self._axis(case.masking, place_of_masking, truths=truths)
            if not all(0 <= value <= 1 for value in axes["masking"]):
                self._report("a masking probability must lie between 0 and 1", place_of_masking)
            self._stop_if_too_many(points * len(axes["masking"]), place_of_masking)
        return axes

    def _axis(self, axis: Axis, path: KeyPath, *, truths: bool = False) -> tuple[Setting, ...]:
        with self._reporting_at(path):
            line = self._lines[self._document.where(*path).line - 1]
            if isinstance(axis, list) and has_decimal_commas(line):
                raise Invalid(DECIMAL_COMMA)
            return axis_values(axis, f'"{path[-1]}"', truths=truths)
        return _ONE_HARMLESS_VALUE

    def _power(self, axis: Axis, path: KeyPath, wanted: int | None = None) -> int:
        """Say what the unit of an axis measures. Call this after `_axis`, whose error it would repeat."""
        where = self._document.where(*path)
        if any(problem.where == where for problem in self.problems):
            return PLAIN
        with self._reporting_at(path):
            power = axis_power(axis, f'"{path[-1]}"')
            if wanted is not None and power not in (wanted, PLAIN):
                raise Invalid(f'"{path[-1]}" {mismatch(power, wanted)}')
            return power
        return PLAIN

    # Measures

    def _measure(
        self, case: Case, entry: Measure, axes: dict[str, tuple[Setting, ...]], path: KeyPath
    ) -> MeasurePlan | None:
        for key, cause in measure_conflicts(case, entry):
            self._report(cause, (*path, key))

        names = list(axes)  # those that an expectation may use
        times: tuple[float | None, ...] = (None,)
        has_unit = False
        if entry.time is not None:
            times = self._times(entry.measure, entry.time, (*path, "time"))
            names.append("time")
            finite, _ = without_infinity(entry.time)
            has_unit = finite is not None and self._power(finite, (*path, "time"), wanted=TIME) == TIME

        points = math.prod(len(values) for values in axes.values())
        results = points * len(times)
        self._result_count += results
        self._stop_if_too_many(self._result_count, path)

        if entry.id is not None:
            with self._reporting_at((*path, "id")):
                self._take_id(entry.id, results)
        with self._reporting_at((*path, "expect")):
            return MeasurePlan(
                entry, times, Criteria.read(entry, names), self._document.where(*path), has_unit
            )
        return None

    def _times(self, measure: str | None, axis: Axis, path: KeyPath) -> tuple[float, ...]:
        """Infinity stands for the long run, and comes last."""
        finite, has_long_run = without_infinity(axis)
        times = () if finite is None else tuple(float(value) for value in self._axis(finite, path))
        if not all(0 <= time < math.inf for time in times):
            self._report("a mission time must not be negative", path)
        if not has_long_run:
            return times
        if measure == "failures":
            self._report("for the long run, ask for failure_frequency, mtbf or mean_down_time", path)
        elif measure not in AVAILABILITY_WITH_TIME:
            self._report("only unavailability and mean_unavailability take an infinite time", path)
        return (*times, math.inf)

    def _take_id(self, name: str, results: int) -> None:
        if not name.isidentifier() or name in ("true", "false"):
            raise Invalid(f'the id "{name}" must be a letter, then letters, digits or "_"')
        if name in self._ids:
            raise Invalid(f'the id "{name}" is used twice')
        self._ids.add(name)
        if results > 1:
            raise Invalid(f'the id "{name}" must stand for one value, but this measure has {results}')

    # Claims

    def claim(self, claim: Claim, path: KeyPath) -> ClaimPlan | None:
        """Call this after all cases, since a formula uses the ids of their measures."""
        self._take_name(claim.name, path)
        formula = None
        needs_formula = claim.not_comparable is None or claim.expect is not None
        if claim.formula is not None:
            with self._reporting_at((*path, "formula")):
                formula = self._formula(claim.formula)
        elif needs_formula:
            self._report('the claim needs a "formula"', (*path, "formula"))
        with self._reporting_at((*path, "expect")):
            return ClaimPlan(claim.name, formula, Criteria.read(claim, ()), self._document.where(*path))
        return None

    def _formula(self, text: str) -> Expr:
        try:
            formula = parse_expression(text.translate(SIGNS), logic=True)
        except ExpressionError as error:
            raise Invalid(f"the formula: {error}") from None
        unknown = formula.symbols - self._ids
        if unknown:
            name = min(unknown)
            raise Invalid(f'no measure has the id "{name}"{suggestion(name, self._ids)}')
        if not formula.symbols:
            raise Invalid("the formula does not depend on any measure")
        return formula

    # Problems

    def _take_name(self, name: str, path: KeyPath) -> None:
        if name in self._names:
            self._report(f'the name "{name}" is used twice', (*path, "name"))
        self._names.add(name)

    def _stop_if_too_many(self, results: int, path: KeyPath) -> None:
        """This problem ends the reading at once: to spell out more ranges could fill the memory."""
        if results > MAX_RESULTS:
            self._report(f"the suite has more than {MAX_RESULTS:,} results, which is the limit", path)
            raise self._document.error(self.problems)

    def _report(self, cause: str, path: KeyPath) -> None:
        self.problems.append(Problem(cause, self._document.where(*path)))

    @contextmanager
    def _reporting_at(self, path: KeyPath) -> Iterator[None]:
        """If the block finds a value invalid, report that at `path`, and go on after the block."""
        try:
            yield
        except Invalid as error:
            self._report(str(error), path)


def _children(node: object) -> Iterable[tuple[str | int, object]]:
    """Return the keys and values of a mapping, or the indices and items of a list."""
    if isinstance(node, dict):
        return node.items()
    if isinstance(node, list):
        return enumerate(node)
    return ()
