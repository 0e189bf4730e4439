"""What a recovery automaton tells the spare gates to claim, and the claims that turn out to be impossible."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.analysis.simulation.nodes import Node
from faultbridge.analysis.simulation.state import Flags, Integers


class ImpossibleClaim(NamedTuple):
    """A claim that a gate could not make in some samples."""

    samples: Flags
    transitions: Integers  # for each sample of the batch: the transition that the automaton took
    gate: str
    cause: str


@dataclass(eq=False)
class Commands:
    """The automaton's answer, in each sample, to one set of failed events."""

    claims: Integers  # for each spare gate and transition: the position of the unit to claim, or NO_UNIT
    transitions: Integers  # for each sample
    # The samples in which an impossible claim counts. An automaton need not make sense once the system is down.
    judged: Flags | bool
    impossible: list[ImpossibleClaim] = field(default_factory=list)

    def wanted_by(self, gate: Node) -> Integers:
        """Return for each sample the position of the unit that the gate is to claim, or NO_UNIT."""
        positions: Integers = self.claims[gate.slot][self.transitions]
        return positions

    def refuse(self, samples: Flags, gate: Node, cause: str) -> None:
        """Note an impossible claim. It is no error yet, since a restriction may still remove the step."""
        samples = samples & self.judged
        if samples.any():
            self.impossible.append(ImpossibleClaim(samples, self.transitions, gate.name, cause))
