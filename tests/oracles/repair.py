"""Brute force for trees with repair: docs/repair.md in plain Python, one state at a time.

It works on the tree as it was read. Of faultbridge it uses only the spare modules and the list of covered
events, so it shares neither the lowering with `check` and `simulate`, nor their ways: a PAND here looks at the
order of all failures, and an inspection has a clock that ticks without an alarm too. `repair_chain.py` does
the arithmetic.
"""

from itertools import pairwise, product
from typing import NamedTuple

from faultbridge.model.tree import Constant, Event, Gate, Periodic, concrete
from faultbridge.model.tree.activation import SpareModules
from faultbridge.model.tree.coverage import imperfectly_covered


class OutOfReachError(Exception):
    """The tree has too many states, or a part without meaning that the top event does not depend on."""


class State(NamedTuple):
    """The sets hold names. The pairs hold a name and a value, and leave out the value 0."""

    phases: frozenset = frozenset()  # pairs
    ticks: frozenset = frozenset()  # pairs: the phase of each Erlang inspection
    using: frozenset = frozenset()  # pairs: each spare gate that is up, and its unit
    down: frozenset = frozenset()  # with the dependencies that fire
    first: frozenset = frozenset()  # the PORs whose first input is down, and came first
    histories: tuple = ()  # for each PAND: its inputs that are down, in groups by the step in which they went down
    stepped: frozenset = frozenset()  # the dependents that have had their own step
    held: frozenset = frozenset()
    active: frozenset = frozenset()
    ordered: frozenset = frozenset()
    served: frozenset = frozenset()
    alarms: frozenset = frozenset()
    uncovered: frozenset = frozenset()  # the broken events whose failure was not covered


def value(pairs, name):
    return dict(pairs).get(name, 0)


def assigned(pairs, name, new):
    return frozenset(pair for pair in {**dict(pairs), name: new}.items() if pair[1])


