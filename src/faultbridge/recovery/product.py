"""One automaton from several that read different events."""

from __future__ import annotations

import math
from collections.abc import Sequence

from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.support.errors import LimitError

_MOST_TRANSITIONS = 400_000


def product(parts: Sequence[RecoveryAutomaton]) -> RecoveryAutomaton:
    size = math.prod(len(part.states) for part in parts)
    if sum(size // len(part.states) * len(part.transitions) for part in parts) > _MOST_TRANSITIONS:
        raise LimitError(
            f"the automaton would have {size:,} states and over {_MOST_TRANSITIONS:,} transitions. It must "
            f"remember which spares have failed while dormant, in {sum(len(p.states) > 1 for p in parts)} "
            "independent parts at once. Synthesise one automaton for each subsystem, with --top"
        )
    leaving: list[dict[str, list[Transition]]] = [{} for _ in parts]
    for table, part in zip(leaving, parts, strict=True):
        for transition in part.transitions:
            table.setdefault(transition.source, []).append(transition)
    queue = [tuple(part.initial for part in parts)]
    names = {queue[0]: "q0"}
    transitions = []
    for state in queue:
        for position, table in enumerate(leaving):
            for step in table.get(state[position], ()):
                target = (*state[:position], step.target, *state[position + 1 :])
                if target not in names:
                    names[target] = f"q{len(names)}"
                    queue.append(target)
                transitions.append(Transition(names[state], step.events, names[target], step.claims))
    return RecoveryAutomaton("q0", tuple(names.values()), tuple(transitions))
