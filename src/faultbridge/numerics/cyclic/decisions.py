"""A CTMC with cycles, on whose way from one state to the next there can be decisions.

Its *nodes* are numbered: first the *resting* states, in which time passes, and then the *decisions*. A decision takes
no time, and has several *options*. A *policy* picks one option at each decision, and so leaves a CTMC.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import eye_array, vstack

from faultbridge.numerics.arrays import Array, Indices, Mask
from faultbridge.numerics.cyclic.building import matrix_of
from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse, without_diagonal
from faultbridge.numerics.cyclic.elimination import destiny
from faultbridge.numerics.lumping import Mix

Policy = Sequence[int]  # by decision: the position of its option

# How much is lost by an option against the best one of its decision. The second number counts where the first is equal.
Regret = tuple[float, float]
Regrets = list[list[Regret]]  # by decision and option


@dataclass(frozen=True)
class DecisionProcess:
    """Each mix leads to nodes. The decisions are sorted by their `stage`, and an option leads only to lower stages."""

    start: Mix
    exits: list[Mix]  # by resting state: its rates
    down: Mask  # by resting state
    options: list[list[Mix]]  # by decision: the probabilities of each option
    stages: list[int]  # by decision

    @property
    def resting(self) -> int:
        """The number of resting states."""
        return len(self.exits)

    @property
    def size(self) -> int:
        return len(self.exits) + len(self.options)

    @cached_property
    def rates(self) -> Sparse:
        return matrix_of(self.exits, self.size)

    @cached_property
    def at_start(self) -> Array:
        """By node: the probability of starting there."""
        start: Array = matrix_of([self.start], self.size).toarray()[0]
        return start

    @cached_property
    def all_options(self) -> Sparse:
        """One row for each option. Those of a decision begin at its entry in `first_options`."""
        return matrix_of([option for options in self.options for option in options], self.size)

    @cached_property
    def first_options(self) -> Indices:
        """By decision, with one more entry for the end."""
        return np.cumsum([0, *map(len, self.options)])

    def chain(self, policy: Policy) -> CyclicChain:
        """Return the CTMC of the resting states under a policy."""
        ends = self._nodes_passed(policy)[:, : self.resting]
        return CyclicChain(self.at_start @ ends, without_diagonal(self.rates @ ends), self.down)

    def frequencies(self, policy: Policy) -> Array:
        """Return by decision a measure of how often it is met. It is 0 for those that the policy never meets.

        The decisions that are met only until the long run sets in get as much weight as those within it.
        """
        chain = self.chain(policy)
        time_spent, long_run = destiny(chain.rates, chain.start)
        whole_time = time_spent.sum() or 1.0
        entering = self.at_start + (time_spent + whole_time * long_run) @ self.rates
        met: Array = entering @ self._nodes_passed(policy)
        return met[self.resting :]

    def _nodes_passed(self, policy: Policy) -> Sparse:
        """Return for each node the probability of passing each node before time goes on, itself included."""
        chosen = self.all_options[self.first_options[:-1] + np.array(policy, dtype=np.int64)]
        one_step = vstack([matrix_of([{}] * self.resting, self.size), chosen], format="csr")
        passed = identity = eye_array(self.size, format="csr")
        for _ in set(self.stages):
            passed = identity + one_step @ passed
        return passed
