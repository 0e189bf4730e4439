"""Walks over directed graphs, and disjoint sets.

Nothing here recurses, since a tree can be thousands of gates deep. A graph is just a function from a node to
its successors. NetworkX and SciPy would need a copy of each graph, and take longer to import than most walks.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

N = TypeVar("N", bound=Hashable)
Edges = Callable[[N], Iterable[N]]


def reachable(roots: Iterable[N], edges: Edges[N]) -> set[N]:
    """Return the roots and all that they reach."""
    seen = set(roots)
    stack = list(seen)
    while stack:
        for successor in edges(stack.pop()):
            if successor not in seen:
                seen.add(successor)
                stack.append(successor)
    return seen


def postorder(roots: Iterable[N], edges: Edges[N]) -> list[N]:
    """Return the roots and all that they reach. Outside cycles, a node comes after all that it reaches."""
    order: list[N] = []
    seen: set[N] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        # The path from the root. Each node has an iterator, which remembers how far its successors are done.
        stack = [(root, iter(edges(root)))]
        while stack:
            node, successors = stack[-1]
            for successor in successors:
                if successor not in seen:
                    seen.add(successor)
                    stack.append((successor, iter(edges(successor))))
                    break
            else:  # all its successors are done
                order.append(node)
                stack.pop()
    return order


def cycle_within(component: list[N], edges: Edges[N]) -> list[N]:
    """Walk through a strong component until a node comes again, and return the way from it to itself."""
    members = set(component)
    positions: dict[N, int] = {}
    node = component[0]
    while node not in positions:
        positions[node] = len(positions)
        node = next(successor for successor in edges(node) if successor in members)
    walk = list(positions)
    return [*walk[positions[node] :], node]


def strong_components(roots: Iterable[N], edges: Edges[N]) -> list[list[N]]:
    """Return the groups of nodes that all reach each other. A group comes after all that it reaches.

    This is Tarjan's algorithm. A depth-first search numbers the nodes, and a node is *open* until its component
    is complete. A node that reaches no open node with a lower number is the first of its component, and the
    nodes that were opened after it are the rest.
    """
    components: list[list[N]] = []
    number: dict[N, int] = {}
    lowest: dict[N, int] = {}  # for each open node: the lowest number of an open node that it reaches
    open_nodes: list[N] = []
    # The path of the search: a node, its remaining successors, and its position among the open nodes.
    stack: list[tuple[N, Iterator[N], int]] = []

    def enter(node: N) -> None:
        number[node] = lowest[node] = len(number)
        stack.append((node, iter(edges(node)), len(open_nodes)))
        open_nodes.append(node)

    def leave() -> None:
        node, _, position = stack.pop()
        if lowest[node] < number[node]:
            parent, _, _ = stack[-1]
            lowest[parent] = min(lowest[parent], lowest[node])
            return
        component = open_nodes[position:]
        del open_nodes[position:]
        for member in component:
            del lowest[member]
        components.append(component)

    for root in roots:
        if root not in number:
            enter(root)
        while stack:
            node, successors, _ = stack[-1]
            for successor in successors:
                if successor not in number:
                    enter(successor)
                    break
                if successor in lowest:
                    lowest[node] = min(lowest[node], number[successor])
            else:  # all its successors are done
                leave()
    return components


class Partition(Generic[N]):
    """Disjoint sets (union-find). An item that was never joined is a set of its own."""

    def __init__(self) -> None:
        self._parent: dict[N, N] = {}

    def find(self, item: N) -> N:
        """Return the item that stands for this item's set."""
        root = item
        while root in self._parent:
            root = self._parent[root]
        # Point all items on the way straight at the root, so that the next search is short.
        while item != root:
            parent = self._parent[item]
            self._parent[item] = root
            item = parent
        return root

    def together(self, first: N, second: N) -> bool:
        """Whether two items are in one set."""
        return self.find(first) == self.find(second)

    def join(self, first: N, *others: N) -> None:
        """Merge the sets of these items. The item that stood for the first set stands for the result."""
        root = self.find(first)
        for other in others:
            other_root = self.find(other)
            if other_root != root:
                self._parent[other_root] = root

    def groups(self, items: Iterable[N]) -> list[list[N]]:
        """Group the items by their sets, keeping their order."""
        groups: dict[N, list[N]] = {}
        for item in items:
            groups.setdefault(self.find(item), []).append(item)
        return list(groups.values())
