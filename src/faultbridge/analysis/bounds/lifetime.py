"""Bound the MTTF of a permanent net whose gates are monotone.

For the lower bound, all outputs of a cluster fail as soon as its run is lost. The upper bound needs a limit on how
long they can last after that, from any state. The tree's shape gives one, as a row of exponential delays:

    T or G C;  G wsp A B;

T lasts no longer than G, which lasts no longer than A and B one after the other. It lasts no longer than C either, and
the shorter of the two rows is taken. A priority gate or a coin may never fail, and so has no row. If that leaves the
upper bound infinite, there are no bounds.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise

import numpy as np

from faultbridge.analysis.bounds.clusters import ExploredCluster
from faultbridge.analysis.bounds.explored_chain import ExploredChain
from faultbridge.analysis.bounds.first_failure import Parts
from faultbridge.analysis.bounds.narrowing import Ranges
from faultbridge.analysis.exact.skeleton import Skeleton
from faultbridge.analysis.exact.solver import is_one_cluster
from faultbridge.model.gate_table import GATES, holding_range
from faultbridge.model.net import Net
from faultbridge.model.tree import Event, Exponential
from faultbridge.numerics.chain import Chain
from faultbridge.support.graph import postorder

Delays = tuple[float, ...]  # the rates of exponential delays, one after the other

_MOST_DELAYS = 2000
_DEEPEST = 60  # gates


class MeanLifetime:
    """A `narrowing.Bounding` for the MTTF."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        parts.start(math.inf)

    @property
    def states(self) -> int:
        return self._parts.states

    def ranges(self) -> Ranges | None:
        parts = self._parts
        if not parts.explored or any(parts.is_negated):
            return None
        shortest: list[Chain] = []
        longest: list[Chain] = []
        for net, cluster in zip(parts.split.clusters, parts.clusters, strict=True):
            if isinstance(cluster, ExploredCluster):
                explored = ExploredChain(cluster.exploration)
                if explored.is_lost_at_choice.any():
                    return None
                short, long = _chains(explored, net)
            elif cluster.chain is None:
                return None
            else:
                short = long = cluster.chain
            shortest.append(short)
            longest.append(long)

        high = self._mttf(longest)
        if high == math.inf:
            return None
        return Ranges.between(np.array([self._mttf(shortest)]), np.array([high]))

    def refine(self, growth: float) -> bool:
        clusters = [cluster for cluster in self._parts.explored if not cluster.is_complete]
        for cluster in clusters:
            cluster.grow(growth, math.inf)
        return bool(clusters)

    def _mttf(self, chains: list[Chain]) -> float:
        if is_one_cluster(self._parts.split):
            return chains[0].mean_time_until(1)
        return float(Skeleton(self._parts.split, chains).mttf().max)


def _chains(explored: ExploredChain, net: Net) -> tuple[Chain, Chain]:
    """Return the chain whose lost runs fail at once, and the one whose lost runs last as long as any can."""
    rates = explored.chain.rates
    targets, weights = rates.indices.tolist(), rates.data.tolist()
    exits = [dict(zip(targets[a:b], weights[a:b], strict=True)) for a, b in pairwise(rates.indptr.tolist())]
    start = {state: share for state, share in enumerate(explored.chain.start.tolist()) if share}
    all_failed = (1 << len(net.outputs)) - 1
    shortest = _in_order(start, exits, np.where(explored.is_lost, all_failed, explored.outcomes).tolist())

    shown = explored.outcomes.tolist()
    rows = [longest_life(net, output) for output in net.outputs]
    for sink in np.flatnonzero(explored.is_lost).tolist():
        last = sink
        for position, delays in enumerate(rows):
            if delays is None or shown[last] >> position & 1:
                continue
            for rate in delays:
                exits[last] = {len(exits): rate}
                exits.append({})
                shown.append(shown[last])
                last = len(exits) - 1
            shown[last] |= 1 << position
    return shortest, _in_order(start, exits, shown)


def _in_order(start: dict[int, float], exits: list[dict[int, float]], shown: list[int]) -> Chain:
    """Number the states so that each comes after its successors, as a `Chain` has them."""
    order = postorder(start, exits.__getitem__)
    numbers = {state: number for number, state in enumerate(order)}

    def renumbered(weights: dict[int, float]) -> dict[int, float]:
        return {numbers[state]: weight for state, weight in weights.items()}

    return Chain(
        renumbered(start), [renumbered(exits[state]) for state in order], [shown[state] for state in order]
    )


def longest_life(net: Net, output: str) -> Delays | None:
    """Return delays whose sum outlasts the output from any state, in distribution. None if none are known.

    A dependency only makes things fail sooner, and is left out. A restriction can hold any failure back.
    """
    if net.restrictions:
        return None

    @cache
    def life(name: str, in_use: frozenset[str], depth: int) -> Delays | None:
        """`in_use` are the units that an active gate is using for all of that time."""
        is_active = name not in net.owners or not in_use.isdisjoint(net.owners[name])
        if name in net.events:
            return _life_of_event(net.events[name], is_active)
        gate = net.gates.get(name)
        if gate is None or name in net.user_defined or depth > _DEEPEST:
            return None
        if name in net.spares:
            needed = len(gate.inputs)
            lives = [life(unit, in_use | {unit} if is_active else in_use, depth + 1) for unit in gate.inputs]
        elif name in net.static and GATES[gate.kind].monotone:
            needed = holding_range(gate.kind, len(gate.inputs), gate.threshold).start
            lives = [life(child, in_use, depth + 1) for child in gate.inputs]
        else:
            return None
        known = sorted((each for each in lives if each is not None), key=_mean)
        delays = tuple(rate for each in known[:needed] for rate in each)
        return delays if len(known) >= needed and 0 < len(delays) <= _MOST_DELAYS else None

    return life(output, frozenset(), 0)


def _life_of_event(event: Event, is_active: bool) -> Delays | None:
    if not isinstance(event.law, Exponential):
        return None
    slowest = float(event.law.rate) * (1.0 if is_active else min(1.0, float(event.dormancy)))
    return (slowest,) * event.law.phases if slowest else None


def _mean(delays: Delays) -> float:
    return sum(1 / rate for rate in delays)
