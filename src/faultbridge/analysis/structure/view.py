"""A tree seen as static gates over leaves: independent events, and the outputs of dynamic clusters."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.structure.layers import Source, lone
from faultbridge.analysis.structure.structure import Module, diagrams, skeleton_logic
from faultbridge.model.net import Net
from faultbridge.model.tree import Law
from faultbridge.reductions.clusters import split
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import UnsupportedError

if TYPE_CHECKING:
    from faultbridge.analysis.structure.clusters import Variants

_MOST_OUTPUTS = 10  # the joint distribution of a cluster's outputs can have 2^n entries


def can_fail(law: Law) -> bool:
    return bool(Lifetime(law).exactly()[0][0])


class View:
    """With `absorb`, clusters take in the gates above them. They have fewer outputs and choices then."""

    def __init__(self, net: Net, time: float, *, absorb: bool) -> None:
        self.parts = split(net, absorb=absorb)
        self.logic = skeleton_logic(self.parts, net.library)
        self._times = np.array([time])
        self.obstacle: str | None = None  # why the probabilities of `joints` mean nothing
        self.unbuilt = False  # are there clusters whose possible outcomes are unknown?

    @cached_property
    def variants(self) -> Variants:
        # A static tree needs neither Jinja nor Storm, so they are imported only now.
        from faultbridge.analysis.structure.clusters import Variants

        return Variants()

    @cached_property
    def events(self) -> dict[str, Source]:
        pairs = {
            law: [float(side[0]) for side in Lifetime(law).at(self._times)]
            for law in {event.law for event in self.parts.events.values()}
        }
        return {name: lone(name, *pairs[event.law]) for name, event in self.parts.events.items()}

    @cached_property
    def joints(self) -> list[Source]:
        """The outcomes of each cluster; or of each output alone, where the cluster cannot be built."""
        return [source for net in self.parts.clusters for source in self._sources(net)]

    def distribution(self, net: Net) -> Source | None:
        """Return the joint distribution of the outputs, or None if it depends on choices."""
        chain = self.variants.build(net).chain
        stage(
            "computing the probabilities of a dynamic cluster",
            "The work grows with its states and with rate times mission time. Try a higher limit.",
        )
        return None if chain is None else Source(net.outputs, chain.outcomes, chain.at(self._times)[:, 0])

    def _sources(self, net: Net) -> list[Source]:
        from faultbridge.analysis.exact.cluster import describe

        try:
            if len(net.outputs) > _MOST_OUTPUTS:
                raise UnsupportedError(f"{describe(net)} has over {_MOST_OUTPUTS} outputs")
            if source := self.distribution(net):
                return [source]
            self.obstacle = f"in {describe(net)}, the order of simultaneous failures matters"
            endings = self.variants.endings(net)
            return [Source(net.outputs, endings, np.ones(len(endings)))]
        except UnsupportedError as error:
            self.obstacle, self.unbuilt = str(error), True
            return [lone(name, 1.0, 1.0) for name in net.outputs]

    @property
    def quantified(self) -> bool:
        """Whether the probabilities of all leaves are known."""
        return not (self.joints and self.obstacle)

    @cached_property
    def modules(self) -> list[Module]:
        return diagrams(self.logic, [source.block for source in self.joints])

    def possibilities(self, *, weighted: bool) -> list[Source]:
        """Return all sources without the outcomes that cannot occur; unless `weighted`, as equally likely."""
        able = {law: can_fail(law) for law in {event.law for event in self.parts.events.values()}}
        sources = self.joints + [
            source if able[self.parts.events[name].law] else Source(source.block, (0,), np.ones(1))
            for name, source in self.events.items()
        ]
        if weighted:
            return sources
        return [Source(s.block, s.outcomes, np.full(len(s.outcomes), 1 / len(s.outcomes))) for s in sources]
