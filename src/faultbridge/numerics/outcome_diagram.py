"""The probability that a decision diagram holds, and the rate at which it comes to hold.

The leaves fall into independent *variables*. A variable has a few outcomes, each of which decides all its leaves, and
it changes from one to another at some rate. No two variables change at the same time.

The textbook takes the rate from differences of probabilities, which can lose all digits. Here both are sums over
*pairs* of nodes. The value of the pair (u, v) is the probability that u does not hold and v does:
- (false, v) gives the probability of v, and (u, true) that of its opposite;
- a pair (u, u) would be 0, so it stands for something else: the rate at which u comes to hold. Either u's own variable
  changes, which leads to a pair of two of its children, or a later one does.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.diagram import FALSE_NODE, TRUE_NODE, Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import LimitError

Change = tuple[int, int]  # from one outcome to another, by their positions
FAILING: Change = (0, 1)  # of a variable with one leaf

_MOST_CELLS = 8_000_000  # pairs times moments, in memory at once
_MOST_EDGES = 100_000_000
# The codes of the pairs whose value is known. They are also the first two rows of the table.
_ZERO, _ONE = 0, 1


class Variable(NamedTuple):
    outcomes: Sequence[int]  # each has a bit for each leaf, which is set if that holds
    changes: Sequence[Change]


class Snapshot(NamedTuple):
    """A variable at some moments. Each array has a column for each moment."""

    chances: Array  # by outcome
    flows: Array  # by change: how often it happens per unit of time


class _Layer(NamedTuple):
    """The pairs that a variable decides next. Until all are known, they are given by codes, and then by rows."""

    leaves: tuple[Key, ...]
    pairs: Indices
    by_outcome: Indices  # a row for each outcome, with the pair to which it leads from each
    rising: Indices  # the positions of the pairs (u, u)
    changes: list[int]  # the positions of those that count
    by_change: Indices  # a row for each, with the pair to which it leads from each rising one


class OutcomeDiagram:
    """`variables` are given by their leaves, which have neighbouring levels in the diagram.

    Without `with_rate`, the rate is left out. If the function is `monotone`, a mere repair cannot make it hold.
    """

    def __init__(
        self,
        diagram: Diagram,
        variables: Mapping[tuple[Key, ...], Variable],
        *,
        with_rate: bool,
        monotone: bool,
    ) -> None:
        self._diagram = diagram
        self._size = len(diagram.level)
        self._levels = {leaf: level for level, leaf in enumerate(diagram.order)}
        self._monotone = monotone
        in_order = sorted(variables, key=lambda leaves: self._levels[leaves[0]])
        positions = {leaf: position for position, leaves in enumerate(in_order) for leaf in leaves}
        # By node: the position of its variable.
        self._turn = np.array([*(positions[leaf] for leaf in diagram.order), len(in_order)])[diagram.level]

        root = np.array([diagram.root])
        roots = [self._code(root, np.array([TRUE_NODE])), self._code(np.array([FALSE_NODE]), root)]
        roots.append(self._rate_code(root) if with_rate else np.array([_ZERO]))
        self._waiting: dict[int, list[Indices]] = defaultdict(list)
        self._edges = 0
        self._wait_for(np.concatenate(roots))
        layers = []
        for position, leaves in enumerate(in_order):
            if position in self._waiting:
                layers.append(self._layer(position, leaves, variables[leaves]))

        codes = np.sort(np.concatenate([[_ZERO, _ONE], *(layer.pairs for layer in layers)]))
        self._row_count = len(codes)
        self._roots = codes.searchsorted(np.concatenate(roots))
        self._layers = [
            layer._replace(
                pairs=codes.searchsorted(layer.pairs),
                by_outcome=codes.searchsorted(layer.by_outcome),
                by_change=codes.searchsorted(layer.by_change),
            )
            for layer in reversed(layers)
        ]

    def at(self, snapshots: Mapping[tuple[Key, ...], Snapshot], moment_count: int) -> Snapshot:
        """Return the function as a variable with the outcomes 0 and 1, and the one change `FAILING`."""
        largest = max((max(layer.by_outcome.size, layer.by_change.size) for layer in self._layers), default=0)
        width = max(1, _MOST_CELLS // max(self._row_count, largest))
        results = np.empty((len(self._roots), moment_count))
        for first in range(0, moment_count, width):
            columns = slice(first, min(first + width, moment_count))
            table = np.zeros((self._row_count, columns.stop - first))
            table[_ONE] = 1.0
            for layer in self._layers:
                chances, flows = snapshots[layer.leaves]
                values = np.einsum("opt,ot->pt", table[layer.by_outcome], chances[:, columns])
                if layer.by_change.size:
                    counted = flows[layer.changes, columns]
                    values[layer.rising] += np.einsum("cpt,ct->pt", table[layer.by_change], counted)
                table[layer.pairs] = values
            results[:, columns] = table[self._roots]
        return Snapshot(results[:2], results[2:])

    def _layer(self, position: int, leaves: tuple[Key, ...], variable: Variable) -> _Layer:
        pairs = np.unique(np.concatenate(self._waiting.pop(position)))
        left, right = np.divmod(pairs, self._size)
        rising = np.flatnonzero(left == right)
        changes = [
            number
            for number, change in enumerate(variable.changes)
            if not self._monotone or brings_down(variable, change)
        ]
        self._edges += len(pairs) * len(variable.outcomes) + len(rising) * len(changes)
        if self._edges > _MOST_EDGES:
            raise LimitError("the decision diagram of the static gates is too large")

        lefts, rights = (self._children(nodes, leaves, variable) for nodes in (left, right))
        by_outcome = self._code(lefts, rights)
        by_outcome[:, rising] = self._rate_code(lefts[:, rising])
        before, after = (
            np.array([variable.changes[each] for each in changes], dtype=np.int64).reshape(-1, 2).T
        )
        by_change = self._code(lefts[:, rising][before], lefts[:, rising][after])
        self._wait_for(np.concatenate([by_outcome.ravel(), by_change.ravel()]))
        return _Layer(leaves, pairs, by_outcome, rising, changes, by_change)

    def _children(self, nodes: Indices, leaves: tuple[Key, ...], variable: Variable) -> Indices:
        """Return a row for each outcome, with the node to which it leads from each of these."""
        diagram = self._diagram
        reached = np.tile(nodes, (len(variable.outcomes), 1))
        for level, bit in sorted((self._levels[leaf], bit) for bit, leaf in enumerate(leaves)):
            holds = np.array([[outcome >> bit & 1] for outcome in variable.outcomes], dtype=bool)
            below = np.where(holds, diagram.high[reached], diagram.low[reached])
            reached = np.where(diagram.level[reached] == level, below, reached)
        return reached

    def _code(self, left: Indices, right: Indices) -> Indices:
        """Return the codes of these pairs. That of (false, true) is `_ONE`."""
        is_impossible = (left == right) | (left == TRUE_NODE) | (right == FALSE_NODE)
        return np.where(is_impossible, _ZERO, left * self._size + right)

    def _rate_code(self, nodes: Indices) -> Indices:
        return np.where(nodes <= TRUE_NODE, _ZERO, nodes * self._size + nodes)

    def _wait_for(self, codes: Indices) -> None:
        """Hand each pair to the first variable that one of its nodes tests."""
        codes = np.unique(codes[codes > _ONE])
        left, right = np.divmod(codes, self._size)
        turns = np.minimum(self._turn[left], self._turn[right])
        for turn in np.unique(turns).tolist():
            self._waiting[turn].append(codes[turns == turn])


def brings_down(variable: Variable, change: Change) -> bool:
    """Whether some leaf holds after the change that did not before."""
    before, after = change
    return bool(variable.outcomes[after] & ~variable.outcomes[before])
