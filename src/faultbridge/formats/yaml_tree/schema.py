"""The YAML format of fault trees. schemas/tree.schema.json is generated from it.

The models list every key. `elements.py` checks which keys go together.
"""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from faultbridge.formats.common.yaml_model import AnyCase, Model, Name, Quantity, TimeUnit, Version
from faultbridge.model.tree.elements import Role
from faultbridge.model.tree.groups import GroupModel


class Entry(Model):
    """What every element may have. Neither changes a result."""

    description: str = ""
    source: str = Field("", description="Where its data are from, such as a handbook and a page.")


class EventEntry(Entry):
    """A basic event. It has exactly one of `rate`, `mtbf`, `probability` and `distribution`."""

    never_blank = (
        "phases",
        "dormancy",
        "role",
        "mttr",
        "repair_rate",
        "threshold",
        "restoration",
        "coverage",
    )

    rate: Quantity | None = Field(None, description="The rate of an exponential lifetime, or of each phase.")
    mtbf: Quantity | None = Field(
        None, description="In place of `rate`: the mean lifetime, such as 250000 h."
    )
    phases: int = Field(1, description="With `rate`: the number of phases of an Erlang lifetime.")
    probability: Quantity | None = Field(None, description="The probability of failing at time 0.")
    distribution: str | None = Field(None, description="weibull, lognormal, or a name from scipy.stats.")
    arguments: dict[str, Quantity] | None = Field(None, description="The arguments of `distribution`.")
    dormancy: Quantity = Field("1", description="The pace of ageing as a dormant spare: 0 is cold, 1 is hot.")
    role: Annotated[Role, AnyCase] = "basic"
    mttr: Quantity | None = Field(None, description="The mean time to repair.")
    repair_rate: Quantity | None = Field(None, description="In place of `mttr`: its inverse. 0 is no repair.")
    threshold: int | None = Field(None, description="The phase from which an inspection notices wear.")
    restoration: Quantity | None = Field(None, description="The chance that a failure is undone at once.")
    coverage: Quantity = Field(
        "1", description="The chance that a failure does not fail the top event at once."
    )


class GateEntry(Entry):
    """A gate, a dependency, a restriction or an observer."""

    never_blank = ("inclusive", "masking", "together", "rate")

    type: str = Field(
        description="and, or, vot, not, xor, inhibit, pand, por, spare, delay, fdep, pdep, rdep, seq, mutex, "
        "observer, or your own."
    )
    inputs: list[Name] | None = Field(None, description="For all but fdep, pdep, rdep and observer.")
    threshold: int | None = Field(None, description="For vot: how many inputs must fail.")
    inclusive: bool = Field(True, description="For pand and por: whether a tie counts as in order.")
    masking: Quantity | None = Field(None, description="The probability that the gate masks a fault.")
    arguments: dict[str, Quantity] | None = Field(None, description="Those that the gate's library declares.")
    trigger: Name | None = Field(None, description="For fdep, pdep and rdep.")
    dependents: list[Name] | None = Field(None, description="For fdep, pdep and rdep.")
    probability: Quantity | None = Field(None, description="For pdep: the chance that the dependents fail.")
    factor: Quantity | None = Field(None, description="For rdep: how much faster the dependents wear.")
    together: bool = Field(
        False, description="Whether the dependents fail in the trigger's step, or after it."
    )
    watches: list[Name] | None = Field(None, description="For observer: the elements that it reports.")
    needs: list[Name] | None = Field(
        None, description="For observer: it is silent while one of these is down."
    )
    rate: Quantity | None = Field(None, description="For observer: the rate of a report. Left out, at once.")


class InspectionEntry(Entry):
    """An inspection or proof test. It has exactly one of `period` and `rate`."""

    never_blank = ("first", "phases")

    inspects: list[Name] = Field(description="The events that it has repaired, and gates that it watches.")
    period: Quantity | None = Field(None, description="The fixed time from one inspection to the next.")
    first: Quantity | None = Field(None, description="With `period`: the time of the first, if it differs.")
    rate: Quantity | None = Field(None, description="For random gaps: the rate of each phase of a gap.")
    phases: int = Field(1, description="With `rate`: the number of phases of a gap.")


