"""Warn where a tree rests on the rule that a SEQ lets its inputs fail in one step."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from faultbridge.model.tree.model import Tree
from faultbridge.support.errors import Problem
from faultbridge.support.graph import reachable

_MOST_VISITS = (
    1_000_000  # elements, in all; beyond this a tie is taken to be possible, so that loading stays fast
)


def seq_tie_warnings(tree: Tree) -> Iterator[Problem]:
    """Yield one warning, for the first SEQ with two inputs that one event can fail in the same step.

    Neighbours suffice: a step that fails two inputs in order fails all those between them too.
    """
    triggers: dict[str, list[str]] = {}
    for dependency in tree.dependencies:
        if dependency.together:
            for name in dependency.dependents:
                triggers.setdefault(name, []).append(dependency.trigger)
    visits = 0

    def causes_in_one_step(name: str) -> list[str]:
        nonlocal visits
        visits += 1
        return [*tree.elements[name].inputs, *triggers.get(name, ())]

    @cache
    def all_causes(name: str) -> set[str]:
        return reachable([name], causes_in_one_step)

    for restriction in tree.restrictions:
        if restriction.kind != "seq":
            continue
        for earlier, later in pairwise(restriction.inputs):
            if visits > _MOST_VISITS or not all_causes(earlier).isdisjoint(all_causes(later)):
                cause = (
                    f'its inputs "{earlier}" and "{later}" may fail in one step. Such a tie counts as in order '
                    "here, while Storm-DFT holds back a basic event until the input before it has failed"
                )
                yield Problem(cause, restriction.where, restriction.name)
                return
