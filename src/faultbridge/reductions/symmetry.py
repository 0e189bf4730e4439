"""Find the swaps of identical subtrees that leave a net as it is.

    T and G H;  G pand A B;  H pand C D;

If A is like C and B is like D, the swap G-H, A-C, B-D maps the net onto itself. The state in which only A has
failed then has the same future as the one in which only C has, and the compiler keeps one of the two.

The search guesses a swap by colour refinement, as in tests for graph isomorphism, and may miss one. Each guess
is then verified edge by edge. Libraries such as nauty give generators of the whole group, but the compiler needs
small exchanges of siblings, by which it can sort.

It rests on `signature` listing all that matters of an element. It does not rest on permanence: a sorted
state has the same future, repairs included.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from faultbridge.model.net import Net
from faultbridge.model.tree import Crew, Dependency, Event, Gate, Inspection, RateDependency
from faultbridge.support.graph import Partition

# Each element that moves, with the element that it changes places with.
Swap = dict[str, str]
# The same for the nodes of a `_Graph`, which are numbers.
_NodeSwap = dict[int, int]
# The colour of each node. Nodes of different colours cannot change places.
_Colouring = list[int]

_ALL_PAIRS_UP_TO = 8  # siblings; among more, only neighbours are tried

# The labels of edges. Seen from its other end, an edge has the negative label.
_TO_DEPENDENCY = 1
_TO_OWNER = 2
_TO_FASTER_DEPENDENT = 3
_TO_UNORDERED_INPUT = 4
_TO_FIRST_INPUT = 5  # the second input has 6, and so on


def unordered(net: Net, name: str) -> bool:
    """Whether the order of an element's inputs means nothing."""
    if name in net.restrictions:
        return net.restrictions[name].kind == "mutex"
    return name in net.static or name in net.inspections


def signature(net: Net, name: str) -> Hashable:
    """Return all that matters of an element, besides its links to others."""
    element = net.elements[name]
    if isinstance(element, Event):
        can_be_dormant = name in net.owners or name in net.pools
        dormancy = element.dormancy if can_be_dormant else None
        return element.law, dormancy, net.pools.get(name), element.repair
    if isinstance(element, Gate):
        return element.kind, element.threshold, element.inclusive, element.arguments
    if isinstance(element, Dependency):
        return element.probability, element.together, element.common_cause
    if isinstance(element, RateDependency):
        return element.kind, element.factor
    if isinstance(element, Inspection):
        return element.kind, element.schedule
    if isinstance(element, Crew):
        return element.kind, element.size, element.preemptive
    return element.kind


def find_swaps(net: Net, pinned: Collection[str] = ()) -> list[Swap]:
    """Return verified swaps that exchange inputs of a gate, smallest first.

    The outputs and the `pinned` elements stay in place.
    """
    graph = _Graph(net, pinned={*net.outputs, *pinned, *_taking_turns(net)})
    swaps: list[_NodeSwap] = []
    for name in reversed(net.bottom_up()):
        if not unordered(net, name):
            continue
        inputs_by_colour: dict[int, list[int]] = {}
        for node in sorted(graph.nodes[child] for child in net.reads(name)):
            inputs_by_colour.setdefault(graph.colours[node], []).append(node)
        for siblings in inputs_by_colour.values():
            swaps += _connecting_swaps(graph, siblings, known=swaps)
    swaps.sort(key=len)
    return [graph.with_names(swap) for swap in swaps]


def _taking_turns(net: Net) -> set[str]:
    """Return the elements that their place in the file tells apart, which no edge shows.

    Under repair, the steps that take no time go in a fixed order. The coins do too, but they have all fallen before
    any state is sorted. An inspection at fixed times is known to the solver by its name.
    """
    if net.permanent:
        return set()
    dependents = [
        name for dependency in net.one_at_a_time for name in net.dependencies[dependency].dependents
    ]
    rivals = [gate for gates in net.claimants.values() if len(gates) > 1 for gate in gates]
    moving = net.upstream(*rivals) & net.spares.keys()
    return {*net.one_at_a_time, *dependents, *moving, *net.user_defined, *net.fixed_times}


class _Candidate(NamedTuple):
    """A swap, and the two siblings that it exchanges."""

    first: int
    second: int
    swap: _NodeSwap

    def cost(self) -> tuple[int, int]:
        """Small swaps are best, and among those the swaps of near neighbours."""
        return len(self.swap), self.second - self.first


def _connecting_swaps(graph: _Graph, siblings: list[int], known: list[_NodeSwap]) -> list[_NodeSwap]:
    """Return few and small swaps that, with the known ones, can sort the siblings.

    They form a cheapest spanning tree of the siblings, as in Kruskal's algorithm.
    """
    connected: Partition[int] = Partition()
    for swap in known:
        for node in siblings:
            if swap.get(node) in siblings:
                connected.join(node, swap[node])

    tried: dict[tuple[int, int], _NodeSwap] = {}
    for pair in pairwise(siblings):
        if not connected.together(*pair):
            tried[pair] = graph.find_swap(*pair)
    # If some neighbours have smaller swaps than others, the best partners may not be neighbours.
    sizes = {len(swap) for swap in tried.values()}
    if len(sizes) > 1 and len(siblings) <= _ALL_PAIRS_UP_TO:
        for pair in combinations(siblings, 2):
            if pair not in tried:
                tried[pair] = graph.find_swap(*pair)

    candidates = [_Candidate(*pair, swap) for pair, swap in tried.items() if swap]
    chosen = []
    for first, second, swap in sorted(candidates, key=_Candidate.cost):
        if not connected.together(first, second):
            connected.join(first, second)
            chosen.append(swap)
    return chosen


