"""Remove the instant states from a model without choices, whose timed states may lie on cycles.

`lumping` does the same for a model without any cycle, and merges states as it goes. Like it, this only adds and
multiplies the weights, so they may be terms over parameters.
"""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.numerics.lumping import Lumped, Mix
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

_MOST_WORK = 1_000_000  # rates that are read in the search for states that behave alike


class RestingStates:
    """The timed states of a model, numbered anew, and where each other state comes to rest."""

    def __init__(self, graph: StateGraph) -> None:
        self.states = [state for state, is_timed in enumerate(graph.timed) if is_timed]
        self._resting: dict[int, Mix] = {state: {number: 1.0} for number, state in enumerate(self.states)}

        def instant_successors(state: int) -> list[int]:
            (row,) = graph.rows[state]
            return [target for target, weight in row if weight and not graph.timed[target]]

        instant_states = [state for state, is_timed in enumerate(graph.timed) if not is_timed]
        for state in postorder(instant_states, instant_successors):
            if any(target not in self._resting for target in instant_successors(state)):
                raise UnsupportedError(
                    "steps that take no time can repeat for ever; check the library's gates"
                )
            self._resting[state] = self.reached_by(graph.rows[state][0])

    def reached_from(self, state: int) -> Mix:
        """Return the probability of each resting state, by its new number."""
        return self._resting[state]

    def reached_by(self, row: Row) -> Mix:
        """Return the weight with which a row leads to each resting state, by its new number."""
        mix: Mix = {}
        for target, weight in row:
            if not weight:
                continue
            for number, share in self._resting[target].items():
                mix[number] = mix.get(number, 0.0) + weight * share
        return mix


def lump_with_cycles(graph: StateGraph, outcomes: Sequence[int]) -> tuple[Lumped, list[int]]:
    """Return the CTMC of a model, and for each of its states the first state of the model that it stands for.

    Its states are numbered in the model's order, and its rates may lead anywhere.

    The states that behave alike are merged, unless it takes too long to find them. `cyclic.classes` does that far
    faster, but only for numbers.
    """
    resting = RestingStates(graph)
    exits = [resting.reached_by(graph.rows[state][0]) for state in resting.states]
    shown = [outcomes[state] for state in resting.states]
    classes = _classes(exits, shown)

    speakers: dict[int, int] = {}
    for state, own in enumerate(classes):
        speakers.setdefault(own, state)
    chain = Lumped(
        start=_into_classes(resting.reached_from(graph.initial), classes, ignored=None),
        exits=[_into_classes(exits[state], classes, ignored=own) for own, state in speakers.items()],
        shown=[shown[state] for state in speakers.values()],
    )
    return chain, [resting.states[state] for state in speakers.values()]


def _classes(exits: list[Mix], shown: list[int]) -> list[int]:
    """Start with a class for each outcome, and split those whose states differ in their rates into the others."""
    classes = shown
    work_per_pass = 1 + sum(map(len, exits))
    for _ in range(_MOST_WORK // work_per_pass):
        numbers: dict[object, int] = {}
        finer = []
        for own, rates in zip(classes, exits, strict=True):
            spelt = [(target, f"{rate:.12e}") for target, rate in _into_classes(rates, classes, own).items()]
            finer.append(numbers.setdefault((own, *sorted(spelt)), len(numbers)))
        if len(numbers) == len(set(classes)):
            return finer
        classes = finer
    return list(range(len(exits)))


def _into_classes(weights: Mix, classes: list[int], ignored: int | None) -> Mix:
    mix: Mix = {}
    for state, weight in weights.items():
        if classes[state] != ignored:
            mix[classes[state]] = mix.get(classes[state], 0.0) + weight
    return mix
