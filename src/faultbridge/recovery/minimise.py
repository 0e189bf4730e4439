"""Merge the nodes of an unfolding into few states. Two may merge unless some input that both can see parts them.

The smallest such automaton is NP-hard to find, so this is greedy.
"""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.recovery.results import Departure
from faultbridge.recovery.strategy_graph import Claims, Events, Unfolding
from faultbridge.support.graph import postorder

Row = dict[int, tuple[frozenset[int], int | None]]  # by input: the answers that will do, and the next node

_SELF = -1
_MOST_ATTEMPTS, _EFFORT = 30, 3_000_000  # small unfoldings are merged in several orders


class Minimised(NamedTuple):
    automaton: RecoveryAutomaton
    departures: tuple[Departure, ...]


def minimise(unfolding: Unfolding, *, as_tree: bool = False) -> Minimised:
    """In a tree, equal nodes start apart, so that each can join the state that suits its own history."""
    inputs: dict[Events, int] = {}
    answers: dict[Claims, int] = {(): 0}
    for edges in unfolding.edges:
        for events, edge in edges.items():
            if edge.target is not None:
                inputs.setdefault(events, len(inputs))
            for claims in edge.answers:
                answers.setdefault(claims, len(answers))
    rows, node_of = _distinct_rows(unfolding, inputs, answers, as_tree)
    order = _breadth_first(rows, node_of[0])
    attempts = min(_MOST_ATTEMPTS, 1 + _EFFORT // (len(rows) * sum(map(len, rows)) + 1))
    merger = min((_Merger(rows, order, attempt) for attempt in range(attempts)), key=_Merger.size)
    names: dict[int, str] = {}
    for node in order:
        names.setdefault(merger.find(node), f"q{len(names)}")
    alphabet, claims_of = list(inputs), list(answers)
    transitions = []
    for state, name in names.items():
        for symbol, (allowed, target) in sorted(merger.rows[state].items()):
            goal, claims = name if target is None else names[merger.find(target)], claims_of[min(allowed)]
            if goal != name or claims:
                transitions.append(Transition(name, alphabet[symbol], goal, claims))
    automaton = RecoveryAutomaton("q0", tuple(names.values()), tuple(transitions))
    return Minimised(automaton, _departures(unfolding, [merger.find(node) for node in node_of]))


def _distinct_rows(
    unfolding: Unfolding, inputs: dict[Events, int], answers: dict[Claims, int], apart: bool
) -> tuple[list[Row], list[int]]:
    """Unless they are to stay `apart`, merge the nodes that are the same in every way, last first."""
    rows: list[Row] = []
    node_of = [0] * len(unfolding.edges)
    seen: dict[object, int] = {}
    quiet: dict[Events, list[int]] = {}
    for node in postorder(
        [0], lambda n: (e.target for e in unfolding.edges[n].values() if e.target is not None)
    ):
        ignored = unfolding.ignored[node]
        if ignored not in quiet:
            quiet[ignored] = [symbol for events, symbol in inputs.items() if events <= ignored]
        row: Row = dict.fromkeys(quiet[ignored], (frozenset([0]), _SELF))
        for events, edge in unfolding.edges[node].items():
            if events in inputs:
                allowed = frozenset(answers[claims] for claims in edge.answers)
                row[inputs[events]] = allowed, None if edge.target is None else node_of[edge.target]
        node_of[node] = seen.setdefault(node if apart else frozenset(row.items()), len(rows))
        if node_of[node] == len(rows):
            rows.append({s: (allowed, len(rows) if t == _SELF else t) for s, (allowed, t) in row.items()})
    return rows, node_of


def _breadth_first(rows: list[Row], first: int) -> list[int]:
    order, seen = [first], {first}
    for node in order:
        for _, (_, target) in sorted(rows[node].items()):
            if target is not None and target not in seen:
                seen.add(target)
                order.append(target)
    return order


class _Merger:
    """Each node joins the first state that it can. Later attempts shuffle the nodes, the same way on every run."""

    def __init__(self, rows: list[Row], order: list[int], attempt: int) -> None:
        if attempt > 1:
            chance = Random(attempt)
            order = sorted(order, key=lambda _: chance.random())
        self.rows = [dict(row) for row in rows]
        self._parent = list(range(len(rows)))
        self._states: list[int] = []
        for node in order:
            states = list(dict.fromkeys(map(self.find, self._states)))
            if self.find(node) not in states and not any(
                self._merge(state, node) for state in (reversed(states) if attempt == 1 else states)
            ):
                self._states.append(node)

    def size(self) -> int:
        return len(set(map(self.find, self._states)))

    def find(self, node: int) -> int:
        while self._parent[node] != node:
            node = self._parent[node]
        return node

    def _merge(self, state: int, node: int) -> bool:
        """Merge two nodes and all that must follow, or change nothing."""
        joined: list[int] = []
        changed: list[tuple[Row, int, tuple[frozenset[int], int | None] | None]] = []
        pairs = [(state, node)]
        for first, second in pairs:
            kept, gone = self.find(first), self.find(second)
            if kept == gone:
                continue
            if len(self.rows[kept]) < len(self.rows[gone]):
                kept, gone = gone, kept
            self._parent[gone] = kept
            joined.append(gone)
            row = self.rows[kept]
            for symbol, entry in self.rows[gone].items():
                old = row.get(symbol)
                if old is not None and old != entry:
                    if old[0].isdisjoint(entry[0]):
                        self._undo(joined, changed)
                        return False
                    if old[1] is not None and entry[1] is not None:
                        pairs.append((old[1], entry[1]))
                    entry = old[0] & entry[0], entry[1] if old[1] is None else old[1]
                if old != entry:
                    changed.append((row, symbol, old))
                    row[symbol] = entry
        return True

    def _undo(
        self, joined: list[int], changed: list[tuple[Row, int, tuple[frozenset[int], int | None] | None]]
    ) -> None:
        for node in joined:
            self._parent[node] = node
        for row, symbol, old in reversed(changed):
            if old is None:
                del row[symbol]
            else:
                row[symbol] = old


def _departures(unfolding: Unfolding, state_of: list[int]) -> tuple[Departure, ...]:
    """List each transition that departs from the fixed order once, with a shortest history."""
    histories: dict[int, tuple[Events, ...]] = {0: ()}
    found: dict[object, Departure] = {}
    queue = [0]
    for node in queue:
        past = frozenset().union(*histories[node])
        for events, edge in unfolding.edges[node].items():
            if edge.target is None or not past.isdisjoint(events):
                continue
            if edge.target not in histories:
                histories[edge.target] = (*histories[node], events)
                queue.append(edge.target)
            if edge.answers[0] != edge.fixed:
                departure = Departure(histories[node], events, edge.answers[0], edge.fixed, edge.better)
                key = state_of[node], events, edge.fixed
                if key not in found or edge.better > found[key].better:
                    found[key] = departure
    return tuple(found.values())
