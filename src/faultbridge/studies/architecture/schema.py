"""The YAML format of architectures. schemas/architecture.schema.json is generated from it."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from faultbridge.formats.common.yaml_model import AnyCase, Model, Name, Quantity, TimeUnit, Version

MAX_IMPLEMENTATIONS = 100


def _placement(value: object) -> object:
    """Accept any case, and the American spelling."""
    if isinstance(value, str):
        return value.lower().replace("centralized", "centralised")
    return value


class Lifetime(Model):
    """As for an event of a tree: exactly one of `rate`, `mtbf`, `probability` and `distribution`."""

    rate: Quantity | None = None
    mtbf: Quantity | None = None
    phases: int = 1
    probability: Quantity | None = None
    distribution: str | None = None
    arguments: dict[str, Quantity] | None = None


class Priced(Lifetime):
    """Something that can fail, and has a price."""

    description: str = ""
    cost: Quantity = "0"


class Resource(Priced):
    """A piece of hardware, software or communication."""

    processor: bool = Field(False, description="Whether it can run health management software.")
    network: list[Name] = Field([], description="For a processor: the resources that it communicates over.")


class Detector(Priced):
    """Software that watches. Its own lifetime is the time to an omission."""

    false_positive: Lifetime | None = Field(None, description="The time to a false alarm.")


class Health(Model):
    """One copy of each kind of software that a redundant subfunction gets."""

    detection: Detector
    reconfiguration: Priced
    reconfiguration_detection: Detector


class Implementation(Model):
    """One way to perform a subfunction. It needs all its resources."""

    resources: Annotated[list[Name], Field(min_length=1)]
    loop: Annotated[Literal["closed", "open"], AnyCase] = Field("closed", description="For control only.")


Implementations = Annotated[
    list[Implementation],
    Field(min_length=1, max_length=MAX_IMPLEMENTATIONS, description="In the order of their priority."),
]


class Option(Implementation):
    """A further implementation that a subfunction may have."""

    name: Name | None = Field(None, description="For the names of designs. By default, one of its resources.")


Options = Annotated[list[Option], Field(min_length=1, max_length=MAX_IMPLEMENTATIONS)]


class Subfunction(Model):
    """A step of a main function."""

    description: str = ""
    kind: Annotated[Literal["input", "control", "output"], AnyCase]
    inputs: list[Name] = Field([], description="The subfunctions that it depends on.")
    open_loop_inputs: list[Name] = Field([], description="Those that open-loop implementations depend on.")
    destination: Name | None = Field(None, description="The subfunction whose processors watch this one.")
    implementations: Implementations

    @property
    def needs(self) -> list[str]:
        """The subfunctions that it depends on, in either loop."""
        return list(dict.fromkeys([*self.inputs, *self.open_loop_inputs]))


class Function(Model):
    """A main function at one place."""

    description: str = ""
    location: Name = Field(description="A path with dots, such as Train.Car1.ZoneA.")
    subfunctions: Annotated[dict[str, Subfunction], Field(min_length=1)]


class Variant(Model):
    """One design of the top function."""

    description: str = ""
    implementations: dict[str, Implementations] = Field({}, description="These replace a subfunction's own.")
    reconfiguration: (
        Annotated[Literal["centralised", "distributed"], BeforeValidator(_placement)]
        | Annotated[list[Name], Field(min_length=1, max_length=MAX_IMPLEMENTATIONS)]
    ) = Field("centralised", description="Where the reconfiguration runs, or the processor of each copy.")


class ArchitectureFile(Model):
    """A faultbridge architecture: functions, the resources that they use, and designs to compare."""

    version: Version
    description: str = ""
    top: Name = Field(description="The main function under study.")
    time: Quantity | None = Field(None, description="The mission time, such as 1000 or 10 y.")
    time_unit: TimeUnit | None = Field(None, description="As in a tree.")
    parameters: dict[str, Quantity | None] = Field({}, description="Each with its value, or null for none.")
    resources: Annotated[dict[str, Resource], Field(min_length=1)]
    functions: dict[str, Function]
    compatible_locations: list[list[Name]] = Field([], description="Groups that can serve each other.")
    health: Health | None = Field(None, description="Needed as soon as a subfunction is redundant.")
    configurations: dict[str, Variant] = Field({}, description='Without any, there is one named "nominal".')
    options: dict[str, Options] = Field(
        {}, description="For --search: what each subfunction may add, in order."
    )
