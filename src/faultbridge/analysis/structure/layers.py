"""Walk a decision diagram block by block, so that the leaves of a block may depend on each other.

The usual walk decides one leaf at each node, and needs the leaves to be independent. Here the leaves of a block
have neighbouring levels, which form one *layer*. One outcome of the block decides all of them, and so leads
from each node of the layer to a node below it. Blocks are independent, so probabilities multiply as usual.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from faultbridge.analysis.structure.blocks import Block, has_failed
from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key

# The two terminal nodes of every diagram.
FALSE_NODE = 0
TRUE_NODE = 1

_NO_LEVEL = -1  # of a leaf that the diagram does not mention


@dataclass(frozen=True)
class Layer:
    """The nodes of one block. `exits` has a row for each outcome, with where it leads from each node."""

    block: Block
    nodes: slice
    exits: Indices


def layers_of(diagram: Diagram, blocks: Mapping[Key, Block], *, zero_suppressed: bool = False) -> list[Layer]:
    """Return the layers, lowest first. `blocks` has the block of each leaf.

    A zero-suppressed diagram stands for a family of sets, and an outcome is then a set of the block's leaves.
    """
    levels = {leaf: level for level, leaf in enumerate(diagram.order)}
    nodes_of_leaf = dict(diagram.layers)
    branches = np.array([diagram.low, diagram.high])
    layers = []
    for block, group in groupby(nodes_of_leaf, blocks.__getitem__):
        leaves = list(group)
        nodes = slice(nodes_of_leaf[leaves[0]].start, nodes_of_leaf[leaves[-1]].stop)
        if len(block.leaves) == 1:
            exits = branches[:, nodes] if block.is_binary else branches[list(block.outcomes), nodes]
        else:
            exits = _joint_exits(diagram, block, nodes, levels, zero_suppressed)
        layers.append(Layer(block, nodes, exits))
    return layers


def _joint_exits(
    diagram: Diagram, block: Block, nodes: slice, levels: Mapping[Key, int], zero_suppressed: bool
) -> Indices:
    """Follow each outcome from each node, through the levels of the block from the top down."""
    reached = np.tile(np.arange(nodes.start, nodes.stop), (len(block.outcomes), 1))
    top_down = sorted((levels.get(leaf, _NO_LEVEL), position) for position, leaf in enumerate(block.leaves))
    for level, position in top_down:
        failed = np.array([[has_failed(outcome, position)] for outcome in block.outcomes])
        if_tested = np.where(failed, diagram.high[reached], diagram.low[reached])
        # Where a path skips a leaf, an ordinary diagram does not care, and a zero-suppressed one lacks the leaf.
        if_skipped = np.where(failed, FALSE_NODE, reached) if zero_suppressed else reached
        reached = np.where(diagram.level[reached] == level, if_tested, if_skipped)
    return reached


def probability_table(diagram: Diagram, layers: Sequence[Layer], terminal: int) -> Array:
    """Return for each node the probability of ending in the terminal."""
    table = np.zeros(len(diagram.level))
    table[terminal] = 1
    for layer in layers:
        table[layer.nodes] = layer.block.probabilities @ table[layer.exits]
    return table
