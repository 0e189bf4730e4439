"""Cut sets and cut sequences by brute force: every set of coins, every order of failures, every choice.

The steps are the simulator's, so no template, cluster, decision diagram or bound takes part. It works on the whole
tree, and SciPy gives the probabilities.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.step import Step
from faultbridge.analysis.simulation.strategy import Strategy
from faultbridge.model.tree import Constant, Exponential, concrete
from faultbridge.model.tree.activation import SpareModules


class OutOfReachError(Exception):
    """The tree has too many causes, or an element that the brute force does not know."""


class Point(NamedTuple):
    state: int  # the number of a state of the simulator
    active: frozenset  # the units that have been taken into use
    uncovered: frozenset  # the rows of the events whose own failure would not be covered


FAILED = Point(-1, frozenset(), frozenset())


def subsets(items):
    return (subset for size in range(len(items) + 1) for subset in combinations(items, size))


class BruteForce:
    def __init__(self, tree, recovery=None, most_causes=7):
        self.tree = tree = concrete(tree)
        if any(tree.library.gates[gate.kind].user_defined for gate in tree.gates):
            raise OutOfReachError
        self.circuit = circuit = Circuit(tree, atomic=recovery is not None)
        self.strategy = recovery and Strategy(recovery, tree, circuit)
        self.owners = SpareModules(tree).owners
        self.delays = {delay.element.name: delay for delay in circuit.delays}

        self.coins = {e.name: float(e.law.probability) for e in tree.events if isinstance(e.law, Constant)}
        self.houses = {e.name for e in tree.events if e.role == "external" and self.coins.get(e.name) == 1}
        self.coin_rows = {name: circuit.rows[name] for name in self.coins}
        for dependency, node in zip(tree.dependencies, circuit.dependencies, strict=True):
            if len(node.inputs) == 2:
                self.coins[dependency.name] = float(dependency.probability)
                self.coin_rows[dependency.name] = node.inputs[1]
        # The coin of a coverage lets the event's own failure through to the top.
        self.covered = {f"{circuit.events[row]}_uncovered (coin)": row for row in circuit.coverages}
        self.coins |= {name: 1 - circuit.coverages[row] for name, row in self.covered.items()}
        self.coins = {name: p for name, p in sorted(self.coins.items()) if p and name not in self.houses}
        self.rates = {e.name: float(e.law.rate) for e in tree.events if isinstance(e.law, Exponential)}
        self.rates |= {name: 1 / float(dict(d.element.arguments)["mean"]) for name, d in self.delays.items()}
        self.rates = {name: rate for name, rate in self.rates.items() if rate}
        self.phases = {name: getattr(tree.elements[name], "phases", 1) for name in self.rates}
        if len(self.coins) + len(self.rates) > most_causes or circuit.restricted_pdeps:
            raise OutOfReachError

        self.states, self.numbers = [], {}
        self.step, self.settled, self.after = cache(self.step), cache(self.settled), cache(self.after)
        self.fatal = {}  # each order that ends with the top event's failure, and the points on the way
        for coins in subsets(list(self.coins)):
            self.explore(coins, [self.start(coins)])

    # The steps

    def number(self, state):
        key = b"".join(array.tobytes() for name, array in vars(state).items() if name != "readings")
        if key not in self.numbers:
            self.numbers[key] = len(self.states)
            self.states.append(state)
        return self.numbers[key]

    def point(self, state, active, uncovered):
        if state.value[self.circuit.top, 0]:
            return FAILED
        for _ in self.circuit.spares:
            for name, node in self.circuit.spares.items():
                position = state.using[node.slot, 0]
                if position >= 0 and self.is_active(name, active):
                    active |= {self.tree.elements[name].inputs[position]}
        return Point(self.number(state), active, uncovered)

    def is_active(self, name, active):
        return name not in self.owners or not active.isdisjoint(self.owners[name])

    def start(self, coins):
        circuit = self.circuit
        state = circuit.initial_state(1, automata=len(self.strategy.automata) if self.strategy else 0)
        falling = {self.coin_rows[name] for name in (*coins, *self.houses) if name not in self.covered}
        uncovered = frozenset(self.covered[name] for name in coins if name in self.covered)
        state.value[list(falling.intersection(circuit.pdep_coins))] = True
        falling &= circuit.coins.keys()
        state.pending[:, 0] = [row in falling for row in circuit.forcible]
        if not circuit.atomic:
            state.untossed[:, 0] = [
                bool(circuit.latches) and row in circuit.coins for row in circuit.forcible
            ]
        first = self.step(
            self.point(state, frozenset(), uncovered), tuple(falling) if circuit.atomic else (), True
        )
        if first is None:
            raise OutOfReachError
        return self.settled(first)

    def step(self, point, rows, by_themselves, tossed=None):
        """Return the point after these leaves fail, or None if a restriction removes the step."""
        state = self.states[point.state].copy()
        if tossed is not None:
            state.untossed[tossed] = False
        failing = np.zeros((self.circuit.leaf_count, 1), bool)
        failing[list(rows)] = True
        if by_themselves and not point.uncovered.isdisjoint(rows):
            failing[self.circuit.uncovered] = True
        step = Step(self.circuit, state, self.strategy)
        step.run(failing)
        if any(step.breaks(restriction)[0] for restriction in self.circuit.restrictions):
            return None
        return self.point(state, point.active, point.uncovered)

    def settled(self, point):
        """Return the points at which the instant can end."""
        if point == FAILED:
            return frozenset([FAILED])
        state = self.states[point.state]
        free = [(place, row) for place, row in enumerate(self.circuit.forcible) if not state.value[row, 0]]
        overdue = tuple(row for place, row in free if state.overdue[place, 0])
        onward = {self.step(point, overdue, False)} - {None} if overdue else set()
        if not onward:
            for place, row in free:
                if state.pending[place, 0] or state.untossed[place, 0]:
                    rows = (row,) if state.pending[place, 0] else ()
                    onward.add(self.step(point, rows, row in self.circuit.coins, place))
        return frozenset().union(*map(self.settled, onward - {None})) or frozenset([point])

    def leaf(self, name):
        return self.delays[name].row if name in self.delays else self.circuit.rows[name]

    def rate(self, point, name):
        signals = self.states[point.state].value[:, 0]
        if signals[self.leaf(name)] or self.step(point, (self.leaf(name),), True) is None:
            return 0
        if name in self.delays:
            return self.rates[name] * signals[self.delays[name].inputs].any()
        dormancy = float(self.tree.elements[name].dormancy)
        return self.rates[name] * (1 if self.is_active(name, point.active) else dormancy)

    def after(self, point, name):
        if point == FAILED or not self.rate(point, name):
            return frozenset()
        return self.settled(self.step(point, (self.leaf(name),), True))

    def explore(self, sequence, points):
        if FAILED in points[-1]:
            self.fatal[sequence] = points
            return
        for name in self.rates:
            onward = frozenset().union(*(self.after(point, name) for point in points[-1]))
            if onward:
                self.explore((*sequence, name), [*points, onward])

    # The answers

    def sequences(self, time):
        """Return the probability of each minimal cut sequence; None where a choice sets a rate."""
        minimal = [each for each in self.fatal if sum(part in self.fatal for part in subsets(each)) == 1]
        return {sequence: self.probability(sequence, time) for sequence in minimal}

    def cut_sets(self, sequences):
        """Return the probability of each minimal cut set, which is the sum over its orders."""
        fatal_sets = set(map(frozenset, self.fatal))
        sets = {}
        for members in fatal_sets:
            if not any(other < members for other in fatal_sets):
                chances = [chance for each, chance in sequences.items() if set(each) == members]
                sets[tuple(sorted(members))] = None if None in chances else sum(chances)
        return sets

    def probability(self, sequence, time):
        events = [name for name in sequence if name in self.rates]
        on_course = {FAILED}
        stages = []
        for stage, points in reversed(list(enumerate(self.fatal[sequence][:-1]))):
            on_course = {point for point in points if self.after(point, events[stage]) & on_course}
            rates = {tuple(self.rate(point, name) for name in events[stage:]) for point in on_course}
            if len(rates) > 1:
                return None
            stages.insert(0, rates.pop())
        of_coins = np.prod([self.coins[name] for name in sequence if name in self.coins])
        return float(of_coins * self.in_order([self.phases[name] for name in events], stages, time))

    def in_order(self, phases, stages, time):
        """A state has the phases that each event has passed. An event that ends out of turn loses its mass."""
        states = [
            (*phases[:stage], *worn)
            for stage in range(len(phases) + 1)
            for worn in product(*map(range, phases[stage:]))
        ]
        generator = np.zeros((len(states), len(states)))
        for row, state in enumerate(states[:-1]):
            stage = sum(passed == count for passed, count in zip(state, phases, strict=True))
            for event, rate in enumerate(stages[stage], stage):
                generator[row, row] -= rate
                onward = (*state[:event], state[event] + 1, *state[event + 1 :])
                if onward in states:
                    generator[row, states.index(onward)] += rate
        return expm(generator * time)[0, -1]
