"""From a diagram as arrays back to a Boolean function in OxiDD, to ask what arrays cannot answer."""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.backends.bdd.manager import OutOfNodes, reused_manager, variables
from faultbridge.numerics.diagram import Diagram
from faultbridge.support.errors import LimitError

LEAST_CAPACITY = 1 << 20  # nodes
_ROOM_PER_NODE = 4  # comparing two branches makes further nodes


def rows(diagram: Diagram, start: int = 2) -> Iterator[tuple[int, int, int]]:
    """Yield the level, the high child and the low child of each node from `start` on, lowest first."""
    levels = diagram.level[start:].tolist()
    highs = diagram.high[start:].tolist()
    lows = diagram.low[start:].tolist()
    return zip(levels, highs, lows, strict=True)


def is_monotone(diagram: Diagram) -> bool:
    """Whether no further failure can make the function stop holding.

    That is so if, at every node, the branch in which the leaf works implies the branch in which it has failed.
    """
    manager = reused_manager(max(LEAST_CAPACITY, _ROOM_PER_NODE * len(diagram.level)))
    functions = [manager.false(), manager.true()]  # by node
    try:
        leaves = variables(manager, len(diagram.order))
        for level, high, low in rows(diagram):
            if_failed, if_working = functions[high], functions[low]
            if not if_working.imp(if_failed).valid():
                return False
            functions.append(leaves[level].ite(if_failed, if_working))
    except OutOfNodes:
        raise LimitError("the decision diagram is too large to tell whether the tree is coherent") from None
    return True
