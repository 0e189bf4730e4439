"""Write out the likeliest cut sets of a tree, by a best-first search through the diagrams of its modules.

The *cost* of a cut set is -log of its probability, so costs add up along a path, and the likeliest set is the
cheapest path. The search first tabulates the least cost from each node to the end. With that it knows what each
partial set will cost at best, so it finishes the sets in the order of their cost and takes no wrong turn.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.cutsets.families import EMPTY_SET
from faultbridge.analysis.structure.blocks import Block, failed_leaves
from faultbridge.analysis.structure.layers import Layer
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.logic import Key

# Costs are whole numbers, so that equal sums are equal and a search among ties goes straight down.
_COST_UNIT = 2.0**30
_COST_OF_ZERO = 2.0**43  # for a probability of 0: dearer than that of the smallest float

# The rows of a layer's exits.
_NOTHING_TAKEN = 0  # the first subset of each block is the empty one
_MODULE_TAKEN = 1


class LayeredFamily(NamedTuple):
    """A module's cut sets. The outcomes of each layer are the subsets of its block that a cut set can have."""

    root: int
    size: int  # the number of nodes
    layers: list[Layer]


class FoundSet(NamedTuple):
    leaves: list[Key]
    probability: float


class _Way(NamedTuple):
    """One way through a layer."""

    row: int  # of the layer's exits
    order: int  # how many leaves it adds to the set
    cost: float  # the least that they can cost


class _Branch(NamedTuple):
    """A way through a layer, from one of its nodes."""

    block: Block
    way: _Way
    target: int  # the node that it leads to
    detour: float  # how much more the cheapest set costs this way than the best way


class _Walk(NamedTuple):
    """A path that is still to be walked, from a node to the end of its module, gathering `order` leaves.

    Walks and choices are linked lists, so that partial sets share their tails.
    """

    module: Key
    node: int
    order: int
    then: _Walk | None


class _Choice(NamedTuple):
    """A subset of a block that is part of the set."""

    block: Block
    row: int
    earlier: _Choice | None


class _PartialSet(NamedTuple):
    """An entry of the heap. Of two with the same cost the newer comes first, so that one gets finished."""

    least_cost: float
    age: int
    walk: _Walk | None
    choice: _Choice | None


class Search:
    """Finds sets of up to `highest_order` leaves. Without that, it ignores orders: every set has order 0.

    `modules` has each module after those that it reads.
    """

    def __init__(self, modules: Mapping[Key, LayeredFamily], highest_order: int | None) -> None:
        self._modules = modules
        self._counts_leaves = highest_order is not None
        self._known_branches: dict[tuple[Key, int, int], list[_Branch]] = {}  # many sets pass the same nodes
        self._layer_starts: dict[Key, list[int]] = {}
        self._least_costs: dict[Key, Array] = {}  # for each module: by node, and by the order still to gather
        for top, module in modules.items():
            self._layer_starts[top] = [layer.nodes.start for layer in module.layers]
            self._least_costs[top] = self._tabulate(module, order_count=(highest_order or 0) + 1)

    def likeliest(self, top: Key, orders: Sequence[int]) -> Iterator[FoundSet]:
        """Yield the module's sets of these orders, the likeliest first."""
        ages = count(0, -1)
        root = self._modules[top].root
        heap = []
        for order in orders:
            walk = _Walk(top, root, order, then=None)
            heap.append(_PartialSet(self._least_costs[top][root, order], next(ages), walk, choice=None))
        heapq.heapify(heap)

        while heap:
            partial = heapq.heappop(heap)
            unfinished = _first_unfinished(partial.walk)
            if unfinished is None:
                yield _written_out(partial.choice)
                continue
            for extended in self._extensions(partial, unfinished, ages):
                heapq.heappush(heap, extended)

    def _tabulate(self, module: LayeredFamily, order_count: int) -> Array:
        """Return the least cost from each node for each order; infinity where there is no such set."""
        least = np.full((module.size, order_count), math.inf)
        least[EMPTY_SET, 0] = 0
        for layer in module.layers:
            if order_count == 1 and layer.exits.shape[1] == 1:
                # A wide gate has a layer of one node for each input, and arrays of one entry are slow.
                targets = layer.exits[:, 0].tolist()
                costs = [
                    least.item(targets[way.row], 0) + way.cost for way in self._ways(layer) if not way.order
                ]
                least[layer.nodes.start, 0] = min(costs, default=math.inf)
                continue
            for row, order, cost in self._ways(layer):
                if order < order_count:
                    this_way = least[layer.exits[row], : order_count - order] + cost
                    best_so_far = least[layer.nodes, order:]
                    np.minimum(best_so_far, this_way, out=best_so_far)
        return least

    def _ways(self, layer: Layer) -> Iterator[_Way]:
        block = layer.block
        leaf = block.leaves[0]
        if leaf in self._modules:
            yield _Way(_NOTHING_TAKEN, 0, 0.0)
            root = self._modules[leaf].root
            for order, cost in enumerate(self._least_costs[leaf][root].tolist()):
                if cost < math.inf:
                    yield _Way(_MODULE_TAKEN, order, cost)
            return
        for row, probability in enumerate(block.probabilities.tolist()):
            order = block.outcomes[row].bit_count() if self._counts_leaves else 0
            yield _Way(row, order, _cost(probability))

    def _branches(self, module: Key, node: int, order: int) -> list[_Branch]:
        """Return the ways through the node's layer after which a set of this order can still be finished."""
        least = self._least_costs[module]
        layer_number = bisect_right(self._layer_starts[module], node) - 1
        layer = self._modules[module].layers[layer_number]
        branches = []
        for way in self._ways(layer):
            target = int(layer.exits[way.row, node - layer.nodes.start])
            order_left = order - way.order
            if order_left < 0 or least[target, order_left] == math.inf:
                continue
            detour = way.cost + least[target, order_left] - least[node, order]
            branches.append(_Branch(layer.block, way, target, float(detour)))
        return branches

    def _extensions(self, partial: _PartialSet, walk: _Walk, ages: Iterator[int]) -> Iterator[_PartialSet]:
        """Take the walk through its next layer, in each way that can still give a set."""
        place = walk.module, walk.node, walk.order
        if place not in self._known_branches:
            self._known_branches[place] = self._branches(*place)

        for block, way, target, detour in self._known_branches[place]:
            onward = _Walk(walk.module, target, walk.order - way.order, walk.then)
            choice = partial.choice
            if way.row != _NOTHING_TAKEN:
                leaf = block.leaves[0]
                if leaf in self._modules:
                    onward = _Walk(leaf, self._modules[leaf].root, way.order, then=onward)
                else:
                    choice = _Choice(block, way.row, earlier=choice)
            yield _PartialSet(partial.least_cost + detour, next(ages), onward, choice)


def _cost(probability: float) -> float:
    if not probability:
        return _COST_OF_ZERO
    return float(round(-math.log(probability) * _COST_UNIT))


def _first_unfinished(walk: _Walk | None) -> _Walk | None:
    while walk is not None and walk.node == EMPTY_SET:
        walk = walk.then
    return walk


def _written_out(choice: _Choice | None) -> FoundSet:
    leaves: list[Key] = []
    probability = 1.0
    while choice is not None:
        block = choice.block
        leaves += failed_leaves(block.leaves, block.outcomes[choice.row])
        probability *= float(block.probabilities[choice.row])
        choice = choice.earlier
    return FoundSet(leaves, probability)
