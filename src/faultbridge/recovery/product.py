"""Join automata that read different events into one.

No input moves two of them. So a state of the product is a state of each, and a transition changes just one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.support.errors import LimitError

_MOST_TRANSITIONS = 400_000


def product(parts: Sequence[RecoveryAutomaton]) -> RecoveryAutomaton:
    """Return the reachable part of the product, with its states named in breadth-first order."""
    _refuse_if_too_large(parts)
    tables = [transitions_by_source(part) for part in parts]
    initial = tuple(part.initial for part in parts)
    names = {initial: "q0"}
    transitions = []
    queue = [initial]
    for source in queue:  # the list grows as we go
        for position, leaving in enumerate(tables):
            for step in leaving[source[position]]:
                target = (*source[:position], step.target, *source[position + 1 :])
                if target not in names:
                    names[target] = f"q{len(names)}"
                    queue.append(target)
                transitions.append(Transition(names[source], step.events, names[target], step.claims))
    return RecoveryAutomaton("q0", tuple(names.values()), tuple(transitions))


def transitions_by_source(automaton: RecoveryAutomaton) -> dict[str, list[Transition]]:
    """Return each state, in order, with the transitions that leave it."""
    leaving: dict[str, list[Transition]] = {state: [] for state in automaton.states}
    for transition in automaton.transitions:
        leaving[transition.source].append(transition)
    return leaving


def product_size(parts: Sequence[RecoveryAutomaton]) -> tuple[int, int]:
    """Return how many states and transitions the product has at most."""
    states = math.prod(len(part.states) for part in parts)
    transitions = 0
    for part in parts:
        states_of_the_others = states // len(part.states)
        transitions += states_of_the_others * len(part.transitions)
    return states, transitions


def _refuse_if_too_large(parts: Sequence[RecoveryAutomaton]) -> None:
    states, transitions = product_size(parts)
    if transitions > _MOST_TRANSITIONS:
        parts_with_memory = sum(len(part.states) > 1 for part in parts)
        raise LimitError(
            f"the automaton would have {states:,} states and over {_MOST_TRANSITIONS:,} transitions. It must "
            f"remember which spares have failed while dormant, in {parts_with_memory} "
            "independent parts at once"
        )
