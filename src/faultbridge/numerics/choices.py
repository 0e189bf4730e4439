"""A Markov automaton with one way to fail, lumped so that only the choices that make a difference are left.

This is `lumping.lump` for a model in which choices matter. Such a choice gets an instant state of its own. Every
strategy of the model, with or without a clock, has its like in the result.

It rests on the model having no cycle, which is checked here, and on a failure being the end.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import NamedTuple

from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.lumping import Classes, Mix, alike, into_classes, rounded
from faultbridge.support.graph import postorder

FAILED = 0  # the class of all failed states


class Choices(NamedTuple):
    """The lumped model. Each of its states leads only to states with lower numbers."""

    graph: StateGraph
    resting: dict[
        int, Mix
    ]  # by state of the original: the classes that it amounts to, with their probabilities


def lump_choices(graph: StateGraph, failed: Collection[int]) -> Choices | None:
    """Return the lumped model, or None if the model has a cycle."""

    def has_failed(state: int) -> bool:
        return graph.timed[state] and state in failed

    def successors(state: int) -> list[int]:
        if has_failed(state):
            return []
        return [successor for row in graph.rows[state] for successor, weight in row if weight]

    classes = _ClassesWithChoices()
    resting: dict[int, Mix] = {}
    for state in postorder([graph.initial], successors):
        if has_failed(state):
            resting[state] = {FAILED: 1.0}
            continue
        timed = graph.timed[state]
        mixes = []
        for row in graph.rows[state]:
            mix = into_classes(row, resting, ignored=state if timed else None)
            if mix is None:
                return None
            mixes.append(mix)
        resting[state] = {classes.place(0, mixes[0]): 1.0} if timed else classes.choose_among(mixes)
    return Choices(classes.graph(resting[graph.initial]), resting)


class _ClassesWithChoices(Classes):
    """Numbers the instant classes in one run with the timed ones."""

    def __init__(self) -> None:
        super().__init__()
        self.place(outcome=1, exits={})  # the first class, so it is FAILED
        self._choices: dict[int, list[Mix]] = {}
        self._by_choices: dict[Hashable, int] = {}

    def choose_among(self, mixes: list[Mix]) -> Mix:
        """Return what an instant state with these choices amounts to."""
        # To fail at once is never better than anything else.
        hopeful = [mix for mix in mixes if mix.keys() != {FAILED}] or mixes
        distinct: list[Mix] = []
        for mix in hopeful:
            if not any(alike(mix, known) for known in distinct):
                distinct.append(mix)
        if len(distinct) == 1:
            return distinct[0]

        behaviour = frozenset(tuple(rounded(mix)) for mix in distinct)
        if behaviour not in self._by_choices:
            self._by_choices[behaviour] = self._add_instant(distinct)
        return {self._by_choices[behaviour]: 1.0}

    def graph(self, start: Mix) -> StateGraph:
        """Return the classes as a model, whose initial state leads to the classes in `start`."""
        initial = self._add_instant([start])
        rows = []
        for number, exits in enumerate(self.exits):
            mixes = self._choices.get(number, [exits])
            rows.append([list(mix.items()) for mix in mixes])
        timed = [number not in self._choices for number in range(len(rows))]
        return StateGraph(initial, rows, timed)

    def _add_instant(self, mixes: list[Mix]) -> int:
        number = len(self.exits)
        self.exits.append({})
        self.shown.append(0)
        self._choices[number] = mixes
        return number
