"""Split an automaton into independent ones, so that a tree in closed loop still falls into clusters.

This undoes `product.py`, for any automaton. The inputs are divided into *blocks*. For one block, two states are
equivalent if they answer every sequence of its inputs alike. If no input from outside the block ever changes
the class of a state, then those classes form an automaton of their own, which makes the block's claims
without reading anything else. Where an outside input does, it joins the block, and we try again.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from faultbridge.compiler.options import Observer
from faultbridge.model.net import Net
from faultbridge.model.strategy import Controller
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.support.graph import Partition, reachable

Numbers = NDArray[np.int64]
Block = list[int]  # the columns of its inputs


class _Table:
    """An automaton in numbers. `targets` and `outputs` have a row for each state and a column for each input."""

    def __init__(self, automaton: RecoveryAutomaton) -> None:
        transitions = automaton.transitions
        self.inputs = list(dict.fromkeys(transition.events for transition in transitions))
        self.answers = list(dict.fromkeys([(), *(transition.claims for transition in transitions)]))
        row_of = {state: row for row, state in enumerate(automaton.states)}
        column_of = {events: column for column, events in enumerate(self.inputs)}
        answer_of = {claims: number for number, claims in enumerate(self.answers)}
        self.initial = row_of[automaton.initial]

        # Without a transition the automaton stays where it is, and gives answer 0, which is no claim.
        self.targets = np.repeat(np.arange(len(row_of))[:, None], len(self.inputs), axis=1)
        self.outputs = np.zeros_like(self.targets)
        for transition in transitions:
            cell = row_of[transition.source], column_of[transition.events]
            self.targets[cell] = row_of[transition.target]
            self.outputs[cell] = answer_of[transition.claims]

    def claiming_gates(self, column: int) -> list[str]:
        """Return the gates that claim on this input, in any state."""
        return [claim.gate for answer in np.unique(self.outputs[:, column]) for claim in self.answers[answer]]

    def classes(self, block: Block) -> Numbers:
        """Number the states, equally if they answer every sequence of the block's inputs alike (Moore)."""
        targets = self.targets[:, block]
        classes = _number_distinct_rows(self.outputs[:, block])
        while True:
            finer = _number_distinct_rows(np.column_stack([classes, classes[targets]]))
            if finer.max() == classes.max():
                return classes
            classes = finer

    def inputs_that_change(self, classes: Numbers) -> set[int]:
        """Return the columns whose input leads some state into another class."""
        changes_class = classes[self.targets] != classes[:, None]
        return set(np.flatnonzero(changes_class.any(axis=0)).tolist())

    def quotient(self, block: Block, classes: Numbers) -> RecoveryAutomaton:
        """Return the automaton that reads one block, and has the classes as its states."""
        class_of = classes.tolist()
        representatives = {class_of[row]: row for row in reversed(range(len(class_of)))}
        transitions = []
        for source, row in representatives.items():
            for column in block:
                target = class_of[self.targets[row, column]]
                claims = self.answers[self.outputs[row, column]]
                if target != source or claims:
                    transitions.append(Transition(f"q{source}", self.inputs[column], f"q{target}", claims))
        states = tuple(f"q{number}" for number in range(len(representatives)))
        return RecoveryAutomaton(f"q{class_of[self.initial]}", states, tuple(transitions))


def factors(net: Net, controller: Controller) -> list[Observer]:
    """Return automata that together make the same claims. `net` must hold all the elements of the tree."""
    table = _Table(controller.automaton)
    observers = []
    for block, classes in _independent_blocks(table):
        factor = table.quotient(block, classes)
        if any(transition.claims for transition in factor.transitions):
            observers.append(observer(net, controller, factor))
    return observers


def _independent_blocks(table: _Table) -> list[tuple[Block, Numbers]]:
    """Return blocks that no outside input disturbs, each with its classes of states."""
    # Inputs belong together from the start if they share an event, or if one gate claims on both.
    together: Partition[str] = Partition()
    for column, events in enumerate(table.inputs):
        together.join(*events, *table.claiming_gates(column))

    while True:
        blocks: dict[str, Block] = {}
        for column, events in enumerate(table.inputs):
            any_event = next(iter(events))
            blocks.setdefault(together.find(any_event), []).append(column)

        independent = []
        for name, block in blocks.items():
            classes = table.classes(block)
            disturbing = table.inputs_that_change(classes).difference(block)
            for column in disturbing:
                together.join(name, *table.inputs[column])
            if not disturbing:
                independent.append((block, classes))
        if len(independent) == len(blocks):
            return independent


def _number_distinct_rows(rows: Numbers) -> Numbers:
    # np.unique would sort the rows. Numbering them as they come is quicker, and keeps the order of the states.
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in np.ascontiguousarray(rows)])


def observer(net: Net, origin: Controller, automaton: RecoveryAutomaton) -> Observer:
    """Return an automaton or its factor in the net's names, with the events that it must watch."""
    transitions = []
    named_events: set[str] = set()
    for step in automaton.transitions:
        claims = tuple(Claim(claim.gate, claimed_unit(net, claim)) for claim in step.claims)
        transitions.append(Transition(step.source, step.events, step.target, claims))
        named_events |= step.events
    lowered = RecoveryAutomaton(automaton.initial, automaton.states, tuple(transitions))
    return Observer(lowered, _with_companions(net, named_events) & origin.events, origin)


def claimed_unit(net: Net, claim: Claim) -> str:
    """Return the net's name for the spare that a claim gives by the user's name."""
    return next(unit for unit in net.spares[claim.gate].inputs if net.user_name(unit) == claim.spare)


def _with_companions(net: Net, events: Iterable[str]) -> frozenset[str]:
    """Return these events, and the user's others that can fail in one step with any of them.

    A transition fires only on exactly its set of events, so a companion that fails too makes a difference.
    """
    causes = net.upstream(*events)
    acting_at_start = {*net.coins, *net.negating}
    if not causes.isdisjoint(acting_at_start):
        causes |= acting_at_start
    affected = reachable(causes, net.effects)
    return frozenset(name for name in affected if name in net.events and name not in net.origins)
