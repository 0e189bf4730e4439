"""A strategy as an automaton would experience it: which events fail, and which claims answer them.

`exploration.py` builds such a graph, and `minimise.py` merges its nodes into the states of an automaton.
Failures are permanent, so the graph has no cycle.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from faultbridge.compiler.machine import Command
from faultbridge.compiler.stepper import State
from faultbridge.model.tree import Claim
from faultbridge.support.graph import postorder

Events = frozenset[str]  # an automaton's input: the basic events that fail in one step
Claims = tuple[Claim, ...]  # its answer


class Decision(NamedTuple):
    """What a scheduler does where one spare gate has to choose."""

    choice: Command
    beats_fixed_order: bool


# A scheduler is given a state, one gate's choices with that of the fixed order first, and its *habit*: the
# answer that the same input would have got one step earlier, where that is known.
Scheduler = Callable[[State, list[Command], Claims | None], Decision]


class Edge(NamedTuple):
    """What follows one input in one node."""

    answers: tuple[Claims, ...]  # any of them will do; there are several only where the system fails anyway
    target: int | None  # None if the system has failed
    fixed_order_answer: Claims = ()
    beats_fixed_order: bool = False


@dataclass
class StrategyGraph:
    """The nodes are numbers, and 0 is the initial one. An input that a node does not list cannot occur there."""

    edges: list[dict[Events, Edge]]  # by node
    ignored: list[Events]  # by node: the events that may still fail there, but no longer matter

    def successors(self, node: int) -> Iterator[int]:
        return (edge.target for edge in self.edges[node].values() if edge.target is not None)

    def last_first(self) -> list[int]:
        """Return the nodes, each after all its successors."""
        return postorder([0], self.successors)