class Rules:
    """The meaning of one tree. An *outcome* is a probability and a state."""

    def __init__(self, tree):
        self.tree = tree = concrete(tree)
        self.owners = SpareModules(tree).owners
        self.spares = sorted(tree.spare_gates, key=lambda gate: self.height(gate.name))
        self.covered = imperfectly_covered(tree)
        self.pands = [gate for gate in tree.gates if gate.kind == "pand"]
        self.pdeps = [each for each in tree.dependencies if float(each.probability) < 1]
        self.inspected = {name for inspection in tree.inspections for name in inspection.inputs}

    def height(self, name):
        return 1 + max(map(self.height, self.tree.elements[name].inputs), default=0)

    def is_broken(self, state, event):
        return value(state.phases, event.name) == event.phases

    # One step

    def step(self, before, changed):
        """Return the outcomes of a step in which the events have changed. It leads to None if it is removed."""
        outcomes = {}
        for sides in product((True, False), repeat=len(self.pdeps)):
            chance = 1
            for pdep, side in zip(self.pdeps, sides, strict=True):
                chance *= float(pdep.probability) if side else 1 - float(pdep.probability)
            tails = {pdep.name for pdep, side in zip(self.pdeps, sides, strict=True) if not side}
            after = self.completed(before, changed, tails)
            after = after if self.is_allowed(before, after) else None
            for further, end in [(1, None)] if after is None else self.with_coverage(before, after):
                outcomes[end] = outcomes.get(end, 0) + chance * further
        return [(chance, state) for state, chance in outcomes.items() if chance]

    def with_coverage(self, before, after):
        """Return the outcomes of the toss for the event that has just broken, if one has."""
        broken = [event for event in self.covered if self.is_broken(after, event)]
        after = after._replace(uncovered=after.uncovered & {event.name for event in broken})
        for event in broken:
            if not self.is_broken(before, event):
                coverage = float(event.coverage)
                return [
                    (coverage, after),
                    (1 - coverage, after._replace(uncovered=after.uncovered | {event.name})),
                ]
        return [(1, after)]

    def completed(self, before, state, tails):
        for _ in range(100):
            state = _Reading(self, before, state, tails).state()
            moves = [self.after_move(state, gate) for gate in self.spares]
            using = next((each for each in moves if each != state.using), None)
            if using is None:
                alarms = state.alarms | self.new_alarms(before, state)
                return state._replace(active=self.active_units(state), alarms=alarms)
            state = state._replace(using=using)
        raise OutOfReachError("the spare gates do not come to rest")

    def after_move(self, state, gate):
        """Return the units in use once the gate has taken the one that it likes best."""
        others = {unit for user, unit in state.using if user != gate.name}
        others |= {rival.inputs[0] for rival in self.spares if rival is not gate}
        wanted = next((unit for unit in gate.inputs if unit not in state.down | others), 0)
        return assigned(state.using, gate.name, wanted)

    def is_active(self, name, active_units):
        return name not in self.owners or not active_units.isdisjoint(self.owners[name])

    def active_units(self, state):
        active = state.active & state.down
        for _ in self.spares:
            active |= {unit for gate, unit in state.using if self.is_active(gate, active)}
        return active

    def new_alarms(self, before, after):
        def alarms(element):
            if not isinstance(element, Event):
                return element.name in after.down - before.down
            phase = value(after.phases, element.name)
            marks = (element.phases, element.repair and element.repair.threshold)
            return phase > value(before.phases, element.name) and phase in marks

        elements = self.tree.elements
        return {each.name for each in self.tree.inspections if any(alarms(elements[n]) for n in each.inputs)}

    def is_allowed(self, before, after):
        for restriction in self.tree.restrictions:
            for position, name in enumerate(restriction.inputs):
                if name not in after.down - before.down:
                    continue
                if restriction.kind == "seq" and not after.down.issuperset(restriction.inputs[:position]):
                    return False
                if restriction.kind == "mutex" and after.down.intersection(restriction.inputs) != {name}:
                    return False
        return True

    # One instant

    def instant(self, before, changed):
        """Return the outcomes at rest. A step that is removed leaves the state as it was."""
        outcomes = []
        for chance, state in self.step(before, changed):
            rested = [(1, before)] if state is None else self.with_dependents(state)
            outcomes += [(chance * further, self.with_crews(end)) for further, end in rested]
        return outcomes

    def with_dependents(self, state):
        for dependency in self.tree.dependencies:
            if dependency.together or dependency.name not in state.down:
                continue
            for name in dependency.dependents:
                if name in state.stepped:
                    continue
                outcomes = self.step(state, state._replace(stepped=state.stepped | {name}))
                if all(after is not None for _, after in outcomes):
                    return [(p * q, end) for p, after in outcomes for q, end in self.with_dependents(after)]
        return [(1, state)]

    def with_crews(self, state):
        wanting = set(state.ordered)
        for event in self.tree.events:
            if event.repair and event.name not in self.inspected and self.is_broken(state, event):
                wanting.add(event.name)
        wanting -= state.held
        for crew in self.tree.crews:
            queue = [name for name in crew.inputs if name in wanting]
            if not crew.preemptive:
                queue.sort(key=lambda name: name not in state.served)
            wanting -= set(queue[crew.size :])
        return state._replace(served=frozenset(wanting))

    def start(self):
        """Return the outcomes of time 0."""
        using = frozenset((gate.name, gate.inputs[0]) for gate in self.spares)
        new = State(using=using, histories=((),) * len(self.pands))
        outcomes = self.instant(new, new)
        for event in self.tree.events:
            if isinstance(event.law, Constant):
                falls = float(event.law.probability)
                spared = [(chance * (1 - falls), state) for chance, state in outcomes]
                fallen = [
                    (chance * falls * further, end)
                    for chance, state in outcomes
                    for further, end in self.instant(state, self.worn(state, event))
                ]
                outcomes = [(chance, state) for chance, state in spared + fallen if chance]
        return outcomes

    # What starts an instant

    def worn(self, state, event):
        for dependency in self.tree.dependencies:
            strikes = dependency.common_cause and dependency.trigger == event.name
            if strikes and not isinstance(event.law, Constant):
                return state._replace(phases=state.phases | {(name, 1) for name in dependency.dependents})
        return state._replace(phases=assigned(state.phases, event.name, value(state.phases, event.name) + 1))

    def renewed(self, state, name):
        return state._replace(phases=assigned(state.phases, name, 0), ordered=state.ordered - {name})

    def inspected_by(self, state, inspections):
        heard = [each for each in inspections if each.name in state.alarms]
        listed = {name for each in heard for name in each.inputs}
        for event in self.tree.events:
            if event.name not in listed or event.repair is None:
                continue
            if event.repair.rate is None:
                state = self.renewed(state, event.name)
            elif value(state.phases, event.name):
                state = state._replace(ordered=state.ordered | {event.name})
        return state._replace(alarms=state.alarms - {each.name for each in heard})

    def wear_rate(self, state, event):
        if isinstance(event.law, Constant) or event.name in state.down:
            return 0
        factor = 1
        for rdep in self.tree.rate_dependencies:
            if event.name in rdep.dependents and rdep.trigger in state.down:
                factor += float(rdep.factor) - 1
        dormancy = 1 if self.is_active(event.name, state.active) else float(event.dormancy)
        return float(event.law.rate) * dormancy * max(factor, 0)

    def transitions(self, state):
        """Return the rate and the target of all that can happen at a random time."""
        changes = []
        for event in self.tree.events:
            changes.append((self.wear_rate(state, event), self.worn(state, event)))
            if event.name in state.served:
                changes.append((float(event.repair.rate), self.renewed(state, event.name)))
        for inspection in self.tree.inspections:
            if not isinstance(inspection.schedule, Periodic):
                tick = (value(state.ticks, inspection.name) + 1) % inspection.schedule.phases
                ticked = state._replace(ticks=assigned(state.ticks, inspection.name, tick))
                changed = ticked if tick else self.inspected_by(ticked, [inspection])
                changes.append((float(inspection.schedule.rate), changed))
        return [
            (rate * p, end) for rate, changed in changes if rate for p, end in self.instant(state, changed)
        ]


