"""Solve single clusters with their claims open, for the bounds and the strategies of synthesis."""

from __future__ import annotations

from collections.abc import Hashable

from faultbridge.analysis.exact.cluster import Cluster, announce, describe, output_labels
from faultbridge.analysis.exact.cluster_cache import ClusterCache, shape_program
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.storm import Program
from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT, NDDFT_IN_FIXED_ORDER
from faultbridge.numerics.best_curve import BestCurve
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.choices import lump_choices
from faultbridge.numerics.lumping import lump
from faultbridge.recovery.dominance import without_dominated_choices
from faultbridge.recovery.optimum import is_markovian
from faultbridge.recovery.top_failure import TopFailure
from faultbridge.reductions.shape import Shape, shape_of
from faultbridge.reductions.simplify import simplify
from faultbridge.support.errors import LimitError

MOST_STATES = 150_000  # of one cluster with open claims


def has_choices(cluster: Net) -> bool:
    """Whether some spare gate may have a reason to leave the fixed order."""
    automatic = without_dominated_choices(cluster, Options(NDDFT)).automatic
    return len(automatic) < len(cluster.spares)


class OpenClusters:
    """Builds each distinct cluster once. A method returns None for a cluster that is beyond it."""

    def __init__(self) -> None:
        self.fixed_order = ClusterCache(NDDFT_IN_FIXED_ORDER)
        self.states = 0  # of the largest model so far
        self._programs: dict[Shape, Program] = {}
        self._built: dict[Hashable, Cluster] = {}
        self._exceeded: dict[Shape, int] = {}  # the greatest limit that a shape has proved too large for
        self._curves: dict[Cluster, BestCurve | None] = {}
        self._chains: dict[Hashable, Chain | None] = {}

    def in_fixed_order(self, net: Net) -> Chain | None:
        cluster = self.fixed_order.get(simplify(net))
        self.states = max(self.states, cluster.states)
        return cluster.chain

    def without_real_choices(self, net: Net, top_failure: TopFailure, most_states: int) -> Chain | None:
        """Return the chain of a cluster in which all choices are alike, but for those that fail the system at once."""
        cluster = self._open(net, most_states)
        if cluster is None:
            return None
        # Once the system has failed, all outputs may as well have.
        all_outputs = (1 << len(net.outputs)) - 1
        outcomes = cluster.outcomes()
        counts_as = {}
        for outcome in set(outcomes):
            failed = frozenset(name for bit, name in enumerate(net.outputs) if outcome & (1 << bit))
            counts_as[outcome] = all_outputs if top_failure.follows_from(failed) else outcome
        key = cluster, frozenset(counts_as.items())
        if key not in self._chains:
            lumped = lump(cluster.model.graph(), [counts_as[each] for each in outcomes], shunned=all_outputs)
            self._chains[key] = Chain(*lumped) if lumped else None
        return self._chains[key]

    def best_curve(self, net: Net, most_states: int = MOST_STATES) -> BestCurve | None:
        """Return the best survival curve of a cluster with one output."""
        cluster = self._open(net, most_states)
        if cluster is None:
            return None
        if cluster not in self._curves:
            model = cluster.model
            choices = lump_choices(model.graph(), failed=set(model.states_with("failed")))
            self._curves[cluster] = BestCurve(choices.graph) if choices else None
        return self._curves[cluster]

    def _open(self, net: Net, most_states: int) -> Cluster | None:
        if not is_markovian(net):
            return None
        announce(net)
        shape = shape_of(net)
        key = shape, tuple(shape.values.values())
        if key not in self._built:
            if self._exceeded.get(shape, 0) >= most_states:
                return None
            try:
                model = self._program(shape).build(constants=shape.values, most_states=most_states)
            except LimitError:
                self._exceeded[shape] = most_states
                return None
            self._built[key] = Cluster(model, output_labels(net), subject=describe(net))
            self.states = max(self.states, model.states)
        return self._built[key]

    def _program(self, shape: Shape) -> Program:
        if shape not in self._programs:
            net, options = reduced(shape.net, NDDFT)
            options = without_dominated_choices(net, options)
            self._programs[shape] = shape_program(shape, net, options)
        return self._programs[shape]
