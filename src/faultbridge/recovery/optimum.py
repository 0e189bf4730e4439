"""The best that any strategy can do, and how good each state of the open model is."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from faultbridge.analysis.exact.cluster import Cluster, build_cluster, parsed
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.analysis.exact.solver import Solver
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Command
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.net import Net
from faultbridge.model.semantics import (
    NDDFT,
)
from faultbridge.reductions.counting import identical_spares
from faultbridge.runtime.worker import stage
from faultbridge.support.graph import reachable

TIE = 1e-10  # choices whose values differ by less than this, relatively, are equally good

_ADVICE = (
    "The optimum of the whole tree needs one state space for all of it. Try a higher limit, or synthesise for "
    "a subsystem with --top."
)


class Worth(NamedTuple):
    ever_failing: float
    mttf: float

    def at_least(self, other: Worth, tolerance: float = TIE) -> bool:
        if not math.isclose(self.ever_failing, other.ever_failing, rel_tol=tolerance):
            return self.ever_failing < other.ever_failing
        return self.mttf >= other.mttf * (1 - tolerance)

    def rank(self) -> tuple[float, float]:
        return -self.ever_failing if self.mttf == math.inf else -1.0, self.mttf


def without_dominated_choices(net: Net, options: Options) -> Options:
    """A gate never gains by declining a spare that no other can use, if failing early can only do harm."""
    hazards = {*net.restrictions, *net.negating, *(name for name in net.gates if name not in net.static)}
    sensitive = reachable([cause for name in hazards for cause in net.reads(name)], net.causes)
    eager = {
        name
        for name, gate in net.spares.items()
        if name not in sensitive
        and not any(
            net.shared(unit) or (unit in net.exposed and not _harmless(net, unit)) for unit in gate.inputs
        )
        and not any(other in net.spares for other in net.below(*gate.inputs))
    }
    twins = [set(group) for group in identical_spares(net)]
    automatic = {
        name
        for name in eager
        if (len(spares := set(net.spares[name].inputs[1:])) < 2 or spares in twins)
        and net.upstream(*net.spares[name].inputs).isdisjoint(net.spares)
    }
    return replace(options, eager=eager, automatic=automatic)


def _harmless(net: Net, unit: str) -> bool:
    """Whether waking a unit that others read changes nothing, since it is the primary."""
    return net.spares[net.claimants[unit][0]].inputs[0] == unit


class PlainOptimum(Solver):
    """The optimum by clusters, which is known if only dominated choices make a difference in each."""

    def __init__(self, net: Net) -> None:
        super().__init__(net, NDDFT)

    @cached_property
    def _builder(self) -> Callable[[Net], Cluster]:
        def build(net: Net) -> Cluster:
            if net is self._net and len(self._split().clusters) > 1:
                raise OverflowError
            net, options = reduced(net, NDDFT)
            cluster = build_cluster(net, without_dominated_choices(net, options))
            cluster.chain = cluster.lumped(shunned=(1 << len(net.outputs)) - 1)
            if cluster.chain is None:
                raise OverflowError
            return cluster

        return build

    def worth(self) -> Worth | None:
        try:
            return Worth(float(self.ever_failing().min), float(self.mttf().max))
        except OverflowError:
            return None


class Optimum:
    """Storm's solution of the whole NDDFT as a Markov automaton."""

    def __init__(self, net: Net) -> None:
        stage("building the Markov automaton of the whole tree", _ADVICE)
        net, options = reduced(net, NDDFT)
        machine = build_machine(
            net, replace(without_dominated_choices(net, options), trace=True, pinned=net.coins)
        )
        self.stepper = Stepper(machine)
        model = parsed(machine, ["failed"]).build(valuations=True)
        self.states = model.states
        stage(f"optimising over {model.states:,} states", _ADVICE)
        times = model.solve('Tmax=? [F "failed"]')
        certain = times[model.initial] < math.inf
        chances = [1.0] * model.states if certain else model.solve('Pmin=? [F "failed"]')
        self._number = dict(
            zip(zip(*map(model.variable, self.stepper.names), strict=True), range(model.states), strict=False)
        )
        self._values = chances, times
        self._derived: dict[State, Worth] = {}
        self.best = Worth(float(chances[model.initial]), float(times[model.initial]))

    def worth(self, state: State) -> Worth:
        """Storm has built one of each set of symmetric states, so a state may need a step or two to be found."""
        if (number := self._number.get(state)) is not None:
            return Worth(float(self._values[0][number]), float(self._values[1][number]))
        if state not in self._derived:
            if commands := self.stepper.instant(state):
                result = max((self.worth_of(state, command) for command in commands), key=Worth.rank)
            elif self.stepper.function(self.stepper.machine.outputs[0])(state):
                result = Worth(1.0, 0.0)
            else:
                result = self._mean(state, self.stepper.timed(state), waits=True)
            self._derived[state] = result
        return self._derived[state]

    def worth_of(self, state: State, command: Command) -> Worth:
        return self._mean(state, [command], waits=False)

    def _mean(self, state: State, commands: list[Command], *, waits: bool) -> Worth:
        total = chance = 0.0
        time = float(waits)
        for branch in (branch for command in commands for branch in command.branches):
            weight, after = float(self.stepper.weight(state, branch)), self.stepper.after(state, branch)
            if weight and after != state:
                worth = self.worth(after)
                total, chance, time = (
                    total + weight,
                    chance + weight * worth.ever_failing,
                    time + weight * worth.mttf,
                )
        return Worth(chance / total, time / total) if total else Worth(0.0, math.inf)
