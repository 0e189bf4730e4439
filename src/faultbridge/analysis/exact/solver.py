"""Pick the method for a net's unreliability and MTTF: clusters where that is sound, else the whole model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from faultbridge.analysis.exact.skeleton import Skeleton
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import (
    TimedSemantics,
)
from faultbridge.reductions.clusters import Split, split
from faultbridge.reductions.simplify import simplify
from faultbridge.reductions.switches import Reduction, is_on, note_fired

if TYPE_CHECKING:
    from faultbridge.analysis.exact.cluster import Cluster

# The shape cache holds models that were compiled with all of these, so a run without one must go around it.
_IN_CACHED_MODELS = (
    Reduction.SHAPE_CACHE,
    Reduction.DONT_CARE,
    Reduction.ORDERS,
    Reduction.COUNTING,
    Reduction.SYMMETRY,
    Reduction.UNSHARING,
)


class Solver:
    """Answers for a net with one output and numbers for its parameters."""

    def __init__(
        self, net: Net, semantics: TimedSemantics, *, reduce: bool = True, exact: bool = False
    ) -> None:
        self._net = self._simplified(net) if reduce else net
        self._semantics, self._reduce, self._exact = semantics, reduce, exact
        self.method = "clusters"
        self.states = 0

    def _simplified(self, net: Net) -> Net:
        return simplify(net)

    def _split(self) -> Split:
        return split(self._net)

    @cached_property
    def _builder(self) -> Callable[[Net], Cluster]:
        # A static tree needs neither Jinja nor Storm, so they are imported only now.
        from faultbridge.analysis.exact.cluster import build_cluster
        from faultbridge.analysis.exact.cluster_cache import ClusterCache
        from faultbridge.analysis.exact.reductions import reduced
        from faultbridge.compiler.options import Options

        if not self._reduce:
            return lambda net: build_cluster(net, Options(self._semantics), exact=self._exact)
        if all(map(is_on, _IN_CACHED_MODELS)):
            return ClusterCache(self._semantics, exact=self._exact).get
        return lambda net: build_cluster(*reduced(net, self._semantics), exact=self._exact)

    def _build(self, net: Net) -> Cluster:
        cluster = self._builder(net)
        self.states = max(self.states, cluster.states)
        return cluster

    @cached_property
    def _whole(self) -> Cluster:
        self.method = "whole model"
        return self._build(self._net)

    @cached_property
    def _parts(self) -> Skeleton | Cluster:
        if not self._reduce or not self._net.permanent or not is_on(Reduction.CLUSTERS):
            return self._whole
        parts = self._split()
        if self._exact and parts.clusters:
            return self._whole
        if parts.clusters and parts.clusters[0].outputs == (parts.top,):
            self.method = "whole model"
            return self._build(parts.clusters[0])
        clusters = []
        for net in parts.clusters:
            clusters.append(self._build(net))
            if clusters[-1].chain is None and len(net.outputs) > 1:
                return self._whole  # the best choice for one output can depend on the rest of the tree
        note_fired(Reduction.CLUSTERS)
        if len(set(clusters)) < len(clusters):
            note_fired(Reduction.SHAPE_CACHE)
        return Skeleton(parts, clusters)

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        """An infinite time gives the probability of ever failing, and is the only one for fractions."""
        if self._exact and isinstance(self._parts, Skeleton):
            return [self._parts.ever_failing_exactly()] * len(times)
        return self._parts.unreliability(times) if times else []

    def ever_failing(self) -> Bounds:
        return self.unreliability([math.inf])[0]

    def mttf(self) -> Bounds:
        if isinstance(self._parts, Skeleton) and (self._exact or self._parts.choosing):
            return self._whole.mttf()
        return self._parts.mttf()
