"""A tree seen as static gates over leaves: independent events, and the outputs of dynamic clusters.

This view rests on failures being permanent. Only then has the top event failed by time t exactly if the static
gates hold over the leaves that have failed by t. With repair, A and B can each have failed by t while `A and B`
has never held. The view in `repair/` asks instead what is down at t.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.structure.blocks import Block, independent_leaf
from faultbridge.analysis.structure.events import can_fail
from faultbridge.analysis.structure.static_gates import Module, build_modules, static_logic
from faultbridge.model.net import Net
from faultbridge.model.tree import Law
from faultbridge.numerics.logic import Key
from faultbridge.reductions.clusters import Split, split
from faultbridge.support.errors import UnsupportedError

if TYPE_CHECKING:
    from faultbridge.analysis.structure.variants import ClusterOutcomes, Variants
    from faultbridge.compiler.control import Control


class StaticView:
    """The static gates of a net, and their leaves as they stand at the mission time `time`.

    With `absorb`, each cluster takes in the gates that read only it. It has fewer outputs then, and an open
    choice inside it is less likely to show in them. `control` is the recovery strategy, if there is one.
    """

    def __init__(self, net: Net, time: float, *, absorb: bool, control: Control | None = None) -> None:
        self._time = time
        self._control = control
        self.parts = self._split(net, absorb=absorb)
        self.logic = static_logic(self.parts, net.library)

    def _split(self, net: Net, *, absorb: bool) -> Split:
        if not net.permanent:
            raise UnsupportedError("cut sets and importance need failures to be permanent")
        return split(net, absorb=absorb, tied=self._control.ties if self._control else ())

    @property
    def moment_count(self) -> int:
        return 1

    def moments(self) -> Iterator[tuple[float, StaticView]]:
        """Yield the views of which this one is the average, each with its weight."""
        yield 1.0, self

    def cut_set_probability(self, leaves: Collection[Key], product: float) -> float:
        """Return the probability that all these leaves have failed, given the product over their blocks."""
        return product

    @cached_property
    def variants(self) -> Variants:
        # For start-up time: a static tree needs neither Jinja nor Storm.
        from faultbridge.analysis.structure.variants import Variants

        return Variants(self._time, self._control)

    @cached_property
    def modules(self) -> list[Module]:
        return build_modules(self.logic, self.cluster_blocks)

    @cached_property
    def event_blocks(self) -> dict[str, Block]:
        """The block of each independent event."""
        times = np.array([self._time])
        by_law = {law: Lifetime(law).at(times) for law in self._laws}
        blocks = {}
        for name, event in self.parts.events.items():
            failed, working = by_law[event.law]
            blocks[name] = independent_leaf(name, failed=float(failed[0]), working=float(working[0]))
        return blocks

    @cached_property
    def cluster_blocks(self) -> list[Block]:
        """One block for each cluster, unless `has_unbuilt_cluster`."""
        return [block for outcomes in self._cluster_outcomes for block in outcomes.blocks]

    @property
    def obstacle(self) -> str | None:
        """Why the probabilities of some cluster's outputs are unknown; None if all are known."""
        for outcomes in reversed(self._cluster_outcomes):
            if outcomes.obstacle is not None:
                return outcomes.obstacle
        return None

    @property
    def has_probabilities(self) -> bool:
        return self.obstacle is None

    @property
    def has_unbuilt_cluster(self) -> bool:
        """Whether there is a cluster of which not even the possible outcomes are known."""
        return not all(outcomes.built for outcomes in self._cluster_outcomes)

    def possible_blocks(self) -> list[Block]:
        """Return all blocks, without the outcomes that cannot occur at any time."""
        laws_that_fail = {law for law in self._laws if can_fail(law)}
        blocks = list(self.cluster_blocks)
        for name, block in self.event_blocks.items():
            if self.parts.events[name].law in laws_that_fail:
                blocks.append(block)
            else:
                blocks.append(Block(block.leaves, outcomes=(0,), probabilities=np.ones(1)))
        return blocks

    @cached_property
    def _cluster_outcomes(self) -> list[ClusterOutcomes]:
        return [self.variants.outcomes(cluster) for cluster in self.parts.clusters]

    @cached_property
    def _laws(self) -> set[Law]:
        """Large trees have many events and few laws, so each law is evaluated once."""
        return {event.law for event in self.parts.events.values()}
