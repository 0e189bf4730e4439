"""Split an automaton into independent automata, so that a tree in closed loop still falls into clusters."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from faultbridge.compiler.options import Observer
from faultbridge.model.net import Net
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.support.graph import Partition, reachable

Table = NDArray[np.int64]


def companions(net: Net, events: Iterable[str]) -> frozenset[str]:
    """Return the user's events that can fail in one instant with any of these, and these themselves."""
    causes = net.upstream(*events)
    at_start = {*net.coins, *net.negating}
    if not causes.isdisjoint(at_start):
        causes |= at_start
    return frozenset(
        name for name in reachable(causes, net.effects) if name in net.events and name not in net.origins
    )


def factors(net: Net, automaton: RecoveryAutomaton) -> list[Observer]:
    """Return automata that together make the same claims. `net` must hold all the elements of the tree."""
    number = {state: index for index, state in enumerate(automaton.states)}
    inputs = {events: i for i, events in enumerate(dict.fromkeys(t.events for t in automaton.transitions))}
    answers = {
        claims: i for i, claims in enumerate(dict.fromkeys([(), *(t.claims for t in automaton.transitions)]))
    }
    targets = np.repeat(np.arange(len(number))[:, None], len(inputs), axis=1)
    outputs = np.zeros_like(targets)
    for transition in automaton.transitions:
        cell = number[transition.source], inputs[transition.events]
        targets[cell], outputs[cell] = number[transition.target], answers[transition.claims]
    alphabet, claims = list(inputs), list(answers)
    blocks: Partition[str] = Partition()
    for column, events in enumerate(alphabet):
        gates = [claim.gate for answer in np.unique(outputs[:, column]) for claim in claims[answer]]
        blocks.join(*events, *gates)
    while True:
        groups: dict[str, list[int]] = {}
        for column, events in enumerate(alphabet):
            groups.setdefault(blocks.find(next(iter(events))), []).append(column)
        classes = {block: _classes(targets[:, own], outputs[:, own]) for block, own in groups.items()}
        coupled = False
        for block, own in groups.items():
            moving = set(
                np.flatnonzero((classes[block][targets] != classes[block][:, None]).any(axis=0)).tolist()
            )
            for column in moving.difference(own):
                blocks.join(block, *alphabet[column])
                coupled = True
        if not coupled:
            break
    observers = []
    for block, own in groups.items():
        of_state = classes[block].tolist()
        members = {found: state for state, found in reversed(list(enumerate(of_state)))}
        transitions = tuple(
            Transition(f"q{found}", alphabet[column], f"q{target}", claims[outputs[state, column]])
            for found, state in members.items()
            for column in own
            if (target := of_state[targets[state, column]]) != found or outputs[state, column]
        )
        if any(transition.claims for transition in transitions):
            states = tuple(f"q{found}" for found in range(len(members)))
            observers.append(
                observer(
                    net, RecoveryAutomaton(f"q{of_state[number[automaton.initial]]}", states, transitions)
                )
            )
    return observers


def observer(net: Net, automaton: RecoveryAutomaton) -> Observer:
    def lowered(claim: Claim) -> Claim:
        return Claim(
            claim.gate, next(u for u in net.spares[claim.gate].inputs if net.user_name(u) == claim.spare)
        )

    transitions = tuple(
        Transition(t.source, t.events, t.target, tuple(map(lowered, t.claims))) for t in automaton.transitions
    )
    events = companions(net, {event for transition in transitions for event in transition.events})
    return Observer(RecoveryAutomaton(automaton.initial, automaton.states, transitions), events)


def _classes(targets: Table, outputs: Table) -> Table:
    """Number the states, with equal numbers for those that answer every word alike."""
    classes = _numbered(outputs)
    while True:
        finer = _numbered(np.column_stack([classes, classes[targets]]))
        if finer.max() == classes.max():
            return classes
        classes = finer


def _numbered(rows: Table) -> Table:
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in np.ascontiguousarray(rows)])
