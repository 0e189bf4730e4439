"""Both ways to a decision diagram, against a sum over all rows of the truth table."""

import itertools
import math
import random

import numpy as np
import pytest
from common import close

from faultbridge.backends.bdd.building import build_diagram
from faultbridge.backends.bdd.orders import leaf_orders
from faultbridge.numerics.logic import Logic, Node
from faultbridge.numerics.tabulation import tabulated_diagram

RULES = {
    "and": all,
    "or": any,
    "vot": lambda row: sum(row) > 1,
    "not": lambda row: not row[0],
    "xor": lambda row: sum(row) == 1,
}


@pytest.mark.parametrize("seed", range(20))
def test_random_logic(seed):
    draw = random.Random(seed)
    chances = {f"E{number}": draw.random() for number in range(7)}
    nodes, keys = {}, list(chances)
    for top in range(9):
        kind = draw.choice(list(RULES))
        nodes[top] = Node(kind, (keys[-1], *draw.sample(keys[:-1], 0 if kind == "not" else 2)), 2)
        keys.append(top)
    expected = [0.0, 0.0]
    for row in itertools.product((False, True), repeat=len(chances)):
        holds = dict(zip(chances, row, strict=True))
        for key, node in nodes.items():
            holds[key] = RULES[node.kind]([holds[child] for child in node.inputs])
        expected[not holds[top]] += math.prod(p if holds[e] else 1 - p for e, p in chances.items())
    logic = Logic(top, nodes)
    leaves = {event: (np.array([p]), np.array([1 - p])) for event, p in chances.items()}
    for diagram in (tabulated_diagram(logic), build_diagram(logic)):
        assert [side[0] for side in diagram.evaluate(leaves)] == close(expected, 1e-12)
        assert all(sorted(order) == sorted(diagram.order) for order in leaf_orders(logic))
