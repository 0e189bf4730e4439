"""What `check` returns, and how its numbers are spelt for people and in JSON."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from faultbridge.support.errors import Problem
from faultbridge.support.tabular import Tabular
from faultbridge.support.units import unit_json

if TYPE_CHECKING:
    from faultbridge.model.spread import Sampled, Uncertainty

# A float, a fraction if exact results were asked for, or the answer to a yes/no property.
Value = float | Fraction | bool


def json_number(value: Value) -> float | bool | str:
    """Return a value for strict JSON, where infinity is the string "inf"."""
    if isinstance(value, bool):
        return value
    if math.isinf(value):
        return str(value)
    return float(value)


def show_number(value: Value) -> str:
    """Spell a value for people: a fraction in full, any other number to eight digits."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Fraction) and value.denominator > 1:
        return f"{value} = {float(value):.8g}"
    return f"{float(value):.8g}"


@dataclass(frozen=True)
class Bounds:
    """The least and the greatest value over all ways to resolve the model's choices.

    They are fractions if exact results were asked for, and booleans for a yes/no property.
    """

    min: Value
    max: Value

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"min": json_number(self.min), "max": json_number(self.max)}
        if isinstance(self.min, Fraction) or isinstance(self.max, Fraction):
            data["exact"] = {"min": str(self.min), "max": str(self.max)}
        return data

    def __str__(self) -> str:
        low = show_number(self.min)
        high = show_number(self.max)
        return low if low == high else f"min {low}, max {high}"


@dataclass(frozen=True, kw_only=True)
class Measurement(Bounds):
    """One answer. `measure` says to what; the fields that do not apply to it are None."""

    measure: str
    time: float | None = None
    property: str | None = None
    element: str | None = None
    ever_failing: Bounds | None = None  # beside an infinite MTTF: the probability of ever failing
    path: tuple[str, ...] | None = None  # masking MDP: the worst way from `element` to the top event
    # If the parameters were drawn: the spread of `max`, and that of `min` if it differs.
    uncertainty: Uncertainty | None = None
    uncertainty_of_min: Uncertainty | None = None
    approximate: bool = False  # are `min` and `max` only bounds, which enclose the true ones?

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"measure": self.measure}
        # The unreliability of a tree of constant probabilities has the key too, with the value null.
        if self.time is not None or self.measure == "unreliability":
            data["time"] = None if self.time is None else json_number(self.time)
        if self.property is not None:
            data["property"] = self.property
        if self.element is not None:
            data["element"] = self.element
        data |= super().to_json()
        if self.approximate:
            data["approximate"] = True
        if self.ever_failing is not None:
            data["ever_failing"] = self.ever_failing.to_json()
        if self.path is not None:
            data["path"] = list(self.path)
        if self.uncertainty is not None:
            data["uncertainty"] = self.uncertainty.to_json()
        if self.uncertainty_of_min is not None:
            data["uncertainty_of_min"] = self.uncertainty_of_min.to_json()
        return data


@dataclass(frozen=True)
class CheckResult(Tabular):
    """The answers in the order asked, and the method that gave them."""

    results: tuple[Measurement, ...]
    method: str  # "clusters" or "whole model"
    states: int  # of the largest model that was built
    warnings: tuple[Problem, ...] = ()
    solved_by_prism: bool = False  # a static tree gives PRISM nothing to solve, whatever engine is asked for
    sampled: Sampled | None = None  # if the parameters were drawn
    time_unit: str | None = None  # of all its times, and per which its rates are; None if the tree has none

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "results": [result.to_json() for result in self.results],
            "method": self.method,
            "states": self.states,
        }
        if self.solved_by_prism:
            data["solved_by_prism"] = True
        if self.sampled is not None:
            data["sampled"] = self.sampled.to_json()
        return data | unit_json(self.time_unit)