class _Cell(NamedTuple):
    """The nodes that have one colour before a swap, and those that have it after the swap."""

    before: list[int]
    after: list[int]


class _Graph:
    """The net as a graph with numbered, coloured nodes and labelled edges."""

    def __init__(self, net: Net, pinned: Collection[str]) -> None:
        self._names = list(net.elements)
        self.nodes = {name: node for node, name in enumerate(self._names)}

        # For each node: the label and the other end of each of its edges.
        self._edges: list[list[tuple[int, int]]] = [[] for _ in self._names]
        for name, node in self.nodes.items():
            for label, other in _links(net, name):
                self._edges[node].append((label, self.nodes[other]))
                self._edges[self.nodes[other]].append((-label, node))

        palette: dict[Hashable, int] = {}
        colours = []
        for name in self._names:
            identity = name if name in pinned else None  # a pinned element gets a colour of its own
            colours.append(palette.setdefault((signature(net, name), identity), len(palette)))
        (self.colours,) = self._refined(colours)

    def with_names(self, swap: _NodeSwap) -> Swap:
        return {self._names[node]: self._names[image] for node, image in swap.items()}

    def find_swap(self, first: int, second: int) -> _NodeSwap:
        """Return a swap that exchanges two nodes and moves as little else as it can, or an empty one.

        The two nodes get new colours, one way round before the swap and the other way round after it.
        Refinement spreads that difference to the nodes that must move along. Where it leaves a choice, two
        more nodes are paired in the same way.
        """
        before, after = list(self.colours), list(self.colours)
        while True:
            before[first] = after[second] = -1
            before[second] = after[first] = -2
            before, after = self._refined(before, after)
            if sorted(before) != sorted(after):
                return {}

            moved = _moved_cells(before, after)
            guess = _pair_in_order(moved)
            if self._is_swap(guess):
                return guess

            undecided = [cell for cell in moved if len(cell.before) > 1]
            if not undecided:
                return {}
            first, second = undecided[0].before[0], undecided[0].after[0]
            if first == second:
                return {}

    def _refined(self, *colourings: _Colouring) -> list[_Colouring]:
        """Split each colour by the colours of the neighbours, until nothing splits any more.

        The colourings share one palette, so that a colour means the same in all of them.
        """
        refined = list(colourings)
        colour_count = 0
        while True:
            palette: dict[Hashable, int] = {}
            refined = [self._split_once(colours, palette) for colours in refined]
            if len(palette) == colour_count:
                return refined
            colour_count = len(palette)

    def _split_once(self, colours: _Colouring, palette: dict[Hashable, int]) -> _Colouring:
        new_colours = []
        for colour, edges in zip(colours, self._edges, strict=True):
            neighbourhood = sorted([(label, colours[other]) for label, other in edges])
            new_colours.append(palette.setdefault((colour, *neighbourhood), len(palette)))
        return new_colours

    def _is_swap(self, mapping: _NodeSwap) -> bool:
        """Whether the mapping exchanges nodes in pairs, and keeps all colours and edges."""
        for node, image in mapping.items():
            if mapping.get(image) != node or self.colours[node] != self.colours[image]:
                return False
            mapped_edges = [(label, mapping.get(other, other)) for label, other in self._edges[node]]
            if sorted(mapped_edges) != sorted(self._edges[image]):
                return False
        return True


def _links(net: Net, name: str) -> Iterator[tuple[int, str]]:
    """Yield the label and the other end of each edge that leaves an element."""
    is_unordered = unordered(net, name)
    for position, child in enumerate(net.reads(name)):
        label = _TO_UNORDERED_INPUT if is_unordered else _TO_FIRST_INPUT + position
        yield label, child
    for dependency in net.dependencies_of.get(name, ()):
        yield _TO_DEPENDENCY, dependency
    for unit in net.owners.get(name, ()):
        yield _TO_OWNER, unit
    if name in net.rate_dependencies:
        for dependent in net.rate_dependencies[name].dependents:
            yield _TO_FASTER_DEPENDENT, dependent


def _moved_cells(before: _Colouring, after: _Colouring) -> list[_Cell]:
    """Return a cell for each colour that other nodes have after the swap than before it."""
    nodes_before = _nodes_by_colour(before)
    nodes_after = _nodes_by_colour(after)
    return [
        _Cell(nodes, nodes_after[colour])
        for colour, nodes in nodes_before.items()
        if nodes != nodes_after[colour]
    ]


def _nodes_by_colour(colours: _Colouring) -> dict[int, list[int]]:
    nodes: dict[int, list[int]] = {}
    for node, colour in enumerate(colours):
        nodes.setdefault(colour, []).append(node)
    return nodes


def _pair_in_order(cells: list[_Cell]) -> _NodeSwap:
    """Guess that the nodes of each cell keep their order, as they do where a subtree was copied."""
    guess = {}
    for cell in cells:
        for node, image in zip(cell.before, cell.after, strict=True):
            if node != image:
                guess[node] = image
    return guess
