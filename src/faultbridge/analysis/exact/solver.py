"""Pick the method for a net's unreliability and MTTF: clusters where that is sound, else one model of the whole net.

Clusters under a skeleton are far cheaper, since their states are added and not multiplied. The whole model is taken
- if failures are not permanent, since the skeleton knows only when each leaf first fails (see `shortcuts`);
- if a choice matters in a cluster with several outputs, since the best choice for one depends on the rest of the tree;
- for the MTTF, if a choice matters in any cluster, since the best choice for one time need not be best for another;
- for fractions, if there is any cluster or the MTTF is wanted, since curves over time are no fractions;
- for the MTTF from PRISM, if a cluster is so stiff that its curve would take too long.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from faultbridge.analysis.exact.availability import Availability, PermanentFailure, UnderRepair
from faultbridge.analysis.exact.skeleton import Skeleton, Solvable
from faultbridge.model.lowering import prune
from faultbridge.model.net import LATCH, Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Constant, Exponential
from faultbridge.model.tree.elements import symbols_in
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.reductions.clusters import Split, split
from faultbridge.reductions.fatal_to_spares import without_fatal_to_spares
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.simplify import simplify
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.support.errors import UnsupportedError

if TYPE_CHECKING:
    from faultbridge.analysis.exact.cluster import Cluster
    from faultbridge.analysis.exact.cluster_cache import ClusterCache
    from faultbridge.analysis.exact.prism_engine import PrismEngine
    from faultbridge.analysis.exact.triggered_cluster import TriggeredClusters
    from faultbridge.compiler.options import Options
    from faultbridge.numerics.renewal import Curve

_FEWEST_EVENTS_FOR_PARTS = 24  # a smaller cluster is built sooner as a whole


class Solver:
    """Answers for a net with one output and numbers for its parameters. It builds models only when it is asked.

    With `prism`, that engine solves the clusters in Storm's place.

    A subclass can change three steps: `_simplified`, `_split`, and `_cluster` together with `_prism_cluster`
    and `_reduced`.
    """

    def __init__(
        self,
        net: Net,
        semantics: TimedSemantics,
        *,
        reduce: bool = True,
        exact: bool = False,
        prism: PrismEngine | None = None,
    ) -> None:
        self._given_net = net
        self._net = self._simplified(net) if reduce else net
        self._semantics = semantics
        self._reduce = reduce
        self._exact = exact
        self._prism = prism
        self._cache: ClusterCache | None = None
        self._triggered: TriggeredClusters | None = None
        self.method = "clusters"  # until a model of the whole net is needed
        self.why_whole: str | None = None  # if the net has clusters, and they could not be used
        self.states = 0  # of the largest model so far

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        """An infinite time gives the probability of ever failing, and is the only one for fractions."""
        if self._exact and isinstance(self._solution, Skeleton):
            return [self._solution.ever_failing_exactly()] * len(times)
        if not times:
            return []
        return self._solution.unreliability(times)

    def ever_failing(self) -> Bounds:
        return self.unreliability([math.inf])[0]

    def mttf(self) -> Bounds:
        solution = self._solution
        if not isinstance(solution, Skeleton):
            return solution.mttf()
        if self._exact:
            return self._whole_model.mttf()
        if solution.has_choices:
            self.why_whole = (
                "a cluster has no single curve to integrate: a choice matters in it, "
                "or it is too large to list"
            )
            return self._whole_model.mttf()
        if self._prism is not None and self._prism.is_too_stiff(solution.mttf):
            self.why_whole = "a cluster has rates so far apart that PRISM would take too long for its curve"
            return self._whole_model.mttf()
        return solution.mttf()

    def availability(self) -> Availability:
        """Return the method for the measures that ask whether the top event is down now, and how often it fails."""
        net = self._given_net
        if not net.permanent:
            return self._under_repair
        top = net.gates.get(net.outputs[0])
        can_come_up = top is not None and top.kind == LATCH and top.inputs[0] in net.negating
        # Static gates over coins are judged once, when all have fallen.
        common_causes = sum(dependency.common_cause for dependency in net.dependencies.values())
        is_judged_once = len(net.coins) + len(net.static) + common_causes + 1 == len(net.elements)
        if top is None or not can_come_up or is_judged_once:
            return PermanentFailure(self.unreliability)
        if self._semantics.claims == "commanded":
            cause = "with a recovery automaton, availability is not supported if the top event rests on a NOT or XOR"
            raise UnsupportedError(cause, top.where, net.user_name(top.name))
        return self._repair_model(prune(replace(net, outputs=top.inputs)))

    @cached_property
    def _under_repair(self) -> UnderRepair:
        """What answers for all measures of a net that is not permanent."""
        return self._repair_model(self._net)

    def _repair_model(self, net: Net) -> UnderRepair:
        # Late, since these need Storm and SciPy.
        from faultbridge.analysis.exact.repair_model import RepairModel
        from faultbridge.analysis.exact.shortcuts.solver import RepairSolver

        if self._prism is not None:
            raise UnsupportedError(
                "the engine prism does not give the availability of a top event that can come up again. "
                'Ask for a property such as P=? [F[1,1] "failed"], or use the engine storm'
            )
        # The whole model refuses other lifetimes and other semantics by name.
        is_markov = all(isinstance(event.law, Exponential | Constant) for event in net.events.values())
        is_plain = self._semantics.claims == "fixed" and not self._semantics.atomic_steps
        if self._reduce and is_markov and is_plain and not net.permanent:
            return RepairSolver(
                net, self._semantics, self._curve_of, on_built=self._note_states, on_whole=self._note_whole
            )
        self._note_whole()
        return RepairModel(net, self._semantics, reduce=self._reduce, on_built=self._note_states)

    def _curve_of(self, net: Net) -> Curve | None:
        """Return the curve of a permanent net, or None if open choices leave it no single one."""
        solver = Solver(net, self._semantics)
        solution = solver._solution
        self._note_states(solver.states)
        if isinstance(solution, Skeleton):
            return None if solution.has_choices else solution.curve
        chain = cast(Solvable, solution).chain
        if chain is None:
            return None
        has_failed = np.array(chain.outcomes, dtype=bool)

        def curve(times: Array) -> Pair:
            by_outcome = chain.at(times)
            return by_outcome[has_failed].sum(axis=0), by_outcome[~has_failed].sum(axis=0)

        return curve

    def parts(self) -> tuple[Split, list[Cluster]]:
        """Return the split net, and the state space of each of its clusters, for another tool to solve."""
        parts = self._split()
        return parts, [self._cluster(net) for net in parts.clusters]

    def open_parts(self) -> tuple[Split, Iterator[Cluster | tuple[Net, Options]]]:
        """Like `parts`, for a net with symbols. A cluster that has one is not built, but made ready to compile."""
        parts = self._split()

        def prepared(net: Net) -> Cluster | tuple[Net, Options]:
            has_symbols = any(map(symbols_in, net.elements.values()))
            return self._reduced(net) if has_symbols else self._cluster(net)

        return parts, map(prepared, parts.clusters)

    def some_parts(
        self, is_built: Callable[[Net], bool], *, whole: bool = False
    ) -> tuple[Split, list[Cluster | tuple[Net, Options]]]:
        """Like `parts`, but a cluster is only made ready to compile unless it `is_built`. `whole` makes one cluster.

        One with a recovery automaton is always built, since only all of its states show that no claim is impossible.
        """
        parts = (
            Split(self._net.outputs[0], gates={}, events={}, clusters=[self._net]) if whole else self._split()
        )

        def prepared(net: Net) -> Cluster | tuple[Net, Options]:
            if not is_built(net):
                smaller, options = self._reduced(net)
                if not options.observers:
                    return smaller, options
            return self._cluster(net)

        return parts, list(map(prepared, parts.clusters))

    def whole_to_compile(self) -> tuple[Net, Options]:
        """Return the whole net, with all reductions."""
        return self._reduced(self._net)

    def _reduced(self, net: Net) -> tuple[Net, Options]:
        from faultbridge.analysis.exact.reductions import reduced  # late: a static tree needs no compiler

        return reduced(net, self._semantics)

    def _simplified(self, net: Net) -> Net:
        return simplify(net)

    def _split(self) -> Split:
        if self._semantics.claims != "fixed":
            return split(self._net)
        return split(rewritten(self._net, Reduction.FATAL_TO_SPARES, without_fatal_to_spares))

    def _cluster(self, net: Net) -> Cluster:
        """Return the state space of the whole net, or of one of its clusters."""
        # Late, since a static tree needs neither Jinja nor Storm.
        from faultbridge.analysis.exact.cluster import build_cluster
        from faultbridge.analysis.exact.cluster_cache import ClusterCache
        from faultbridge.compiler.options import Options

        if not self._reduce:
            return build_cluster(net, Options(self._semantics), exact=self._exact)
        if self._cache is None:
            self._cache = ClusterCache(self._semantics, exact=self._exact)
        return self._cache.get(net)

    def _prism_cluster(self, net: Net, prism: PrismEngine) -> Solvable:
        # Late, as above.
        from faultbridge.analysis.exact.reductions import reduced
        from faultbridge.compiler.options import Options

        if not self._reduce:
            return prism.cluster(net, Options(self._semantics), prefer_listing=False)
        return prism.cluster(*reduced(net, self._semantics), prefer_listing=True)

    def _build(self, net: Net) -> Solvable:
        cluster = self._cluster(net) if self._prism is None else self._prism_cluster(net, self._prism)
        self._note_states(cluster.states)
        return cluster

    def _in_parts(self, net: Net) -> Solvable | None:
        """Return a large cluster as put together from its parts, if only a few triggers tie these."""
        if self._prism is not None or self._semantics.claims != "fixed":
            return None
        if len(net.events) < _FEWEST_EVENTS_FOR_PARTS or not is_on(Reduction.SHARED_TRIGGERS):
            return None
        # Late, since few trees get here.
        from faultbridge.analysis.exact.triggered_cluster import TriggeredClusters

        if self._triggered is None:
            self._triggered = TriggeredClusters(self._semantics)
        cluster = self._triggered.get(net)
        if cluster is not None:
            note_fired(Reduction.SHARED_TRIGGERS)
            self._note_states(cluster.states)
        return cluster

    def _note_states(self, states: int) -> None:
        self.states = max(self.states, states)

    def _note_whole(self) -> None:
        self.method = "whole model"

    @cached_property
    def _whole_model(self) -> Solvable:
        self.method = "whole model"
        return self._build(self._net)

    @cached_property
    def _solution(self) -> Skeleton | Solvable | UnderRepair:
        """What answers for the unreliability."""
        if not self._net.permanent and self._prism is not None:
            self.why_whole = (
                "its parts can be repaired, or change each other's rates, so their curves do not combine"
            )
            return self._whole_model
        if not self._net.permanent and not self._exact:
            return self._under_repair
        may_split = self._reduce and self._net.permanent and is_on(Reduction.CLUSTERS)
        if not may_split:
            return self._whole_model
        parts = self._split()
        if self._exact and parts.clusters:
            return self._whole_model
        if is_one_cluster(parts):
            self.method = "whole model"
            return self._in_parts(parts.clusters[0]) or self._build(parts.clusters[0])

        clusters = []
        for net in parts.clusters:
            cluster = self._in_parts(net) or self._build(net)
            if len(net.outputs) > 1 and cluster.chain is None:
                outputs = ", ".join(f'"{net.user_name(output)}"' for output in net.outputs)
                self.why_whole = (
                    f"the outputs {outputs} of one cluster have no single joint distribution to combine: "
                    "a choice matters in it, or it is too large to list"
                )
                return self._whole_model
            clusters.append(cluster)
        note_fired(Reduction.CLUSTERS)
        if len(set(clusters)) < len(clusters):
            note_fired(Reduction.SHAPE_CACHE)
        return Skeleton(parts, clusters)


def is_one_cluster(parts: Split) -> bool:
    """Whether the top event is a cluster's only output, so that no skeleton is left above it."""
    return bool(parts.clusters) and parts.clusters[0].outputs == (parts.top,)
