"""Find the swaps of identical subtrees that leave a net as it is."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from itertools import combinations, pairwise

from faultbridge.model.net import Net
from faultbridge.model.tree import Dependency, Event, Gate
from faultbridge.support.graph import Partition

Swap = dict[str, str]  # an involution, without its fixed points

_ALL_PAIRS_UP_TO = 8  # siblings; among more, only neighbours are tried


def unordered(net: Net, name: str) -> bool:
    """Whether the order of an element's inputs means nothing."""
    if name in net.restrictions:
        return net.restrictions[name].kind == "mutex"
    return name in net.static


def signature(net: Net, name: str) -> Hashable:
    """All that matters of an element besides its links to others."""
    element = net.elements[name]
    if isinstance(element, Event):
        return (
            element.law,
            element.dormancy if name in net.owners or name in net.pools else None,
            net.pools.get(name),
        )
    if isinstance(element, Gate):
        return element.kind, element.threshold, element.inclusive, element.arguments
    return (element.probability, element.together) if isinstance(element, Dependency) else element.kind


class _Graph:
    """The net as a graph with coloured nodes and labelled edges."""

    def __init__(self, net: Net, pinned: Collection[str]) -> None:
        self.names = list(net.elements)
        self.index = {name: i for i, name in enumerate(self.names)}
        self.edges: list[list[tuple[int, int]]] = [[] for _ in self.names]
        for name in self.names:
            links = [(3 if unordered(net, name) else 4 + k, child) for k, child in enumerate(net.reads(name))]
            links += [(1, dependency) for dependency in net.dependencies_of.get(name, ())]
            links += [(2, unit) for unit in net.owners.get(name, ())]
            for label, other in links:
                self.edges[self.index[name]].append((label, self.index[other]))
                self.edges[self.index[other]].append((-label, self.index[name]))
        palette: dict[Hashable, int] = {}
        keys = [(signature(net, name), name if name in pinned else None) for name in self.names]
        (self.colours,) = self._refined([[palette.setdefault(key, len(palette)) for key in keys]])

    def _refined(self, colourings: list[list[int]]) -> list[list[int]]:
        """Split colours by their neighbours' colours until stable, in several colourings alike."""
        count = 0
        while True:
            palette: dict[Hashable, int] = {}
            colourings = [
                [
                    palette.setdefault(
                        (own, *sorted([(label, colours[j]) for label, j in links])), len(palette)
                    )
                    for own, links in zip(colours, self.edges, strict=True)
                ]
                for colours in colourings
            ]
            if len(palette) == count:
                return colourings
            count = len(palette)

    def swap(self, first: int, second: int) -> dict[int, int] | None:
        """Look for an automorphism that exchanges two nodes and moves as little else as it can."""
        left, right = list(self.colours), list(self.colours)
        while True:
            left[first] = right[second] = -1
            left[second] = right[first] = -2
            left, right = self._refined([left, right])
            if sorted(left) != sorted(right):
                return None
            cells: dict[int, tuple[list[int], list[int]]] = {colour: ([], []) for colour in left}
            for node in range(len(left)):
                cells[left[node]][0].append(node)
                cells[right[node]][1].append(node)
            moved = [(here, there) for here, there in cells.values() if here != there]
            guess = {a: b for here, there in moved for a, b in zip(here, there, strict=True) if a != b}
            if self._is_swap(guess):
                return guess
            undecided = next(((here, there) for here, there in moved if len(here) > 1), None)
            if undecided is None or undecided[0][0] == undecided[1][0]:
                return None
            first, second = undecided[0][0], undecided[1][0]

    def _is_swap(self, mapping: dict[int, int]) -> bool:
        return all(
            mapping.get(image) == node
            and self.colours[node] == self.colours[image]
            and sorted((label, mapping.get(j, j)) for label, j in self.edges[node])
            == sorted(self.edges[image])
            for node, image in mapping.items()
        )


def find_swaps(net: Net, pinned: Collection[str] = ()) -> list[Swap]:
    """Return verified automorphisms that exchange the inputs of a gate, smallest first.

    The outputs and the `pinned` elements stay in place.
    """
    graph = _Graph(net, {*net.outputs, *pinned})
    swaps: list[dict[int, int]] = []
    for name in reversed(net.bottom_up()):
        if not unordered(net, name):
            continue
        alike: dict[int, list[int]] = {}
        for node in sorted(graph.index[child] for child in net.reads(name)):
            alike.setdefault(graph.colours[node], []).append(node)
        for siblings in alike.values():
            swaps += _connecting_swaps(graph, siblings, swaps)
    swaps.sort(key=len)
    return [{graph.names[a]: graph.names[b] for a, b in swap.items()} for swap in swaps]


def _connecting_swaps(
    graph: _Graph, siblings: list[int], known: list[dict[int, int]]
) -> list[dict[int, int]]:
    """Return few and small swaps that, with the known ones, can sort the siblings."""
    linked: Partition[int] = Partition()
    for swap in known:
        for node in siblings:
            if swap.get(node) in siblings:
                linked.join(node, swap[node])
    found = {
        pair: graph.swap(*pair) for pair in pairwise(siblings) if linked.find(pair[0]) != linked.find(pair[1])
    }
    if len({len(swap or ()) for swap in found.values()}) > 1 and len(siblings) <= _ALL_PAIRS_UP_TO:
        found |= {pair: graph.swap(*pair) for pair in combinations(siblings, 2) if pair not in found}
    chosen = []
    candidates = [(pair, swap) for pair, swap in found.items() if swap]
    for (first, second), swap in sorted(candidates, key=lambda item: (len(item[1]), item[0][1] - item[0][0])):
        if linked.find(first) != linked.find(second):
            linked.join(first, second)
            chosen.append(swap)
    return chosen
