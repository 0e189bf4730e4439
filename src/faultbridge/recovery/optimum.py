"""The best that any strategy can do, and the scheduler that does it: steps 1 and 2 of synthesis.

We ask Storm for the optimal value of each state, and not for its scheduler. The values show which choices are
equally good, and among those we can pick the one that makes for the smallest automaton.

This rests on permanent failures. No state is visited twice, so a scheduler that always moves to a best
successor is optimal, and a value can be derived from those of the successors by plain recursion.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from faultbridge.analysis.exact.cluster import Cluster, build_cluster, parsed
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.analysis.exact.skeleton import Skeleton
from faultbridge.analysis.exact.solver import is_one_cluster
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Command
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT
from faultbridge.recovery.dominance import without_dominated_choices
from faultbridge.recovery.strategy_graph import Claims, Decision
from faultbridge.reductions.clusters import split
from faultbridge.reductions.simplify import simplify
from faultbridge.runtime.worker import stage

TIE = 1e-10  # choices whose values differ by less than this, relatively, are equally good

_ADVICE = (
    "The optimum of the whole tree needs one state space for all of it. Try a higher limit, or synthesise for "
    "a subsystem with --top."
)


class Worth(NamedTuple):
    """How good a state or a strategy is. The probability of ever failing counts first, and then the MTTF."""

    ever_failing: float
    mttf: float

    def at_least(self, other: Worth, tolerance: float = TIE) -> bool:
        """Whether this is as good as the other, to within a relative tolerance."""
        if not math.isclose(self.ever_failing, other.ever_failing, rel_tol=tolerance):
            return self.ever_failing < other.ever_failing
        return self.mttf >= other.mttf * (1 - tolerance)

    def rank(self) -> tuple[float, float]:
        """Return a key by which the best comes last."""
        # A finite MTTF means certain failure, whatever rounding has made of the probability.
        ever_failing = self.ever_failing if self.mttf == math.inf else 1.0
        return -ever_failing, self.mttf


_FAILED = Worth(ever_failing=1.0, mttf=0.0)
_FAILSAFE = Worth(ever_failing=0.0, mttf=math.inf)


class ClusterOptimum(NamedTuple):
    """What the clusters alone tell about the optimum."""

    worth: Worth | None  # None if they do not give it
    states: int  # of the largest cluster that was solved


def optimum_by_clusters(net: Net) -> ClusterOptimum:
    """A shortcut to the optimum, for trees in which only dominated choices make a difference.

    Optimising each cluster by itself is not optimal for the tree. But if each cluster lumps to a Markov chain
    once its dominated choices are gone, nothing is left to optimise, and the clusters combine as usual.
    """
    parts = split(simplify(net))
    clusters = []
    states = 0
    for part in parts.clusters:
        cluster = _without_choices(part)
        if cluster is None:
            return ClusterOptimum(None, states)
        clusters.append(cluster)
        states = max(states, cluster.states)
    solution = clusters[0] if is_one_cluster(parts) else Skeleton(parts, clusters)
    (ever_failing,) = solution.unreliability([math.inf])
    worth = Worth(float(ever_failing.min), float(solution.mttf().max))
    return ClusterOptimum(worth, states)


def _without_choices(net: Net) -> Cluster | None:
    """Build a cluster without its dominated choices. Return None if one of the others makes a difference."""
    net, options = reduced(net, NDDFT)
    cluster = build_cluster(net, without_dominated_choices(net, options))
    all_outputs = (1 << len(net.outputs)) - 1
    cluster.chain = cluster.lumped(shunned=all_outputs)
    return None if cluster.chain is None else cluster


class Optimum:
    """The Markov automaton of the whole tree, solved by Storm.

    `best` is the worth of its initial state, and `choose` is an optimal scheduler. `stepper` runs the same
    model in Python, so that the scheduler can be followed.
    """

    def __init__(self, net: Net) -> None:
        stage("building the Markov automaton of the whole tree", _ADVICE)
        net, options = reduced(net, NDDFT)
        options = without_dominated_choices(net, options)
        machine = build_machine(net, replace(options, trace=True, pinned=net.coins))
        self.stepper = Stepper(machine)
        self.has_failed = self.stepper.function(machine.outputs[0])
        model = parsed(machine, ["failed"]).build(valuations=True)
        self.states = model.states

        stage(f"optimising over {model.states:,} states", _ADVICE)
        self._mttf = model.solve('Tmax=? [F "failed"]')
        always_fails = self._mttf[model.initial] < math.inf
        self._ever_failing = [1.0] * model.states if always_fails else model.solve('Pmin=? [F "failed"]')

        columns = [model.variable(name) for name in self.stepper.names]
        self._storm_number = {state: number for number, state in enumerate(zip(*columns, strict=True))}
        self._derived: dict[State, Worth] = {}
        self.best = self._solved(model.initial)

    def choose(self, state: State, choices: list[Command], habit: Claims | None) -> Decision:
        """Take an optimal choice. Among equals prefer the habit, which can save a state, then the fixed order."""
        in_fixed_order = choices[0]
        if len(choices) == 1:
            return Decision(in_fixed_order, beats_fixed_order=False)
        worths = [self._worth_of_choice(state, choice) for choice in choices]
        best = max(worths, key=Worth.rank)
        optimal = [choice for choice, worth in zip(choices, worths, strict=True) if worth.at_least(best)]
        beats_fixed_order = optimal[0] is not in_fixed_order

        if habit is not None:
            gate = in_fixed_order.step.element
            usual_claims = tuple(claim for claim in habit if claim.gate == gate)
            for choice in optimal:
                _, claims = self.stepper.happens(state, choice.branches[0])
                if claims == usual_claims:
                    return Decision(choice, beats_fixed_order)
        return Decision(optimal[0], beats_fixed_order)

    def _solved(self, number: int) -> Worth:
        return Worth(float(self._ever_failing[number]), float(self._mttf[number]))

    def _worth_of_state(self, state: State) -> Worth:
        number = self._storm_number.get(state)
        if number is not None:
            return self._solved(number)
        # Storm has built only one of each set of symmetric states. The others are a step or two from one.
        if state not in self._derived:
            self._derived[state] = self._from_successors(state)
        return self._derived[state]

    def _from_successors(self, state: State) -> Worth:
        """Apply the Bellman equation once."""
        choices = self.stepper.instant(state)
        if choices:
            return max((self._worth_of_choice(state, choice) for choice in choices), key=Worth.rank)
        if self.has_failed(state):
            return _FAILED
        return self._expected(state, self.stepper.timed(state), time_passes=True)

    def _worth_of_choice(self, state: State, choice: Command) -> Worth:
        return self._expected(state, [choice], time_passes=False)

    def _expected(self, state: State, commands: list[Command], *, time_passes: bool) -> Worth:
        """Average over the successors, by rate or by probability."""
        total_weight = 0.0
        ever_failing = 0.0
        mttf = 1.0 if time_passes else 0.0  # divided by the total rate, this is the mean time in the state
        for command in commands:
            for branch in command.branches:
                weight = float(self.stepper.weight(state, branch))
                successor = self.stepper.after(state, branch)
                if weight and successor != state:
                    worth = self._worth_of_state(successor)
                    total_weight += weight
                    ever_failing += weight * worth.ever_failing
                    mttf += weight * worth.mttf
        if not total_weight:
            return _FAILSAFE
        return Worth(ever_failing / total_weight, mttf / total_weight)
