"""Reduce a model without cycles to a CTMC: remove its instant states, and merge the states that behave alike.

Each state has an *outcome*, a number that stands for all that will be asked about it. Two timed states belong to one
*class* if they have the same outcome and the same rates into each class. No question about outcomes can tell them
apart. In `T and A B` with equal rates, "only A has failed" and "only B has failed" are one class.

Without cycles, one pass from the last states back to the first finds the classes. Permanent failures give no cycle,
but this is checked here and not assumed: every solver that takes the result relies on it.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.support.graph import postorder

Mix = dict[int, float]  # classes, each with a rate or a probability

_ROUNDING = 1e-12  # relative; numbers this close count as equal


class Lumped(NamedTuple):
    """A CTMC whose states are the classes."""

    start: Mix  # the probability of starting in each class
    exits: list[Mix]  # by class: its rates, all to classes with lower numbers
    shown: list[int]  # by class: its outcome


def lump(graph: StateGraph, outcomes: Sequence[int], shunned: int | None = None) -> Lumped | None:
    """Return the chain, or None if the model has a cycle or a choice that makes a difference.

    A choice that is sure to lead to the `shunned` outcome at once counts only if there is no other.
    """
    return lump_with_members(graph, outcomes, shunned)[0]


def lump_with_members(
    graph: StateGraph, outcomes: Sequence[int], shunned: int | None = None
) -> tuple[Lumped | None, dict[int, Mix]]:
    """Like `lump`. Also return, for each state that it has dealt with, the classes in which it comes to rest."""

    def successors(state: int) -> list[int]:
        return [successor for row in graph.rows[state] for successor, weight in row if weight]

    classes = Classes()
    resting: dict[int, Mix] = {}  # by state: the classes in which it comes to rest, with their probabilities
    for state in postorder([graph.initial], successors):
        timed = graph.timed[state]
        choices = []
        for row in graph.rows[state]:
            # A rate from a state to itself changes nothing.
            choice = into_classes(row, resting, ignored=state if timed else None)
            if choice is None:
                return None, resting
            choices.append(choice)

        mix = choices[0] if len(choices) == 1 else _common_effect(choices, classes.shown, shunned)
        if mix is None:
            return None, resting
        if timed:
            resting[state] = {classes.place(outcomes[state], mix): 1.0}
        else:
            resting[state] = mix
    return Lumped(resting[graph.initial], classes.exits, classes.shown), resting


class Classes:
    """The classes found so far."""

    def __init__(self) -> None:
        self.exits: list[Mix] = []
        self.shown: list[int] = []
        self._by_behaviour: dict[Hashable, int] = {}

    def place(self, outcome: int, exits: Mix) -> int:
        """Return the class of a timed state, which may be a new one."""
        rates = rounded(exits)

        # A step into a class that otherwise behaves like this state is no step at all.
        # That class leads to all the other targets, so it has the highest number.
        if rates:
            highest, _ = rates[-1]
            if self._by_behaviour.get((outcome, *rates[:-1])) == highest:
                return highest

        unused = len(self.exits)
        number = self._by_behaviour.setdefault((outcome, *rates), unused)
        if number == unused:
            self.exits.append(exits)
            self.shown.append(outcome)
        return number


def rounded(mix: Mix) -> list[tuple[int, str]]:
    """Sums of the same rates in another order differ in their last digits. Cut those off, so that they compare."""
    return sorted([(target, f"{rate:.12e}") for target, rate in mix.items()])


def into_classes(row: Row, resting: dict[int, Mix], ignored: int | None) -> Mix | None:
    """Return the row's weight into each class. None if a successor has no class yet, which means a cycle."""
    mix: Mix = {}
    for successor, weight in row:
        if not weight or successor == ignored:
            continue
        if successor not in resting:
            return None
        for target, share in resting[successor].items():
            mix[target] = mix.get(target, 0.0) + weight * share
    return mix


def _common_effect(choices: list[Mix], shown: list[int], shunned: int | None) -> Mix | None:
    """Return where all the choices of a state lead, or None if they differ."""
    if shunned is not None:
        hopeful = [mix for mix in choices if any(shown[target] != shunned for target in mix)]
        choices = hopeful or choices
    first, *others = choices
    if all(alike(first, other) for other in others):
        return first
    return None


def alike(first: Mix, second: Mix) -> bool:
    """Whether two mixes differ only by rounding."""
    if first.keys() != second.keys():
        return False
    return all(math.isclose(first[target], second[target], rel_tol=_ROUNDING) for target in first)
