"""How a net is to be compiled."""

from __future__ import annotations

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from faultbridge.model.expr import Expr
from faultbridge.model.semantics import DFT, TimedSemantics
from faultbridge.model.strategy import Controller, Option
from faultbridge.model.switching import Switching
from faultbridge.model.tree import RecoveryAutomaton
from faultbridge.reductions.symmetry import Swap


@dataclass(frozen=True)
class Observer:
    """A recovery automaton, in the names of a net."""

    automaton: RecoveryAutomaton
    # The events that it names, and all that can fail in one step with them.
    events: frozenset[str]
    # The user's automaton, of which this may be a factor.
    origin: Controller

    @cached_property
    def involved(self) -> list[str]:
        """The events that it reads, and the gates that it lets claim."""
        gates = {claim.gate for transition in self.automaton.transitions for claim in transition.claims}
        return sorted(self.events | gates)


@dataclass(frozen=True)
class RuledGate:
    """The rules of one spare gate, in the names of a net."""

    options: tuple[Option, ...]
    reads: tuple[str, ...]  # the elements on which their conditions depend


@dataclass(frozen=True)
class Options:
    """The semantics, what the machine must show, and what the reductions have found out about the net."""

    semantics: TimedSemantics = DFT

    # The recovery automata that command the spare gates.
    observers: Sequence[Observer] = ()
    # The spare gates that follow rules.
    rules: Mapping[str, RuledGate] = field(default_factory=dict)
    # Mark the states after an automaton has made an impossible claim. Otherwise such a claim has no effect.
    mark_impossible_claims: bool = False
    # Have each branch say which events fail in it, and which claims are made.
    trace: bool = False

    # When don't-care propagation gives variables their `forget` values:
    #   "early"       as soon as their element is irrelevant
    #   "at the end"  only when the net's one output fails, so that all failed states are one
    #   "never"       every element keeps its true status, also after the top event
    forget: Literal["early", "at the end", "never"] = "early"
    # The elements that count as relevant for as long as the top event has not failed.
    pinned: Collection[str] = ()

    # The events whose instant steps commute with all others, so that one order of them is enough.
    order_free: Collection[str] = ()
    # The exchanges of identical subtrees, by which states are kept sorted.
    swaps: Sequence[Swap] = ()
    # Groups of identical spares. Of each, only the first free one is offered to a gate.
    twins: Sequence[Sequence[str]] = ()
    # The spare gates that never decline while they can claim.
    eager: Collection[str] = ()
    # The spare gates that follow the fixed order under any semantics.
    automatic: Collection[str] = ()

    # For a net that is not permanent:
    # Let no time pass once the top event is down, since only the first failure is asked about.
    until_failure: bool = False
    # The sets of inspections whose fixed times can coincide. Without them, a fixed period is refused.
    strikes: Sequence[Collection[str]] = ()
    # Will the outputs be read only where time passes? Otherwise they keep their values until an instant is at rest.
    read_at_rest: bool = False
    # The strategy by which the spare gates switch, if they have one. The net must not have been reduced.
    switching: Switching | None = None

    # The named constants of the model, with their values. An open parameter has None.
    constants: Mapping[str, Expr | None] = field(default_factory=dict)
    # The terms over those constants that are known to be above 0.
    positive: Container[Expr] = ()
