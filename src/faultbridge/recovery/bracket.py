"""The two sides between which the optimum lies: the tightest bound so far, and strategies in closed loop."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from faultbridge.analysis.exact.cluster import Cluster
from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT_IN_FIXED_ORDER
from faultbridge.model.strategy import Recovery, Strategy
from faultbridge.model.tree import Tree
from faultbridge.recovery.bounds import Relaxation
from faultbridge.recovery.candidates import ADVICE, Candidates, PartAutomaton
from faultbridge.recovery.closed_loop import evaluate
from faultbridge.recovery.goal import ROUNDING, Bound, Goal
from faultbridge.recovery.open_clusters import OpenClusters
from faultbridge.recovery.optimum import OpenModel, Optimum, Worth, is_markovian
from faultbridge.recovery.results import Departure, Performance
from faultbridge.reductions.simplify import simplify
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, InputError, LimitError

_BEYOND_ROUNDING = (
    1e-7  # relative; a strategy that beats a bound by more shows a fault in one of the computations
)


class Checked(NamedTuple):
    """A strategy that makes no impossible claim, with the values of its closed loop."""

    recovery: Recovery
    departures: tuple[Departure, ...]  # of its automata
    performance: Performance
    worth: Worth


def departures_of(automata: Iterable[PartAutomaton]) -> tuple[Departure, ...]:
    return tuple(departure for each in automata for departure in each.minimised.departures)


class Bracket:
    """For one tree and one goal. `net` is the tree, lowered for the NDDFT semantics."""

    def __init__(self, tree: Tree, net: Net, goal: Goal) -> None:
        self.tree = tree
        self.net = net
        self.goal = goal
        self.clusters = OpenClusters()
        self.last_flaw = ""  # why the last strategy that failed its check did so
        self.whole_tree_obstacle = ""  # why the whole tree is out of reach, once that is known
        self._optimum: Optimum | None = None

        solver = _FixedOrder(net, self.clusters)
        performance = _performance(solver, goal)
        self._states = solver.states
        self.fixed = Checked(Strategy(), (), performance, goal.worth(performance))

        # The events are kept apart, since the same clusters later get automata that read them.
        self.simplified = simplify(net, keep_events=True)
        self.relaxation = Relaxation(self.simplified, self.clusters)
        self._has_grown = False
        self.bound = self.relaxation.bound(goal.deadline)
        self._refuse_contradiction(self.fixed.worth)

    @property
    def states(self) -> int:
        """The size of the largest model so far."""
        return max(self._states, self.clusters.states)

    @property
    def has_optimum(self) -> bool:
        return self._optimum is not None

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(self.tree, self.net)

    @cached_property
    def whole_model(self) -> OpenModel:
        """Raises LimitError if the tree cannot even be compiled as one model."""
        if not is_markovian(self.net):
            raise LimitError("one state space cannot hold lifetimes that are not exponential")
        stage("compiling the Markov automaton of the whole tree", ADVICE)
        return OpenModel(self.net)

    def grow_clusters(self) -> None:
        """Tighten the bound, by growing the clusters that have choices and several outputs."""
        if self._has_grown:
            return
        self._has_grown = True
        grown = self.relaxation.grown()
        if grown is not None:
            self.relaxation = grown
            self.tighten(grown.bound(self.goal.deadline))

    def optimum(self, most_states: int | None) -> Optimum:
        """Solve the whole tree, which makes the bound exact. Raise LimitError if that is out of reach."""
        if self._optimum is None:
            self._optimum = Optimum(self.whole_model, most_states)
            self._states = max(self._states, self._optimum.states)
            self.bound = Bound(self._optimum.best, ROUNDING)
        return self._optimum

    def checked(self, recovery: Recovery, departures: tuple[Departure, ...] = ()) -> Checked | None:
        """Evaluate a strategy in closed loop. Return None if it makes an impossible claim, or a rule is refused."""
        stage("checking the strategy in closed loop", ADVICE)
        try:
            performance, states = evaluate(self.tree, recovery, self.goal.times)
        except InputError as flaw:
            self.last_flaw = str(flaw)
            return None
        self._states = max(self._states, states)
        worth = self.goal.worth(performance)
        self._refuse_contradiction(worth)
        return Checked(recovery, departures, performance, worth)

    def tighten(self, bound: Bound) -> None:
        """Take this bound, if it is the tighter one."""
        if not self.has_optimum and self.bound.proved.at_least(bound.proved):
            self.bound = bound

    def _refuse_contradiction(self, achieved: Worth) -> None:
        if not self.bound.proved.at_least(achieved, _BEYOND_ROUNDING):
            raise EngineError(f"the strategy's values {achieved} are beyond the bound {self.bound.proved}")


class _FixedOrder(Solver):
    """Shares its clusters with the bounds, which need those without choices again."""

    def __init__(self, net: Net, clusters: OpenClusters) -> None:
        super().__init__(net, NDDFT_IN_FIXED_ORDER)
        self._shared = clusters.fixed_order

    def _cluster(self, net: Net) -> Cluster:
        return self._shared.get(net)


def _performance(solver: Solver, goal: Goal) -> Performance:
    stage("computing the MTTF of the fixed order", ADVICE)
    mttf = solver.mttf()
    stage("computing the probability of ever failing under the fixed order", ADVICE)
    ever_failing = solver.ever_failing()
    stage("computing the unreliability of the fixed order", ADVICE)
    return Performance(mttf, ever_failing, tuple(solver.unreliability(goal.times)))
