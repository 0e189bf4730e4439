"""How a net is to be compiled."""

from __future__ import annotations

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from faultbridge.expr import Expr
from faultbridge.transform.symmetry import Swap
from faultbridge.tree import RecoveryAutomaton

Mode = Literal["dft", "open", "commanded"]  # who claims: the fixed order, a scheduler, or an automaton


@dataclass(frozen=True)
class Options:
    mode: Mode = "dft"
    automaton: RecoveryAutomaton | None = None  # in the net's names
    vet_claims: bool = False  # stop in a marked state when the automaton makes an impossible claim
    forget: Literal["early", "at the end", "never"] = "early"  # the end is when the only output fails
    pinned: Collection[str] = ()  # remembered for as long as the top event has not failed
    order_free: Collection[str] = ()  # events whose instant steps commute with all others
    swaps: Sequence[Swap] = ()
    twins: Sequence[Sequence[str]] = ()  # spares of which only the first free one is offered
    eager: Collection[str] = ()  # spare gates that never decline while they can claim
    automatic: Collection[str] = ()  # spare gates that follow the fixed order in any mode
    constants: Mapping[str, Expr | None] = field(default_factory=dict)  # by symbol; None if open
    positive: Container[Expr] = ()  # terms over the constants that are known to be above 0
