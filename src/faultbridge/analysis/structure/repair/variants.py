"""Questions about one part of a tree with repair, each answered from the state space of a variant of it."""

from __future__ import annotations

import copy

import numpy as np

from faultbridge.analysis.structure.blocks import Block
from faultbridge.analysis.structure.repair.chains import OutcomeChain
from faultbridge.analysis.structure.repair.moments import Moments
from faultbridge.analysis.structure.variants import Variants
from faultbridge.model.net import Net


class RepairVariants(Variants):
    """Answers about the parts. The probabilities are those at one of the `moments`, or else their average."""

    def __init__(self, moments: Moments) -> None:
        self.moments = moments
        self._moment: int | None = None
        self._chains: dict[object, OutcomeChain] = {}

    def at(self, moments: Moments, moment: int | None) -> RepairVariants:
        """Return the same for other times. The state spaces are shared."""
        other = copy.copy(self)
        other.moments = moments
        other._moment = moment
        return other

    def chain(self, part: Net) -> OutcomeChain:
        key = _identity(part)
        if key not in self._chains:
            self._chains[key] = OutcomeChain(part)
        return self._chains[key]

    def state_count(self, cluster: Net) -> int:
        return self.chain(cluster).states

    def with_own_failure(self, cluster: Net, event: str) -> Block | None:
        """A dependent neither wears nor is repaired while it is held down, so it has no failure apart from that."""
        return None if event in cluster.dependencies_of else self.with_any_failure(cluster, event)

    def of_event(self, part: Net) -> Block:
        """Return the block of a part that is one event. It has both outcomes, whether or not they can occur."""
        block = self._distribution(part)
        probabilities = np.zeros(2)
        probabilities[list(block.outcomes)] = block.probabilities
        return Block(block.leaves, (0, 1), probabilities)

    def _distribution(self, cluster: Net) -> Block:
        chain = self.chain(cluster)
        table = chain.at(self.moments)
        probabilities = self.moments.weights @ table if self._moment is None else table[self._moment]
        return Block(cluster.outputs, chain.outcomes, probabilities)

    def _endings(self, cluster: Net) -> list[int]:
        """With repair no outcome is the last, so all count in which the cluster can rest for a while."""
        return self.chain(cluster).outcomes


def _identity(part: Net) -> object:
    """Return what tells a part from the others of its tree. Lone events that differ only in their names are alike."""
    if len(part.events) == 1 and len(part.elements) == 1 + len(part.inspections):
        (event,) = part.events.values()
        return event.law, event.repair, tuple(each.schedule for each in part.inspections.values())
    return part.outputs, tuple(part.elements.values())
