"""The minimal sets that make a monotone function hold, as a zero-suppressed diagram (ZBDD) that OxiDD works out.

At a node that tests the leaf x, a minimal set either is one of the low branch, or is x with a minimal set of the high
branch that contains none of those. In a monotone function, whatever makes the low branch hold does so for the high
branch too. So a minimal set of the high branch can contain one of the low branch only by being that very set, and the
plain difference of the two families will do.
"""

from __future__ import annotations

from faultbridge.backends.bdd.building import exported_inner
from faultbridge.backends.bdd.functions import LEAST_CAPACITY, rows
from faultbridge.backends.bdd.manager import OutOfNodes, new_family_manager
from faultbridge.numerics.diagram import Diagram

_ROOM_PER_NODE = 16  # of the function's diagram


def minimal_sets_of_monotone(diagram: Diagram) -> Diagram | None:
    """The function must not be constant. Returns None if the sets need more room than is usual."""
    manager = new_family_manager(LEAST_CAPACITY + _ROOM_PER_NODE * len(diagram.level))
    try:
        leaves = [manager.singleton(level) for level in manager.add_vars(len(diagram.order))]
        sets_of_node = [manager.empty(), manager.base()]  # no set, and the empty set
        for level, high, low in rows(diagram):
            lacking_leaf = sets_of_node[low]
            needing_leaf = lacking_leaf.imp_strict(
                sets_of_node[high]
            )  # those of the second that the first lacks
            sets_of_node.append(leaves[level].make_node(needing_leaf, lacking_leaf))
    except OutOfNodes:
        return None
    return exported_inner(sets_of_node[diagram.root], diagram.order)
