"""Seeded static trees, and their cut sets and importance from the truth table, in exact fractions."""

import math
import random
from fractions import Fraction
from itertools import combinations

from faultbridge.formats import parse_tree

ORDINARY = ["0.5", "0.1", "0.3", "0.01", "0.9"]
TINY = ["1e-30", "1e-90", "3e-12", "0.2", "0.5", "0.999999999999"]
EXTREME = [*ORDINARY, "0", "1"]


class StaticTree:
    """A *state* is a set of failed events. `failing` has the states in which the top event holds."""

    def __init__(self, seed, chances=ORDINARY, negation=False):
        draw = random.Random(seed)
        self.chances = {f"e{n}": draw.choice(chances) for n in range(draw.randint(3, 7))}
        self.gates = {}
        kinds = ["and", "and", "or", "or", "vot"]
        if negation:
            kinds += ["not", "xor"]
        loose = list(self.chances)  # what no gate reads yet
        while len(loose) > 1:
            kind = draw.choice(kinds)
            inputs = draw.sample(loose, 1 if kind == "not" else draw.randint(1, min(3, len(loose))))
            loose = [name for name in loose if name not in inputs] + [f"g{len(self.gates)}"]
            others = [name for name in (*self.chances, *self.gates) if name not in inputs]
            if kind != "not":
                inputs += draw.sample(others, min(len(others), draw.choice([0, 1, 1, 2])))
            self.gates[loose[-1]] = kind, inputs, draw.randint(1, len(inputs))
        self.top = loose[0]
        self.p = {name: Fraction(chance) for name, chance in self.chances.items()}
        self.states = [frozenset(c) for n in range(len(self.p) + 1) for c in combinations(self.p, n)]
        self.failing = [state for state in self.states if self._holds(state)]

    def load(self, laws=None, more=()):
        """Return the tree, with other `laws` for some events, and `more` lines under its gates."""
        lines = ["version: 1", f"top: {self.top}", "gates:"]
        for name, (kind, inputs, needed) in self.gates.items():
            threshold = f", threshold: {needed}" if kind == "vot" else ""
            lines.append(f"  {name}: {{type: {kind}, inputs: [{', '.join(inputs)}]{threshold}}}")
        laws = {name: f"probability: {p}" for name, p in self.chances.items()} | (laws or {})
        lines += [*more, "events:", *(f"  {name}: {{{law}}}" for name, law in laws.items())]
        return parse_tree("\n".join(lines), "yaml")

    def _holds(self, state):
        value = {name: name in state for name in self.p}
        for name, (kind, inputs, needed) in self.gates.items():
            n = sum(value[child] for child in inputs)
            rules = {"and": n == len(inputs), "or": n > 0, "vot": n >= needed, "not": n == 0, "xor": n == 1}
            value[name] = rules[kind]
        return value[self.top]

    @property
    def coherent(self):
        failing = set(self.failing)
        return all(state | {name} in failing for state in failing for name in self.p)

    def minimal(self):
        return [state for state in self.failing if not any(other < state for other in self.failing)]

    def cut_sets(self):
        """Return those that can occur, with their probabilities."""
        products = {state: math.prod(self.p[name] for name in state) for state in self.minimal()}
        return {state: p for state, p in products.items() if p}

    def probability(self, states=None, **fixed):
        """Return that of the states, or of the top event. `fixed` gives some events another probability."""
        p = self.p | fixed
        return sum(
            math.prod(p[name] if name in state else 1 - p[name] for name in p)
            for state in (self.failing if states is None else states)
        )

    def measures(self, name):
        top = self.probability()
        failed = self.probability(**{name: 1})
        working = self.probability(**{name: 0})
        own = [cut for cut in self.minimal() if name in cut]
        union = self.probability([state for state in self.states if any(cut <= state for cut in own)])
        return {
            "birnbaum": failed - working,
            "criticality": (top - working) / top if top else None,
            "fussell_vesely": union / top if top else None,
            "raw": _ratio(failed, top),
            "rrw": _ratio(top, working),
        }


def _ratio(above, below):
    if below:
        return Fraction(above) / below
    return math.inf if above else None
