"""Build the clusters of an untied net, each as a chain that its shared events drive."""

from __future__ import annotations

from collections import OrderedDict
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.exact.cluster_cache import CACHED_REDUCTIONS, ClusterCache
from faultbridge.analysis.exact.conditioning.driven_chain import MOST_STATES_IN_LAYER, DrivenChain, layers_of
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Distribution, Gate
from faultbridge.numerics.arrays import Array
from faultbridge.reductions.clusters import Split, split
from faultbridge.reductions.implications import forced_by
from faultbridge.reductions.shape import shape_of
from faultbridge.reductions.shared_events import Untied
from faultbridge.reductions.switches import is_on

_MOST_SHARED = 10
_MOST_KEPT_CHAINS = 1024
_LARGEST_KEPT = 5000  # states

# Variants of one tree have most of their clusters in common. The one that was used longest ago comes first.
_kept_chains: OrderedDict[object, DrivenChain] = OrderedDict()


class Part(NamedTuple):
    """A cluster, with the numbers of the shared events that it reads."""

    outputs: tuple[str, ...]
    chain: DrivenChain
    shared: list[int]

    def own_view(self, histories: Array) -> Array:
        """Return the columns of its shared events, and that of the end."""
        return histories[:, [*self.shared, -1]]


@dataclass(frozen=True)
class Parts:
    """A skeleton over clusters that are independent once the history of the shared events is given."""

    untied: Untied
    skeleton: Split
    clusters: list[Part]

    @property
    def rates(self) -> Array:
        """Those of the shared events, by their numbers."""
        return np.array(list(self.untied.rates.values()))

    @property
    def states(self) -> int:
        return max((part.chain.states for part in self.clusters), default=0)

    def failing_sets(self) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
        """Return the sets of shared events that fail the top event whatever else happens, and all the others."""
        net = self.untied.net
        shared = list(self.untied.rates)
        fatal: list[tuple[int, ...]] = []
        others: list[tuple[int, ...]] = []
        for count in range(len(shared) + 1):
            for failing in combinations(range(len(shared)), count):
                names = [shared[number] for number in failing]
                names += [copy for copy, original in self.untied.originals.items() if original in names]
                if net.outputs[0] in forced_by(net, net.elements.keys() & names):
                    fatal.append(failing)
                else:
                    others.append(failing)
        return fatal, others


def built_parts(untied: Untied, semantics: TimedSemantics) -> Parts | None:
    """Return None if there are too many shared events, or if a cluster has no chain that could be driven."""
    if len(untied.rates) > _MOST_SHARED:
        return None
    skeleton = split(_with_one_output(untied.net))
    for cluster in skeleton.clusters:
        if cluster.coins or any(isinstance(event.law, Distribution) for event in cluster.events.values()):
            return None  # coins leave the order of time 0 open, and a general law has no states

    cache = ClusterCache(semantics)
    numbers = {name: number for number, name in enumerate(untied.rates)}
    clusters = []
    for cluster in skeleton.clusters:
        shared = {
            name: numbers[untied.originals[name]] for name in cluster.events if name in untied.originals
        }
        # In the order of their rates, so that like clusters have the same shape.
        copies = sorted(shared, key=lambda name: untied.rates[untied.originals[name]])
        chain = _driven_chain(cluster, copies, cache, semantics)
        if chain is None:
            return None
        clusters.append(Part(cluster.outputs, chain, [shared[name] for name in copies]))
    return Parts(untied, skeleton, clusters)


def _with_one_output(net: Net) -> Net:
    """Put two outputs under an XOR, which no cluster takes in. So the skeleton can read both."""
    if len(net.outputs) == 1:
        return net
    name = fresh_name("both", net.elements)
    return replace(net, elements={**net.elements, name: Gate(name, "xor", net.outputs)}, outputs=(name,))


def _driven_chain(
    cluster: Net, copies: list[str], cache: ClusterCache, semantics: TimedSemantics
) -> DrivenChain | None:
    outputs = len(cluster.outputs)
    net = replace(cluster, outputs=(*cluster.outputs, *copies))
    shape = shape_of(net)
    key = (shape, tuple(shape.values.values()), outputs, semantics)
    if key in _kept_chains and all(map(is_on, CACHED_REDUCTIONS)):
        _kept_chains.move_to_end(key)
        return _kept_chains[key]

    built = cache.get(net)
    if built.chain is None or max(map(len, layers_of(built.chain, outputs).values())) > MOST_STATES_IN_LAYER:
        return None
    chain = DrivenChain(built.chain, outputs, built.states)
    if built.chain.size <= _LARGEST_KEPT:
        _kept_chains[key] = chain
    if len(_kept_chains) > _MOST_KEPT_CHAINS:
        _kept_chains.popitem(last=False)
    return chain
