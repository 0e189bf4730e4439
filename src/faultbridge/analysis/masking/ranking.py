"""For every event, its *cause value*: the probability that it and the top event both fail.

Asking Storm for each event in turn would need a model for each, with a variable that remembers the event's
failure. One model without such memory is enough. Storm gives the least and the greatest chance of the top event
from every state. What happens after the event first fails does not depend on the way there. So the cause value
is the chance of the top event at that moment, carried back to the initial state.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from faultbridge.analysis.masking.network import WHOLE_TREE
from faultbridge.analysis.masking.questions import TOP_EVENT_FAILS
from faultbridge.analysis.masking.source import Source
from faultbridge.analysis.masking.state_space import Built, Whereabouts
from faultbridge.model.results import Measurement
from faultbridge.numerics.graph import StateGraph
from faultbridge.runtime.worker import stage
from faultbridge.support.graph import postorder

Chance = Any  # a float, or a fraction in an exact model


def rank(source: Source, model: Built, *, exact: bool) -> list[Measurement]:
    """Return the probability of the top event, and then the causes, the likeliest first."""
    stage("ranking the events")
    network = source.network
    if network.mdp:
        least_chances = model.solve(str(TOP_EVENT_FAILS.value("min")))
        greatest_chances = model.solve(str(TOP_EVENT_FAILS.value("max")))
    else:
        least_chances = greatest_chances = model.solve(str(TOP_EVENT_FAILS))

    graph = model.graph()
    whereabouts = Whereabouts(source, model)
    failures = _failure_states(whereabouts)
    backwards = _Backwards(graph)
    worst_paths = _WorstPaths(graph, whereabouts, greatest_chances, network.tree.top)
    number = Fraction if exact else float

    causes = []
    for event in network.events:
        states = failures.get(event, [])
        greatest = backwards.carry(states, greatest_chances, maximise=True)
        least = greatest
        path = None
        if network.mdp:
            least = backwards.carry(states, least_chances, maximise=False)
            if greatest.value:
                path = worst_paths.path(event, states, greatest.likeliest_successors)
        causes.append(
            Measurement(
                measure="cause", element=event, min=number(least.value), max=number(greatest.value), path=path
            )
        )
    causes.sort(key=_likeliest_first)
    top = Measurement(
        measure="unreliability", min=least_chances[model.initial], max=greatest_chances[model.initial]
    )
    return [top, *causes]


def _likeliest_first(cause: Measurement) -> tuple[float, float]:
    """Compare twelve digits only, so that rounding does not decide the order of equally likely events."""
    return -_to_twelve_digits(cause.max), -_to_twelve_digits(cause.min)


def _to_twelve_digits(value: Chance) -> float:
    return float(f"{float(value):.11e}")


def _failure_states(whereabouts: Whereabouts) -> dict[str, list[int]]:
    """Return, for each element, the states in which it has just failed."""
    failures: dict[str, list[int]] = {}
    for state in range(len(whereabouts.places)):
        element = whereabouts.failing_element(state)
        if element is not None:
            failures.setdefault(element, []).append(state)
    return failures


class _Carried(NamedTuple):
    """The value that reached the initial state, and the way that most of it came."""

    value: Chance
    likeliest_successors: dict[int, int]  # by state: the successor that gave most, under the best choice


class _Backwards:
    """Carries values from some states back to the initial one.

    Apart from the loops at the ends of its runs, the model has no cycles. So one pass is enough, if each state
    comes after all its successors. Only the states that can reach a goal are visited, which for one event are few.
    """

    def __init__(self, graph: StateGraph) -> None:
        self._graph = graph
        # For each state, the transitions into it: their source, the source's choice, and their probability.
        self._incoming: list[list[tuple[int, int, Chance]]] = [[] for _ in graph.rows]
        for state, rows in enumerate(graph.rows):
            for choice, row in enumerate(rows):
                for target, probability in row:
                    if target != state:
                        self._incoming[target].append((state, choice, probability))
        self._order = postorder([graph.initial], self._successors)
        self._positions = {state: position for position, state in enumerate(self._order)}

    def _successors(self, state: int) -> list[int]:
        return [target for row in self._graph.rows[state] for target, _ in row]

    def carry(self, goals: Sequence[int], worth: Sequence[Chance], *, maximise: bool) -> _Carried:
        """Return the expected worth of the first goal that a run meets. A run that meets none is worth 0."""
        goal_set = set(goals)
        sums: dict[int, dict[int, Chance]] = {}  # by state and then by choice
        largest_shares: dict[
            tuple[int, int], tuple[Chance, int]
        ] = {}  # by state and choice, with their target
        likeliest_successors: dict[int, int] = {}
        waiting = sorted(self._positions[state] for state in goals)  # a sorted list is a heap
        while waiting:
            state = self._order[heapq.heappop(waiting)]
            if state in goal_set:
                value = worth[state]
            else:
                choice, value = self._best_choice(state, sums.pop(state), maximise)
                _, likeliest_successors[state] = largest_shares[state, choice]
            if state == self._graph.initial:
                return _Carried(value, likeliest_successors)
            if not value:
                continue
            for source, choice, probability in self._incoming[state]:
                if source in goal_set:
                    continue  # a run from there has met its first goal already
                if source not in sums:
                    sums[source] = {}
                    heapq.heappush(waiting, self._positions[source])
                share = probability * value
                sums[source][choice] = sums[source].get(choice, 0) + share
                largest = largest_shares.get((source, choice))
                if largest is None or (share, state) > largest:
                    largest_shares[source, choice] = (share, state)
        return _Carried(0, likeliest_successors)

    def _best_choice(self, state: int, sums: dict[int, Chance], maximise: bool) -> tuple[int, Chance]:
        """Return a choice and the state's value. `sums` lacks the choices that are worth 0."""
        if maximise:
            choice = max(sums, key=sums.__getitem__)
            return choice, sums[choice]
        choice = min(sums, key=sums.__getitem__)
        has_worthless_choice = len(sums) < len(self._graph.rows[state])
        return choice, 0 if has_worthless_choice else sums[choice]


