"""Arrange the sweeps of a suite for a plot: a panel for each measure that has several values."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from faultbridge.studies.plots.sweep import Curve, Panel
from faultbridge.studies.suites.judging import coordinates
from faultbridge.studies.suites.plan import Plan
from faultbridge.studies.suites.results import Row, SuiteResult


def count_panels(plan: Plan) -> int:
    """Return how many panels `sweep_panels` will give, before anything is computed."""
    count = 0
    for case in plan.cases:
        times_by_question: dict[object, set[float]] = defaultdict(set)
        for measure in case.measures:
            entry = measure.entry
            question = (entry.measure, entry.element, entry.property, entry.take)
            times_by_question[question].update(time for time in measure.times if time is not None)
        sweeps_a_parameter = any(len(values) > 1 for values in case.axes.values())
        for times in times_by_question.values():
            if sweeps_a_parameter or len(times) > 1:
                count += 1
    return count


def sweep_panels(result: SuiteResult) -> list[Panel]:
    rows_by_question: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in result.rows:
        rows_by_question[row.case, row.question(with_time=False)].append(row)
    panels = []
    for (case, question), rows in rows_by_question.items():
        panel = _panel(case, question, rows)
        if panel is not None:
            panels.append(panel)
    return panels


def _panel(case: str, question: str, rows: Sequence[Row]) -> Panel | None:
    """Draw against the axis that has the most values, with a curve for each combination of the others."""
    places = [coordinates(row) for row in rows]
    values_by_axis: dict[str, set[float | bool]] = defaultdict(set)
    for place in places:
        for axis, value in place.items():
            values_by_axis[axis].add(value)
    swept = [axis for axis, values in values_by_axis.items() if len(values) > 1]
    if not swept:
        return None
    x_axis = max(swept, key=lambda axis: len(values_by_axis[axis]))
    other_axes = [axis for axis in swept if axis != x_axis]

    points_by_label: dict[str, dict[float, tuple[float, float] | None]] = defaultdict(dict)
    for row, place in zip(rows, places, strict=True):
        if x_axis not in place:
            continue
        label = ", ".join(_assignments(row, other_axes))
        x = float(place[x_axis])
        if math.isfinite(x):
            points_by_label[label][x] = _min_and_max(row)
        else:
            # The long run has no place on an axis of time, so it is drawn as a level.
            finite = values_by_axis[x_axis] - {math.inf}
            level = f"{label}, long run" if label else "long run"
            points_by_label[level] = dict.fromkeys((min(finite), max(finite)), _min_and_max(row))
    curves = tuple(Curve(label, points) for label, points in points_by_label.items())

    constant_axes = [axis for axis in places[0] if axis not in swept]
    title = ", ".join([case, *_assignments(rows[0], constant_axes)])
    unit = rows[0].unit_of_axis(x_axis)
    return Panel(title, f"{x_axis} ({unit})" if unit else x_axis, question, curves)


def _assignments(row: Row, axes: Sequence[str]) -> list[str]:
    place = coordinates(row)
    return [row.assignment(axis, place[axis]) for axis in axes if axis in place]


def _min_and_max(row: Row) -> tuple[float, float] | None:
    """A row in error has none, and leaves a gap in its curve."""
    if row.value is None:
        return None
    return float(row.value.min), float(row.value.max)
