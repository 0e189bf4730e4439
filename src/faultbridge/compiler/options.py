"""How a net is to be compiled."""

from __future__ import annotations

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from faultbridge.model.expr import Expr
from faultbridge.model.semantics import (
    DFT,
    TimedSemantics,
)
from faultbridge.model.tree import RecoveryAutomaton
from faultbridge.reductions.symmetry import Swap


@dataclass(frozen=True)
class Observer:
    """An automaton in a net's names, and all the events that can fail in one step with those it names."""

    automaton: RecoveryAutomaton
    events: frozenset[str]


@dataclass(frozen=True)
class Options:
    semantics: TimedSemantics = DFT
    observers: Sequence[Observer] = ()
    vet_claims: bool = False  # mark the states after an impossible claim, which otherwise just has no effect
    trace: bool = False  # have each branch say which events fail in it, and which claims are made
    forget: Literal["early", "at the end", "never"] = "early"  # the end is when the only output fails
    pinned: Collection[str] = ()  # remembered for as long as the top event has not failed
    order_free: Collection[str] = ()  # events whose instant steps commute with all others
    swaps: Sequence[Swap] = ()
    twins: Sequence[Sequence[str]] = ()  # spares of which only the first free one is offered
    eager: Collection[str] = ()  # spare gates that never decline while they can claim
    automatic: Collection[str] = ()  # spare gates that follow the fixed order under any semantics
    constants: Mapping[str, Expr | None] = field(default_factory=dict)  # by symbol; None if open
    positive: Container[Expr] = ()  # terms over the constants that are known to be above 0
