"""A recovery automaton as tables, so that a whole batch can take its transitions at once."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, Integers, State
from faultbridge.model.automaton_validation import validate
from faultbridge.model.tree import RecoveryAutomaton, Tree
from faultbridge.support.errors import InputError


class Strategy:
    """Transitions are numbered as in the automaton. The number after the last stands for "none"."""

    def __init__(self, automaton: RecoveryAutomaton, tree: Tree, circuit: Circuit) -> None:
        validate(tree, automaton)
        self._transitions = automaton.transitions
        self._events = circuit.events
        none = len(self._transitions)
        names = [automaton.initial, *(name for t in self._transitions for name in (t.source, t.target))]
        modes = {name: number for number, name in enumerate(dict.fromkeys(names))}
        sets = {events: n for n, events in enumerate(dict.fromkeys(t.events for t in self._transitions))}
        self._sets = [[circuit.rows[name] for name in events] for events in sets]
        self._table = np.full((len(modes), len(sets) + 1), none, np.int32)
        self._targets = np.array([*(modes[t.target] for t in self._transitions), 0], np.int32)
        self.claims = np.full((len(circuit.spares), none + 1), NO_UNIT, np.int32)
        for number, transition in enumerate(self._transitions):
            self._table[modes[transition.source], sets[transition.events]] = number
            for claim in transition.claims:
                position = tree.elements[claim.gate].inputs.index(claim.spare)
                self.claims[circuit.spares[claim.gate].slot, number] = position

    def read(self, state: State, events: Flags) -> Integers:
        """Move the automaton on by the newly failed events, and return each sample's transition."""
        sizes = events.sum(axis=0, dtype=np.int32)
        letters = np.full(len(sizes), len(self._sets))
        for letter, rows in enumerate(self._sets):
            if rows:
                letters[(sizes == len(rows)) & events[rows].all(axis=0)] = letter
        taken: Integers = self._table[state.mode, letters]
        np.copyto(state.mode, self._targets[taken], where=taken < len(self._transitions))
        state.readings += events * (state.readings.max(axis=0) + 1)
        return taken

    def impossible(self, number: int, gate: str, cause: str, readings: Integers) -> InputError:
        """Return the error for a claim that cannot be made. `readings` is one sample's history."""
        transition = self._transitions[number]
        claim = next(claim for claim in transition.claims if claim.gate == gate)
        history = []
        for reading in range(1, readings.max() + 1):
            events = frozenset(self._events[row] for row in np.flatnonzero(readings == reading))
            history.append(f"{{{', '.join(sorted(events))}}}")
            if events == transition.events:
                break
        return InputError(
            f'the transition {transition} makes the impossible claim "{claim}": {cause}. '
            f"A fault sequence that reaches it: {', '.join(history)}",
            transition.where,
        )
