"""The results of a run as CSV and as JUnit XML."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree import ElementTree

from faultbridge.model.results import Value
from faultbridge.studies.suites.results import Row, SuiteResult
from faultbridge.support import sheet_files

# The columns that follow the case and its parameters. All but min and max are fields of a row.
_QUESTION_COLUMNS = ("measure", "time", "element", "property", "take")
_JUDGEMENT_COLUMNS = ("status", "expected", "published", "verdict", "note", "error")
_LATER_COLUMNS = (*_QUESTION_COLUMNS, "min", "max", *_JUDGEMENT_COLUMNS)


def csv_text(result: SuiteResult) -> str:
    """Return a line for each row, with a column for each parameter that any case has."""
    parameters = _parameter_names(result.rows)
    header = ["case", *map(_parameter_heading, parameters), *_LATER_COLUMNS]
    has_units = any(row.time_unit for row in result.rows)
    if has_units:
        header.append("time_unit")
    lines: list[Sequence[Any]] = [header]
    for row in result.rows:
        values = _csv_values(row, parameters)
        if has_units:
            values.append(row.time_unit)
        lines.append(values)
    return sheet_files.csv_text(lines)


def _parameter_names(rows: Iterable[Row]) -> list[str]:
    names: dict[str, None] = {}
    for row in rows:
        names |= dict.fromkeys(row.point)
    return list(names)


def _parameter_heading(name: str) -> str:
    is_taken = name == "case" or name in _LATER_COLUMNS
    return f"parameter {name}" if is_taken else name


def _csv_values(row: Row, parameters: Sequence[str]) -> list[str | Value | None]:
    values: list[str | Value | None] = [row.case]
    values += [row.point.get(name) for name in parameters]
    values += [getattr(row, column) for column in _QUESTION_COLUMNS]
    values += [None, None] if row.value is None else [row.value.min, row.value.max]
    values += [getattr(row, column) for column in _JUDGEMENT_COLUMNS]
    return values


def junit_text(result: SuiteResult) -> str:
    """Return a test suite for each case, with a test for each of its rows."""
    rows_by_case: dict[str, list[Row]] = defaultdict(list)
    for row in result.rows:
        rows_by_case[row.case].append(row)

    root = _counted_element("testsuites", result.name, result.rows)
    for case, rows in rows_by_case.items():
        suite = _counted_element("testsuite", case, rows)
        suite.extend(_test_case(row, f"{result.name}.{case}") for row in rows)
        root.append(suite)
    ElementTree.indent(root)

    # ElementTree writes control characters as they are, and no XML parser would take the file.
    text = sheet_files.escaped_for_xml(ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _counted_element(tag: str, name: str, rows: Iterable[Row]) -> ElementTree.Element:
    statuses = [row.status for row in rows]
    return ElementTree.Element(
        tag,
        name=name,
        tests=str(len(statuses)),
        failures=str(statuses.count("failed")),
        errors=str(statuses.count("error")),
    )


def _test_case(row: Row, class_name: str) -> ElementTree.Element:
    title = f"{row.question()} [{row.setting()}]" if row.point else row.question()
    test = ElementTree.Element("testcase", classname=class_name, name=title)
    if row.status == "error":
        ElementTree.SubElement(test, "error", message=str(row.error)).text = row.error
    elif row.status == "failed":
        ElementTree.SubElement(
            test, "failure", message=row.error or f"expected {row.expected}, got {row.value}"
        )
    elif row.value is None:  # a claim that is not comparable
        ElementTree.SubElement(test, "skipped", message=str(row.note))
    else:
        ElementTree.SubElement(test, "system-out").text = str(row.value)
    return test
