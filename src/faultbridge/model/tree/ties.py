"""Warn where a tree rests on the rule that a SEQ lets its inputs fail in one step.

    G wsp A B;  Q seq G B;

Once B is in use, G fails in the same step as B. Here that tie counts as in order. Storm-DFT holds B back
instead, so that G never fails, and a user who compares the two should know why they differ.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from faultbridge.model.tree.model import Tree
from faultbridge.support.errors import Problem
from faultbridge.support.graph import reachable

# After so many visits to elements, a tie is taken to be possible, so that loading stays fast.
_MOST_VISITS = 1_000_000


def seq_tie_warnings(tree: Tree) -> Iterator[Problem]:
    """Yield one warning, for the first SEQ with two inputs that one event can fail in the same step.

    Neighbours suffice: a step that fails two inputs in order fails all those between them too.
    """
    ties = _Ties(tree)
    for restriction in tree.restrictions:
        if restriction.kind != "seq":
            continue
        for earlier, later in pairwise(restriction.inputs):
            if ties.possible(earlier, later):
                cause = (
                    f'its inputs "{earlier}" and "{later}" may fail in one step. Such a tie counts as in order '
                    "here, while Storm-DFT holds back a basic event until the input before it has failed"
                )
                yield Problem(cause, restriction.where, restriction.name)
                return


class _Ties:
    """Tells whether two elements of a tree can fail in one step."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._visits = 0
        self._known_causes: dict[str, set[str]] = {}
        self._prompt_triggers: dict[
            str, list[str]
        ] = {}  # by dependent: the triggers that it fails together with
        for dependency in tree.dependencies:
            if dependency.together:
                for name in dependency.dependents:
                    self._prompt_triggers.setdefault(name, []).append(dependency.trigger)

    def possible(self, first: str, second: str) -> bool:
        if self._visits > _MOST_VISITS:
            return True
        return not self._all_causes(first).isdisjoint(self._all_causes(second))

    def _all_causes(self, name: str) -> set[str]:
        """Return this element, and all whose failure can fail it in the same step."""
        if name not in self._known_causes:
            causes = reachable([name], self._direct_causes)
            self._known_causes[name] = causes
            self._visits += len(causes)
        return self._known_causes[name]

    def _direct_causes(self, name: str) -> list[str]:
        return [*self._tree.elements[name].inputs, *self._prompt_triggers.get(name, ())]
