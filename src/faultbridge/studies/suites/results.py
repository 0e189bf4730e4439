"""What `run` and `verify` return."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from faultbridge.model.results import Bounds, json_number, show_number
from faultbridge.support.errors import Problem
from faultbridge.support.tabular import Tabular, tables_in
from faultbridge.support.units import heading, power_of_measure, show_time, unit_json

Status = Literal["passed", "failed", "error", "computed"]
Verdict = Literal["reproduced", "differs", "not comparable"]

# The fields of a row that its JSON has only if they are set.
_OPTIONAL_TEXTS = ("element", "property", "take", "expected", "published", "verdict", "note", "error")


@dataclass(frozen=True, kw_only=True)
class Row:
    """One measure at one point, or one claim. Without an expectation, its status is "computed"."""

    case: str  # a claim has its own name here
    measure: str  # a named measure, "property" or "claim"
    point: Mapping[str, float | bool] = field(default_factory=dict)
    time: float | None = None
    element: str | None = None
    property: str | None = None
    take: str | None = None  # "min" or "max", if only that bound is kept
    value: Bounds | None = None  # None after an error, and for a claim without a formula
    status: Status = "computed"  # how the value compares with the expectation
    expected: str | None = None
    published: str | None = None
    verdict: Verdict | None = None  # how the value compares with the published one
    note: str | None = None
    error: str | None = None
    exit_status: int = 0
    solved_by_prism: bool = False
    time_unit: str | None = None  # of its time, and of its value if that is a time or a rate
    point_units: Mapping[str, str] = field(
        default_factory=dict
    )  # "h" or "1/h", for the parameters that have one

    def question(self, *, with_time: bool = True) -> str:
        """Say what was asked, as in "criticality of A at t = 1 (max)"."""
        text = self.property or heading(self.measure, self.time_unit, power_of_measure(self.measure))
        if self.element is not None:
            text += f" of {self.element}"
        if self.time is not None and with_time:
            text += _when(self.measure, self.time, self.time_unit)
        return f"{text} ({self.take})" if self.take else text

    def setting(self) -> str:
        """Spell the point, as in "lam=0.1, mu=2"."""
        return ", ".join(self.assignment(name, value) for name, value in self.point.items())

    def unit_of_axis(self, axis: str) -> str | None:
        """Return the unit of a parameter, or of the axis "time"."""
        return self.point_units.get(axis) if axis in self.point else self.time_unit

    def assignment(self, axis: str, value: float | bool) -> str:
        """Spell a value on an axis, as in "lam=2e-06/h"."""
        unit = self.unit_of_axis(axis) or ""
        suffix = unit.removeprefix("1") if unit.startswith("1/") else f" {unit}".rstrip()
        return f"{axis}={show_number(value)}{suffix}"

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"case": self.case, "measure": self.measure, "status": self.status}
        data["point"] = {name: json_number(value) for name, value in self.point.items()}
        if self.time is not None:
            data["time"] = json_number(self.time)
        if self.value is not None:
            data |= self.value.to_json()
        for key in _OPTIONAL_TEXTS:
            text = getattr(self, key)
            if text is not None:
                data[key] = text
        if self.solved_by_prism:
            data["solved_by_prism"] = True
        if self.point_units:
            data["point_units"] = dict(self.point_units)
        return data | unit_json(self.time_unit)


def _when(measure: str, time: float, unit: str | None) -> str:
    if math.isinf(time):
        return " in the long run"
    covers_a_span = measure in ("mean_unavailability", "failures")
    return f" {'up to' if covers_a_span else 'at'} t = {show_time(time, unit)}"


@dataclass(frozen=True)
class SuiteResult(Tabular):
    """The rows in the order of the file, claims last. `resumed` counts the points taken from a journal."""

    name: str
    description: str
    rows: tuple[Row, ...]
    warnings: tuple[Problem, ...] = ()
    resumed: int = 0

    @property
    def exit_status(self) -> int:
        """The highest of the rows: 1 for a failed expectation, 2 for bad input, 3 for a limit or a crash."""
        return max(row.exit_status for row in self.rows)

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "passed": self.passed,
            "counts": dict(Counter(row.status for row in self.rows)),
            "results": [row.to_json() for row in self.rows],
        }


@dataclass(frozen=True)
class Verification(Tabular):
    """The results of the bundled suites, one for each paper."""

    suites: tuple[SuiteResult, ...]

    @property
    def exit_status(self) -> int:
        return max(suite.exit_status for suite in self.suites)

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    def _tables(self) -> dict[str, list[dict[str, Any]]]:
        results = [{"suite": suite.name, **row.to_json()} for suite in self.suites for row in suite.rows]
        return tables_in({"results": results, "passed": self.passed}, self._MAIN_TABLE)

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, "suites": [suite.to_json() for suite in self.suites]}
