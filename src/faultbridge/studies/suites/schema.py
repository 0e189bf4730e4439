"""The format of a suite file. schemas/suite.schema.json is generated from it.

The docstrings and descriptions here become part of that schema, and an editor shows them to its user.
"""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from faultbridge.formats.common.yaml_model import AnyCase, Model, Name, Number, Quantity, TimeUnit, Version
from faultbridge.model.request import SuiteEngineName
from faultbridge.model.semantics import SemanticsName

# A number, arithmetic or a truth value. It stays text until it is used, so that no written digit is lost.
Scalar = Annotated[str, WithJsonSchema({"type": ["number", "string", "boolean"]})]
MeasureName = Literal[
    "unreliability",
    "reliability",
    "mttf",
    "criticality",
    "gain",
    "automaton_states",
    "cause",
    "cost",
    "unavailability",
    "mean_unavailability",
    "failures",
    "failure_frequency",
    "mtbf",
    "mean_down_time",
]
# The measures of availability. The first kind needs a time, and the second is of the long run.
AVAILABILITY_WITH_TIME = ("unavailability", "mean_unavailability", "failures")
LONG_RUN_FAILURES = ("failure_frequency", "mtbf", "mean_down_time")


class Range(Model):
    """Evenly spaced values, both ends included."""

    start: Quantity = Field(alias="from")
    to: Quantity
    points: Annotated[int, Field(ge=2)]
    log: bool = Field(False, description="Space the values evenly on a logarithmic scale.")


Axis = Scalar | list[Scalar] | Range


class Expect(Model):
    """A value with a tolerance, or bounds. Each may be arithmetic over the parameters, time and masking."""

    value: Scalar | None = None
    tolerance: Annotated[Number, Field(ge=0)] | None = Field(
        default=None, description="Relative; 1e-6 by default."
    )
    absolute_tolerance: Annotated[Number, Field(ge=0)] | None = None
    at_least: Quantity | None = None
    at_most: Quantity | None = None


# The keys that measures and claims share.
class Judged(Model):
    expect: Scalar | Expect | None = None
    published: Scalar | None = Field(None, description="The value as printed, with its trailing zeros.")
    not_comparable: str | None = Field(None, description="Why the published value cannot be compared.")
    note: str = ""


class Measure(Judged):
    """One question: a named measure, or a property for Storm."""

    measure: Annotated[MeasureName, AnyCase] | None = None
    property: str | None = None
    time: Axis | None = None
    element: Name | None = None
    take: Annotated[Literal["min", "max"], AnyCase] | None = Field(None, description="Keep this bound only.")
    id: Name | None = Field(None, description="The name of this value in the formulas of claims.")


class Case(Model):
    """A model, the grid of its settings, and what to ask at each point."""

    name: Name
    description: str = ""
    model: str = Field(description="A tree, a .prism or .jani file, or an architecture.")
    configuration: Name | None = Field(None, description="Which configuration of an architecture to take.")
    dialect: Annotated[Literal["storm", "dlr"], AnyCase] | None = None
    library: str | None = None
    data: str | None = Field(None, description="A parts list to lay over the tree, as .csv or .xlsx.")
    time_unit: TimeUnit | None = Field(None, description="The unit of the model's plain numbers, such as h.")
    semantics: Annotated[SemanticsName, AnyCase] | None = None
    recovery: str | None = Field(None, description='An automaton\'s file, or "optimal" to synthesise one.')
    masking: Axis | None = None
    erlang: Annotated[int, Field(ge=1)] | None = Field(
        None, description="Approximate each fixed period of an inspection by so many exponential phases."
    )
    engine: Annotated[SuiteEngineName, AnyCase] | None = Field(None, description="In place of the suite's.")
    parameters: dict[str, Axis] = {}  # noqa: RUF012 (pydantic copies defaults)
    measures: Annotated[list[Measure], Field(min_length=1)]


class Claim(Judged):
    """A number or a statement, worked out from the measures that have an id."""

    name: Name
    formula: Scalar | None = None


class Suite(Model):
    """A faultbridge suite."""

    version: Version
    name: Name = ""
    description: str = ""
    engine: Annotated[SuiteEngineName, AnyCase] | None = Field(
        None, description='The model checker; storm by default. With "both", the two must agree.'
    )
    cases: Annotated[list[Case], Field(min_length=1)]
    claims: list[Claim] = []  # noqa: RUF012
