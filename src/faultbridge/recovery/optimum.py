"""The best that any strategy can do, and the scheduler that does it, from one model of the whole tree.

We ask Storm for the optimal value of each state, and not for its scheduler. The values show which choices are
equally good, and among those we can pick the one that makes for the smallest automaton.

This rests on permanent failures. No state is visited twice, so a scheduler that always moves to a best
successor is optimal, and a value can be derived from those of the successors by plain recursion.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from faultbridge.analysis.exact.cluster import parsed
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.storm import Model
from faultbridge.backends.storm.program import TooManyStatesError
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Command
from faultbridge.compiler.state_count import count_states
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT
from faultbridge.model.tree import Constant, Exponential
from faultbridge.recovery.dominance import without_dominated_choices
from faultbridge.recovery.strategy_graph import Claims, Decision
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError

MOST_STATES = 1_000_000  # of the whole tree, unless the user insists on the optimum
TIE = 1e-10  # choices whose values differ by less than this, relatively, are equally good

_SMALL = 100_000  # states
# Storm explores breadth first. If so large a share of the first states are still waiting for their turn, each further
# level multiplies them, and they will pass a million.
_WIDEST_FRONTIER = 0.62

_ADVICE = (
    "The optimum of the whole tree needs one state space for all of it. Try a higher limit, or accept a gap "
    "with --tolerance."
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


def is_markovian(net: Net) -> bool:
    """Whether a state space can hold all events of the net. Other lifetimes need the skeleton."""
    return all(isinstance(event.law, Exponential | Constant) for event in net.events.values())


class OpenModel:
    """The Markov automaton of a net with one output. `stepper` runs it in Python, and Storm builds it."""

    def __init__(self, net: Net, *, symmetry: bool = True) -> None:
        net, options = reduced(net, NDDFT, symmetry=symmetry)
        options = without_dominated_choices(net, options)
        machine = build_machine(net, replace(options, trace=True, pinned=net.coins))
        self.stepper = Stepper(machine)
        self.has_failed = self.stepper.function(machine.outputs[0])
        self._program = parsed(machine, ["failed"])

    @property
    def is_small(self) -> bool:
        """Whether it takes no more than a second or two to build."""
        return isinstance(self._first_try, Model)

    def build(self, most_states: int | None) -> Model:
        """Raise LimitError if there are more than `most_states`. That mostly shows long before they are built."""
        if isinstance(self._first_try, Model):
            return self._first_try
        if most_states is not None:
            count = count_states(self.stepper.machine)
            if count.states > most_states:
                raise LimitError(f"its model has {count}")
            if not count.exact and self._first_try.frontier > _WIDEST_FRONTIER:
                raise LimitError(f"its model has over {_SMALL:,} states, and is still growing fast")
        return self._program.build(valuations=True, most_states=most_states)

    def numbers(self, built: Model) -> dict[State, int]:
        """Return Storm's number for each state of the stepper."""
        columns = [built.variable(name) for name in self.stepper.names]
        return {state: number for number, state in enumerate(zip(*columns, strict=True))}

    @cached_property
    def _first_try(self) -> Model | TooManyStatesError:
        try:
            return self._program.build(valuations=True, most_states=_SMALL)
        except TooManyStatesError as stopped:
            return stopped


def decide(
    stepper: Stepper, state: State, choices: list[Command], best: list[Command], habit: Claims | None
) -> Decision:
    """Take one of the `best` choices. Prefer the habit, which can save a state, and then the fixed order."""
    in_fixed_order = choices[0]
    beats_fixed_order = best[0] is not in_fixed_order
    if habit is not None:
        gate = in_fixed_order.step.element
        usual_claims = tuple(claim for claim in habit if claim.gate == gate)
        for choice in best:
            _, claims = stepper.happens(state, choice.branches[0])
            if claims == usual_claims:
                return Decision(choice, beats_fixed_order)
    return Decision(best[0], beats_fixed_order)


class Optimum:
    """The Markov automaton of the whole tree, solved by Storm.

    `best` is the worth of its initial state, and `choose` is an optimal scheduler. `stepper` runs the same
    model in Python, so that the scheduler can be followed.
    """

    def __init__(self, whole_tree: OpenModel, most_states: int | None) -> None:
        stage("building the Markov automaton of the whole tree", _ADVICE)
        model = whole_tree.build(most_states)
        self.stepper = whole_tree.stepper
        self.has_failed = whole_tree.has_failed
        self.states = model.states

        stage(f"optimising over {self.states:,} states", _ADVICE)
        self._storm_number = whole_tree.numbers(model)
        self._mttf = model.solve('Tmax=? [F "failed"]')
        always_fails = self._mttf[model.initial] < math.inf
        self._ever_failing = [1.0] * model.states if always_fails else model.solve('Pmin=? [F "failed"]')
        self._derived: dict[State, Worth] = {}
        self.best = self._solved(model.initial)

    def choose(self, state: State, choices: list[Command], habit: Claims | None) -> Decision:
        """Take an optimal choice."""
        if len(choices) == 1:
            return Decision(choices[0], beats_fixed_order=False)
        worths = [self._worth_of_choice(state, choice) for choice in choices]
        best = max(worths, key=Worth.rank)
        optimal = [choice for choice, worth in zip(choices, worths, strict=True) if worth.at_least(best)]
        return decide(self.stepper, state, choices, optimal, habit)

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
