"""A compiled net: guarded commands over variables."""

from __future__ import annotations

from dataclasses import dataclass

from faultbridge.compiler.system import Step, System
from faultbridge.model.expr import Expr
from faultbridge.model.tree import Claim


@dataclass(frozen=True)
class Branch:
    weight: Expr  # a rate in a timed command, else a probability
    updates: dict[str, Expr]
    heads: frozenset[str] = frozenset()  # the coins that fall true
    trace: tuple[tuple[str | Claim, Expr], ...] = ()  # when each event fails here, and each claim is made


@dataclass(frozen=True)
class Command:
    """A timed command has one branch, until `merged_races`. It fires only where no other kind is enabled."""

    step: Step
    guard: Expr
    branches: tuple[Branch, ...]
    final: bool = False  # does it lead to the one state in which all has failed?

    @property
    def timed(self) -> bool:
        return self.step.kind == "timed"


@dataclass(frozen=True)
class Machine:
    system: System
    commands: list[Command]
    urgent: Expr  # holds where a command that takes no time is enabled
    outputs: tuple[Expr, ...]
    hints: dict[Expr, str]  # names for some long terms
    illegal: str | None = None  # the variable that marks an impossible claim

    @property
    def only_timed(self) -> bool:
        return all(command.timed for command in self.commands)
