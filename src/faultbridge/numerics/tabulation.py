"""The decision diagram of a few leaves, from their truth table. That takes less time than importing OxiDD."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from faultbridge.numerics.diagram import FALSE_NODE, TRUE_NODE, Diagram
from faultbridge.numerics.logic import Key, Logic

_MOST_LEAVES = 12


def tabulated_diagram(logic: Logic) -> Diagram | None:
    """Return the diagram, or None if the logic has too many leaves for a truth table."""
    keys = logic.bottom_up()
    leaves = [key for key in keys if key not in logic.nodes]
    if len(leaves) > _MOST_LEAVES:
        return None
    return _folded(_truth_table(logic, keys, leaves), leaves)


def _truth_table(logic: Logic, bottom_up: Sequence[Key], leaves: Sequence[Key]) -> list[int]:
    """Return the top's value, 0 or 1, in each row. A row's number has a bit for each leaf, and the last is lowest."""
    rows = np.arange(1 << len(leaves))
    columns = {leaf: (rows >> bit) & 1 for bit, leaf in enumerate(reversed(leaves))}
    for key in bottom_up:
        node = logic.nodes.get(key)
        if node is None:
            continue
        count = np.zeros_like(rows)
        for child in node.inputs:
            count += columns[child]
        holding = node.holding_range
        holds = (holding.start <= count) & (count < holding.stop)
        columns[key] = holds.astype(rows.dtype)
    values: list[int] = columns[logic.top].tolist()
    return values


def _folded(truth_table: list[int], leaves: Sequence[Key]) -> Diagram:
    """Halve the table once for each leaf, from the last. Two neighbouring rows differ in just that leaf."""
    bottom = len(leaves)
    nodes = [(bottom, FALSE_NODE, FALSE_NODE), (bottom, TRUE_NODE, TRUE_NODE)]  # level, high and low
    remaining = truth_table  # its values are the numbers of the two terminals
    for level in reversed(range(len(leaves))):
        numbers: dict[tuple[int, int], int] = {}  # of this level's nodes, by their children
        halved = []
        for low, high in zip(remaining[::2], remaining[1::2], strict=True):
            if high == low:  # the leaf makes no difference here
                halved.append(low)
                continue
            if (high, low) not in numbers:
                numbers[high, low] = len(nodes)
                nodes.append((level, high, low))
            halved.append(numbers[high, low])
        remaining = halved
    levels, highs, lows = np.array(nodes).T
    return Diagram(leaves, levels, highs, lows, root=remaining[0])
