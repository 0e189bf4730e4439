"""Graph walks without recursion: trees can be thousands of gates deep."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

N = TypeVar("N", bound=Hashable)
Edges = Callable[[N], Iterable[N]]


def postorder(roots: Iterable[N], edges: Edges[N]) -> list[N]:
    """Return all that the roots reach. Outside cycles, a node comes after all that it reaches."""
    order: list[N] = []
    seen: set[N] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(edges(root)))]
        while stack:
            node, rest = stack[-1]
            for successor in rest:
                if successor not in seen:
                    seen.add(successor)
                    stack.append((successor, iter(edges(successor))))
                    break
            else:
                order.append(node)
                stack.pop()
    return order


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


def strong_components(roots: Iterable[N], edges: Edges[N]) -> list[list[N]]:
    """Return the strongly connected components, each after all that it reaches (Tarjan)."""
    components: list[list[N]] = []
    number: dict[N, int] = {}
    low: dict[N, int] = {}  # holds just the nodes whose component is still open
    path: list[N] = []
    stack: list[tuple[N, Iterator[N], int]] = []

    def enter(node: N) -> None:
        number[node] = low[node] = len(number)
        stack.append((node, iter(edges(node)), len(path)))
        path.append(node)

    for root in roots:
        if root not in number:
            enter(root)
        while stack:
            node, rest, start = stack[-1]
            for successor in rest:
                if successor not in number:
                    enter(successor)
                    break
                if successor in low:
                    low[node] = min(low[node], number[successor])
            else:
                stack.pop()
                if low[node] < number[node]:
                    low[stack[-1][0]] = min(low[stack[-1][0]], low[node])
                    continue
                components.append(path[start:])
                del path[start:]
                for member in components[-1]:
                    del low[member]
    return components


class Partition(Generic[N]):
    """Disjoint sets (union-find). An item that was never joined is a set of its own."""

    def __init__(self) -> None:
        self._parent: dict[N, N] = {}

    def find(self, item: N) -> N:
        root = item
        while root in self._parent:
            root = self._parent[root]
        while item != root:
            self._parent[item], item = root, self._parent[item]
        return root

    def join(self, first: N, *others: N) -> None:
        root = self.find(first)
        for other in others:
            if (found := self.find(other)) != root:
                self._parent[found] = root

    def groups(self, items: Iterable[N]) -> list[list[N]]:
        """Group the items by their sets, keeping their order."""
        groups: dict[N, list[N]] = {}
        for item in items:
            groups.setdefault(self.find(item), []).append(item)
        return list(groups.values())
