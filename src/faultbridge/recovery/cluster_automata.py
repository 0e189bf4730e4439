"""Propose an automaton for one cluster, which reads that cluster's events alone.

The choices are those that `numerics/clockless.py` finds for what the cluster's failure costs the tree. They become an
automaton as the whole tree's do: by way of a strategy graph, which is then minimised.
"""

from __future__ import annotations

from collections.abc import Callable

from faultbridge.backends.storm import Model
from faultbridge.compiler.machine import Command
from faultbridge.compiler.stepper import State
from faultbridge.model.net import Net
from faultbridge.numerics.choices import lump_choices
from faultbridge.numerics.clockless import best_choices
from faultbridge.numerics.lumping import Mix, alike
from faultbridge.recovery.candidates import MOST_EDGES, PartAutomaton, following
from faultbridge.recovery.exploration import Explorer
from faultbridge.recovery.optimum import OpenModel, decide
from faultbridge.recovery.stakes import Costs
from faultbridge.recovery.strategy_graph import Claims, Decision
from faultbridge.runtime.worker import stage

_MOST_STATES = 300_000  # of a cluster whose like subtrees stay apart


def cluster_automaton(cluster: Net, entire: Net, costs: Costs, *, fails_the_system: bool) -> PartAutomaton:
    """Raise LimitError if the cluster is too large. `entire` is the net with all the events of the tree."""
    # An automaton names its events, so like subtrees stay apart.
    model = OpenModel(cluster, symmetry=False)
    built = model.build(_MOST_STATES)
    stage(f"choosing without a clock in {built.states:,} states")
    scheduler = _Clockless(model, built, costs)

    # If the system can outlive the cluster, the automaton must go on, and make no impossible claim.
    system_has_failed: Callable[[State], bool] = model.has_failed if fails_the_system else lambda _: False
    part = tuple(name for name in cluster.elements if name in entire.elements)
    explorer = Explorer(model.stepper, entire, part, system_has_failed, MOST_EDGES)
    return PartAutomaton(part, following(explorer, scheduler.choose))


class _Clockless:
    """A scheduler for the states of a model, from the best choices of its lumped form."""

    def __init__(self, model: OpenModel, built: Model, costs: Costs) -> None:
        self._stepper = model.stepper
        self._numbers = model.numbers(built)
        choices = lump_choices(built.graph(), failed=set(built.states_with("failed")))
        assert choices is not None  # the cluster has a best curve, so it has no cycle
        self._lumped = choices
        self._best = best_choices(choices.graph, costs.times, costs.of_failing)

    def choose(self, state: State, choices: list[Command], habit: Claims | None) -> Decision:
        stepper = self._stepper
        own = self._amounts_to(state)
        if own is None:  # the cluster has failed
            return decide(stepper, state, choices, choices, habit)
        successors = [self._amounts_to(stepper.after(state, choice.branches[0])) for choice in choices]

        if any(alike(own, mix) for mix in successors if mix):
            wanted = [own]  # the lumping has left no real choice
        else:
            (number,) = own
            wanted = [dict(self._lumped.graph.rows[number][position]) for position in self._best[number]]
        best = []
        for choice, mix in zip(choices, successors, strict=True):
            if mix and any(alike(mix, other) for other in wanted):
                best.append(choice)
        return decide(stepper, state, choices, best or choices, habit)

    def _amounts_to(self, state: State) -> Mix | None:
        number = self._numbers.get(state)
        return None if number is None else self._lumped.resting.get(number)
