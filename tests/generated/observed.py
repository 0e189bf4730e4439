"""Random trees with observers, and random strategies on their reports.

`trees.py` has features that observers refuse, and its trees are too large for beliefs. So these are built apart.
"""

from faultbridge.formats import parse_tree
from faultbridge.model.observation import claimable_spares
from faultbridge.model.report_automaton import Answer, Reaction, Report, ReportAutomaton
from faultbridge.model.tree import Claim


class _Draft:
    def __init__(self, random, plain):
        self.random = random
        self.plain = plain
        self.lines = []
        self.events = []
        self.gates = []

    def event(self):
        pick = self.random.choice
        name = f"e{len(self.events)}"
        self.events.append(name)
        law = f"lambda={pick([1, 1, 2, 3, 0.5])} dorm={pick([0, 0, 0.5, 1])}"
        if not self.plain:
            law = pick([law] * 8 + [f"{law} phases=2", "prob=0.25"])
        self.lines.append(f"{name} {law};")
        return name

    def gate(self, kind, *inputs):
        name = f"g{len(self.gates)}"
        self.gates.append(name)
        self.lines.append(f"{name} {kind} {' '.join(inputs)};")
        return name

    def unit(self):
        if self.plain or len(self.events) > 3 or self.random.random() < 0.7:
            return self.event()
        kind = self.random.choice(["or", "and", "wsp", "wsp", "delay=0.5"])
        return self.gate(kind, self.event(), self.event())


def observed_tree(random, *, plain=False):
    """A `plain` tree has only what the brute-force oracle takes."""
    draft = _Draft(random, plain)
    pick = random.choice
    spares = [draft.unit() for _ in range(pick([1, 1, 2]))]
    branches = [draft.gate("wsp", draft.unit(), *spares)]
    if random.random() < 0.7:
        branches.append(
            draft.gate("wsp", draft.event(), pick(spares) if random.random() < 0.7 else draft.event())
        )
    if len(branches) == 1 or (len(draft.events) < 5 and random.random() < 0.3):
        is_ordered = not plain and random.random() < 0.4
        other = (
            draft.gate(pick(["pand-excl", "por-incl"]), draft.event(), draft.event()) if is_ordered else None
        )
        branches.append(other or draft.event())
    top = draft.gate(pick(["and", "or"] if plain else ["and", "or", "vot2"]), *branches)
    if not plain and random.random() < 0.3:
        top = draft.gate("delay=0.5", top)

    elements = [*draft.events, *draft.gates]
    if not plain and random.random() < 0.5:
        trigger, *dependents = random.sample(draft.events, 2) + random.sample(draft.gates, pick([0, 0, 1]))
        draft.lines.append(f"d {pick(['fdep', 'pdep=0.5'])} {trigger} {' '.join(dependents)};")
    for number in range(pick([1, 2])):
        watched = dict.fromkeys(
            pick([top, *branches, *branches, pick(elements)]) for _ in range(pick([1, 2]))
        )
        needs = pick(["", "", pick(elements)])
        draft.lines.append(f"o{number} observer {' '.join(watched)} obsRate={pick([0, 0, 2])} {needs};")
    text = "\n".join([f"toplevel {top};", *draft.lines])
    return text, parse_tree(text, "galileo")


def random_automaton(random, tree):
    """An automaton with two states that claims and frees without any sense, and so tries what no optimum does."""
    at_once = sorted({name for each in tree.observers if each.rate is None for name in each.watched})
    watched = sorted({name for each in tree.observers for name in each.watched})
    reports = [Report(frozenset([name])) for name in watched]
    reports += [Report(frozenset([name]), again=True) for name in at_once]
    if len(at_once) > 1:
        reports += [Report(frozenset(at_once), again) for again in (False, True)]
    claims = [Claim(gate, spare) for gate, spares in claimable_spares(tree).items() for spare in spares]

    transitions = []
    for state in "pq":
        for report in reports:
            frees = random.sample(claims, random.choice([0, 0, 1]))
            answer = Answer((random.choice(claims),) if random.random() < 0.8 else (), tuple(frees))
            transitions.append(Reaction(state, report, random.choice("pq"), answer))
    return ReportAutomaton("p", ("p", "q"), tuple(transitions), retries=random.choice([1, 2]))