class _WorstPaths:
    """Follows faults along the likeliest run of the scheduler that makes the top event most probable."""

    def __init__(
        self, graph: StateGraph, whereabouts: Whereabouts, chances: Sequence[Chance], top: str
    ) -> None:
        self._graph = graph
        self._whereabouts = whereabouts
        self._chances = chances  # the greatest chance of the top event, by state
        self._top = top
        self._parent_failures: dict[int, int | None] = {}  # the paths of many events share their upper parts

    def path(
        self, event: str, failures: Sequence[int], likeliest_successors: dict[int, int]
    ) -> tuple[str, ...] | None:
        """Return the elements that the event's fault passes, or None if it does not itself reach the top."""
        state = self._first_failure(failures, likeliest_successors)
        path = [event]
        while path[-1] != self._top:
            if state not in self._parent_failures:
                self._parent_failures[state] = self._parent_failure(state)
            following = self._parent_failures[state]
            if following is None:
                return None
            state = following
            parent = self._whereabouts.failing_element(state)
            assert parent is not None
            path.append(parent)
        return tuple(path)

    def _first_failure(self, failures: Sequence[int], likeliest_successors: dict[int, int]) -> int:
        """Prefer the state in which the event starts the fault. Otherwise find where a gate asks for it."""
        for state in failures:
            if self._whereabouts.scopes[state] == WHOLE_TREE and self._chances[state]:
                return state
        state = self._graph.initial
        while state in likeliest_successors:
            state = likeliest_successors[state]
        return state

    def _parent_failure(self, state: int) -> int | None:
        """Follow the run from an element's failure to that of the gate which gets its fault or its answer."""
        whereabouts = self._whereabouts
        parent = whereabouts.gate_that_gets_yes(state)
        while self._chances[state] and whereabouts.failing_element(state) != self._top:
            state = self._likeliest_successor(state)
            if parent is None:
                parent = whereabouts.enclosing_gate(state)
            if parent is not None and whereabouts.failing_element(state) == parent:
                return state
        return None

    def _likeliest_successor(self, state: int) -> int:
        """Take the worst choice, and its successor that adds most to the chance of the top event."""
        choices = []
        for row in self._graph.rows[state]:
            choices.append([(probability * self._chances[target], target) for target, probability in row])
        worst_choice = max(choices, key=lambda shares: sum(share for share, _ in shares))
        _, successor = max(worst_choice)
        return successor
