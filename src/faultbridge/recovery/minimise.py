"""Turn a strategy graph into an automaton with few states: step 4 of synthesis.

The graph leaves much open, and that is what lets its nodes merge. An input that cannot occur in a node may
get any answer there, and after the system's failure the automaton may go to any state.

    Top = spare(A, B, C)    with cold spares

The graph has three nodes, one for each unit in use. But only A can fail in the first, only B in the second,
and only C in the third. So one state will do: on A claim B, and on B claim C.

This rests on permanent failures: an event cannot fail twice, and the graph has no cycle.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.recovery.merging import Demand, Merger, Row, merge
from faultbridge.recovery.results import Departure
from faultbridge.recovery.strategy_graph import Claims, Events, StrategyGraph

_NO_CLAIM = 0  # the number of the empty answer
_SAME_ROW = -1  # as a target, until the row has its number
_IGNORE: Demand = (frozenset([_NO_CLAIM]), _SAME_ROW)


class Minimised(NamedTuple):
    """An automaton, and where it departs from the fixed order."""

    automaton: RecoveryAutomaton
    departures: tuple[Departure, ...]


class _Alphabet:
    """Numbers for the inputs and the answers of a graph."""

    def __init__(self, graph: StrategyGraph) -> None:
        self.inputs: dict[Events, int] = {}
        self.answers: dict[Claims, int] = {(): _NO_CLAIM}
        for edges in graph.edges:
            for events, edge in edges.items():
                # An input that always fails the system needs no transition.
                if edge.target is not None:
                    self.inputs.setdefault(events, len(self.inputs))
                for claims in edge.answers:
                    self.answers.setdefault(claims, len(self.answers))
        self._within: dict[Events, list[int]] = {}

    def inputs_within(self, events: Events) -> list[int]:
        """Return the inputs that consist of these events alone."""
        if events not in self._within:
            self._within[events] = [symbol for members, symbol in self.inputs.items() if members <= events]
        return self._within[events]


def minimise(graph: StrategyGraph, *, keep_histories_apart: bool = False) -> Minimised:
    """Return an automaton that answers every possible sequence of failures as the graph does.

    Equal nodes are merged first, which is quick. In a tree of histories it is better to keep them apart, so
    that each can join the state that suits its own history.
    """
    alphabet = _Alphabet(graph)
    rows, row_of_node = _rows(graph, alphabet, keep_histories_apart)
    order = _breadth_first(rows, row_of_node[0])
    merger = merge(rows, order)
    state_of_node = [merger.state_of(row) for row in row_of_node]
    return Minimised(_automaton(merger, order, alphabet), _departures(graph, state_of_node))


def _rows(graph: StrategyGraph, alphabet: _Alphabet, keep_apart: bool) -> tuple[list[Row], list[int]]:
    """Return the graph as a table, and the row of each node. Equal nodes share a row, unless kept apart."""
    rows: list[Row] = []
    row_of_node = [0] * len(graph.edges)
    numbers: dict[Hashable, int] = {}
    for node in graph.last_first():
        row: Row = dict.fromkeys(alphabet.inputs_within(graph.ignored[node]), _IGNORE)
        for events, edge in graph.edges[node].items():
            if events in alphabet.inputs:
                answers = frozenset(alphabet.answers[claims] for claims in edge.answers)
                target = None if edge.target is None else row_of_node[edge.target]
                row[alphabet.inputs[events]] = answers, target

        identity = node if keep_apart else frozenset(row.items())
        if identity not in numbers:
            numbers[identity] = len(rows)
            rows.append(_with_own_number(row, len(rows)))
        row_of_node[node] = numbers[identity]
    return rows, row_of_node


def _with_own_number(row: Row, number: int) -> Row:
    return {
        symbol: (answers, number if target == _SAME_ROW else target)
        for symbol, (answers, target) in row.items()
    }


def _breadth_first(rows: list[Row], first: int) -> list[int]:
    order = [first]
    seen = {first}
    for number in order:  # the list grows as we go
        for symbol in sorted(rows[number]):
            _, target = rows[number][symbol]
            if target is not None and target not in seen:
                seen.add(target)
                order.append(target)
    return order


def _automaton(merger: Merger, order: list[int], alphabet: _Alphabet) -> RecoveryAutomaton:
    """Name the states, and settle what is still open in the way that needs no transition, if there is one."""
    names: dict[int, str] = {}
    for row in order:
        names.setdefault(merger.state_of(row), f"q{len(names)}")

    inputs = list(alphabet.inputs)
    answers = list(alphabet.answers)
    transitions = []
    for state, source in names.items():
        for symbol, (allowed, next_row) in sorted(merger.rows[state].items()):
            target = source if next_row is None else names[merger.state_of(next_row)]
            claims = answers[min(allowed)]
            if target != source or claims:
                transitions.append(Transition(source, inputs[symbol], target, claims))
    return RecoveryAutomaton("q0", tuple(names.values()), tuple(transitions))


def _departures(graph: StrategyGraph, state_of_node: list[int]) -> tuple[Departure, ...]:
    """List once each transition that departs from the fixed order, with a shortest history that leads to it."""
    histories: dict[int, tuple[Events, ...]] = {0: ()}
    departures: dict[tuple[int, Events, Claims], Departure] = {}
    queue = [0]
    for node in queue:  # the list grows as we go
        history = histories[node]
        already_failed = frozenset().union(*history)
        for events, edge in graph.edges[node].items():
            if edge.target is None or not already_failed.isdisjoint(events):
                continue
            if edge.target not in histories:
                histories[edge.target] = (*history, events)
                queue.append(edge.target)

            claims, fixed = edge.answers[0], edge.fixed_order_answer
            if claims == fixed:
                continue
            key = state_of_node[node], events, fixed
            known = departures.get(key)
            # A history in which the departure gains something explains it better than one in which it ties.
            if known is None or (edge.beats_fixed_order and not known.better):
                departures[key] = Departure(history, events, claims, fixed, edge.beats_fixed_order)
    return tuple(departures.values())
