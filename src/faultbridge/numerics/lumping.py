"""Reduce an acyclic model to a CTMC: remove its instant states, and merge those that behave alike."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.support.graph import postorder

Mix = dict[int, float]  # classes, each with a rate or a probability


class Lumped(NamedTuple):
    """For each class, its rates to classes with lower numbers, and the outcome that it shows."""

    start: Mix
    exits: list[Mix]
    shown: list[int]


def lump(graph: StateGraph, outcomes: Sequence[int], shunned: int | None = None) -> Lumped | None:
    """Return the chain, or None if the model has a cycle or a choice that makes a difference.

    A choice that is sure to lead to the `shunned` outcome at once counts only if there is no other.
    """
    rows = graph.rows
    mixes: dict[int, Mix] = {}  # by state: the classes in which it comes to rest
    classes: dict[Hashable, int] = {}
    exits: list[Mix] = []
    shown: list[int] = []

    def mixed(row: Row, state: int) -> Mix:
        mix: Mix = {}
        for successor, weight in row:
            if weight and (successor != state or not graph.timed[state]):
                for target, share in mixes[successor].items():
                    mix[target] = mix.get(target, 0.0) + weight * share
        return mix

    for state in postorder([graph.initial], lambda s: [t for row in rows[s] for t, w in row if w]):
        try:
            choices = [mixed(row, state) for row in rows[state]]
        except KeyError:
            return None
        if shunned is not None and len(choices) > 1:
            choices = [mix for mix in choices if any(shown[target] != shunned for target in mix)] or choices
        mix, *others = choices
        if not all(_alike(mix, other) for other in others):
            return None
        if not graph.timed[state]:
            mixes[state] = mix
            continue
        key = sorted([(target, f"{rate:.12e}") for target, rate in mix.items()])
        # A step into a class that otherwise behaves like this state is no step at all.
        if not key or classes.get((outcomes[state], *key[:-1])) != (found := key[-1][0]):
            found = classes.setdefault((outcomes[state], *key), len(exits))
        if found == len(exits):
            exits.append(mix)
            shown.append(outcomes[state])
        mixes[state] = {found: 1.0}
    return Lumped(mixes[graph.initial], exits, shown)


def _alike(first: Mix, second: Mix) -> bool:
    return first.keys() == second.keys() and all(
        math.isclose(p, second[c], rel_tol=1e-12) for c, p in first.items()
    )
