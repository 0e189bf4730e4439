"""Seeded random trees with every kind of element.

Tests all over the suite choose their seeds for the trees that they give, so keep the order of the draws.
"""

import random

from analysis.simulation.sampling import fdep, gate

from faultbridge import InputError
from faultbridge.formats import parse_tree

PLAIN = ["and", "or", "vot", "pand", "por"]
FEATURES = ["spares", "dependencies", "restrictions", "negation", "coins"]


def random_tree(seed, features=None):
    """Return a valid tree and its YAML text. Without `features`, the seed picks some."""
    draw = random.Random(seed)
    if features is None:
        features = [feature for feature in FEATURES if draw.random() < 0.55]
    while True:
        text = _Drawing(draw, features).text()
        try:
            return parse_tree(text, "yaml"), text
        except InputError:  # such as spare modules that overlap
            continue


def galileo_text(tree):
    """Write a tree without coins or NOT as Galileo, leaving open all that a dialect decides."""
    lines = [f"toplevel {tree.top};"]
    for each in tree.gates:
        names = {"vot": f"{each.threshold}of{len(each.inputs)}", "spare": "wsp", "inhibit": "and"}
        lines.append(f"{each.name} {names.get(each.kind, each.kind)} {' '.join(each.inputs)};")
    for each in tree.dependencies:
        kind = "fdep" if float(each.probability) == 1 else f"pdep={float(each.probability)}"
        lines.append(f"{each.name} {kind} {each.trigger} {' '.join(each.dependents)};")
    lines += [f"{each.name} lambda={float(each.law.rate)};" for each in tree.events]
    return "\n".join(lines)


class _Drawing:
    """One attempt at a tree. `events` and `gates` hold the YAML entry of each element."""

    def __init__(self, draw, features):
        self.draw = draw
        self.features = features
        self.events = {}
        self.gates = {}
        self.kinds = [*PLAIN, "inhibit"]
        if "negation" in features:
            self.kinds += ["not", "xor"]

    def text(self):
        top = self.top_over(self.lowest_elements())
        elements = [*self.events, *self.gates]
        if "dependencies" in self.features:
            self.add_dependencies(elements)
        else:
            self.draw.randint(1, 2)  # their number is drawn in any case
        if "restrictions" in self.features:
            self.add_restriction(elements)

        # The order of the gates in the file decides who claims first, so it is random too.
        gates = self.draw.sample(list(self.gates.items()), len(self.gates))
        lines = ["version: 1", f"top: {top}", "gates:"]
        lines += [f"  {name}: {{{entry}}}" for name, entry in gates]
        lines.append("events:")
        lines += [f"  {name}: {{{entry}}}" for name, entry in self.events.items()]
        return "\n".join(lines)

    def lowest_elements(self):
        """Return four events; or fewer, and two spare gates that compete for their spares."""
        if "spares" not in self.features:
            return [self.event() for _ in range(4)]
        events = [self.event() for _ in range(self.draw.randint(1, 2))]
        shared_units = [self.unit() for _ in range(self.draw.randint(1, 2))]
        return [*events, self.spare_gate(shared_units), self.spare_gate(shared_units)]

    def top_over(self, elements):
        """Add some gates over the elements, and then a top gate over all that no gate reads yet."""
        unread = list(elements)
        for _ in range(self.draw.randint(1, 3)):
            new_gate = self.gate_over_some(elements)
            elements.append(new_gate)
            unread = [name for name in unread if name not in self.gates[new_gate]]
            unread.append(new_gate)
        kind = self.draw.choice([kind for kind in self.kinds if kind not in ("not", "inhibit")])
        if len(unread) == 1:
            return unread[0]
        return self.gate(kind, self.draw.sample(unread, len(unread)))

    def add(self, entry):
        name = f"G{len(self.gates):02}"
        self.gates[name] = entry
        return name

    def event(self):
        name = f"E{len(self.events):02}"
        if "coins" in self.features and self.draw.random() < 0.3:
            self.events[name] = f"probability: {self.draw.choice([0.2, 0.5, 0.7])}"
            return name
        phases = ", phases: 2" if self.draw.random() < 0.1 else ""
        rate = self.draw.choice([0.5, 1, 2])
        dormancy = self.draw.choice([0, 0.5, 1])
        self.events[name] = f"rate: {rate}, dormancy: {dormancy}{phases}"
        return name

    def gate(self, kind, inputs):
        options = {}
        if kind == "vot":
            options["threshold"] = self.draw.randint(1, len(inputs))
        if kind in ("pand", "por"):
            options["inclusive"] = self.draw.random() < 0.5
        return self.add(gate(kind, *inputs, **options))

    def gate_over_some(self, elements):
        kind = self.draw.choice(self.kinds)
        fixed_counts = {"not": 1, "inhibit": 2}
        count = fixed_counts.get(kind) or self.draw.randint(2, min(3, len(elements)))
        return self.gate(kind, self.draw.sample(elements, count))

    def unit(self):
        """Return an event, or now and then a gate over two."""
        roll = self.draw.random()
        if roll < 0.7 or len(self.events) > 5:
            return self.event()
        pair = [self.event(), self.event()]
        return self.gate("spare", pair) if roll < 0.85 else self.gate_over_some(pair)

    def spare_gate(self, shared_units):
        primary = self.unit()
        spares = self.draw.sample(shared_units, self.draw.randint(1, len(shared_units)))
        return self.gate("spare", [primary, *spares])

    def mostly_events(self, elements, count):
        candidates = elements if self.draw.random() < 0.3 else list(self.events)
        return self.draw.sample(candidates, count)

    def add_dependencies(self, elements):
        for _ in range(self.draw.randint(1, 2)):
            trigger = self.draw.choice(elements)
            dependents = self.mostly_events(elements, self.draw.randint(1, 2))
            together = self.draw.random() < 0.5
            probability = self.draw.choice([None, 0.4])
            self.add(fdep(trigger, *dependents, together=together, probability=probability))

    def add_restriction(self, elements):
        kind = self.draw.choice(["seq", "mutex"])
        self.gate(kind, self.mostly_events(elements, self.draw.randint(2, 3)))
