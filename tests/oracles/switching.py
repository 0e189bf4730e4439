"""Brute force for strategies under repair: docs/recovery-under-repair.md in plain Python, on top of `repair.py`.

Of faultbridge it takes the order of the groups, and the events that start their turns. The best strategy comes from
linear programs, and for a mission time from the Bellman equation in small steps. Synthesis uses neither.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from oracles.repair import OutOfReachError, Rules, State, assigned, value
from scipy.optimize import linprog
from scipy.sparse import block_array, csr_array, eye_array

from faultbridge.model.conditions import Failed, InUse, holds
from faultbridge.model.lowering import lower
from faultbridge.model.switching import open_switching


class Turn(NamedTuple):
    """The group of this number is to switch. `kept` are the pairs of gate and unit from before the instant."""

    state: State
    number: int
    kept: frozenset = frozenset()


class OpenTurns(Rules):
    """An outcome is a state at rest, or a turn."""

    def __init__(self, tree):
        super().__init__(tree)
        switching = open_switching(lower(self.tree))
        self.groups = [[self.tree.elements[name] for name in group] for group in switching.groups]
        self.heard = frozenset(switching.heard)
        self.primaries = {gate.inputs[0] for gate in self.spares}
        self.has_started = False
        if len(switching.turn_of) != len(self.spares):
            raise OutOfReachError("a spare gate that the top event does not depend on")

    def completed(self, before, state, tails):
        self.before_step = before
        return super().completed(before, state, tails)

    def after_move(self, state, gate):
        primary, *spares = gate.inputs
        unit = value(state.using, gate.name)
        if primary not in state.down:
            unit = primary
        elif unit in state.down:
            taken = {unit for _, unit in state.using | self.before_step.using} | self.primaries
            unit = next((spare for spare in spares if spare not in state.down | taken), 0)
        return assigned(state.using, gate.name, unit)

    def start(self):
        self.has_started = False
        outcomes = super().start()
        self.has_started = True
        return [(p * q, end) for p, state in outcomes for q, end in self.turns(Turn(state, 0))]

    def instant(self, before, changed):
        if not self.has_started:  # the turns wait until all coins have fallen
            return [
                (p * q, end)
                for p, state in self.step(before, changed)
                for q, end in ([(1, before)] if state is None else self.with_dependents(state))
            ]
        outcomes = []
        for chance, state in self.step(before, changed):
            if state is None:
                outcomes.append((chance, before))
                continue
            first = 0 if (state.down ^ before.down) & self.heard else len(self.groups)
            for further, settled in self.with_dependents(state):
                ends = self.turns(Turn(settled, first, self.kept(before)))
                outcomes += [(chance * further * last, end) for last, end in ends]
        return outcomes

    def kept(self, before):
        return frozenset()

    def turns(self, turn):
        return [(1, self.with_crews(turn.state) if turn.number == len(self.groups) else turn)]

    def usable(self, state, gate):
        return [spare for spare in gate.inputs[1:] if spare not in state.down | self.primaries]

    def options(self, turn):
        """Return the outcomes of each way to deal out the spares."""
        state, group = turn.state, self.groups[turn.number]
        offers = [
            [0, *self.usable(state, gate)] if gate.inputs[0] in state.down else gate.inputs[:1]
            for gate in group
        ]
        deals = [units for units in product(*offers) if len({*units} - {0}) == len(units) - units.count(0)]
        return [self.switched(turn, units) for units in deals]

    def switched(self, turn, units):
        using = turn.state.using
        for gate, unit in zip(self.groups[turn.number], units, strict=True):
            using = assigned(using, gate.name, unit)
        return [
            (p * q * r, end)
            for p, state in self.step(turn.state, turn.state._replace(using=using))
            for q, settled in self.with_dependents(state)
            for r, end in self.turns(Turn(settled, turn.number + 1, turn.kept))
        ]


class RuledTurns(OpenTurns):
    """The rules decide each turn, so that every outcome is at rest."""

    def __init__(self, tree, strategy):
        super().__init__(tree)
        self.rules_by_gate = strategy.rules_by_gate()

    def kept(self, before):
        return before.using

    def turns(self, turn):
        if turn.number == len(self.groups):
            return super().turns(turn)
        group = self.groups[turn.number]
        wishes = [self.wishes(turn, gate) for gate in group]
        units = [value(turn.state.using, gate.name) for gate in group]
        while True:
            for member, wished in enumerate(wishes):
                others = units[:member] + units[member + 1 :]
                best = next((unit for unit in wished if unit not in others), 0)
                if best != units[member]:
                    units[member] = best
                    break
            else:
                return self.switched(turn, units)

    def wishes(self, turn, gate):
        state = turn.state
        if gate.inputs[0] not in state.down:
            return gate.inputs[:1]
        left, wishes = self.usable(state, gate), []
        for rule in self.rules_by_gate.get(gate.name, ()):
            if not holds(rule.condition, lambda fact: self.is_true(fact, state, gate)):
                continue
            for spare in rule.spares or gate.inputs[1:]:
                is_kept = (gate.name, spare) in turn.kept & state.using
                if spare in left and not (rule.action == "decline" and is_kept):
                    left.remove(spare)
                    wishes += [spare] * (rule.action == "claim")
        return wishes + left

    def is_true(self, fact, state, gate):
        if isinstance(fact, Failed):
            return fact.name in state.down
        if isinstance(fact, InUse):
            return any(unit == fact.name for _, unit in state.using)
        return self.would_be_down(fact.name, state, gate)

    def would_be_down(self, name, state, gate):
        element = self.tree.elements[name]
        if name == gate.name or name in state.held:
            return True
        count = sum(self.would_be_down(child, state, gate) for child in element.inputs)
        match getattr(element, "kind", "event"):
            case "and" | "inhibit":
                return count == len(element.inputs)
            case "or" | "vot":
                return count >= (element.threshold or 1)
            case "not" | "xor":
                return count == (element.kind == "xor")
        return name in state.down


class BestStrategy:
    """The optimum over all strategies. Each *row* is a state at rest with its rates, or one option of a turn."""

    def __init__(self, tree, most_nodes=600):
        rules = OpenTurns(tree)
        start = rules.start()
        nodes = list(dict.fromkeys(node for _, node in start))
        numbers = {node: number for number, node in enumerate(nodes)}
        owners, rows = [], []
        for node in nodes:  # the list grows as we go
            for row in rules.options(node) if isinstance(node, Turn) else [rules.transitions(node)]:
                owners.append(numbers[node])
                rows.append(row)
                for _, target in row:
                    if numbers.setdefault(target, len(nodes)) == len(nodes):
                        nodes.append(target)
            if len(nodes) > most_nodes:
                raise OutOfReachError("too many states")

        def matrix(rows):
            entries = [(weight, at, numbers[target]) for at, row in enumerate(rows) for weight, target in row]
            weights, *places = np.array(entries).reshape(-1, 3).T
            return csr_array((weights, np.array(places, int)), shape=(len(rows), len(nodes)))

        def is_system_down(node):
            return isinstance(node, State) and (rules.tree.top in node.down or bool(node.uncovered))

        self.turns = len(rules.groups)
        self.start = matrix([start]).toarray()[0]
        self.weights = matrix(rows)
        self.owners = np.array(owners)
        self.own = eye_array(len(nodes), format="csr")[owners]
        self.is_timed = np.array([isinstance(nodes[owner], State) for owner in owners])
        self.is_down = np.array([is_system_down(nodes[owner]) for owner in owners])

    def drift(self, *, absorbing):
        """Return the matrix that gives for each row by how much a value changes in it."""
        drift = self.weights - self.own * self.weights.sum(axis=1)[:, None]
        return csr_array(drift * ~(self.is_down & absorbing)[:, None])

    def least_share_down(self, *, absorbing):
        """The greatest g for which g can only rise, and g <= down + the change of some h."""
        drift = self.drift(absorbing=absorbing)
        limits = block_array([[-drift, None], [self.own * self.is_timed[:, None], -drift]])
        size = len(self.start)
        solved = linprog(
            np.append(-np.ones(size), np.zeros(size)),
            A_ub=limits,
            b_ub=np.append(np.zeros(len(self.owners)), self.is_down),
            bounds=(None, None),
        )
        if not solved.success:
            raise OutOfReachError(solved.message)
        return self.start @ solved.x[:size]

    def greatest_mttf(self):
        """The least v that falls at least as fast as time passes while the system is up."""
        is_up = self.is_timed & ~self.is_down
        solved = linprog(np.ones(len(self.start)), A_ub=self.drift(absorbing=True), b_ub=-1.0 * is_up)
        return self.start @ solved.x if solved.success else math.inf

    def least_unreliability(self, time, steps=150):
        """With a clock. This is the method of Runge and Kutta."""
        drift = self.drift(absorbing=True)
        resting, deciding = self.owners[self.is_timed], self.owners[~self.is_timed]
        options, rates = self.weights[~self.is_timed], drift[self.is_timed]

        def of_all_nodes(at_rest):
            values = np.zeros(len(self.start))
            values[resting] = at_rest
            for _ in range(self.turns):
                offered = options @ values
                values[deciding] = 1
                np.minimum.at(values, deciding, offered)
            return values

        failing, step = self.is_down[self.is_timed].astype(float), time / steps
        for _ in range(steps):
            slopes = [rates @ of_all_nodes(failing)]
            for share in (0.5, 0.5, 1):
                slopes.append(rates @ of_all_nodes(failing + share * step * slopes[-1]))
            failing = failing + step * np.array([1, 2, 2, 1]) @ slopes / 6
        return self.start @ of_all_nodes(failing)
