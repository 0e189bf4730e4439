"""What each built-in gate does in the simulator. `RULES`, at the end, has one entry for each kind of gate.

The rules are written from docs/semantics.md. They take nothing from the templates or from the gate table, so
that a mistake in either shows up as a difference between `simulate` and `check`.

To add a gate, write a function like one of those below, and list it in `RULES`:

- as a `StaticRule` if the gate has no memory;
- as a `PriorityRule` if it judges the order in which its inputs fail.

A rule works on a whole batch at once. `failed` has a row for each input of the gate, from left to right, and a
column for each sample. The answer has one flag for each sample.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.simulation.commands import Commands
from faultbridge.analysis.simulation.nodes import Node
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, State, all_of, any_of, count_of
from faultbridge.model.expr import ONE, apply
from faultbridge.model.tree import Exponential, Gate


@dataclass(frozen=True)
class StaticRule:
    """A gate without memory: `holds(gate, failed)` says where it holds now."""

    holds: Callable[[Node, Flags], Flags]
    # Can a further failure make it stop holding? The circuit then puts a latch on it.
    can_stop_holding: bool = False


def _and(gate: Node, failed: Flags) -> Flags:
    return all_of(failed)


def _or(gate: Node, failed: Flags) -> Flags:
    return any_of(failed)


def _vote(gate: Node, failed: Flags) -> Flags:
    return count_of(failed) >= gate.threshold


def _not(gate: Node, failed: Flags) -> Flags:
    return ~any_of(failed)


def _xor(gate: Node, failed: Flags) -> Flags:
    exactly_one: Flags = count_of(failed) == 1
    return exactly_one


class Verdict(NamedTuple):
    """What a priority gate makes of one step."""

    complete: Flags  # the inputs that it needs have failed
    out_of_order: Flags  # the order is broken


@dataclass(frozen=True)
class PriorityRule:
    """A gate that remembers an order: `judge(gate, failed, failed_before)` gives its verdict on a step.

    `failed_before` has the inputs as they were before the step. Once the order is broken, the gate is failsafe
    for good. It fails when it is complete and not failsafe, and then stays failed.
    """

    judge: Callable[[Node, Flags, Flags], Verdict]


def _pand(gate: Node, failed: Flags, failed_before: Flags) -> Verdict:
    """All inputs fail, and none before its left neighbour."""
    in_time = failed if gate.inclusive else failed_before
    ahead_of_neighbour = failed[1:] & ~in_time[:-1]
    return Verdict(complete=all_of(failed), out_of_order=any_of(ahead_of_neighbour))


def _por(gate: Node, failed: Flags, failed_before: Flags) -> Verdict:
    """The first input fails, and no other before it."""
    in_time = failed if gate.inclusive else failed_before
    ahead_of_first = failed[1:] & ~in_time[0]
    return Verdict(complete=failed[0], out_of_order=any_of(ahead_of_first))


class SpareRule:
    """A gate that has lost its unit claims another, and fails if it gets none.

    It takes the leftmost unit that is neither failed nor taken, or the one that a recovery automaton commands.
    """

    def update(self, gate: Node, state: State, commands: Commands | None) -> Flags:
        """Make the gate's claims in `state`, and return where it has failed."""
        using = state.using[gate.slot]
        lost_unit = np.zeros(len(using), bool)
        for position, row in enumerate(gate.inputs):
            lost_unit |= (using == position) & state.value[row]

        if commands is not None:
            needless = (commands.wanted_by(gate) != NO_UNIT) & ~lost_unit
            commands.refuse(needless, gate, "the gate has not just lost its unit")
        if lost_unit.any():
            using[lost_unit] = NO_UNIT
            self._claim(gate, state, commands, searching=lost_unit)

        has_failed: Flags = using == NO_UNIT
        return has_failed

    def _claim(self, gate: Node, state: State, commands: Commands | None, searching: Flags) -> None:
        wanted = commands.wanted_by(gate) if commands is not None else NO_UNIT
        for position, row in enumerate(gate.inputs):
            unit_failed = state.value[row]
            unit_taken = state.taken[gate.units[position]]
            asking = searching
            if commands is not None:
                asking = searching & (wanted == position)
                commands.refuse(asking & unit_failed, gate, "the spare has failed")
                commands.refuse(asking & unit_taken, gate, "the spare is taken")
            claiming = asking & ~unit_taken & ~unit_failed
            state.using[gate.slot][claiming] = position
            unit_taken |= claiming
            searching &= ~claiming


class DelayRule:
    """A gate with a clock, which starts when any input has failed. The gate fails when the clock runs out.

    To a step it is a leaf, like an event. The clock is kept with those of the events.
    """

    def is_running(self, failed: Flags) -> Flags:
        return any_of(failed)

    def law(self, gate: Gate) -> Exponential:
        return Exponential(apply("/", ONE, dict(gate.arguments)["mean"]))


DELAY = DelayRule()

Rule = StaticRule | PriorityRule | SpareRule | DelayRule

RULES: dict[str, Rule] = {
    "and": StaticRule(_and),
    "or": StaticRule(_or),
    "vot": StaticRule(_vote),
    "inhibit": StaticRule(_and),  # the condition is one more input
    "not": StaticRule(_not, can_stop_holding=True),
    "xor": StaticRule(_xor, can_stop_holding=True),
    "pand": PriorityRule(_pand),
    "por": PriorityRule(_por),
    "spare": SpareRule(),
    "delay": DELAY,
}
