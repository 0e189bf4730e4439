"""The NDDFT semantics by brute force: every history, every claim, no reduction.

It shares nothing with the product but the tree's data classes. Its trees have exponential events, private
subtrees as units, and FDEPs whose triggers have only events and static gates below them.
"""

import math
from functools import cache
from typing import NamedTuple


class State(NamedTuple):
    failed: frozenset
    blocked: frozenset  # priority gates that can no longer fail
    using: frozenset  # (gate, unit)
    taken: frozenset
    active: frozenset


class Worth(NamedTuple):
    ever_failing: float
    mttf: float


class BruteForce:
    def __init__(self, tree):
        self.tree = tree
        self.spares = {gate.name: gate.inputs for gate in tree.gates if gate.kind == "spare"}
        self.place = {name: position for position, name in enumerate(tree.elements)}
        self.gates = sorted(tree.gates, key=lambda gate: (self.height(gate.name), self.place[gate.name]))
        inside_units = set().union(*(self.module(unit) for units in self.spares.values() for unit in units))
        using = frozenset((gate, units[0]) for gate, units in self.spares.items())
        active = self.woken(set(tree.elements) - inside_units, using)
        self.initial = State(frozenset(), frozenset(), using, frozenset(unit for _, unit in using), active)

    def height(self, name):
        return 1 + max(map(self.height, self.tree.elements[name].inputs), default=0)

    def module(self, name):
        inputs = () if name in self.spares else self.tree.elements[name].inputs
        return {name}.union(*map(self.module, inputs))

    def woken(self, active, using):
        more = set(active).union(*(self.module(unit) for gate, unit in using if gate in active))
        return frozenset(more) if more == active else self.woken(more, using)

    def holds(self, name, events):
        element = self.tree.elements[name]
        if not element.inputs:
            return name in events
        needed = {"or": 1, "and": len(element.inputs), "vot": element.threshold}[element.kind]
        return sum(self.holds(child, events) for child in element.inputs) >= needed

    def dragged(self, events):
        more = events.union(*(d.dependents for d in self.tree.dependencies if self.holds(d.trigger, events)))
        return events if more == events else self.dragged(more)

    def faults(self, state):
        """Yield the rate of each next step, and the events that fail in it."""
        for event in self.tree.events:
            rate = float(event.law.rate) * (1 if event.name in state.active else float(event.dormancy))
            if rate and event.name not in state.failed:
                yield rate, self.dragged(state.failed | {event.name}) - state.failed

    def outcomes(self, before, events):
        """Return every (claims, next state). Those of the fixed order come first."""
        options = [(frozenset(), before._replace(failed=before.failed | events))]
        for gate in self.gates:
            options = [
                (claims | more, after)
                for claims, state in options
                for more, after in self.update(gate, before, state)
            ]
        return [(claims, s._replace(active=self.woken(s.active, s.using))) for claims, s in options]

    def update(self, gate, before, state):
        name, none = gate.name, frozenset()
        failing = state._replace(failed=state.failed | {name})
        if name in state.failed or name in state.blocked:
            return [(none, state)]
        if name in self.spares:
            unit = dict(state.using)[name]
            if unit not in state.failed:
                return [(none, state)]
            rest = state.using - {(name, unit)}
            claims = [
                (frozenset([(name, u)]), state._replace(using=rest | {(name, u)}, taken=state.taken | {u}))
                for u in gate.inputs[1:]
                if u not in state.failed and u not in state.taken
            ]
            return [*claims, (none, failing._replace(using=rest))]
        down = [child in state.failed for child in gate.inputs]
        tie = sum(down) - sum(child in before.failed for child in gate.inputs) > 1
        if gate.kind in ("pand", "por"):
            in_order = down == sorted(down, reverse=True) if gate.kind == "pand" else down[0] or not any(down)
            if not in_order or (tie and not gate.inclusive):
                return [(none, state._replace(blocked=state.blocked | {name}))]
            fails = all(down) if gate.kind == "pand" else down[0]
        else:
            fails = sum(down) >= {"or": 1, "and": len(down), "vot": gate.threshold}[gate.kind]
        return [(none, failing if fails else state)]

    def value(self, decide, memory=None):
        """`decide(memory, events, outcomes, worth)` returns the worth of a step."""

        @cache
        def worth(state, memory):
            if self.tree.top in state.failed:
                return Worth(1.0, 0.0)
            steps = [(r, decide(memory, e, self.outcomes(state, e), worth)) for r, e in self.faults(state)]
            total = sum(rate for rate, _ in steps)
            if not total:
                return Worth(0.0, math.inf)
            return Worth(
                sum(rate * after.ever_failing for rate, after in steps) / total,
                (1 + sum(rate * after.mttf for rate, after in steps)) / total,
            )

        return worth(self.initial, memory)

    def extreme(self, pick):
        """Each of the two values at its own best (`max`) or worst (`min`)."""

        def decide(_memory, _events, outcomes, worth):
            worths = [worth(state, None) for _, state in outcomes]
            return Worth(-pick(-w.ever_failing for w in worths), pick(w.mttf for w in worths))

        return self.value(decide)

    def fixed_order(self):
        return self.value(lambda _memory, _events, outcomes, worth: worth(outcomes[0][1], None))

    def under(self, automaton):
        """Raises KeyError if the automaton makes an impossible claim."""
        table = {(t.source, t.events): t for t in automaton.transitions}

        def decide(memory, events, outcomes, worth):
            step = table.get((memory, events))
            claims = frozenset((claim.gate, claim.spare) for claim in step.claims) if step else frozenset()
            return worth(dict(outcomes)[claims], step.target if step else memory)

        return self.value(decide, automaton.initial)
