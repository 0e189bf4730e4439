"""Brute force for masking in time: the rule of docs/masking-in-time.md, taken word for word.

Each gate remembers which inputs it counts as working, and tosses only when a failure would fail it. Nothing is
drawn in advance, as `check` and `simulate` both do. It takes exponential events, and XOR only as the top gate.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from faultbridge.support.graph import postorder


class State(NamedTuple):
    failed: frozenset = frozenset()
    counted: tuple = ()  # pairs of a gate and an input that it counts as failed, in the order of the failures


def holds(gate, counted):
    if gate.kind == "pand":
        return counted == list(gate.inputs)
    if gate.kind == "por":
        return counted[:1] == [gate.inputs[0]]
    if gate.kind == "xor":
        return len(counted) == 1
    needed = {"or": 1, "vot": gate.threshold}.get(gate.kind, len(gate.inputs))
    return len(counted) >= needed


def after_failure(gates, before, event):
    """Return the probability and the state of each outcome. Inputs that tie are taken from left to right."""
    outcomes = [(1.0, before._replace(failed=before.failed | {event}))]
    for gate in gates:
        for child in gate.inputs:
            if child not in before.failed:
                outcomes = [(p * q, end) for p, state in outcomes for q, end in heard(gate, child, state)]
        outcomes = [(p, judged(gate, state)) for p, state in outcomes]
    return outcomes


def counted_by(gate, state):
    return [child for name, child in state.counted if name == gate.name]


def heard(gate, child, state):
    if child not in state.failed:
        return [(1, state)]
    counted = counted_by(gate, state)
    passed = state._replace(
        counted=tuple(sorted((*state.counted, (gate.name, child)), key=lambda pair: pair[0]))
    )
    would_fail = not holds(gate, counted) and holds(gate, [*counted, child])
    masking = float(gate.masking) if would_fail and gate.masking is not None else 0
    return [(1 - masking, passed), (masking, state)] if masking else [(1, passed)]


def judged(gate, state):
    return (
        state._replace(failed=state.failed | {gate.name}) if holds(gate, counted_by(gate, state)) else state
    )


def unreliability(tree, time):
    names = postorder([tree.top], lambda name: tree.elements[name].inputs)
    gates = [tree.elements[name] for name in names if tree.elements[name].inputs]
    states = [State(), "failed"]
    numbers = {State(): 0}
    rates = []
    for source, state in enumerate(states):
        if state == "failed":
            continue
        for event in tree.events:
            if event.name in state.failed:
                continue
            for chance, end in after_failure(gates, state, event.name):
                if tree.top not in end.failed and end not in numbers:
                    numbers[end] = len(states)
                    states.append(end)
                rates.append((source, numbers.get(end, 1), chance * float(event.law.rate)))

    generator = np.zeros((len(states), len(states)))
    for source, target, rate in rates:
        generator[source, target] += rate
        generator[source, source] -= rate
    return expm(generator * time)[0, 1]
