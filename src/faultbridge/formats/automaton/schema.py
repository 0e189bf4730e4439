"""The JSON format of recovery automata. schemas/automaton.schema.json is generated from it.

The reader checks the same keys itself, since it needs JSON's line numbers and should not wait for pydantic.
"""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from faultbridge.formats.common.yaml_model import Model, Version


class Action(Model):
    """The spare gate `gate` takes `spare` into use."""

    type: Literal["claim"]
    gate: str
    spare: str


class Transition(Model):
    """A set of events with no transition leaves the state as it is and claims nothing."""

    source: str = Field(alias="from")
    events: list[str] = Field(min_length=1, description="All the basic events that newly fail in one step.")
    to: str
    actions: list[Action] = Field([])


class AutomatonFile(Model):
    """A faultbridge recovery automaton."""

    schema_address: str = Field("", alias="$schema")
    version: Version
    description: str = ""
    initial: str
    states: list[str] = Field(json_schema_extra={"uniqueItems": True})
    transitions: list[Transition]
