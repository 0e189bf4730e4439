"""What `simulate` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from faultbridge.model.results import json_number
from faultbridge.support.errors import Problem
from faultbridge.support.tabular import Tabular
from faultbridge.support.units import unit_json

# The methods of sampling.
PLAIN = "plain"
IMPORTANCE_SAMPLING = "importance sampling"
SPLITTING = "splitting"


@dataclass(frozen=True)
class Interval:
    """An estimate and its 95% confidence interval."""

    estimate: float
    low: float
    high: float

    def to_json(self) -> dict[str, Any]:
        return {
            "estimate": json_number(self.estimate),
            "low": json_number(self.low),
            "high": json_number(self.high),
        }


@dataclass(frozen=True, kw_only=True)
class Estimate(Interval):
    """One answer, whose `measure` is named as in `check`. A time of None stands for the whole life."""

    measure: str
    time: float | None = None
    element: str | None = None  # whose criticality it is
    ever_failing: Interval | None = None  # the probability of ever failing, beside an infinite MTTF
    method: str = PLAIN

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"measure": self.measure}
        if self.measure != "mttf":
            data["time"] = self.time
        if self.element is not None:
            data["element"] = self.element
        data |= super().to_json()
        data["method"] = self.method
        if self.ever_failing is not None:
            data["ever_failing"] = self.ever_failing.to_json()
        return data


@dataclass(frozen=True)
class SimulationResult(Tabular):
    """Unreliability at each time, the MTTF, the availabilities, and then the criticalities at each time.

    `precision_reached` is None if no precision was asked for.
    """

    results: tuple[Estimate, ...]
    samples: int
    seed: int
    precision_reached: bool | None = None
    warnings: tuple[Problem, ...] = ()
    time_unit: str | None = None  # of all its times, and per which its rates are; None if the tree has none
    timed_out: bool = False  # the time limit came before all that was asked

    def to_json(self) -> dict[str, Any]:
        results = [estimate.to_json() for estimate in self.results]
        data = {"results": results, "samples": self.samples, "seed": self.seed}
        if self.precision_reached is not None:
            data["precision_reached"] = self.precision_reached
        if self.timed_out:
            data["timed_out"] = True
        return data | unit_json(self.time_unit)
