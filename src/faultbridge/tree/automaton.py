"""A recovery automaton: it reads the sets of events that fail, and answers with claims."""

from __future__ import annotations

from dataclasses import dataclass, field

from faultbridge.base.errors import NOWHERE, Location


@dataclass(frozen=True, slots=True)
class Claim:
    """The spare gate `gate` takes `spare` into use."""

    gate: str
    spare: str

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

    def __str__(self) -> str:
        claims = ", ".join(map(str, self.claims)) or "no claim"
        return f"{self.source} --{{{', '.join(sorted(self.events))}}}--> {self.target} ({claims})"


@dataclass(frozen=True)
class RecoveryAutomaton:
    """A Mealy machine. A set of events with no transition leaves the state as it is and claims nothing."""

    initial: str
    states: tuple[str, ...]
    transitions: tuple[Transition, ...]
