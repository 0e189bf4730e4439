"""Both ways to a decision diagram, and the formulas for single gates, against a sum over the truth table."""

import itertools
import math
import random

import numpy as np
import pytest
from common import close

from faultbridge.backends.bdd.building import build_diagram, build_in_steady_order
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.backends.bdd.orders import leaf_orders
from faultbridge.numerics.logic import Logic, Node
from faultbridge.numerics.tabulation import tabulated_diagram
from faultbridge.support.errors import LimitError

RULES = {
    "and": all,
    "or": any,
    "vot": lambda row: sum(row) > 1,
    "not": lambda row: not row[0],
    "xor": lambda row: sum(row) == 1,
}


def random_logic(draw, events):
    """Nine gates, each over the one before it and over two more of all that came earlier."""
    nodes = {}
    keys = list(events)
    for gate in range(9):
        kind = draw.choice(list(RULES))
        others = draw.sample(keys[:-1], 0 if kind == "not" else 2)
        nodes[gate] = Node(kind, (keys[-1], *others), threshold=2)
        keys.append(gate)
    return Logic(keys[-1], nodes)


def by_truth_table(logic, chances):
    """Return the probabilities that the top holds, and that it does not."""
    totals = {True: 0.0, False: 0.0}
    for row in itertools.product((False, True), repeat=len(chances)):
        holds = dict(zip(chances, row, strict=True))
        for key, node in logic.nodes.items():
            holds[key] = RULES[node.kind]([holds[child] for child in node.inputs])
        totals[holds[logic.top]] += math.prod(p if holds[event] else 1 - p for event, p in chances.items())
    return [totals[True], totals[False]]


def probabilities(evaluate, chances):
    leaves = {event: (np.array([p]), np.array([1 - p])) for event, p in chances.items()}
    holds, does_not = evaluate(leaves)
    return [holds[0], does_not[0]]


@pytest.mark.parametrize("seed", range(20))
def test_random_logic(seed):
    draw = random.Random(seed)
    chances = {f"E{number}": draw.random() for number in range(7)}
    logic = random_logic(draw, chances)
    expected = close(by_truth_table(logic, chances), 1e-12)
    assert probabilities(Evaluator(logic), chances) == expected
    for diagram in (tabulated_diagram(logic), build_diagram(logic), build_in_steady_order(logic)):
        assert probabilities(diagram.evaluate, chances) == expected
        assert all(sorted(order) == sorted(diagram.order) for order in leaf_orders(logic))


@pytest.mark.parametrize(
    ("kind", "width"), [("and", 4), ("or", 4), ("vot", 2), ("vot", 5), ("not", 1), ("xor", 1), ("xor", 4)]
)
def test_a_single_gate(kind, width):
    chances = {f"E{number}": 1 / (3 + number) for number in range(width)}
    logic = Logic("T", {"T": Node(kind, tuple(chances), threshold=2)})
    expected = close(by_truth_table(logic, chances), 1e-12)
    assert probabilities(Evaluator(logic), chances) == expected
    assert probabilities(build_diagram(logic).evaluate, chances) == expected


@pytest.mark.parametrize("ranked", [True, False])
def test_a_bad_order_gives_way_to_a_good_one(monkeypatch, ranked):
    """With all first events of the pairs on top, the diagram has 2^24 nodes. Pair by pair, it has 48."""
    pairs = [(f"A{number}", f"B{number}") for number in range(24)]
    nodes = {pair: Node("and", pair) for pair in pairs}
    logic = Logic("T", {**nodes, "T": Node("or", tuple(pairs))})
    good = [event for pair in pairs for event in pair]
    monkeypatch.setattr("faultbridge.backends.bdd.building.leaf_orders", lambda _: iter([sorted(good), good]))
    diagram = build_diagram(logic, 1 << 17, ranked=ranked)
    assert diagram.order == good
    assert probabilities(diagram.evaluate, dict.fromkeys(good, 0.5))[1] == close(0.75**24)


def test_a_lone_order_goes_on_to_a_larger_budget(monkeypatch):
    pairs = [(f"A{number}", f"B{number}") for number in range(16)]
    nodes = {pair: Node("and", pair) for pair in pairs}
    logic = Logic("T", {**nodes, "T": Node("or", tuple(pairs))})
    bad = sorted(event for pair in pairs for event in pair)
    monkeypatch.setattr("faultbridge.backends.bdd.building.leaf_orders", lambda _: iter([bad]))
    assert probabilities(build_diagram(logic).evaluate, dict.fromkeys(bad, 0.5))[1] == close(0.75**16)
    with pytest.raises(LimitError, match="over 65,536 nodes"):
        build_diagram(logic, 1 << 16)
