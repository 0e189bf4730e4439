"""A suite that has been read and checked. Its ranges are spelt out, and its arithmetic is parsed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from faultbridge.model.expr import Expr
from faultbridge.model.request import SuiteEngineName
from faultbridge.studies.suites.grid import Setting
from faultbridge.studies.suites.judging import Criteria
from faultbridge.studies.suites.schema import Case, Measure
from faultbridge.support.errors import Location, Problem


@dataclass(frozen=True)
class MeasurePlan:
    """One entry of a case's `measures`. If it has no mission time, its `times` are (None,)."""

    entry: Measure
    times: tuple[float | None, ...]
    criteria: Criteria
    where: Location
    times_have_unit: bool = False


@dataclass(frozen=True)
class CasePlan:
    """One case. `axes` holds the values of each parameter, and under "masking" the masking probabilities."""

    entry: Case
    axes: Mapping[str, tuple[Setting, ...]]
    measures: tuple[MeasurePlan, ...]
    engine: SuiteEngineName = "storm"
    # Whether each axis that has a unit is a time or a rate. Its values are in hours until `time_unit` is set.
    powers: Mapping[str, int] = field(default_factory=dict)
    time_unit: str | None = None


@dataclass(frozen=True)
class ClaimPlan:
    """One claim. Only a claim that is not comparable may lack a formula."""

    name: str
    formula: Expr | None
    criteria: Criteria
    where: Location


@dataclass(frozen=True)
class Plan:
    """A whole suite. The paths in its cases are relative to `folder`."""

    name: str
    description: str
    folder: Path
    cases: tuple[CasePlan, ...]
    claims: tuple[ClaimPlan, ...]
    warnings: tuple[Problem, ...]
