"""The JSON format of recovery automata. Two files in schemas/ are generated from it:
automaton.schema.json for version 1, and strategy.schema.json for version 2.

The reader checks the same keys itself, since it needs JSON's line numbers and should not wait for pydantic.
"""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from faultbridge.formats.common.yaml_model import Model, Version
from faultbridge.model.report_automaton import MOST_RETRIES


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


class Rule(Model):
    """What a spare gate does when it has lost its unit. A gate goes through its rules in order."""

    gate: str
    action: Literal["claim", "decline", "free"] = Field(description='"free" needs a tree with repair.')
    spares: list[str] = Field([], min_length=1, description="Left out, all spares of the gate.")
    condition: str = Field("true", alias="while", description='Such as "PumpB works and not Standby in use".')


class Automaton(Model):
    """One of the automata that run side by side."""

    name: str = ""
    reads: list[str] = Field(description="Of the basic events that fail in a step, it sees only these.")
    commands: list[str] = Field(description="The spare gates that claim only what this automaton says.")
    initial: str
    states: list[str] = Field(json_schema_extra={"uniqueItems": True})
    transitions: list[Transition]


class Switch(Model):
    """The spare gate `gate` gets `spare`, from whichever gate holds it, or gives it up."""

    type: Literal["claim", "free"]
    gate: str
    spare: str


class Reaction(Model):
    """A report with no transition leaves the state and the spares as they are."""

    source: str = Field(alias="from")
    reports: list[str] = Field(
        min_length=1, description="All the watched elements that are reported at once."
    )
    again: bool = Field(False, description="Whether this is the repeated report before a retry.")
    to: str
    actions: list[Switch] = Field([])


class ReportAutomaton(Model):
    """An automaton that hears only the reports of observers. It goes with no rules and no other automata."""

    retries: int = Field(
        0, ge=0, le=MOST_RETRIES, description="How often it may answer again in one instant."
    )
    initial: str
    states: list[str] = Field(json_schema_extra={"uniqueItems": True})
    transitions: list[Reaction]


class StrategyFile(Model):
    """A faultbridge recovery strategy. A spare gate that nothing commands keeps the fixed order."""

    schema_address: str = Field("", alias="$schema")
    version: Literal[2]
    description: str = ""
    rules: list[Rule] = Field([])
    automata: list[Automaton] = Field([])
    on_reports: ReportAutomaton | None = None
