"""Merge the nodes of an incompletely specified Mealy machine into few states.

Two nodes can merge if, for each input that both can meet, some answer suits both and their successors can
merge too. The merged state keeps the demands of both, so it still answers every possible input rightly.

Finding the fewest states is NP-hard, so this is greedy. The minimisers of automata libraries do not help: they
take a missing input for a rejection, where here it is a freedom.
"""

from __future__ import annotations

from random import Random

# What a node demands for one input: the numbers of the answers that will do, and the next node, or None if
# any will do. It is a plain tuple, since there can be millions.
Demand = tuple[frozenset[int], int | None]
Row = dict[int, Demand]  # by the number of the input

_MOST_ATTEMPTS = 30
_EFFORT = 3_000_000  # small machines are merged in several orders, for about this many steps in all


class Merger:
    """Nodes, grouped into states. A state goes by the number of one of its nodes, whose row is the state's."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = [dict(row) for row in rows]
        # A union-find without path compression, so that a merge can be undone.
        self._parent = list(range(len(rows)))
        self._founders: list[int] = []  # the nodes that could join no earlier state

    def state_of(self, node: int) -> int:
        while self._parent[node] != node:
            node = self._parent[node]
        return node

    def states(self) -> list[int]:
        """Return the states so far, oldest first."""
        return list(dict.fromkeys(map(self.state_of, self._founders)))

    def place(self, node: int, *, newest_first: bool) -> None:
        """Put a node into the first state that can take it, or else into a new one."""
        states = self.states()
        if self.state_of(node) in states:
            return
        if newest_first:
            states.reverse()
        for state in states:
            if self._try_to_merge(state, node):
                return
        self._founders.append(node)

    def _try_to_merge(self, state: int, node: int) -> bool:
        """Merge two nodes and all the pairs of successors that must follow, or else change nothing."""
        absorbed_nodes: list[int] = []
        overwritten: list[tuple[Row, int, Demand | None]] = []
        pairs = [(state, node)]
        for first, second in pairs:  # the list grows as we go
            kept, absorbed = self.state_of(first), self.state_of(second)
            if kept == absorbed:
                continue
            if len(self.rows[kept]) < len(self.rows[absorbed]):
                kept, absorbed = absorbed, kept  # the shorter row is quicker to copy
            self._parent[absorbed] = kept
            absorbed_nodes.append(absorbed)

            row = self.rows[kept]
            for symbol, demand in self.rows[absorbed].items():
                old = row.get(symbol)
                if old == demand:
                    continue
                if old is not None:
                    old_answers, old_target = old
                    answers, target = demand
                    if old_answers.isdisjoint(answers):
                        self._undo(absorbed_nodes, overwritten)
                        return False
                    if old_target is not None:
                        if target is not None:
                            pairs.append((old_target, target))
                        target = old_target
                    demand = old_answers & answers, target
                overwritten.append((row, symbol, old))
                row[symbol] = demand
        return True

    def _undo(self, absorbed_nodes: list[int], overwritten: list[tuple[Row, int, Demand | None]]) -> None:
        for node in absorbed_nodes:
            self._parent[node] = node
        for row, symbol, old in reversed(overwritten):
            if old is None:
                del row[symbol]
            else:
                row[symbol] = old


def merge(rows: list[Row], order: list[int]) -> Merger:
    """Return the grouping with the fewest states that a few greedy attempts find."""
    cost_of_attempt = len(rows) * sum(map(len, rows)) + 1
    attempts = min(_MOST_ATTEMPTS, 1 + _EFFORT // cost_of_attempt)
    mergers = (_attempt(rows, order, number) for number in range(attempts))
    return min(mergers, key=lambda merger: len(merger.states()))


def _attempt(rows: list[Row], order: list[int], number: int) -> Merger:
    """Attempts 0 and 1 take the nodes in order. Later ones shuffle them, in the same way on every run."""
    if number > 1:
        # Python keeps the sequence of `random` the same from release to release, but not that of `shuffle`.
        generator = Random(number)
        order = sorted(order, key=lambda _: generator.random())
    merger = Merger(rows)
    for node in order:
        merger.place(node, newest_first=number == 1)
    return merger
