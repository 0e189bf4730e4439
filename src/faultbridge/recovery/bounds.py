"""Bound, cluster by cluster, what any strategy can do for the whole tree.

Each cluster is replaced by something that is no worse, and these are combined through the skeleton as usual:

- A cluster in which no choice matters stays as it is. A choice that fails the system at once does not count.
- A cluster with one output gets its best survival curve (`numerics/best_curve.py`). The skeleton is linear and rising
  in each cluster's chance to survive, and one cluster moves at a time. So the skeleton of the best chances cannot rise
  on average, whatever a strategy sees. For one mission time that is the optimum with a clock. For the MTTF it is a
  bound, since each time has its own best strategy. The best curve *without* a clock would be no bound: a failure
  elsewhere tells something about the time.
- In any other cluster, each gate gets its own copies of the spares, where that is sound (`own_spares.py`).
- If nothing else applies, the cluster never fails.

The skeleton is monotone in all that a claim can change. A NOT or XOR is left in it only above events that are settled
at time 0; otherwise the whole tree is one cluster. All of this rests on failures being permanent.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property

from faultbridge.analysis.exact.skeleton import Skeleton
from faultbridge.analysis.exact.solver import is_one_cluster
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.net import Net
from faultbridge.numerics import quadrature
from faultbridge.numerics.best_curve import BestAtDeadlines, BestCurve
from faultbridge.numerics.chain import Chain
from faultbridge.recovery.goal import ROUNDING, Bound, mission_worth
from faultbridge.recovery.growing import Ties, ties_for_one_output
from faultbridge.recovery.open_clusters import MOST_STATES, OpenClusters, has_choices
from faultbridge.recovery.optimum import Worth
from faultbridge.recovery.own_spares import can_have_own_spares, with_own_spares
from faultbridge.recovery.top_failure import TopFailure
from faultbridge.reductions.clusters import Split, split
from faultbridge.runtime.worker import stage
from faultbridge.support.graph import reachable

_WORTH_A_TRY = 2_000  # states; a larger cluster that can have its own spares is not searched for real choices

Solution = Chain | BestCurve


class Relaxation:
    """A tree that is at least as good as `net` under any strategy. `solutions` go with `parts.clusters`."""

    def __init__(self, net: Net, clusters: OpenClusters, ties: Ties | None = None) -> None:
        stage("bounding the best strategy cluster by cluster")
        self._net = net
        self._clusters = clusters
        self._says_nothing = False
        self.true_parts = split(net, tied=ties or [])
        self.with_own_spares: list[str] = []  # the gates that have got them
        for cluster in self.true_parts.clusters:
            if self._needs_own_spares(cluster):
                self.with_own_spares += cluster.spares
        self.parts = self.true_parts
        if self.with_own_spares:
            self.parts = split(with_own_spares(net, self.with_own_spares), tied=ties or [])
        self.solutions = [self._solution(cluster) for cluster in self.parts.clusters]

    def grown(self) -> Relaxation | None:
        """Return the relaxation in which clusters with choices have grown to one output, as far as they can be solved.

        That is tighter, and costs more. Return None if no cluster can grow.
        """

        def needs_growing(cluster: Net) -> bool:
            return not undecided.isdisjoint(cluster.spares)

        undecided: set[str] = set()
        for cluster in self.true_parts.clusters:
            if (
                len(cluster.outputs) > 1
                and has_choices(cluster)
                and not self._as_chain(cluster, self.true_parts)
            ):
                undecided.update(cluster.spares)
        ties = ties_for_one_output(self._net, needs_growing)
        if not ties:
            return None
        solved = []
        for cluster in filter(needs_growing, split(self._net, tied=ties).clusters):
            if self._clusters.best_curve(cluster) is not None:
                solved += [group for group in ties if group[0] in cluster.elements]
        return Relaxation(self._net, self._clusters, solved) if solved else None

    def bound(self, deadline: float | None) -> Bound:
        """Bound the reliability at a deadline, or else the whole life of the system."""
        if deadline is None:
            return self._for_life
        (unreliability,) = self.unreliability([deadline])
        return Bound(mission_worth(unreliability), ROUNDING + self._error_of_chains())

    def unreliability(self, times: Sequence[float]) -> list[float]:
        """Return for each time a probability of failing that no strategy gets below, even with a clock."""
        if self._says_nothing or not times:
            return [0.0] * len(times)
        return [float(bounds.min) for bounds in Skeleton(self.parts, self.at_deadlines).unreliability(times)]

    @cached_property
    def at_deadlines(self) -> list[Solution]:
        """The solutions, in the form that is precise for a small probability of failing."""
        precise: dict[Solution, Solution] = {}
        for solution in dict.fromkeys(self.solutions):
            precise[solution] = (
                BestAtDeadlines(solution.graph) if isinstance(solution, BestCurve) else solution
            )
        return [precise[solution] for solution in self.solutions]

    @cached_property
    def _for_life(self) -> Bound:
        if self._says_nothing:
            return Bound(Worth(ever_failing=0.0, mttf=math.inf), error=0.0)
        skeleton = Skeleton(self.parts, self.solutions)
        (ever_failing,) = skeleton.unreliability([math.inf])
        if is_one_cluster(self.parts):
            only = self.solutions[0]
            mttf = only.greatest_mttf() if isinstance(only, BestCurve) else only.mean_time_until(1)
            error = ROUNDING
        else:
            mttf = float(skeleton.mttf().max)
            # The strategy's own MTTF is such an integral too.
            error = 2 * quadrature.TOLERANCE + self._error_of_chains()
        return Bound(Worth(float(ever_failing.min), mttf), error if mttf < math.inf else ROUNDING)

    def _error_of_chains(self) -> float:
        """A best curve has its error built in."""
        return sum(solution.error for solution in self.solutions if isinstance(solution, Chain))

    def _needs_own_spares(self, cluster: Net) -> bool:
        if not has_choices(cluster) or not can_have_own_spares(self._net, cluster.spares):
            return False
        if len(cluster.outputs) == 1:
            return self._clusters.best_curve(cluster) is None
        return self._as_chain(cluster, self.true_parts) is None

    def _as_chain(self, cluster: Net, parts: Split) -> Chain | None:
        has_other_bound = can_have_own_spares(self._net, cluster.spares)
        most_states = _WORTH_A_TRY if has_other_bound else MOST_STATES
        return self._clusters.without_real_choices(cluster, TopFailure(parts.top, parts.gates), most_states)

    def _solution(self, cluster: Net) -> Solution:
        solution: Solution | None = None
        if not has_choices(cluster) or _all_among(cluster.spares, self.with_own_spares):
            solution = self._clusters.in_fixed_order(cluster)
        if solution is None and len(cluster.outputs) == 1:
            solution = self._clusters.best_curve(cluster)
        elif solution is None:
            solution = self._as_chain(cluster, self.parts)
        if solution is not None:
            return solution

        # For an output that the skeleton negates, never to fail is no advantage.
        gates = self.parts.gates
        negations = [name for name, gate in gates.items() if gate.kind in NEGATING_KINDS]
        negated = reachable(negations, lambda name: gates[name].inputs if name in gates else ())
        self._says_nothing |= not negated.isdisjoint(cluster.outputs)
        return Chain({0: 1.0}, exits=[{}], shown=[0])


def _all_among(names: Collection[str], others: Collection[str]) -> bool:
    return all(name in others for name in names)
