"""One step for a whole batch: some leaves fail, and the gates and dependencies follow.

This module says when each node is updated. What a gate then does is in `rules`.
"""

from __future__ import annotations

from faultbridge.analysis.simulation.adviser import Adviser
from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.commands import Commands, ImpossibleClaim
from faultbridge.analysis.simulation.masking import counted_as_failed
from faultbridge.analysis.simulation.nodes import DEPENDENCY, LATCH, LEAF, Node, WiredRestriction
from faultbridge.analysis.simulation.rules import RULES, PriorityRule, SpareRule, StaticRule
from faultbridge.analysis.simulation.state import Flags, State, all_of, any_of, count_of
from faultbridge.analysis.simulation.strategy import Strategy


class Step:
    """Changes `state` in place. `before` is the state at the start, against which ties are judged."""

    def __init__(self, circuit: Circuit, state: State, strategy: Strategy | None) -> None:
        self._circuit = circuit
        self._state = state
        self._strategy = strategy
        self._commands: dict[str, Commands] = {}  # for each gate of an automaton, in the present round
        self.before = state.copy()
        self.impossible_claims: list[ImpossibleClaim] = []

    def run(self, failing: Flags) -> None:
        """Fail the leaves that `failing` marks, and pass their failure on."""
        self._state.value[: self._circuit.leaf_count] |= failing
        if self._circuit.atomic:
            self._run_rounds()
        else:
            self._sweep(claiming=True, triggering=True)

    def breaks(self, restriction: WiredRestriction) -> Flags:
        """Return the samples in which the restriction is broken now."""
        failed = self._state.value[restriction.inputs]
        if restriction.element.kind == "seq":
            return any_of(failed[1:] & ~failed[:-1])
        return count_of(failed) > 1

    def _run_rounds(self) -> None:
        """Take a step of an NDDFT: events fail, claims answer them, and that may trigger further events.

            G wsp A B;  D fdep G C;

        If A fails and G declines B, then C fails in a second round, and the automaton reads it as a new set.
        """
        state = self._state
        forcible = self._circuit.forcible
        event_count = len(self._circuit.events)
        already_read = self.before.value[:event_count]
        judged: Flags | bool = True

        self._sweep(claiming=False, triggering=True)
        # What a gate on a cycle triggers takes a step of its own, as under dft.
        left_for_later = state.overdue.copy()
        while True:
            if self._strategy is not None:
                failed_events = state.value[:event_count]
                self._commands = self._strategy.read(state, failed_events & ~already_read, judged)
                already_read = failed_events.copy()
            self._make_claims()

            needs_round = any_of(state.overdue & ~left_for_later & ~state.value[forcible])
            if not needs_round.any():
                return
            state.value[forcible] |= state.overdue & needs_round
            judged = ~state.value[self._circuit.top]
            self._sweep(claiming=False, triggering=True)

    def _make_claims(self) -> None:
        """Let the spare gates decide, and update all that lies above them. What that triggers becomes overdue.

        The rows are in the order of claims. So a recovery rule sees the decisions of the gates before its own.
        """
        rules = self._strategy.rules if self._strategy else {}
        adviser = Adviser(self._circuit, self._state) if rules else None
        for node in self._circuit.nodes:
            if adviser is not None and node.name in rules:
                self._state.value[node.row] = adviser.decide(node, rules[node.name])
            elif node.kind != LEAF:
                self._update(node, claiming=True, triggering=False)
        for commands in dict.fromkeys(self._commands.values()):
            self.impossible_claims += commands.impossible

    def _sweep(self, *, claiming: bool, triggering: bool) -> None:
        """Update the nodes from the bottom up.

        Without `claiming`, the spare gates stay as they are, and so does each node with a memory above them.
        Without `triggering`, dependents that would fail together with their trigger only become overdue.
        """
        for stage in self._circuit.stages:
            if triggering and stage[0].cyclic:
                self._settle_cycle(stage)
            for node in stage:
                self._update(node, claiming=claiming, triggering=triggering)

    def _update(self, node: Node, *, claiming: bool, triggering: bool) -> None:
        rule = RULES.get(node.kind)
        if node.kind == DEPENDENCY:
            self._fire(node, at_once=triggering and not node.cyclic)
        elif isinstance(rule, StaticRule):
            self._update_static(node, rule)
        elif claiming or not node.above_spare:
            self._state.value[node.row] = self._node_with_memory(node)

    def _settle_cycle(self, cycle: list[Node]) -> None:
        """Go round a cycle of dependencies until none fires any more, which gives its least fixed point.

        This ends, because each dependency fires only once. The gates with a memory wait until it has, so that
        they see all these failures as one tie.
        """
        some_fired = True
        while some_fired:
            some_fired = False
            for node in cycle:
                rule = RULES.get(node.kind)
                if node.kind == DEPENDENCY:
                    firing = self._fire(node, at_once=True)
                    some_fired |= bool(firing.any())
                elif isinstance(rule, StaticRule):
                    self._update_static(node, rule)

    def _fire(self, dependency: Node, *, at_once: bool) -> Flags:
        """Pass a trigger's new failure on to the dependents, and return the samples in which there was one."""
        state = self._state
        firing: Flags = all_of(state.value[dependency.inputs]) & ~state.value[dependency.row]
        state.value[dependency.row] |= firing
        for position in dependency.dependents:
            if not dependency.together:
                state.pending[position] |= firing
            elif at_once:
                state.value[self._circuit.forcible[position]] |= firing
            else:
                state.overdue[position] |= firing
        return firing

    def _update_static(self, gate: Node, rule: StaticRule) -> None:
        signals = self._state.value
        failed = signals[gate.inputs]
        if gate.tosses:
            failed = counted_as_failed(gate, failed, signals[gate.tosses])
        signals[gate.row] = rule.holds(gate, failed)

    def _node_with_memory(self, node: Node) -> Flags:
        """Update the memory of a latch, a spare gate or a priority gate, and return its signal."""
        if node.kind == LATCH:
            return self._latch(node)
        rule = RULES[node.kind]
        if isinstance(rule, SpareRule):
            return rule.update(node, self._state, self._commands.get(node.name))
        assert isinstance(rule, PriorityRule)
        return self._priority_gate(node, rule)

    def _latch(self, latch: Node) -> Flags:
        state = self._state
        coin_rows = [self._circuit.forcible[position] for position in latch.awaited_coins]
        waiting = any_of(state.untossed[latch.awaited_coins] & ~state.value[coin_rows])
        has_held: Flags = self._failed_for_good(latch) | (state.value[latch.inputs[0]] & ~waiting)
        return has_held

    def _priority_gate(self, gate: Node, rule: PriorityRule) -> Flags:
        verdict = rule.judge(gate, self._state.value[gate.inputs], self.before.value[gate.inputs])
        failsafe = self.before.failsafe[gate.slot] | verdict.out_of_order
        self._state.failsafe[gate.slot] = failsafe
        has_failed: Flags = self._failed_for_good(gate) | (verdict.complete & ~failsafe)
        return has_failed

    def _failed_for_good(self, node: Node) -> Flags:
        """Return the samples in which this step cannot take the node's failure back.

        A later round of a step may still turn an order into a tie, so only a failure before the step is final.
        On a cycle, though, the node's own failure may have brought that round on, and then it stands.
        """
        final = self._state if node.cyclic else self.before
        has_failed: Flags = final.value[node.row]
        return has_failed
