"""Count and list the minimal cut sets of a tree from those of its modules, without writing them all out."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, count, islice
from typing import Any

import numpy as np

from faultbridge.analysis.cutsets.families import Family
from faultbridge.analysis.structure.layers import Layer, Source, by_leaf, layers_of, lone
from faultbridge.analysis.structure.results import ListedBy
from faultbridge.numerics.chain import Array
from faultbridge.numerics.logic import Key

Found = tuple[list[Key], float]  # a cut set, and its probability
_List = tuple[Any, "_List"] | None  # linked, so that partial cut sets share their tails

# Costs are whole numbers, so that equal sums are equal and a search among ties goes straight down.
_COST_UNIT = 2.0**30
_COST_OF_ZERO = 2.0**43


def _subsets(source: Source) -> Source:
    """Return the sets of a block's leaves that can all fail, each with the probability that they all have."""
    outcomes = np.array(source.outcomes)
    within = {subset: outcomes & subset == subset for subset in range(1, 1 << len(source.block))}
    chances = {subset: source.chances[rows].sum() for subset, rows in within.items() if rows.any()}
    return Source(source.block, (0, *chances), np.array([1.0, *chances.values()]))


class CutSetFamily:
    """The cut sets that can occur. A module among the leaves stands for any one of its own cut sets."""

    def __init__(self, families: Sequence[Family], sources: Sequence[Source]) -> None:
        self._sets = {family.top: family.sets for family in families}
        self._top = families[-1].top
        steps = by_leaf([*map(_subsets, sources), *(lone(top, 1.0, 1.0) for top in self._sets)])
        self._layers = {
            top: layers_of(sets, steps.__getitem__, sets=True) for top, sets in self._sets.items()
        }
        self.by_order = self._counted()

    def _counted(self) -> dict[int, int]:
        """At a large enough power of two, the digits of the counting polynomial are its coefficients."""
        width = self._polynomial(0).bit_length()
        digits, counts = self._polynomial(width), {}
        for order in count():
            if not digits:
                break
            if number := digits & ((1 << width) - 1):
                counts[order] = number
            digits >>= width
        return counts

    def _polynomial(self, bits: int) -> int:
        """Return the sum over all cut sets of (2^bits)^order."""
        values: dict[Key, int] = {}
        for top, sets in self._sets.items():
            table = np.zeros(len(sets.level), dtype=object)
            table[1] = 1
            for layer in self._layers[top]:
                if layer.source.block[0] in values:
                    weights = [1, values.pop(layer.source.block[0])]
                else:
                    weights = [1 << bits * subset.bit_count() for subset in layer.source.outcomes]
                table[layer.nodes] = np.array(weights, dtype=object) @ table[layer.exits]
            values[top] = int(table[sets.root])
        return values[self._top]

    def first(self, limit: int, by: ListedBy, max_order: int | None) -> list[Found]:
        """Return the first cut sets. Among those of one order, the likelier come first."""
        orders = [order for order in self.by_order if max_order is None or order <= max_order]
        if not (orders and limit):
            return []
        search = _Search(self._layers, {top: sets.root for top, sets in self._sets.items()})
        if by == "probability":
            ceiling = None if len(orders) == len(self.by_order) else orders[-1]
            search.prepare(ceiling)
            return list(islice(search.cheapest(self._top, [0] if ceiling is None else orders), limit))
        totals = list(accumulate(self.by_order[order] for order in orders))
        orders = orders[: bisect_right(totals, limit - 1) + 1]
        search.prepare(orders[-1])
        return list(
            islice((found for order in orders for found in search.cheapest(self._top, [order])), limit)
        )


class _Search:
    """Best-first search. It knows the least cost from each node for each order, so it takes no wrong turn."""

    def __init__(self, layers: Mapping[Key, list[Layer]], roots: Mapping[Key, int]) -> None:
        self._layers, self._roots = layers, roots
        self._starts = {top: [layer.nodes.start for layer in own] for top, own in layers.items()}
        self._least: dict[Key, Array] = {}
        self._counting = False

    def prepare(self, ceiling: int | None) -> None:
        """Tabulate the least costs for the orders up to `ceiling`. Without one, all sets count as order 0."""
        self._counting = ceiling is not None
        width = (ceiling or 0) + 1
        for top, layers in self._layers.items():
            least = np.full((layers[-1].nodes.stop if layers else 2, width), math.inf)
            least[1, 0] = 0
            for layer in layers:
                here = least[layer.nodes]
                for row, order, cost in self._steps(layer):
                    if order < width:
                        onward = least[layer.exits[row], : width - order] + cost
                        np.minimum(here[:, order:], onward, out=here[:, order:])
            self._least[top] = least

    def _steps(self, layer: Layer) -> Iterator[tuple[int, int, float]]:
        """Yield each way through a layer: its row of exits, the order that it adds, and its least cost."""
        source = layer.source
        if (module := source.block[0]) in self._least:
            yield 0, 0, 0.0
            for order, cost in enumerate(self._least[module][self._roots[module]].tolist()):
                if cost < math.inf:
                    yield 1, order, cost
            return
        for row, (subset, chance) in enumerate(zip(source.outcomes, source.chances.tolist(), strict=True)):
            cost = float(round(-math.log(chance) * _COST_UNIT)) if chance else _COST_OF_ZERO
            yield row, subset.bit_count() * self._counting, cost

    def cheapest(self, top: Key, orders: Sequence[int]) -> Iterator[Found]:
        """Yield the sets of these orders. A partial set has a list of (module, node, order) still to walk."""
        newest = count(0, -1)
        root = self._roots[top]
        heap: list[tuple[float, int, _List, _List]] = [
            (self._least[top][root, order], next(newest), ((top, root, order), None), None)
            for order in orders
        ]
        heapq.heapify(heap)
        while heap:
            total, _, waiting, chosen = heapq.heappop(heap)
            while waiting is not None and waiting[0][1] == 1:
                waiting = waiting[1]
            if waiting is None:
                yield _written_out(chosen)
                continue
            (module, node, order), rest = waiting
            least = self._least[module]
            layer = self._layers[module][bisect_right(self._starts[module], node) - 1]
            inner = layer.source.block[0]
            for row, added, cost in self._steps(layer):
                target = int(layer.exits[row, node - layer.nodes.start])
                if added > order or least[target, order - added] == math.inf:
                    continue
                onward: _List = (module, target, order - added), rest
                taken = chosen
                if row and inner in self._roots:
                    onward = (inner, self._roots[inner], added), onward
                elif row:
                    taken = (layer.source, row), chosen
                detour = cost + least[target, order - added] - least[node, order]
                heapq.heappush(heap, (total + detour, next(newest), onward, taken))


def _written_out(chosen: _List) -> Found:
    keys: list[Key] = []
    probability = 1.0
    while chosen is not None:
        (source, row), chosen = chosen
        keys += [key for bit, key in enumerate(source.block) if source.outcomes[row] >> bit & 1]
        probability *= float(source.chances[row])
    return keys, probability