class _Reading:
    """Which elements are down after a step, given the events' phases and the units in use."""

    def __init__(self, rules, before, changed, tails):
        self.rules = rules
        self.before = before
        self.changed = changed
        self.tails = tails
        self.known = {}

    def state(self):
        tree = self.rules.tree
        names = [each.name for each in (*tree.events, *tree.gates, *tree.dependencies)]
        return self.changed._replace(
            down=frozenset(filter(self.is_down, names)),
            first=frozenset(gate.name for gate in tree.gates if gate.kind == "por" and self.came_first(gate)),
            histories=tuple(map(self.history, self.rules.pands)),
            stepped=frozenset(name for name in self.changed.stepped if self.fires_on(name, together=False)),
            held=frozenset(filter(self.is_held, names)),
        )

    def is_down(self, name):
        if name not in self.known:
            self.known[name] = None
            self.known[name] = self.is_held(name) or self.is_down_by_itself(self.rules.tree.elements[name])
        if self.known[name] is None:
            raise OutOfReachError("a cycle of dependencies")
        return self.known[name]

    def fires_on(self, name, *, together):
        acting = [each for each in self.rules.tree.dependencies if name in each.dependents]
        return any(self.is_down(each.name) for each in acting if each.together == together)

    def is_held(self, name):
        in_own_step = name in self.changed.stepped and self.fires_on(name, together=False)
        return in_own_step or self.fires_on(name, together=True)

    def is_down_by_itself(self, element):
        was_down = self.before.down
        if isinstance(element, Event):
            return self.rules.is_broken(self.changed, element)
        if not isinstance(element, Gate):
            fires = (
                element.name in was_down if element.trigger in was_down else element.name not in self.tails
            )
            return fires and self.is_down(element.trigger)
        if element.kind == "spare":
            return not value(self.changed.using, element.name)
        if element.kind == "pand":
            return self.is_in_order(element)
        if element.kind == "por":
            return self.came_first(element)
        count, inputs = sum(map(self.is_down, element.inputs)), len(element.inputs)
        least = {"and": inputs, "inhibit": inputs, "or": 1, "vot": element.threshold, "not": 0, "xor": 1}
        return (
            count == least[element.kind] if element.kind in ("not", "xor") else count >= least[element.kind]
        )

    def history(self, gate):
        earlier = self.before.histories[self.rules.pands.index(gate)]
        groups = [*earlier, frozenset(gate.inputs) - self.before.down]
        still_down = [frozenset(filter(self.is_down, group)) for group in groups]
        return tuple(filter(None, still_down))

    def is_in_order(self, gate):
        when = {name: number for number, group in enumerate(self.history(gate)) for name in group}
        if not when.keys() >= set(gate.inputs):
            return False
        gaps = [when[right] - when[left] for left, right in pairwise(gate.inputs)]
        return all(gap >= (0 if gate.inclusive else 1) for gap in gaps)

    def came_first(self, gate):
        first, *others = gate.inputs
        if first in self.before.down:
            return self.is_down(first) and gate.name in self.before.first
        blocks = self.before.down.__contains__ if gate.inclusive else self.is_down
        return self.is_down(first) and not any(map(blocks, others))
