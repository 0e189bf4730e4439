"""The static gates of a tree over its clusters, ready to have the pieces of these combined."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.cutsets.basic.combining import Source, Walker, minimal_combinations
from faultbridge.analysis.cutsets.basic.pieces import Cause, Judge, Piece, cause_of
from faultbridge.analysis.cutsets.families import EMPTY_SET, minimal_sets
from faultbridge.analysis.cutsets.listing import layered, module_as_leaf
from faultbridge.analysis.cutsets.search import LayeredFamily
from faultbridge.analysis.structure.blocks import Block, independent_leaf
from faultbridge.analysis.structure.events import can_fail
from faultbridge.analysis.structure.static_gates import Module, build_modules
from faultbridge.analysis.structure.view import StaticView
from faultbridge.model.net import Net
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import UnsupportedError

Outputs = tuple[Key, ...]  # of a cluster, which is known by them

# The pieces of an independent event, and of a module as the gates above it see it.
_WORKING = Piece(0, frozenset([0]), frozenset())
_FAILING = Piece(1, frozenset([1]), frozenset([0]))
_FAILED_FROM_THE_START = Piece(0, frozenset([1]), frozenset())


class PlacedCluster(NamedTuple):
    net: Net
    module: Key
    judge: Judge


def cluster_source(
    outputs: Outputs, causes: Sequence[Cause], pieces: Sequence[Piece], weights: Sequence[float]
) -> Source:
    names = tuple(cause.name for cause in causes)
    return Source(outputs, pieces, Block(names, [piece.members for piece in pieces], np.array(weights)))


class Layout:
    """`clusters` are those on which the top event depends. Unlike the view's own modules, this takes no state space."""

    def __init__(self, view: StaticView, time: float | None) -> None:
        self.events = view.parts.events
        self._time = time
        nets: dict[Outputs, Net] = {net.outputs: net for net in view.parts.clusters}
        self._outputs_with = {output: outputs for outputs in nets for output in outputs}
        self._modules = build_modules(view.logic, [Block(outputs, (0,), np.ones(1)) for outputs in nets])
        self.walkers = {each.top: Walker(each.diagram, self._outputs_with) for each in self._modules}
        self._static_families: dict[Key, LayeredFamily] = {}

        self.module_of: dict[Key, Key] = {}  # for each leaf; a lower module is one too
        self.clusters: dict[Outputs, PlacedCluster] = {}
        for module in self._modules:
            for layer, group in enumerate(self.walkers[module.top].groups):
                self.module_of |= dict.fromkeys(group, module.top)
                if group in nets:
                    self.clusters[group] = PlacedCluster(nets[group], module.top, self._judge(module, layer))

    def _judge(self, module: Module, layer: int) -> Judge:
        walker = self.walkers[module.top]
        if len(walker.groups[layer]) == 1:
            # Once the only output has failed, no further cause can make a difference.
            return Judge(not module.negates, suffices=bool)
        if module.negates:
            return Judge(monotone=False, suffices=lambda _outcome: False)
        return Judge(monotone=True, suffices=cache(partial(walker.holds_by, layer)))

    @cached_property
    def event_blocks(self) -> dict[Key, Block]:
        """What each independent event can add to a cut set."""
        laws = {event.law for event in self.events.values()}
        chances = {law: cause_of("", law, self._time).bound for law in laws if can_fail(law)}
        blocks: dict[Key, Block] = {}
        for name, event in self.events.items():
            if event.law in chances:
                blocks[name] = independent_leaf(name, failed=chances[event.law], working=1.0)
            else:
                blocks[name] = Block((name,), (0,), np.ones(1))
        return blocks

    def combined(self, clusters: Mapping[Outputs, Source]) -> dict[Key, LayeredFamily]:
        """Return for each module the minimal combinations of these pieces and the independent events."""
        families: dict[Key, LayeredFamily] = {}
        for module in self._modules:
            walker = self.walkers[module.top]
            sources = [
                clusters.get(group) or self._lone_source(group[0], families) for group in walker.groups
            ]
            is_static = all(source.pieces[0] is _WORKING for source in sources)
            if is_static:
                families[module.top] = self._static_family(module, sources)
            else:
                families[module.top] = minimal_combinations(walker, sources)
            can_stop_holding = module.negates and families[module.top].root == EMPTY_SET
            if can_stop_holding and module is not self._modules[-1]:
                raise UnsupportedError("a gate above a NOT or XOR and a dynamic cluster holds from the start")
        return families

    def _lone_source(self, leaf: Key, families: Mapping[Key, LayeredFamily]) -> Source:
        if leaf not in families:
            block = self.event_blocks[leaf]
            return Source((leaf,), (_WORKING, _FAILING)[: len(block.outcomes)], block)
        if families[leaf].root == EMPTY_SET:
            return Source((leaf,), (_FAILED_FROM_THE_START,), module_as_leaf(leaf))
        return Source((leaf,), (_WORKING, _FAILING), module_as_leaf(leaf))

    def _static_family(self, module: Module, sources: Sequence[Source]) -> LayeredFamily:
        """A module without a cluster takes the faster method, and only once."""
        if module.top not in self._static_families:
            blocks = {source.leaves[0]: source.block for source in sources}
            self._static_families[module.top] = layered(minimal_sets(module), blocks)
        return self._static_families[module.top]
