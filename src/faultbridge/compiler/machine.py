"""A machine is a compiled net: guarded commands over variables, as in PRISM."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from faultbridge.compiler.system import Step, System
from faultbridge.model.expr import Expr
from faultbridge.model.tree import Claim


class Happening(NamedTuple):
    """The failure of an event, or a claim, and a condition for it."""

    what: str | Claim
    when: Expr


@dataclass(frozen=True)
class Branch:
    """One outcome of a command."""

    # A rate in a timed command, and a probability in any other.
    weight: Expr
    # The new values of the variables that change, in terms of the state before.
    updates: dict[str, Expr]
    # The coins that fall true.
    heads: frozenset[str] = frozenset()
    # With `Options.trace`: what happens in this branch, and from which states.
    trace: tuple[Happening, ...] = ()


@dataclass(frozen=True)
class Command:
    """In a state where the guard holds, the step can happen, and takes one of the branches.

    A timed command fires only where no other kind is enabled. It has one branch, until rates are merged.
    """

    step: Step
    guard: Expr
    branches: tuple[Branch, ...]
    # Does it lead to the one state that stands for all those in which the top event has failed?
    final: bool = False

    @property
    def timed(self) -> bool:
        return self.step.kind == "timed"


def command_size(guard: Expr, branches: Iterable[Branch]) -> int:
    """Return the operators in the guard and the updates of one command, once their formulas are written out."""
    size = guard.size
    for branch in branches:
        size += sum(value.size for value in branch.updates.values())
    return size


@dataclass(frozen=True)
class Machine:
    """The commands of a net. Its variables are those of `system`."""

    system: System
    commands: list[Command]
    # Holds where a command that takes no time is enabled.
    urgent: Expr
    # For each output of the net, the condition that it has failed.
    outputs: tuple[Expr, ...]
    # Names for some long terms, for the readers of an exported model.
    hints: dict[Expr, str]
    # With `Options.mark_impossible_claims`: the variable that marks an impossible claim.
    illegal: str | None = None
    # For each of `Options.strikes`: the states in which those inspections are about to act.
    strike_marks: tuple[Expr, ...] = ()

    @property
    def size(self) -> int:
        """The operators in all guards and updates, once their formulas are written out."""
        return sum(command_size(command.guard, command.branches) for command in self.commands)

    @property
    def only_timed(self) -> bool:
        """Whether the machine is a CTMC."""
        return all(command.timed for command in self.commands)
