"""Trees to draw."""

import json
import random

from faultbridge.formats import parse_tree

AWKWARD = [
    "<script>document.title='run'</script>",
    '"><img src="x.png">',
    "a & b &amp; {{ 7 * 7 }} $x^2$ ]]> -->",
    "Überdruckventil 水泵故障",
    "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW",
]


def built(top, gates, events, **more):
    return parse_tree(
        json.dumps({"version": 1, "top": top, "gates": gates, "events": events, **more}), "yaml"
    )


def gate(kind, *inputs, **more):
    return {"type": kind, "inputs": list(inputs), **more}


def awkward():
    """A spare gate whose names and descriptions look like markup."""
    top, *units = AWKWARD
    events = {name: {"rate": 1 + n, "dormancy": 0, "description": top} for n, name in enumerate(units)}
    return built(top, {top: gate("spare", *units)}, events, description=AWKWARD[1])


def every_symbol():
    gates = {
        "Top": gate(
            "or", "Both", "Vote", "Guard", "Order", "Race", "Pumps", "One", description="All is lost."
        ),
        "Both": gate("and", "a", "Denial"),
        "Denial": gate("not", "house"),
        "Vote": gate("vot", "a", "b", "unknown", threshold=2),
        "Guard": gate("inhibit", "b", "if"),
        "Order": gate("pand", "c", "d", inclusive=True),
        "Race": gate("por", "d", "c", inclusive=False),
        "Pumps": gate("spare", "duty", "standby"),
        "One": gate("xor", "if", "house"),
        "Power": {"type": "fdep", "trigger": "a", "dependents": ["duty", "standby"]},
        "Surge": {"type": "pdep", "trigger": "b", "dependents": ["c"], "probability": 0.2},
        "Wear": gate("seq", "c", "d"),
        "Modes": gate("mutex", "a", "b"),
    }
    events = {name: {"rate": 0.001} for name in ("a", "b", "c", "d", "duty")} | {
        "standby": {"rate": 0.002, "dormancy": 0.1, "phases": 2, "description": "The standby pump seizes."},
        "house": {"probability": 1, "role": "external"},
        "if": {"probability": 0.3, "role": "conditioning"},
        "unknown": {"rate": 1e-5, "role": "undeveloped"},
    }
    return built("Top", gates, events)


def large(seed, size):
    """A static tree with shared gates and events, and some gates with dozens of inputs."""
    draw = random.Random(seed)
    events, gates, loose = {}, {}, []
    while len(events) + len(gates) < size:
        inputs = [loose.pop(draw.randrange(len(loose))) for _ in range(min(len(loose), draw.randint(0, 3)))]
        for _ in range(draw.choice([1, 1, 2, 2, 3, 3, 4, 25])):
            inputs.append(f"Valve {len(events)} fails to open")
            events[inputs[-1]] = {"probability": 0.01}
        if draw.random() < 0.2:
            inputs.append(draw.choice([*events, *gates]))
        loose.append(f"Train.{len(gates)}.lost")
        gates[loose[-1]] = gate(draw.choice(["and", "or"]), *dict.fromkeys(inputs))
    return built("Top", gates | {"Top": gate("or", *loose)}, events)