class CrewEntry(Entry):
    """Repairers that several events share."""

    never_blank = ("size", "preemptive")

    repairs: list[Name] = Field(description="The events, the most urgent first.")
    size: int = Field(1, description="How many events it can repair at a time.")
    preemptive: bool = Field(False, description="Whether it leaves a repair for a more urgent one.")


class GroupEntry(Entry):
    """A common-cause group. Its members state their probability or rate, for all causes together."""

    model: Annotated[GroupModel, AnyCase]
    members: list[Name] = Field(description="Two or more events, with the same probability or rate.")
    factors: list[Quantity] = Field(
        description="The one beta; the Greek letters from beta on; or the alphas or phis from level 1 on."
    )


class DeviateEntry(Model):
    """The distribution of an uncertain parameter, with those keys that it takes."""

    never_blank = ("level",)

    distribution: Annotated[Literal["lognormal", "uniform", "normal", "gamma", "beta", "histogram"], AnyCase]
    mean: Quantity | None = Field(None, description="For normal, and for lognormal with `error_factor`.")
    median: Quantity | None = Field(None, description="For lognormal, in place of `mean`.")
    error_factor: Quantity | None = Field(None, description="The 95th percentile, divided by the median.")
    level: Quantity | None = Field(None, description="The percentile of `error_factor`, if it is not 0.95.")
    mu: Quantity | None = Field(None, description="For lognormal with `sigma`: the mean of the logarithm.")
    sigma: Quantity | None = Field(
        None, description="The standard deviation, for lognormal of the logarithm."
    )
    min: Quantity | None = Field(None, description="For uniform.")
    max: Quantity | None = Field(None, description="For uniform.")
    shape: Quantity | None = Field(None, description="For gamma.")
    scale: Quantity | None = Field(None, description="For gamma. The mean is the shape times the scale.")
    alpha: Quantity | None = Field(None, description="For beta. The mean is alpha / (alpha + beta).")
    beta: Quantity | None = Field(None, description="For beta.")
    bounds: list[Quantity] | None = Field(None, description="For histogram: the ends of its bins, rising.")
    weights: list[Quantity] | None = Field(None, description="For histogram: how likely each bin is.")


# Told apart by their form, so that a fault in one is not also reported as a failure to be the other.
Parameter = Annotated[
    Annotated[Quantity, Tag("a value")] | Annotated[DeviateEntry, Tag("a distribution")],
    Discriminator(lambda given: "a distribution" if isinstance(given, dict) else "a value"),
]


class InstanceEntry(Model):
    """A use of a component. Its outputs are named INSTANCE.OUTPUT."""

    never_blank = ("shared",)

    component: Name
    description: str = ""
    inputs: dict[str, Name] = Field({}, description="For each input of the component, what it is wired to.")
    parameters: dict[str, Quantity] = Field({})
    shared: bool = Field(False, description="All shared instances of one name, anywhere, are one instance.")


class Body(Model):
    """What a component and the top level of a file have in common."""

    description: str = ""
    parameters: dict[str, Parameter | None] = Field(
        {}, description="Each with its value, or null for none. At the top level it may have a distribution."
    )
    gates: dict[str, GateEntry] = Field({})
    events: dict[str, EventEntry] = Field({})
    inspections: dict[str, InspectionEntry] = Field({})
    crews: dict[str, CrewEntry] = Field({})
    common_causes: dict[str, GroupEntry] = Field({})
    instances: dict[str, InstanceEntry] = Field({})


class ComponentEntry(Body):
    """A piece of tree that can be used many times."""

    inputs: list[Name] = Field([])
    outputs: list[Name] | dict[str, Name] = Field(
        description="The elements that can be seen from outside, or a name for each."
    )


class TreeFile(Body):
    """A faultbridge fault tree, or a file of components for others to import."""

    never_blank = ("time_unit",)

    version: Version
    time_unit: TimeUnit | None = Field(
        None,
        description="The unit of the results, and of the times and rates that state none, such as h or y.",
    )
    top: Name | None = Field(None, description="The top event. Only an imported file has none.")
    imports: list[str] = Field([], description="Files of components, relative to this one.")
    components: dict[str, ComponentEntry] = Field({})
