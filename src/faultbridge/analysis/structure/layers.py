"""Walk a decision diagram block by block, so that the leaves of a block may depend on each other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from faultbridge.analysis.structure.structure import Block
from faultbridge.numerics.chain import Array
from faultbridge.numerics.diagram import Diagram, Index
from faultbridge.numerics.logic import Key


@dataclass(frozen=True, eq=False)
class Source:
    """The outcomes that a block can show, each with a bit for each failed leaf, and their probabilities."""

    block: Block
    outcomes: Sequence[int]
    chances: Array


def lone(key: Key, fails: float, survives: float) -> Source:
    return Source((key,), (0, 1), np.array([survives, fails]))


def by_leaf(sources: Iterable[Source]) -> dict[Key, Source]:
    return {key: source for source in sources for key in source.block}


@dataclass(frozen=True)
class Layer:
    """The nodes of one block. `exits` has a row for each outcome, with where it leads from each node."""

    source: Source
    nodes: slice
    exits: Index


def layers_of(diagram: Diagram, source_of: Callable[[Key], Source], *, sets: bool = False) -> list[Layer]:
    """Return the layers, lowest first. With `sets` the diagram is a ZBDD, and an outcome is a set."""
    levels = {key: level for level, key in enumerate(diagram.order)}
    result = []
    for source, group in groupby(diagram.layers, lambda layer: source_of(layer[0])):
        slices = [nodes for _, nodes in group]
        nodes = slice(slices[0].start, slices[-1].stop)
        if len(source.block) == 1:
            exits = np.stack([diagram.low[nodes], diagram.high[nodes]])[list(source.outcomes)]
        else:
            exits = np.tile(np.arange(nodes.start, nodes.stop), (len(source.outcomes), 1))
            for level, bit in sorted((levels.get(key, -1), bit) for bit, key in enumerate(source.block)):
                failed = np.array([[outcome >> bit & 1] for outcome in source.outcomes], dtype=bool)
                taken = np.where(failed, diagram.high[exits], diagram.low[exits])
                exits = np.where(diagram.level[exits] == level, taken, np.where(failed & sets, 0, exits))
        result.append(Layer(source, nodes, exits))
    return result


def chance_table(diagram: Diagram, layers: Sequence[Layer], terminal: int) -> Array:
    """Return for each node the probability of ending in the terminal."""
    table = np.zeros(len(diagram.level))
    table[terminal] = 1
    for layer in layers:
        table[layer.nodes] = layer.source.chances @ table[layer.exits]
    return table
