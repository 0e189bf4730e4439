"""A recovery automaton: it reads the sets of events that fail, and answers with claims.

Users may build these classes by hand, so each constructor checks its arguments and puts them into a fixed form.
Whether an automaton fits a tree is a matter for `automaton_validation.py`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from faultbridge.model.displayed import Displayed
from faultbridge.support import arguments
from faultbridge.support.errors import NOWHERE, InputError, Location

T = TypeVar("T")

_set_field = object.__setattr__  # the way for a frozen dataclass to change a field while it is being made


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
            _set_field(self, "source", _state("source", self.source))
            _set_field(self, "target", _state("target", self.target))
        if not _is_exactly(frozenset, str, self.events):
            _set_field(self, "events", frozenset(arguments.names("events", self.events)))
        if not _is_exactly(tuple, Claim, self.claims):
            _set_field(self, "claims", _instances(Claim, "claims", self.claims))
        if not isinstance(self.where, Location):
            raise arguments.wrong("where", "a place in a file, or left out", self.where)

    def __str__(self) -> str:
        events = "{" + ", ".join(sorted(self.events)) + "}"
        claims = ", ".join(map(str, self.claims)) or "no claim"
        return f"{self.source} --{events}--> {self.target} ({claims})"


@dataclass(frozen=True)
class RecoveryAutomaton(Displayed):
    """A Mealy machine. A set of events with no transition leaves the state as it is and claims nothing."""

    initial: str
    states: tuple[str, ...]
    transitions: tuple[Transition, ...]

    def __post_init__(self) -> None:
        given_states = arguments.several("states", self.states)
        _set_field(self, "states", tuple(_state("each of states", state) for state in given_states))
        _set_field(self, "initial", _state("initial", self.initial))
        _set_field(self, "transitions", _instances(Transition, "transitions", self.transitions))
        self._refuse_unknown_states()

    def _refuse_unknown_states(self) -> None:
        known = set(self.states)
        if self.initial not in known:
            raise arguments.wrong("initial", "one of the states", self.initial)
        for transition in self.transitions:
            for state in (transition.source, transition.target):
                if state not in known:
                    cause = f"transitions: {transition} names {state!r}, which is not among the states"
                    raise InputError(cause, transition.where)


def _state(argument: str, value: object) -> Any:
    """Return a state's name. A caller may also number the states."""
    state = arguments.plain(value)
    can_name_a_state = isinstance(state, Hashable) and not isinstance(state, bool | None)
    if not can_name_a_state:
        raise arguments.wrong(argument, "the name of a state", value)
    return state


def _instances(kind: type[T], argument: str, value: object) -> tuple[T, ...]:
    """Return the items of an argument, each of which must be of this kind."""
    items = arguments.several(argument, value)
    for item in items:
        if not isinstance(item, kind):
            raise arguments.wrong(f"each of {argument}", f"a {kind.__name__}", item)
    return items


def _is_exactly(container: type, kind: type, value: Iterable[object]) -> bool:
    """Whether a value is such a container with items of this kind, and no subclass of either."""
    if type(value) is not container:
        return False
    return all(type(item) is kind for item in value)
