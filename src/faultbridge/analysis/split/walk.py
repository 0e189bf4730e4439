"""A walk through a decision diagram, as the module of a DTMC.

Each state is a node, which tests one leaf and moves on with that leaf's probabilities. No leaf is tested twice on the
way, so the walk ends in "failed" with just the probability that the top event holds.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

from faultbridge.analysis.split.chances import Chance
from faultbridge.compiler.prism import description as prism
from faultbridge.numerics.diagram import FALSE_NODE, FIRST_INNER_NODE, TRUE_NODE, Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import postorder

_MOST_NODES = 200_000  # more do not fit into the memory that PRISM takes by default

# PRISM tries every command in every state. So a larger diagram gets one command for each leaf, and not for each node.
_MOST_NODES_LISTED = 1000
_VARIABLE = "node"

FAILED = prism.Label("failed", f"{_VARIABLE}={TRUE_NODE}")


class Walk:
    """One diagram that grows from a single test of the top event, as the diagrams of modules are put in."""

    def __init__(self, top: Key) -> None:
        self._top = top
        self._high = [FALSE_NODE, TRUE_NODE, TRUE_NODE]  # by node; the third is the root
        self._low = [FALSE_NODE, TRUE_NODE, FALSE_NODE]
        self._testing: dict[Key, list[int]] = {top: [FIRST_INNER_NODE]}  # the nodes of each leaf
        self._orders: dict[Key, Sequence[Key]] = {}  # the leaves of each module that has been put in

    def tests_of(self, leaf: Key) -> int:
        """Return how many nodes test a leaf."""
        return len(self._testing.get(leaf, ()))

    def put_in(self, module: Key, diagram: Diagram) -> None:
        """Replace each node that tests a module by a copy of the module's diagram, which must not be constant."""
        tests = self._testing.pop(module, [])
        inner_nodes = len(diagram.level) - FIRST_INNER_NODE
        if len(self._high) + len(tests) * (inner_nodes - 1) > _MOST_NODES:
            raise LimitError(
                f"the decision diagram of the static gates has over {_MOST_NODES:,} nodes, too many for a "
                "model that PRISM or Storm can read; try a subsystem with --top"
            )
        self._orders[module] = diagram.order
        levels, highs, lows = diagram.level.tolist(), diagram.high.tolist(), diagram.low.tolist()
        for test in tests:
            copies = {FALSE_NODE: self._low[test], TRUE_NODE: self._high[test]}
            for node in range(FIRST_INNER_NODE, len(levels)):  # children come first
                # The root takes the place of the test, so that all that led there still does.
                copy = test if node == diagram.root else self._new_node()
                self._high[copy] = copies[highs[node]]
                self._low[copy] = copies[lows[node]]
                self._testing.setdefault(diagram.order[levels[node]], []).append(copy)
                copies[node] = copy

    def module(self, chances: Mapping[Key, Chance], comments: Mapping[Key, str]) -> prism.Module:
        """Describe the walk. The numbers of its nodes grow along the way, so a solver needs one backward sweep."""
        from_the_top = postorder([self._top], lambda key: self._orders.get(key, ()))
        leaves = [leaf for leaf in from_the_top if leaf in self._testing]
        numbers = {FALSE_NODE: FALSE_NODE, TRUE_NODE: TRUE_NODE}
        for leaf in leaves:
            for node in self._testing[leaf]:
                numbers[node] = len(numbers)

        sections = []
        for leaf in leaves:
            nodes = self._testing[leaf]
            first = numbers[nodes[0]]
            highs = [numbers[self._high[node]] for node in nodes]
            lows = [numbers[self._low[node]] for node in nodes]
            if len(numbers) <= _MOST_NODES_LISTED or len(nodes) == 1:
                commands = _command_for_each_node(chances[leaf], first, highs, lows)
            else:
                commands = [_command_with_tables(chances[leaf], first, highs, lows)]
            sections.append(prism.Section(commands, comments[leaf]))
        stay = prism.Command(f"{_VARIABLE}<{FIRST_INNER_NODE}", [prism.Branch(None)])
        sections.append(prism.Section([stay], "The walk is over."))

        variable = prism.Variable(
            _VARIABLE,
            (0, len(numbers) - 1),
            str(numbers[FIRST_INNER_NODE]),
            remark=f"{FALSE_NODE}: the system works, {TRUE_NODE}: it has failed",
        )
        return prism.Module("walk", [variable], sections=sections)

    def _new_node(self) -> int:
        self._high.append(FALSE_NODE)
        self._low.append(FALSE_NODE)
        return len(self._high) - 1


def _command_for_each_node(
    chance: Chance, first: int, highs: Sequence[int], lows: Sequence[int]
) -> list[prism.Command]:
    commands = []
    for node, (high, low) in enumerate(zip(highs, lows, strict=True), first):
        commands.append(prism.Command(f"{_VARIABLE}={node}", _branches(chance, high, low)))
    return commands


def _command_with_tables(
    chance: Chance, first: int, highs: Sequence[int], lows: Sequence[int]
) -> prism.Command:
    guard = f"{_VARIABLE}>={first} & {_VARIABLE}<{first + len(highs)}"
    branches = _branches(chance, _table(first, highs), _table(first, lows))
    return prism.Command(guard, branches, branch_indent=6)


def _branches(chance: Chance, high: int | str, low: int | str) -> list[prism.Branch]:
    return [
        prism.Branch(chance.fails, [prism.assign(_VARIABLE, high)]),
        prism.Branch(chance.works, [prism.assign(_VARIABLE, low)]),
    ]


def _table(first: int, successors: Sequence[int]) -> str:
    """Return an expression for the successor of each node from `first` on. PRISM has no arrays, so it bisects."""
    runs = []  # each successor, with the first of the neighbouring nodes that share it
    for successor, neighbours in groupby(successors):
        runs.append((first, successor))
        first += len(list(neighbours))

    def bisection(start: int, stop: int) -> str:
        if stop - start == 1:
            _, successor = runs[start]
            return str(successor)
        middle = (start + stop) // 2
        border, _ = runs[middle]
        return f"({_VARIABLE}<{border} ? {bisection(start, middle)} : {bisection(middle, stop)})"

    return bisection(0, len(runs))
