"""Units in a suite. The reader leaves values that have one in hours, and here they get the unit of their model.

So a row, its expectation and its plot are all in one unit, the one that `check` would give for that model.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from faultbridge.model.tree import Tree
from faultbridge.model.units import unit_values
from faultbridge.studies.suites.plan import CasePlan
from faultbridge.studies.suites.points import Failure, Point, points_of
from faultbridge.support.errors import InputError


def in_unit_of_model(case: CasePlan, folder: Path) -> CasePlan | Failure:
    """Return the case with its `time_unit`, and its values in that unit. This reads the model if it must."""
    if not case.powers and not any(measure.times_have_unit for measure in case.measures):
        return case
    _, point = next(points_of(replace(case, time_unit="h"), folder))
    if not isinstance(point, Point):
        return point
    model = point.subject.model
    time_unit = case.entry.time_unit
    if isinstance(model, Tree):
        # A tree whose rates are all parameters gets its unit from their values.
        time_unit = model.time_unit or ("h" if case.powers or model.timeless else None)
    if time_unit is None:
        advice = 'say what its numbers are in, with "time_unit: h" in the case'
        return Failure(f"the case has units, and its model has none; {advice}", InputError.exit_status)

    hour: Fraction = unit_values(time_unit)["[h]"].value
    axes = dict(case.axes)
    for name, power in case.powers.items():
        axes[name] = tuple(value * hour**power for value in axes[name])
    measures = []
    for measure in case.measures:
        if measure.times_have_unit:
            measure = replace(measure, times=tuple(_scaled(time, hour) for time in measure.times))
        measures.append(measure)
    return replace(case, axes=axes, measures=tuple(measures), time_unit=time_unit)


def _scaled(time: float | None, factor: Fraction) -> float | None:
    if time is None or time == float("inf"):
        return time
    return float(Fraction(time) * factor)
