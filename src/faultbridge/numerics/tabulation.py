"""The decision diagram of a few leaves, from their truth table. That takes less time than importing OxiDD."""

from __future__ import annotations

import numpy as np

from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Logic

_MOST_LEAVES = 12


def tabulated_diagram(logic: Logic) -> Diagram | None:
    keys = logic.bottom_up()
    order = [key for key in keys if key not in logic.nodes]
    if len(order) > _MOST_LEAVES:
        return None
    rows = np.arange(1 << len(order))
    columns = {key: rows >> position & 1 for position, key in enumerate(reversed(order))}
    for key in keys:
        if node := logic.nodes.get(key):
            holding = sum((columns[child] for child in node.inputs), np.zeros_like(rows))
            needed = {"and": len(node.inputs), "or": 1}.get(node.kind, node.threshold)
            exact = {"not": 0, "xor": 1}.get(node.kind)
            columns[key] = (holding >= needed if exact is None else holding == exact).astype(rows.dtype)
    nodes = [(len(order), 0, 0), (len(order), 1, 1)]
    layer: list[int] = columns[logic.top].tolist()
    for depth in reversed(range(len(order))):
        pairs = list(zip(layer[1::2], layer[::2], strict=True))
        fresh = dict.fromkeys(pair for pair in pairs if pair[0] != pair[1])
        numbers = {pair: len(nodes) + position for position, pair in enumerate(fresh)}
        nodes += [(depth, *pair) for pair in fresh]
        layer = [numbers.get(pair, pair[0]) for pair in pairs]
    level, high, low = np.array(nodes).T
    return Diagram(order, level, high, low, layer[0])
