"""What the decision diagram of a condition tells: how likely it is, how it comes about, and what each leaf adds."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import cast

import numpy as np

from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.rare.condition import ALWAYS, NEVER, Leaf
from faultbridge.analysis.simulation.state import Flags, Floats
from faultbridge.numerics.diagram import TRUE_NODE, Diagram, Pair
from faultbridge.numerics.logic import Key, Logic
from faultbridge.numerics.tabulation import tabulated_diagram
from faultbridge.runtime.limits import Limits
from faultbridge.runtime.worker import isolated
from faultbridge.support.errors import LimitError

_MOST_NODES = 1 << 21

# For each leaf, the probability that it holds: one number, or one for each sample.
Chances = Mapping[Leaf, float | Floats]


class Odds:
    """Raises a LimitError if the diagram is too large, or is not built by the deadline."""

    def __init__(self, condition: Logic, deadline: Deadline) -> None:
        diagram = tabulated_diagram(condition)
        if diagram is None:
            # Only a worker can be stopped in the middle of OxiDD.
            deadline.check()
            seconds = None if deadline == Deadline() else max(deadline.seconds_left, 0.001)
            try:
                diagram = isolated(partial(_large_diagram, condition), Limits(seconds))
            except LimitError:
                raise LimitError(
                    "the tree's decision diagram needs too many nodes or too much time"
                ) from None
        self._diagram = diagram
        self._layers = cast(list[tuple[Leaf, slice]], diagram.layers)
        self.size = len(diagram.level)
        # The leaves on which the condition depends.
        self.leaves = [leaf for leaf, _ in self._layers if leaf not in (ALWAYS, NEVER)]

    def probability(self, chances: Chances, samples: int = 1) -> Floats:
        probability: Floats = self._table(chances, samples)[self._diagram.root]
        return probability

    def draw(
        self, chances: Mapping[Leaf, float], samples: int, random: np.random.Generator
    ) -> dict[Leaf, Flags]:
        """Draw the leaves on the condition that the logic holds, which must be possible.

        Each sample walks down the diagram. It takes a branch with the share that this has in its node's probability.
        """
        diagram = self._diagram
        table = self._table(chances, 1)[:, 0]
        at = np.full(samples, diagram.root)
        drawn = {}
        for leaf, nodes in reversed(self._layers):
            chance = _chance(leaf, chances)
            # A sample whose path skips this leaf draws it freely.
            given_the_path = np.full(samples, chance)
            testing = np.flatnonzero(at >= nodes.start)
            node = at[testing]
            given_the_path[testing] = chance * table[diagram.high[node]] / table[node]
            holds = random.random(samples) < given_the_path
            at[testing] = np.where(holds[testing], diagram.high[node], diagram.low[node])
            if leaf not in (ALWAYS, NEVER):
                drawn[leaf] = holds
        return drawn

    def with_slopes(self, chances: Chances, samples: int) -> tuple[Floats, dict[Leaf, Floats]]:
        """Return the probability, and its derivative by each leaf's, which is the Birnbaum importance."""
        diagram = self._diagram
        table = self._table(chances, samples)
        reached = np.zeros(table.shape)  # the probability that the walk from the root passes each node
        reached[diagram.root] = 1
        slopes = {}
        for leaf, nodes in reversed(self._layers):
            chance = _chance(leaf, chances)
            high, low = diagram.high[nodes], diagram.low[nodes]
            slopes[leaf] = (reached[nodes] * (table[high] - table[low])).sum(axis=0)
            for arriving, if_holding, if_not in zip(reached[nodes], high, low, strict=True):
                reached[if_holding] += arriving * chance
                reached[if_not] += arriving * (1 - chance)
        return table[diagram.root], slopes

    def _table(self, chances: Chances, samples: int) -> Floats:
        """Return a row for each node, with the probability that the logic holds from there on."""
        pairs: dict[Key, Pair] = {}
        for leaf in cast(list[Leaf], self._diagram.order):
            holds = np.broadcast_to(_chance(leaf, chances), samples)
            pairs[leaf] = (holds, 1 - holds)
        return self._diagram.table(pairs, TRUE_NODE)


def _chance(leaf: Leaf, chances: Chances) -> float | Floats:
    """A leaf without a chance counts as holding, which keeps the condition necessary."""
    return 0.0 if leaf == NEVER else chances.get(leaf, 1.0)


def _large_diagram(condition: Logic) -> Diagram:
    from faultbridge.backends.bdd.building import build_diagram  # late, since OxiDD is slow to import

    return build_diagram(condition, _MOST_NODES)
