"""The files that a run writes: CSV, JUnit XML and a plot of its sweeps."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from xml.etree import ElementTree

from faultbridge.model.results import Value, show_number
from faultbridge.studies.plots.sweep import Curve, Panel
from faultbridge.studies.suites.results import Row, SuiteResult

_ASKED = ("measure", "time", "element", "property", "take")
_JUDGED = ("status", "expected", "published", "verdict", "note", "error")
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def csv_text(result: SuiteResult) -> str:
    names = list(dict.fromkeys(name for row in result.rows for name in row.point))
    fixed = ("case", *_ASKED, "min", "max", *_JUDGED)
    headings = [f"parameter {name}" if name in fixed else name for name in names]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, ("case", *headings, *fixed[1:])))
    for row in result.rows:
        bounds = (row.value.min, row.value.max) if row.value else (None, None)
        asked, judged = ([getattr(row, key) for key in keys] for keys in (_ASKED, _JUDGED))
        writer.writerow(map(_cell, (row.case, *map(row.point.get, names), *asked, *bounds, *judged)))
    return text.getvalue()


def _cell(value: str | Value | None) -> str:
    if isinstance(value, str):
        formula = re.match(r"\s*[-=+@]|[\t\r]", value) and not re.fullmatch(r"-[\d.]+(e[-+]?\d+)?", value)
        return f"'{value}" if formula else value
    return "" if value is None else repr(value).lower()


def junit_text(result: SuiteResult) -> str:
    root = _group("testsuites", result.name, result.rows)
    cases: dict[str, list[Row]] = {}
    for row in result.rows:
        cases.setdefault(row.case, []).append(row)
    for name, rows in cases.items():
        group = _group("testsuite", name, rows)
        root.append(group)
        for row in rows:
            title = f"{row.question()} [{row.setting()}]" if row.point else row.question()
            test = ElementTree.SubElement(group, "testcase", classname=f"{result.name}.{name}", name=title)
            if row.status == "error":
                ElementTree.SubElement(test, "error", message=str(row.error)).text = row.error
            elif row.status == "failed":
                ElementTree.SubElement(test, "failure", message=f"expected {row.expected}, got {row.value}")
            elif row.value is None:
                ElementTree.SubElement(test, "skipped", message=str(row.note))
            else:
                ElementTree.SubElement(test, "system-out").text = str(row.value)
    ElementTree.indent(root)
    text = _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _group(tag: str, name: str, rows: Iterable[Row]) -> ElementTree.Element:
    statuses = [row.status for row in rows]
    counts = {"tests": len(statuses), "failures": statuses.count("failed"), "errors": statuses.count("error")}
    return ElementTree.Element(tag, {"name": name, **{key: str(count) for key, count in counts.items()}})


def sweep_panels(result: SuiteResult) -> list[Panel]:
    """Return a panel for each measure that has several values, against the axis that has the most."""
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in result.rows:
        groups.setdefault((row.case, row.question(with_time=False)), []).append(row)
    panels = []
    for (case, question), rows in groups.items():
        places = [{**row.point, **({} if row.time is None else {"time": row.time})} for row in rows]
        names = dict.fromkeys(name for place in places for name in place)
        counts = {name: len({place[name] for place in places if name in place}) for name in names}
        if not (swept := [name for name, count in counts.items() if count > 1]):
            continue
        axis = max(swept, key=counts.__getitem__)
        series: dict[str, dict[float, tuple[float, float] | None]] = {}
        for row, place in zip(rows, places, strict=True):
            if axis in place:
                label = ", ".join(f"{n}={show_number(place[n])}" for n in swept if n != axis and n in place)
                bounds = (float(row.value.min), float(row.value.max)) if row.value else None
                series.setdefault(label, {})[float(place[axis])] = bounds
        held = "".join(f", {n}={show_number(places[0][n])}" for n in places[0] if n not in swept)
        panels.append(Panel(case + held, axis, question, tuple(Curve(*each) for each in series.items())))
    return panels
