"""Random recovery strategies for any tree: each spare gate gets rules, an automaton or the fixed order."""

from itertools import combinations

from faultbridge.model.conditions import ALWAYS, AllOf, AnyOf, Failed, InUse, Not, WouldFail
from faultbridge.model.strategy import Controller, Rule, Strategy
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition

STATIC = ("and", "or", "vot", "inhibit", "not", "xor")


def random_strategy(tree, random):
    automata, rules = [], []
    events = {event.name for event in tree.events}
    all_units = [unit for gate in tree.spare_gates for unit in gate.inputs]
    for gate in tree.spare_gates:
        has_own_events = all(unit in events and all_units.count(unit) == 1 for unit in gate.inputs)
        if has_own_events and len(gate.inputs) <= 4 and random.random() < 0.5:
            automata.append(random_automaton(tree, gate, random))
        elif random.random() < 0.8:
            rules += [random_rule(tree, gate, random) for _ in range(random.choice([1, 1, 2, 3]))]
    return Strategy(tuple(automata), tuple(rules))


def random_rule(tree, gate, random):
    spares = random.sample(gate.inputs[1:], random.randrange(len(gate.inputs)))
    condition = random_condition(tree, gate, random) if random.random() < 0.9 else ALWAYS
    return Rule(gate.name, random.choice(["claim", "decline", "decline"]), tuple(spares), condition)


def random_condition(tree, gate, random):
    form = random.random()
    if form < 0.25:
        parts = tuple(random_condition(tree, gate, random) for _ in range(2))
        return random.choice([AllOf, AnyOf])(parts)
    if form < 0.5:
        return Not(random_condition(tree, gate, random))
    if form < 0.65:
        return WouldFail(random.choice(static_gates_above(tree, gate.name)))
    if form < 0.75:
        return InUse(random.choice(random.choice(tree.spare_gates).inputs))
    return Failed(random.choice(random.choice([tree.events, tree.gates])).name)


def static_gates_above(tree, name):
    found = [name]
    for below in found:  # the list grows as we go
        found += [
            g.name for g in tree.gates if g.kind in STATIC and below in g.inputs and g.name not in found
        ]
    return found[1:] or found


def random_automaton(tree, gate, random):
    """It knows which of its events have failed, so that its random claims are all possible."""
    read = sorted({*gate.inputs, random.choice(tree.events).name})
    start = (frozenset(), gate.inputs[0])
    names = {start: "q0"}
    transitions = []
    queue = [start]
    for failed, unit in queue:  # the list grows as we go
        working = [name for name in read if name not in failed]
        for size in range(1, len(working) + 1):
            for failing in combinations(working, size):
                now_failed, next_unit, claims = failed.union(failing), unit, ()
                if unit in failing:
                    free = [spare for spare in gate.inputs[1:] if spare not in now_failed]
                    next_unit = random.choice([*free, *free, None])
                    claims = (Claim(gate.name, next_unit),) if next_unit else ()
                target = (now_failed, next_unit) if next_unit else (frozenset(read), None)
                if target not in names:
                    names[target] = f"q{len(names)}"
                    queue.append(target)
                transitions.append(Transition(names[failed, unit], frozenset(failing), names[target], claims))
    automaton = RecoveryAutomaton("q0", tuple(names.values()), tuple(transitions))
    return Controller(automaton, frozenset(read), frozenset([gate.name]))
