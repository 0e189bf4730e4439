"""A recovery strategy as tables, so that a whole batch can take its transitions at once."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.commands import Commands, ImpossibleClaim
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, Integers, State, all_of, count_of
from faultbridge.model.strategy import Controller, Recovery
from faultbridge.model.strategy_validation import validated
from faultbridge.model.tree import Tree
from faultbridge.support.errors import InputError


class Strategy:
    """The automata of a strategy, and the rules of each gate that has some."""

    def __init__(self, recovery: Recovery, tree: Tree, circuit: Circuit) -> None:
        strategy = validated(tree, recovery)
        self.rules = strategy.rules_by_gate()
        self.automata = [_Automaton(each, tree, circuit) for each in strategy.automata]
        self._automaton_of = {gate: automaton for automaton in self.automata for gate in automaton.gates}
        self.gates = {*self.rules, *self._automaton_of}  # all others claim in the fixed order

    def read(self, state: State, newly_failed: Flags, judged: Flags | bool) -> dict[str, Commands]:
        """Move the automata on by the newly failed events, and return the commands for each of their gates."""
        commands_for: dict[str, Commands] = {}
        for automaton, modes in zip(self.automata, state.modes, strict=True):
            commands = Commands(automaton.claims, automaton.read(modes, newly_failed), judged)
            commands_for |= dict.fromkeys(automaton.gates, commands)
        if self.automata:
            this_reading = state.readings.max(axis=0) + 1
            state.readings += newly_failed * this_reading
        return commands_for

    def error_for(self, impossible: ImpossibleClaim, sample: int, state: State) -> InputError:
        """Return the error for a claim that cannot be made, with the faults that led to it in one sample."""
        return self._automaton_of[impossible.gate].error_for(impossible, sample, state)


class _Automaton:
    """An automaton with everything numbered.

    A *mode* is a state of the automaton, and a *letter* is a set of events that some transition reads. One
    more letter stands for any other set. One more transition stands for none: it stays, and claims nothing.
    """

    def __init__(self, controller: Controller, tree: Tree, circuit: Circuit) -> None:
        automaton = controller.automaton
        self.gates = controller.gates
        self._events = controller.events
        self._rows_read = sorted(circuit.rows[name] for name in controller.events)
        self._transitions = automaton.transitions
        self._event_names = circuit.events

        modes = {automaton.initial: 0}
        letters: dict[frozenset[str], int] = {}
        for transition in self._transitions:
            modes.setdefault(transition.source, len(modes))
            modes.setdefault(transition.target, len(modes))
            letters.setdefault(transition.events, len(letters))
        self._rows_of_letters = [[circuit.rows[name] for name in events] for events in letters]
        self._other_letter = len(letters)
        self._no_transition = len(self._transitions)

        # For each mode and letter: the transition. For each transition: the mode that it leads to.
        self._table = np.full((len(modes), len(letters) + 1), self._no_transition, np.int32)
        self._targets = np.zeros(len(self._transitions) + 1, np.int32)
        # For each spare gate and transition: the position of the unit to claim.
        self.claims = np.full((len(circuit.spares), len(self._transitions) + 1), NO_UNIT, np.int32)
        for number, transition in enumerate(self._transitions):
            self._table[modes[transition.source], letters[transition.events]] = number
            self._targets[number] = modes[transition.target]
            for claim in transition.claims:
                position = tree.elements[claim.gate].inputs.index(claim.spare)
                self.claims[circuit.spares[claim.gate].slot, number] = position

    def read(self, modes: Integers, newly_failed: Flags) -> Integers:
        """Move the automaton on by the newly failed events, and return each sample's transition."""
        sizes = count_of(newly_failed[self._rows_read])
        letters = np.full(len(sizes), self._other_letter)
        for letter, rows in enumerate(self._rows_of_letters):
            if rows:
                exactly_these = (sizes == len(rows)) & all_of(newly_failed[rows])
                letters[exactly_these] = letter

        transitions: Integers = self._table[modes, letters]
        np.copyto(modes, self._targets[transitions], where=transitions < self._no_transition)
        return transitions

    def error_for(self, impossible: ImpossibleClaim, sample: int, state: State) -> InputError:
        transition = self._transitions[int(impossible.transitions[sample])]
        claim = next(claim for claim in transition.claims if claim.gate == impossible.gate)

        readings = state.readings[:, sample]
        history = []
        for reading in range(1, readings.max() + 1):
            events = frozenset(self._event_names[row] for row in np.flatnonzero(readings == reading))
            history.append("{" + ", ".join(sorted(events)) + "}")
            if events & self._events == transition.events:
                break
        return InputError(
            f'the transition {transition} makes the impossible claim "{claim}": {impossible.cause}. '
            f"A fault sequence that reaches it: {', '.join(history)}",
            transition.where,
        )
