"""The minimal combinations of pieces that make a module hold, as a diagram with a layer for each cluster.

    T and G H;  G wsp A S;  H wsp B S;

To put each output's own cut sets in its place would be wrong: {A, B} can fail G, and it can fail H, but never both.
So a whole piece is chosen for each cluster, and its outcome leads through the module's decision diagram. This is
Rauzy's algorithm of `families`, with many ways out of a node: a piece is combined with the minimal ways to go on from
its outcome, except for those that would also do after one of its lesser outcomes.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.cutsets.basic.pieces import Outcomes, Piece
from faultbridge.analysis.cutsets.families import EMPTY_SET, FIRST_INNER_NODE, NO_SET
from faultbridge.analysis.cutsets.search import LayeredFamily
from faultbridge.analysis.structure.blocks import Block
from faultbridge.analysis.structure.layers import FALSE_NODE, TRUE_NODE, Layer
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import reachable

_MOST_STEPS = 3_000_000
_SPARE_FRAMES = 1000  # for the callers


class Source(NamedTuple):
    """A cluster, an independent event or a lower module, as the gates above it see it."""

    leaves: tuple[Key, ...]  # of the decision diagram; bit i of an outcome stands for leaf i
    pieces: Sequence[Piece]  # the empty one first
    block: Block  # with an outcome for each piece, which says what the piece adds to a cut set


class Walker:
    """Leads outcomes through a module's decision diagram. Its `groups` are the leaves of each source, top down."""

    def __init__(self, diagram: Diagram, group_of_leaf: Mapping[Key, tuple[Key, ...]]) -> None:
        self.root = diagram.root
        self._level, self._high, self._low = (
            diagram.level.tolist(),
            diagram.high.tolist(),
            diagram.low.tolist(),
        )
        tested = [leaf for leaf, _ in reversed(diagram.layers)]
        self.groups = [group for group, _ in groupby(tested, lambda leaf: group_of_leaf.get(leaf, (leaf,)))]

        places: dict[Key, tuple[int, int]] = {}  # of each leaf: its layer, and its position in the group
        for layer, group in enumerate(self.groups):
            places |= {leaf: (layer, position) for position, leaf in enumerate(group)}
        self._places = [places.get(leaf) for leaf in diagram.order]  # by level

    def layer(self, node: int) -> int:
        """Return the number of the group that the node tests. The terminals lie below all."""
        if node < FIRST_INNER_NODE:
            return len(self.groups)
        layer, _ = self._places[self._level[node]] or (0, 0)
        return layer

    def exits(self, nodes: frozenset[int], layer: int, outcomes: Outcomes) -> frozenset[int]:
        """Return where the outcomes of this layer's source lead from the nodes, short of the false terminal."""
        return frozenset([self.exit(node, layer, each) for node in nodes for each in outcomes]) - {FALSE_NODE}

    def exit(self, node: int, layer: int, outcome: int) -> int:
        while node >= FIRST_INNER_NODE:
            place = self._places[self._level[node]]
            if place is None or place[0] != layer:
                break
            node = self._high[node] if outcome >> place[1] & 1 else self._low[node]
        return node

    def holds_by(self, layer: int, outcome: int) -> bool:
        """Whether the module holds with this outcome of one source, and no other leaf failed."""
        node = self.root
        while node >= FIRST_INNER_NODE:
            here = self.layer(node)
            node = self.exit(node, here, outcome if here == layer else 0)
        return node == TRUE_NODE


class _Kind(NamedTuple):
    """Pieces with the same outcomes and lesser outcomes combine alike, so the diagram has one edge for them all."""

    outcomes: Outcomes
    lesser: Outcomes


class _Node(NamedTuple):
    layer: int
    children: tuple[int, ...]  # for each kind of piece, the empty one first


def minimal_combinations(walker: Walker, sources: Sequence[Source]) -> LayeredFamily:
    """`sources` has one for each of the walker's groups."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _SPARE_FRAMES + 4 * len(sources)))
    store = _Store(walker, sources)
    return store.as_family(store.minimal(frozenset([walker.root]) - {FALSE_NODE}))


class _Store:
    """Families of combinations, each known by the number of its root. A layer that a path skips adds no piece."""

    def __init__(self, walker: Walker, sources: Sequence[Source]) -> None:
        self._walker = walker
        self._sources = sources
        self._kinds = [list(dict.fromkeys(map(_kind, source.pieces))) for source in sources]
        terminal = _Node(len(sources), ())
        self._nodes = [terminal, terminal]
        self._numbers: dict[_Node, int] = {}
        self._minimal: dict[frozenset[int], int] = {}
        self._without: dict[tuple[int, int], int] = {}

    def minimal(self, goals: frozenset[int]) -> int:
        """Return the minimal combinations that lead from one of these nodes to true."""
        if not goals or TRUE_NODE in goals:
            return EMPTY_SET if goals else NO_SET
        if goals not in self._minimal:
            walker = self._walker
            layer = min(map(walker.layer, goals))
            children = []
            for outcomes, lesser in self._kinds[layer]:
                banned = walker.exits(goals, layer, lesser)
                family = self.minimal(walker.exits(goals, layer, outcomes) - banned)
                children.append(self._without_any(family, banned))
            self._minimal[goals] = self._node(layer, children)
        return self._minimal[goals]

    def _without_any(self, family: int, banned: frozenset[int]) -> int:
        for node in banned:
            family = self._without_one(family, node)
        return family

    def _without_one(self, family: int, banned: int) -> int:
        """Drop the combinations that lead from the banned node to true, as they are or with causes left out."""
        if family == NO_SET or banned == TRUE_NODE:
            return NO_SET
        key = family, banned
        if key in self._without:
            return self._without[key]
        if len(self._without) > _MOST_STEPS:
            raise LimitError(f"their decision diagram takes over {_MOST_STEPS:,} steps")

        node = self._nodes[family]
        layer = min(node.layer, self._walker.layer(banned))
        old_children = node.children if node.layer == layer else (family,)
        children = []
        for child, (outcomes, lesser) in zip(old_children, self._kinds[layer], strict=False):
            onward = self._walker.exits(frozenset([banned]), layer, outcomes | lesser)
            children.append(self._without_any(child, onward))
        self._without[key] = self._node(layer, children)
        return self._without[key]

    def _node(self, layer: int, children: list[int]) -> int:
        if not any(child != NO_SET for child in children[1:]):
            return children[0]
        node = _Node(layer, tuple(children))
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def as_family(self, root: int) -> LayeredFamily:
        """Return one family alone, with its nodes numbered from the lowest layer up, and an edge for each piece."""
        nodes = self._nodes
        used = reachable([NO_SET, EMPTY_SET, root], lambda number: nodes[number].children)
        kept = sorted(used, key=lambda number: (-nodes[number].layer, number))
        new_numbers = {number: new for new, number in enumerate(kept)}

        layers = []
        for layer, group in groupby(kept[FIRST_INNER_NODE:], lambda number: nodes[number].layer):
            numbers = list(group)
            by_kind = np.array([[new_numbers[child] for child in nodes[each].children] for each in numbers]).T
            rows = {kind: row for row, kind in enumerate(self._kinds[layer])}
            source = self._sources[layer]
            exits = by_kind[[rows[_kind(piece)] for piece in source.pieces]]
            first = new_numbers[numbers[0]]
            layers.append(Layer(source.block, slice(first, first + len(numbers)), exits))
        return LayeredFamily(new_numbers[root], len(kept), layers)


def _kind(piece: Piece) -> _Kind:
    return _Kind(piece.outcomes, piece.lesser)
