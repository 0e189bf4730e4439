"""One step for a whole batch: some leaves fail, and the gates and dependencies follow."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit, Node
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, Integers, State
from faultbridge.analysis.simulation.strategy import Strategy

_MEMORYLESS = frozenset({"and", "or", "vot", "not", "xor"})


class Step:
    """Changes `state` in place. `before` is the state at the start, against which ties are judged."""

    def __init__(self, circuit: Circuit, state: State, strategy: Strategy | None) -> None:
        self.circuit = circuit
        self.state = state
        self.strategy = strategy
        self.before = state.copy()
        self.refused: list[tuple[Flags, Integers, str, str]] = []  # samples, transitions, gate, cause
        self._transitions: Integers | None = None
        self._judged: Flags | bool = True  # an automaton need not make sense once the system has failed

    def run(self, failing: Flags) -> None:
        self.state.value[: self.circuit.leaves] |= failing
        if self.circuit.atomic:
            self._rounds()
        else:
            self._sweep(claims=True, drag=True)

    def broken(self) -> list[Flags]:
        """Return, for each restriction, the samples in which it is broken now."""
        found = []
        for restriction, rows in self.circuit.restrictions:
            failed = self.state.value[rows]
            if restriction.kind == "seq":
                found.append(_any(failed[1:] & ~failed[:-1]))
            else:
                found.append(_count(failed) > 1)
        return found

    def _rounds(self) -> None:
        """nddft: events fail, claims answer them, and failed spare gates may bring on further events."""
        events = self.state.value[: len(self.circuit.events)]
        read = self.before.value[: len(events)]
        self._sweep(claims=False, drag=True)
        later = self.state.overdue.copy()  # what a cycle drags along takes a step of its own, as under dft
        while True:
            if self.strategy is not None:
                self._transitions = self.strategy.read(self.state, events & ~read)
                read = events.copy()
            self._sweep(claims=True, drag=False)
            going_on = _any(self.state.overdue & ~later & ~self.state.value[self.circuit.forcible])
            if not going_on.any():
                return
            self.state.value[self.circuit.forcible] |= self.state.overdue & going_on
            self._judged = ~self.state.value[self.circuit.top]
            self._sweep(claims=False, drag=True)

    def _sweep(self, *, claims: bool, drag: bool) -> None:
        for stage in self.circuit.stages:
            if stage[0].cyclic and drag:
                self._least_fixed_point(stage)
            for node in stage:
                if node.kind == "link":
                    self._fire(node, drag=drag and not node.cyclic)
                elif node.kind in _MEMORYLESS:
                    self.state.value[node.row] = self._static(node)
                elif claims or not node.above_spare:
                    self.state.value[node.row] = self._dynamic(node)

    def _least_fixed_point(self, cycle: list[Node]) -> None:
        """Go round the cycle until it is at rest. Its gates with a memory have yet to change."""
        moving = True
        while moving:
            moving = False
            for node in cycle:
                if node.kind == "link":
                    moving |= bool(self._fire(node, drag=True).any())
                elif node.kind in _MEMORYLESS:
                    self.state.value[node.row] = self._static(node)

    def _fire(self, link: Node, *, drag: bool) -> Flags:
        state = self.state
        firing: Flags = state.value[link.inputs].all(axis=0) & ~state.value[link.row]
        state.value[link.row] |= firing
        for slot in link.leaves:
            if not link.together:
                state.pending[slot] |= firing
            elif drag:
                state.value[self.circuit.forcible[slot]] |= firing
            else:
                state.overdue[slot] |= firing
        return firing

    def _static(self, node: Node) -> Flags:
        inputs = self.state.value[node.inputs]
        result: Flags
        match node.kind:
            case "and":
                result = _all(inputs)
            case "or":
                result = _any(inputs)
            case "vot":
                result = _count(inputs) >= node.threshold
            case "xor":
                result = _count(inputs) == 1
            case _:
                result = ~inputs[0]
        return result

    def _dynamic(self, node: Node) -> Flags:
        if node.kind == "spare":
            return self._spare(node)
        state = self.state
        # A later round of the step may still turn an order into a tie, unless this gate brought it on.
        already = (state if node.cyclic else self.before).value[node.row]
        inputs = state.value[node.inputs]
        if node.kind == "latch":
            coins = [self.circuit.forcible[slot] for slot in node.leaves]
            held: Flags = already | (inputs[0] & ~_any(state.untossed[node.leaves] & ~state.value[coins]))
            return held
        early = inputs if node.inclusive else self.before.value[node.inputs]
        if node.kind == "pand":
            complete, disorder = _all(inputs), inputs[1:] & ~early[:-1]
        else:
            complete, disorder = inputs[0], inputs[1:] & ~early[0]
        state.safe[node.slot] = self.before.safe[node.slot] | _any(disorder)
        result: Flags = already | (complete & ~state.safe[node.slot])
        return result

    def _spare(self, node: Node) -> Flags:
        state = self.state
        using = state.using[node.slot]
        lost = np.zeros(len(using), bool)
        for position, unit in enumerate(node.inputs):
            lost |= (using == position) & state.value[unit]
        wanted = None
        if self.strategy is not None and self._transitions is not None:
            wanted = self.strategy.claims[node.slot][self._transitions]
            self._refuse((wanted != NO_UNIT) & ~lost, node, "the gate has not just lost its unit")
        if lost.any():
            using[lost] = NO_UNIT
            for position, unit in enumerate(node.inputs):
                taken = state.taken[self.circuit.units[unit]]
                claiming = lost if wanted is None else lost & (wanted == position)
                if wanted is not None:
                    self._refuse(claiming & state.value[unit], node, "the spare has failed")
                    self._refuse(claiming & taken, node, "the spare is taken")
                claiming = claiming & ~taken & ~state.value[unit]
                using[claiming] = position
                taken |= claiming
                lost &= ~claiming
        failed: Flags = using == NO_UNIT
        return failed

    def _refuse(self, samples: Flags, node: Node, cause: str) -> None:
        if self._transitions is not None and (samples := samples & self._judged).any():
            self.refused.append((samples, self._transitions, list(self.circuit.spares)[node.slot], cause))


def _all(inputs: Flags) -> Flags:
    result: Flags = np.logical_and.reduce(inputs)
    return result


def _any(inputs: Flags) -> Flags:
    result: Flags = np.logical_or.reduce(inputs)
    return result


def _count(inputs: Flags) -> Integers:
    counts: Integers = inputs.sum(axis=0, dtype=np.int32)
    return counts
