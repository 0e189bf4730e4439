"""Seeded random trees in Galileo."""

import random

from analysis.simulation.random_trees import FEATURES, random_tree
from common import galileo

from faultbridge import InputError


class Sketch:
    def __init__(self, seed, priority=("pand", "por")):
        self.draw = random.Random(seed)
        self.priority = priority
        self.lines, self.events, self.static = [], [], []

    def event(self, dormancies=(0, 0.5, 1), rates=(0.5, 1, 1, 3)):
        self.events.append(name := f"E{len(self.events)}")
        self.static.append(name)
        self.lines.append(f'"{name}" lambda={self.draw.choice(rates)} dorm={self.draw.choice(dormancies)};')
        return name

    def gate(self, kind, inputs):
        name = f"G{len(self.lines)}"
        if kind in ("and", "or", "vot") and set(inputs) <= set(self.static):
            self.static.append(name)
        kind = f"{self.draw.randint(1, len(inputs))}of{len(inputs)}" if kind == "vot" else kind
        self.lines.append(f'"{name}" {kind} ' + " ".join(f'"{child}"' for child in inputs) + ";")
        return name

    def combined(self, inputs):
        return self.gate(self.draw.choice(["and", "and", "or", "or", "vot", *self.priority]), inputs)

    def unit(self, room):
        roll = self.draw.random()
        if roll < 0.7 or len(self.events) > room:
            return self.event()
        pair = [self.event(), self.event()]
        return self.gate("wsp", pair) if roll < 0.85 else self.combined(pair)

    def over(self, pool):
        """Put gates over the pool, some of which share inputs, and return the top."""
        loose = list(pool)
        for _ in range(self.draw.randint(0, 3)):
            inputs = self.draw.sample(pool, self.draw.randint(2, min(3, len(pool))))
            pool = [*pool, self.combined(inputs)]
            loose = [name for name in loose if name not in inputs] + pool[-1:]
        return self.combined(self.draw.sample(loose, len(loose))) if len(loose) > 1 else loose[0]

    def spares(self, room):
        draw = self.draw
        shared = [self.unit(room) for _ in range(draw.randint(1, 3))]
        return [
            self.gate("wsp", [self.unit(room), *draw.sample(shared, draw.randint(1, len(shared)))])
            for _ in range(2)
        ]

    def dependencies(self, triggers, kinds=("fdep",)):
        for _ in range(self.draw.choice([0, 0, 1, 2])):
            trigger = self.draw.choice(triggers)
            others = [event for event in self.events if event != trigger]
            self.gate(
                self.draw.choice(kinds),
                [trigger, *self.draw.sample(others, len(others))[: self.draw.randint(1, 2)]],
            )

    def text(self, top):
        return "\n".join([f'toplevel "{top}";', *self.lines]) + "\n"


def _valid(sketcher, seed):
    for attempt in range(100):
        text = sketcher(f"{seed}/{attempt}")
        try:
            warnings = galileo(text).warnings
        except InputError:
            continue
        if all("dialect" in warning.cause for warning in warnings):
            return text
    raise AssertionError("no valid tree")


def nddft_text(seed):
    """Shared and nested spares, priority gates and FDEPs: what the brute force takes."""

    def sketcher(seed):
        sketch = Sketch(seed, ("pand-incl", "pand-excl", "por-incl", "por-excl"))
        top = sketch.over([*sketch.spares(3), *(sketch.event() for _ in range(sketch.draw.randint(0, 2)))])
        if sketch.draw.random() < 0.6:  # so that failure is certain, and the MTTF decides
            top = sketch.gate("or", [top, sketch.event(rates=[0.1])])
        sketch.dependencies(sketch.static)
        return sketch.text(top)

    return _valid(sketcher, seed)


