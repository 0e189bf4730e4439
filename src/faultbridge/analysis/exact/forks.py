"""Turn the outputs of a cluster, which depend on each other, into logic over independent leaves.

A decision diagram needs independent leaves. Two spare gates that share a spare do not fail independently:

    G wsp A S;  H wsp B S;

So their joint distribution is drawn one output after another, by the chain rule. Each draw is a *fork*: a leaf that
holds with the probability of an output, given the outputs before it.

    G = f1                                  f1 holds with P(G)
    H = (f1 and f2) or (not f1 and f3)      f2 with P(H | G), and f3 with P(H | not G)

Independent forks then give G and H exactly the joint distribution that they have in the cluster.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.curves import Curves
from faultbridge.numerics.diagram import Pair, Values
from faultbridge.numerics.logic import Key, Node


class _Case(NamedTuple):
    """One way in which the outputs so far can have turned out."""

    condition: tuple[Key, ...]  # the gate that holds in this case; none before the first output
    rows: list[int]  # the outcomes that agree with it, by their position among the chain's


class _Sides(NamedTuple):
    """The outcomes of a case, split by the next output."""

    failed: list[int]
    working: list[int]


class Forks:
    """The forks of one cluster. `nodes` has a gate for each output that is not a fork itself, and their helpers."""

    def __init__(self, chain: Curves, outputs: Sequence[str]) -> None:
        self.chain = chain
        self.nodes: dict[Key, Node] = {}
        self._sides: dict[Key, _Sides] = {}  # by fork
        self._all_rows = list(range(len(chain.outcomes)))

        cases = [_Case((), self._all_rows)]
        for bit, output in enumerate(outputs):
            cases = self._add_output(output, bit, cases)

    @property
    def keys(self) -> tuple[Key, ...]:
        """The forks, in the order in which they are drawn."""
        return tuple(self._sides)

    def outcomes_of(self, fork: Key) -> tuple[list[int], list[int]]:
        """Return the outcomes in which a fork holds, and the other outcomes of its case."""
        sides = self._sides[fork]
        outcomes = self.chain.outcomes
        return [outcomes[row] for row in sides.failed], [outcomes[row] for row in sides.working]

    def probabilities(self, by_outcome: Values) -> dict[Key, Pair]:
        """Return the probabilities of the forks, given a row of probabilities for each outcome."""
        pairs: dict[Key, Pair] = {}
        for fork, sides in self._sides.items():
            failed = by_outcome[sides.failed].sum(axis=0)
            working = by_outcome[sides.working].sum(axis=0)
            # In a case that cannot occur the fork makes no difference. It is then taken not to hold.
            total = np.where(failed + working > 0, failed + working, 1.0)
            pairs[fork] = failed / total, np.where(failed > 0, working / total, 1.0)
        return pairs

    def possible_in_the_end(self) -> dict[Key, Pair]:
        """Return, as booleans, whether each fork can hold after infinite time, and whether it can fail to."""
        possible = self.chain.possible_in_the_end()[:, None]
        pairs: dict[Key, Pair] = {}
        for fork, sides in self._sides.items():
            can_fail = possible[sides.failed].any(axis=0)
            can_work = possible[sides.working].any(axis=0)
            pairs[fork] = np.asarray(can_fail), np.asarray(can_work | ~can_fail)
        return pairs

    def _add_output(self, output: str, bit: int, cases: list[_Case]) -> list[_Case]:
        """Define an output as the OR of the cases in which it has failed, and return the finer cases."""
        failing: list[Key] = []
        finer: list[_Case] = []
        for case in cases:
            sides = self._split(case, bit)
            is_settled = not (sides.failed and sides.working)
            if case.condition and is_settled:  # the outputs before this one decide it
                finer.append(case)
                if sides.failed:
                    failing += case.condition
            else:
                if_failed, if_working = self._add_fork(case, sides)
                finer += [if_failed, if_working]
                failing += if_failed.condition

        if failing:
            self.nodes[output] = Node("or", tuple(failing))
        else:  # a gate needs inputs, so the output becomes a fork that never holds
            self._sides[output] = _Sides([], self._all_rows)
        return finer

    def _split(self, case: _Case, bit: int) -> _Sides:
        sides = _Sides([], [])
        for row in case.rows:
            if self.chain.outcomes[row] & (1 << bit):
                sides.failed.append(row)
            else:
                sides.working.append(row)
        return sides

    def _add_fork(self, case: _Case, sides: _Sides) -> tuple[_Case, _Case]:
        """Return the case in which a new fork holds, and the one in which it does not."""
        fork, not_fork, with_fork, without_fork = object(), object(), object(), object()
        self._sides[fork] = sides
        self.nodes[not_fork] = Node("not", (fork,))
        self.nodes[with_fork] = Node("and", (*case.condition, fork))
        self.nodes[without_fork] = Node("and", (*case.condition, not_fork))
        return _Case((with_fork,), sides.failed), _Case((without_fork,), sides.working)
