"""Count and list the minimal cut sets of a tree from those of its modules, without writing them all out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np

from faultbridge.analysis.cutsets.families import EMPTY_SET, Family
from faultbridge.analysis.cutsets.search import FoundSet, LayeredFamily, Search
from faultbridge.analysis.structure.blocks import Block, by_leaf, independent_leaf
from faultbridge.analysis.structure.layers import layers_of
from faultbridge.analysis.structure.results import ListedBy
from faultbridge.numerics.logic import Key


def layered_families(families: Sequence[Family], blocks: Sequence[Block]) -> dict[Key, LayeredFamily]:
    """Return the cut sets that can occur, for each module. `blocks` has the possible outcomes of the leaves."""
    subsets = [_subsets_that_can_fail(block) for block in blocks]
    modules_as_leaves = [module_as_leaf(family.top) for family in families]
    block_of_leaf = by_leaf(subsets + modules_as_leaves)
    return {family.top: layered(family, block_of_leaf) for family in families}


def layered(family: Family, block_of_leaf: Mapping[Key, Block]) -> LayeredFamily:
    layers = layers_of(family.sets, block_of_leaf, zero_suppressed=True)
    return LayeredFamily(family.sets.root, len(family.sets.level), layers)


def module_as_leaf(top: Key) -> Block:
    """The probabilities are never read, since the module's own cut sets take its place."""
    return independent_leaf(top, failed=1.0, working=1.0)


class TreeCutSets:
    """The minimal cut sets of a tree. A module among the leaves stands for any one of its own cut sets.

    `modules` has each module after those that it reads.
    """

    def __init__(self, modules: Mapping[Key, LayeredFamily]) -> None:
        self._top = list(modules)[-1]
        self._modules = modules
        self.by_order = self._count_by_order()

    def first(self, limit: int, by: ListedBy, max_order: int | None) -> list[FoundSet]:
        """Return the first cut sets. Among those of one order, the likelier come first."""
        return list(islice(self.at_least(limit, by, max_order), limit))

    def at_least(self, enough: int, by: ListedBy, max_order: int | None) -> Iterator[FoundSet]:
        """Yield the cut sets in the same way. By order, it ends with the order that makes them enough."""
        orders = [order for order in self.by_order if max_order is None or order <= max_order]
        if not orders or not enough:
            return iter(())
        if by == "order":
            orders = self._lowest_orders(orders, enough)
            search = Search(self._modules, highest_order=orders[-1])
            return chain.from_iterable(search.likeliest(self._top, [order]) for order in orders)
        if len(orders) < len(self.by_order):
            return Search(self._modules, highest_order=orders[-1]).likeliest(self._top, orders)
        return Search(self._modules, highest_order=None).likeliest(self._top, [0])

    def _lowest_orders(self, orders: Sequence[int], enough: int) -> list[int]:
        """Return as few of the orders as have enough cut sets between them."""
        lowest = []
        for order in orders:
            lowest.append(order)
            enough -= self.by_order[order]
            if enough <= 0:
                break
        return lowest

    def _count_by_order(self) -> dict[int, int]:
        """Return the coefficients of the polynomial that has a term x^order for each cut set.

        Its value at a large enough power of two has the coefficients as its digits: at x = 1000, for instance,
        3 x^2 + 12 x is 3,012,000. So Python's long integers do all the arithmetic of polynomials.
        """
        total = self._polynomial_at(bits=0)
        digit_bits = total.bit_length()  # no coefficient exceeds the total
        digit_mask = (1 << digit_bits) - 1
        digits = self._polynomial_at(digit_bits)

        counts = {}
        order = 0
        while digits:
            if digits & digit_mask:
                counts[order] = digits & digit_mask
            digits >>= digit_bits
            order += 1
        return counts

    def _polynomial_at(self, bits: int) -> int:
        """Return the sum over all cut sets of x^order, for x = 2^bits."""
        module_values: dict[Key, int] = {}
        for top, module in self._modules.items():
            node_values = np.zeros(module.size, dtype=object)
            node_values[EMPTY_SET] = 1
            for layer in module.layers:
                leaf = layer.block.leaves[0]
                if leaf in module_values:
                    weights = [1, module_values.pop(leaf)]
                else:
                    weights = [1 << (bits * subset.bit_count()) for subset in layer.block.outcomes]
                node_values[layer.nodes] = np.array(weights, dtype=object) @ node_values[layer.exits]
            module_values[top] = int(node_values[module.root])
        return module_values[self._top]


def _subsets_that_can_fail(block: Block) -> Block:
    """Return the sets of a block's leaves that can all fail, each with the probability that they all have.

    A cut set says nothing of the leaves that it lacks, so these probabilities do not sum to 1.
    """
    if block.is_binary:
        return independent_leaf(block.leaves[0], failed=block.probabilities[1], working=1.0)
    outcomes = np.array(block.outcomes)
    subsets = [0]
    probabilities = [1.0]
    for subset in range(1, 1 << len(block.leaves)):
        covering = (outcomes & subset) == subset
        if covering.any():
            subsets.append(subset)
            probabilities.append(block.probabilities[covering].sum())
    return Block(block.leaves, subsets, np.array(probabilities))