def storm_text(seed):
    """What Storm-DFT takes, without the cases that it is known to get wrong."""

    def sketcher(seed):
        sketch = Sketch(seed)
        draw = sketch.draw
        plain = [sketch.event() for _ in range(draw.randint(2, 4))]
        top = sketch.over([*plain, *(sketch.spares(5) if draw.random() < 0.6 else [])])
        sketch.dependencies(sketch.static, ("fdep", "fdep", "pdep=0.4"))
        if draw.random() < 0.3:
            sketch.gate(draw.choice(["seq", "mutex"]), draw.sample(plain, 2))
        return sketch.text(top)

    return _valid(sketcher, seed)


def mixed_tree(seed):
    """Any kinds of element, but no coin that a restriction could hold back from a NOT: `check` refuses that."""
    draw = random.Random(seed)
    features = [feature for feature in FEATURES if draw.random() < 0.55]
    if {"restrictions", "negation", "coins"} <= set(features):
        features.remove(draw.choice(["restrictions", "negation", "coins"]))
    return random_tree(seed, features)


def symmetric_text(seed):
    """Copies of one subsystem over a pool of identical spares: work for counting and sorting."""
    draw = random.Random(seed)
    pool = [f"S{n}" for n in range(draw.randint(1, 3))]
    lines = [f"{name} lambda=1 dorm={dormancy};" for dormancy in [draw.choice([0, 0.5])] for name in pool]
    kind, copies = draw.choice(["and", "or", "pand", "por"]), ["C0", "C1", "C2"]
    private, powered = draw.random() < 0.5, draw.choice([None, "A", "P"])
    for copy in copies:
        spares = pool if not private or copy == "C0" else [f"{copy}{name}" for name in pool]
        lines += [f"{name} lambda=1 dorm=0.5;" for name in spares if name not in pool]
        lines += [f"{copy} {kind} {copy}G {copy}O;", f"{copy}G wsp {copy}P {' '.join(spares)};"]
        lines += [f"{copy}O or {copy}A X;", f"{copy}P lambda=2 dorm=1;", f"{copy}A lambda=0.5 dorm=1;"]
    if powered:
        lines.append(f"D fdep X {' '.join(copy + powered for copy in copies)};")
    top = f"Top {draw.choice(['and', 'or', '2of3'])} {' '.join(copies)};"
    return "\n".join(["toplevel Top;", top, "X lambda=0.1 dorm=1;", *lines])


def clustered_text(seed):
    """Two groups of spare gates under static gates, with one output or several: work for the bounds of synthesis.

    Some break a condition for giving the gates their own spares, by a PAND, a trigger or a dormancy above 1.
    """
    draw = random.Random(seed)
    lines = []

    def event(name, dormancies=(1,)):
        lines.append(f"{name} lambda={draw.choice([0.2, 0.5, 1, 3])} dorm={draw.choice(dormancies)};")
        return name

    def gate(name, kind, inputs):
        lines.append(f"{name} {kind} {' '.join(inputs)};")
        return name

    spares = [event(f"S{n}", [0, 0.1, 0.6, 1, 1, 2]) for n in range(draw.choice([1, 1, 2]))]
    left = gate("G", "wsp", [event("A"), *spares])
    right = gate("H", "wsp", [event("B"), *draw.sample(spares, draw.randint(1, len(spares)))])
    own = gate("K", "wsp", [event("C"), event("U", [0.05, 0.3]), event("V", [0, 0.6])])
    if draw.random() < 0.7:
        left = gate("Left", draw.choice(["or", "or", "and", "pand-excl"]), [left, event("X")])
    if draw.random() < 0.15:
        gate("D", "fdep", [draw.choice(["A", "C"]), draw.choice(["S0", "B"])])
    if draw.random() < 0.3:
        gate("Top", "2of3", [left, right, own])
    else:
        first, second, third = draw.sample([left, right, own], 3) if seed % 3 == 0 else (left, right, own)
        pair = gate("Pair", draw.choice(["and", "and", "or"]), [first, second])
        gate("Top", draw.choice(["and", "or"]), [pair, third])
    return "\n".join(["toplevel Top;", *lines])
