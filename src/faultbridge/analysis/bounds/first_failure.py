"""Bound the unreliability of a permanent net: the bounds of its clusters, combined through its skeleton.

Under monotone gates, the top event is least likely when all clusters are on their low side, and likewise for the high
side. A cluster that a NOT or XOR reads has no such side. The top event is then wrong no more often than that cluster
is, so its doubt is taken from the lower bound and added to the upper one.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from faultbridge.analysis.bounds.clusters import ExploredCluster, Outcomes, exact_outcomes
from faultbridge.analysis.bounds.exploration import MOST_OUTPUTS
from faultbridge.analysis.bounds.narrowing import Effort, Ranges, gap_between
from faultbridge.analysis.exact.cluster import announce
from faultbridge.analysis.exact.forks import Forks
from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.exact.repair_chain import rough_size
from faultbridge.analysis.exact.skeleton import Solvable, forked_logic, static_nodes
from faultbridge.analysis.exact.solver import Solver
from faultbridge.backends.bdd.enclosing import EnclosingEvaluator, Interval, negated, widened
from faultbridge.compiler.build import build_machine
from faultbridge.model.net import Net
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.curves import Curves
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key, Logic
from faultbridge.runtime.worker import stage

_SIDES = len(Ranges._fields)


class Parts:
    """A split net, whose small clusters are built in full. With `whole`, the net is one cluster."""

    def __init__(self, solver: Solver, effort: Effort, *, whole: bool = False) -> None:
        def is_built(net: Net) -> bool:
            # A user's template needs Storm's checks, and may let a failed output come up again.
            is_small = rough_size(net) <= effort.exact_states
            return is_small or bool(net.user_defined) or len(net.outputs) > MOST_OUTPUTS

        self.effort = effort
        self.split, prepared = solver.some_parts(is_built, whole=whole)
        self.clusters: list[Solvable | ExploredCluster] = []
        for net, cluster in zip(self.split.clusters, prepared, strict=True):
            if isinstance(cluster, tuple):
                announce(net)
                self.clusters.append(ExploredCluster(build_machine(*cluster)))
            else:
                self.clusters.append(cluster)
        self.explored = [cluster for cluster in self.clusters if isinstance(cluster, ExploredCluster)]

    @property
    def states(self) -> int:
        sizes = [
            each.exploration.size if isinstance(each, ExploredCluster) else each.states
            for each in self.clusters
        ]
        return max(sizes, default=0)

    def start(self, horizon: float) -> None:
        for cluster in self.explored:
            cluster.exploration.grow_to(self.effort.first_states, horizon)

    @cached_property
    def is_negated(self) -> list[bool]:
        """By cluster: whether one of its outputs lies below a NOT or XOR, or can itself stop holding."""
        below = negated(Logic(self.split.top, static_nodes(self.split)))
        return [not (below | net.negating).isdisjoint(net.outputs) for net in self.split.clusters]


class _Listed(NamedTuple):
    """All that `Forks` needs of a cluster, if it is given the probabilities."""

    outcomes: list[int]


class FirstFailure:
    """A `narrowing.Bounding` for the unreliability at some finite times."""

    def __init__(self, parts: Parts, times: Sequence[float], tolerance: float) -> None:
        self._parts = parts
        self._times = times
        self._tolerance = tolerance
        self._known: dict[Solvable | ExploredCluster, Outcomes] = {}
        self._forks: list[Forks] = []
        self._evaluator: EnclosingEvaluator | None = None
        self._static_gap = 0.0
        self.needs_whole_net = False  # since choices matter in a cluster with several outputs
        parts.start(max(times))

    @property
    def states(self) -> int:
        return self._parts.states

    def ranges(self) -> Ranges | None:
        by_cluster = self._outcomes()
        if by_cluster is None:
            self.needs_whole_net = True
            return None
        evaluate = self._evaluator_for(by_cluster)
        if not (evaluate.was_too_large or self._parts.explored):
            return None

        # All four sides are evaluated at once, side by side.
        leaves = dict(self._event_leaves)
        doubt = np.zeros(len(self._times))
        for forks, outcomes, is_negated in zip(self._forks, by_cluster, self._parts.is_negated, strict=True):
            leaves |= forks.probabilities(np.hstack(outcomes.chances))
            if is_negated:
                doubt += outcomes.doubt
        top: Interval = evaluate(leaves)
        self._static_gap = gap_between(top.low[0], top.high[0])
        (low, _), (high, _) = widened(top, np.tile(doubt, _SIDES))
        lows, highs = Ranges._make(np.split(low, _SIDES)), Ranges._make(np.split(high, _SIDES))
        return Ranges(lows.least_low, highs.least_high, lows.greatest_low, highs.greatest_high)

    def refine(self, growth: float) -> bool:
        """Refine the parts whose own bounds are wide. If none are, the skeleton magnifies them, so refine all."""
        assert self._evaluator is not None
        clusters = [cluster for cluster in self._parts.explored if not cluster.is_complete]
        is_pruned = not self._evaluator.is_exact
        narrow = self._tolerance / 2 / (len(clusters) + 1)
        wide_clusters = [cluster for cluster in clusters if self._known[cluster].gap > narrow]
        is_skeleton_wide = is_pruned and self._static_gap > narrow
        if wide_clusters or is_skeleton_wide:
            clusters, is_pruned = wide_clusters, is_skeleton_wide
        else:
            clusters = [cluster for cluster in clusters if self._known[cluster].gap > 0]

        for cluster in clusters:
            cluster.grow(growth, max(self._times))
            del self._known[cluster]
        if is_pruned:
            self._evaluator.refine(growth)
        return bool(clusters) or is_pruned

    def _outcomes(self) -> list[Outcomes] | None:
        """Return those of each cluster, or None if choices matter in one with several outputs."""
        for net, cluster in zip(self._parts.split.clusters, self._parts.clusters, strict=True):
            if cluster in self._known:
                continue
            if isinstance(cluster, ExploredCluster):
                self._known[cluster] = cluster.outcomes(self._times, self._tolerance)
            elif cluster.chain is None and len(net.outputs) > 1:
                return None
            else:
                self._known[cluster] = exact_outcomes(cluster, self._times)
        by_cluster = [self._known[cluster] for cluster in self._parts.clusters]
        return None if any(each.needs_whole_net for each in by_cluster) else by_cluster

    def _evaluator_for(self, by_cluster: list[Outcomes]) -> EnclosingEvaluator:
        """The logic depends on which outcomes the clusters have, and more states can bring new ones."""
        listed = [_Listed(each.outcomes) for each in by_cluster]
        earlier = [forks.chain.outcomes for forks in self._forks]
        if self._evaluator is None or earlier != [each.outcomes for each in listed]:
            split, effort = self._parts.split, self._parts.effort
            if self._evaluator is None:
                stage("building the decision diagram of the static gates", "Try a higher limit.")
            self._forks = [
                Forks(cast(Curves, each), net.outputs)
                for each, net in zip(listed, split.clusters, strict=True)
            ]
            logic = forked_logic(split, self._forks)
            self._evaluator = EnclosingEvaluator(logic, effort.exact_nodes, effort.first_nodes)
        return self._evaluator

    @cached_property
    def _event_leaves(self) -> dict[Key, Pair]:
        events = self._parts.split.events
        times: Array = np.tile(np.array(self._times, dtype=float), _SIDES)
        by_law = {law: Lifetime(law).at(times) for law in {event.law for event in events.values()}}
        return {name: by_law[event.law] for name, event in events.items()}
