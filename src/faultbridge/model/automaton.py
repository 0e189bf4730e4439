"""A recovery automaton: it reads the sets of events that fail, and answers with claims."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from faultbridge.support import arguments
from faultbridge.support.errors import NOWHERE, InputError, Location

T = TypeVar("T")


def _state(name: str, value: object) -> Any:
    """Return a state's name. A caller may also number the states."""
    state = arguments.plain(value)
    if isinstance(state, bool) or not isinstance(state, Hashable) or state is None:
        raise arguments.wrong(name, "the name of a state", value)
    return state


def _all_of(kind: type[T], name: str, value: object) -> tuple[T, ...]:
    items = arguments.several(name, value)
    for item in items:
        if not isinstance(item, kind):
            raise arguments.wrong(f"each of {name}", f"a {kind.__name__}", item)
    return items


@dataclass(frozen=True, slots=True)
class Claim:
    """The spare gate `gate` takes `spare` into use."""

    gate: str
    spare: str

    def __post_init__(self) -> None:
        if not isinstance(self.gate, str):
            raise arguments.wrong("gate", "text", self.gate)
        if not isinstance(self.spare, str):
            raise arguments.wrong("spare", "text", self.spare)

    def __str__(self) -> str:
        return f"{self.gate} claims {self.spare}"


@dataclass(frozen=True, slots=True)
class Transition:
    """In state `source`, when exactly `events` fail: make the claims and go to `target`."""

    source: str
    events: frozenset[str]
    target: str
    claims: tuple[Claim, ...] = ()
    where: Location = field(default=NOWHERE, compare=False)

    def __post_init__(self) -> None:
        # Synthesis makes transitions by the million, so what has the right type already is left as it is.
        if type(self.source) is not str or type(self.target) is not str:
            object.__setattr__(self, "source", _state("source", self.source))
            object.__setattr__(self, "target", _state("target", self.target))
        if type(self.events) is not frozenset or not all(type(event) is str for event in self.events):
            object.__setattr__(self, "events", frozenset(arguments.names("events", self.events)))
        if type(self.claims) is not tuple or not all(type(claim) is Claim for claim in self.claims):
            object.__setattr__(self, "claims", _all_of(Claim, "claims", self.claims))
        if not isinstance(self.where, Location):
            raise arguments.wrong("where", "a place in a file, or left out", self.where)

    def __str__(self) -> str:
        claims = ", ".join(map(str, self.claims)) or "no claim"
        return f"{self.source} --{{{', '.join(sorted(self.events))}}}--> {self.target} ({claims})"


@dataclass(frozen=True)
class RecoveryAutomaton:
    """A Mealy machine. A set of events with no transition leaves the state as it is and claims nothing."""

    initial: str
    states: tuple[str, ...]
    transitions: tuple[Transition, ...]

    def __post_init__(self) -> None:
        states = tuple(_state("each of states", state) for state in arguments.several("states", self.states))
        object.__setattr__(self, "initial", _state("initial", self.initial))
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "transitions", _all_of(Transition, "transitions", self.transitions))
        known = set(states)
        if self.initial not in known:
            raise arguments.wrong("initial", "one of the states", self.initial)
        for transition in self.transitions:
            for state in (transition.source, transition.target):
                if state not in known:
                    cause = f"transitions: {transition} names {state!r}, which is not among the states"
                    raise InputError(cause, transition.where)
