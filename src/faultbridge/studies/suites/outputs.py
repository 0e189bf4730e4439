"""The results of a run as CSV and as JUnit XML."""

from __future__ import annotations

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

from faultbridge.model.results import Value
from faultbridge.studies.suites.results import Row, SuiteResult

# The columns that follow the case and its parameters. All but min and max are fields of a row.
_QUESTION_COLUMNS = ("measure", "time", "element", "property", "take")
_JUDGEMENT_COLUMNS = ("status", "expected", "published", "verdict", "note", "error")
_LATER_COLUMNS = (*_QUESTION_COLUMNS, "min", "max", *_JUDGEMENT_COLUMNS)

_START_OF_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[\d.]+(e[-+]?\d+)?")
_ILLEGAL_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def csv_text(result: SuiteResult) -> str:
    """Return a line for each row, with a column for each parameter that any case has."""
    parameters = _parameter_names(result.rows)
    header = ["case", *map(_parameter_heading, parameters), *_LATER_COLUMNS]
    has_units = any(row.time_unit for row in result.rows)
    if has_units:
        header.append("time_unit")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    for row in result.rows:
        values = _csv_values(row, parameters)
        if has_units:
            values.append(row.time_unit)
        writer.writerow(map(_cell, values))
    return text.getvalue()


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


def _cell(value: str | Value | None) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return repr(value).lower()
    # A spreadsheet would run such a text as a formula. The apostrophe marks it as plain text.
    looks_like_formula = _START_OF_FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value)
    return f"'{value}" if looks_like_formula else value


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
    text = _ILLEGAL_IN_XML.sub(_escaped, ElementTree.tostring(root, encoding="unicode"))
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


def _escaped(character: re.Match[str]) -> str:
    """Spell a character as Python does, without the quotes."""
    return ascii(character[0])[1:-1]
