"""Seeded random trees with every kind of element."""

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
    def __init__(self, draw, features):
        self.draw, self.features = draw, features
        self.events, self.gates = {}, {}
        self.kinds = PLAIN + ["inhibit"] + ["not", "xor"] * ("negation" in features)

    def text(self):
        draw = self.draw
        pool = [self.event() for _ in range(draw.randint(1, 2) if "spares" in self.features else 4)]
        if "spares" in self.features:
            shared = [self.unit() for _ in range(draw.randint(1, 2))]
            pool += [self.spare(shared) for _ in range(2)]
        loose = list(pool)
        for _ in range(draw.randint(1, 3)):
            pool.append(self.combine(pool))
            loose = [name for name in loose if name not in self.gates[pool[-1]]] + pool[-1:]
        kind = draw.choice([kind for kind in self.kinds if kind not in ("not", "inhibit")])
        top = self.add(self.entry(kind, draw.sample(loose, len(loose)))) if len(loose) > 1 else loose[0]
        self.tie([*self.events, *self.gates])
        gates = draw.sample(list(self.gates.items()), len(self.gates))
        lines = ["version: 1", f"top: {top}", "gates:", *(f"  {k}: {{{v}}}" for k, v in gates), "events:"]
        return "\n".join(lines + [f"  {k}: {{{v}}}" for k, v in self.events.items()])

    def add(self, entry):
        name = f"G{len(self.gates):02}"
        self.gates[name] = entry
        return name

    def event(self):
        draw, name = self.draw, f"E{len(self.events):02}"
        if "coins" in self.features and draw.random() < 0.3:
            self.events[name] = f"probability: {draw.choice([0.2, 0.5, 0.7])}"
        else:
            phases = ", phases: 2" if draw.random() < 0.1 else ""
            self.events[name] = (
                f"rate: {draw.choice([0.5, 1, 2])}, dormancy: {draw.choice([0, 0.5, 1])}{phases}"
            )
        return name

    def entry(self, kind, inputs):
        more = {"threshold": self.draw.randint(1, len(inputs))} if kind == "vot" else {}
        more |= {"inclusive": self.draw.random() < 0.5} if kind in ("pand", "por") else {}
        return gate(kind, *inputs, **more)

    def combine(self, pool):
        kind = self.draw.choice(self.kinds)
        count = {"not": 1, "inhibit": 2}.get(kind) or self.draw.randint(2, min(3, len(pool)))
        return self.add(self.entry(kind, self.draw.sample(pool, count)))

    def unit(self):
        roll = self.draw.random()
        if roll < 0.7 or len(self.events) > 5:
            return self.event()
        pair = [self.event(), self.event()]
        return self.add(gate("spare", *pair)) if roll < 0.85 else self.combine(pair)

    def spare(self, shared):
        return self.add(
            gate("spare", self.unit(), *self.draw.sample(shared, self.draw.randint(1, len(shared))))
        )

    def tie(self, elements):
        draw = self.draw

        def some(count):
            return draw.sample(elements if draw.random() < 0.3 else list(self.events), count)

        for _ in range(draw.randint(1, 2) * ("dependencies" in self.features)):
            trigger, dependents = draw.choice(elements), some(draw.randint(1, 2))
            self.add(
                fdep(trigger, *dependents, together=draw.random() < 0.5, probability=draw.choice([None, 0.4]))
            )
        if "restrictions" in self.features:
            self.add(gate(draw.choice(["seq", "mutex"]), *some(draw.randint(2, 3))))
