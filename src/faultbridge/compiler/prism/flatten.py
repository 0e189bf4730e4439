"""Turn a machine with steps that take no time into a plain CTMC, by listing its states.

The states are explored one by one. `numerics.lumping` then removes those that take no time, and merges those
that behave alike. Parameters stay symbols throughout, so the CTMC holds for all of their values.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from typing import Any

from faultbridge.compiler.machine import Command, Machine
from faultbridge.compiler.prism.state_comments import describe_state
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.expr import ZERO, Expr, apply, constant
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.lumping import Lumped, Mix, lump_with_members
from faultbridge.numerics.resting import lump_with_cycles
from faultbridge.support.graph import postorder

MOST_STATES = 100_000

# Work is counted in the operators that are evaluated. A long term is mostly cut short, and so counts as this long.
_LONGEST_EVALUATED = 100
_WORK_PER_TRANSITION = 500  # to store it, and to lump it later

_PRIME_ABOVE_CHECKSUMS = 2**64 + 13


@dataclass(frozen=True)
class Flat:
    """A CTMC whose states are numbered from 0, and what was left out to get it."""

    start: dict[int, Expr]  # the probability of each initial state; there are several if coins are tossed
    rates: dict[int, dict[int, Expr]]  # by source, and then by target
    output_states: list[list[int]]  # for each of the machine's outputs, the states in which it holds
    has_instant_states: bool  # did the machine have states that take no time?
    hides_outcomes: bool  # did one of those show labels that its neighbours do not?
    meanings: Mapping[int, str] = field(default_factory=dict)  # what each state stands for, in words

    @property
    def tosses_coins(self) -> bool:
        return len(self.start) > 1

    @property
    def can_undo_start(self) -> bool:
        """Whether an output that holds in an initial state can stop holding in the next step."""
        for holding in map(set, self.output_states):
            if any(not holding.issuperset(self.rates[state]) for state in holding.intersection(self.start)):
                return True
        return False


class Obstacle(Enum):
    """Why a machine was not flattened."""

    CHOICE_MATTERS = auto()
    TOO_MANY_STATES = auto()
    TOO_MUCH_WORK = auto()


def flatten(machine: Machine, most_work: float = math.inf) -> Flat | Obstacle:
    """Return the machine as a CTMC, or the reason why it cannot be had.

    `most_work` bounds the effort. It is counted and not timed, so that every run comes to the same result.
    """
    stepper = Stepper(machine)
    explorer = _Explorer(stepper)
    graph = explorer.explore(most_work)
    if isinstance(graph, Obstacle):
        return graph

    # The outcome of a state has one bit for each output.
    outputs = [stepper.function(output) for output in machine.outputs]
    outcomes = []
    for state in explorer.states:
        outcomes.append(sum(holds(state) << bit for bit, holds in enumerate(outputs)))

    if not machine.system.net.permanent:
        cyclic, members = lump_with_cycles(graph, outcomes)
        described = [describe_state(stepper, explorer.states[member]) for member in members]
        return replace(_with_cycles(cyclic, len(outputs), graph), meanings=dict(enumerate(described)))
    chain, resting = lump_with_members(graph, outcomes)
    if chain is None:
        return Obstacle.CHOICE_MATTERS

    last = len(chain.exits) - 1
    meanings = {}
    for number, member in _first_members(graph, resting).items():
        meanings[last - number] = describe_state(stepper, explorer.states[member])
    return replace(_numbered_from_start(chain, len(outputs), graph, outcomes), meanings=meanings)


def _first_members(graph: StateGraph, resting: Mapping[int, Mix]) -> dict[int, int]:
    """Return a state of each class. The search is breadth first, so the first has the fewest steps behind it."""
    members: dict[int, int] = {}
    for state in sorted(resting):
        if graph.timed[state]:
            (number,) = resting[state]
            members.setdefault(number, state)
    return members


def _numbered_from_start(chain: Lumped, outputs: int, graph: StateGraph, outcomes: Sequence[int]) -> Flat:
    """Lumping numbers the last states first. A reader expects the numbers to grow along a run."""
    last = len(chain.exits) - 1

    def renumbered(weights: dict[int, float]) -> dict[int, Expr]:
        return {last - state: _Weight.of(weight).term for state, weight in weights.items()}

    rates = {last - state: renumbered(exits) for state, exits in enumerate(chain.exits)}
    return Flat(
        start=renumbered(chain.start),
        rates=rates,
        output_states=output_states_from_start(chain.shown, outputs),
        has_instant_states=not all(graph.timed),
        hides_outcomes=_hides_outcomes(graph, outcomes),
    )


def output_states_from_start(outcomes: Sequence[int], outputs: int) -> list[list[int]]:
    """Return the states in which each output holds. `outcomes` has the last states first, as lumping does."""
    from_start = list(reversed(outcomes))
    output_states = []
    for bit in range(outputs):
        output_states.append([state for state, outcome in enumerate(from_start) if outcome >> bit & 1])
    return output_states


def _with_cycles(chain: Lumped, outputs: int, graph: StateGraph) -> Flat:
    """Under repair the outputs are judged only at rest, so the states that take no time hide nothing."""

    def terms(weights: dict[int, float]) -> dict[int, Expr]:
        return {state: _Weight.of(weight).term for state, weight in weights.items()}

    return Flat(
        start=terms(chain.start),
        rates=dict(enumerate(map(terms, chain.exits))),
        output_states=[
            [state for state, outcome in enumerate(chain.shown) if outcome >> bit & 1]
            for bit in range(outputs)
        ],
        has_instant_states=not all(graph.timed),
        hides_outcomes=False,
    )


class _Explorer:
    """Lists the reachable states of a machine, breadth first."""

    def __init__(self, stepper: Stepper) -> None:
        self._stepper = stepper
        self.states = [stepper.initial]
        self._numbers = {stepper.initial: 0}
        self._weights: dict[Expr, _Weight] = {}
        self._sorted_states: dict[State, State] = {}

        commands = stepper.machine.commands
        self._work = 0
        self._work_of_guards = _work_of([command.guard for command in commands])
        self._work_of_urgency = _work_of([command.guard for command in commands if not command.timed])
        self._work_of_branch = {}  # by the id of a branch, which has no hash
        for command in commands:
            for branch in command.branches:
                self._work_of_branch[id(branch)] = _WORK_PER_TRANSITION + _work_of(
                    list(branch.updates.values())
                )

    def explore(self, most_work: float) -> StateGraph | Obstacle:
        """Return the transitions, with a `_Weight` for each number, or the limit that was met."""
        rows: list[Any] = []
        timed: list[bool] = []
        for state in self.states:  # the list grows as successors are found
            choices = [self._row(state, command) for command in self._stepper.enabled(state)]
            takes_time = not self._stepper.instant(state)
            if takes_time:
                # Timed commands are no choice: they race, and so make one row.
                choices = [[transition for row in choices for transition in row]]
            rows.append(choices)
            timed.append(takes_time)
            self._work += self._work_of_guards
            if len(self.states) > MOST_STATES:
                return Obstacle.TOO_MANY_STATES
            if self._work > most_work:
                return Obstacle.TOO_MUCH_WORK
        return StateGraph(0, rows, timed)

    def _row(self, state: State, command: Command) -> list[tuple[int, _Weight]]:
        row = []
        for branch in command.branches:
            self._work += self._work_of_branch[id(branch)]
            term = self._stepper.weight(state, branch)
            successor = self._sorted(self._stepper.after(state, branch))
            if term is ZERO:
                continue
            if successor not in self._numbers:
                self._numbers[successor] = len(self.states)
                self.states.append(successor)
            if term not in self._weights:
                self._weights[term] = _Weight(term, _sample(term))
            row.append((self._numbers[successor], self._weights[term]))
        return row

    def _sorted(self, state: State) -> State:
        """Take the steps that put identical subtrees in order, so that the states between are not listed."""
        result = self._sorted_states.get(state)
        if result is None:
            self._work += self._work_of_urgency
            commands = self._stepper.instant(state)
            if commands and commands[0].step.kind == "sort":
                result = self._sorted(self._stepper.after(state, commands[0].branches[0]))
            else:
                result = state
            self._sorted_states[state] = result
        return result


def _work_of(terms: Sequence[Expr]) -> int:
    return sum(min(term.size, _LONGEST_EVALUATED) for term in terms)


@dataclass(frozen=True)
class _Weight:
    """A rate or a probability over the parameters, which lumping can add, multiply and compare like a float.

    Lumping must know whether two terms are equal, as x + y and y + x are. So each term carries its exact value
    at one arbitrary point of the parameters. Different polynomials agree there only by a rare accident.
    """

    term: Expr
    sample: Fraction

    @staticmethod
    def of(number: _Weight | float) -> _Weight:
        if isinstance(number, _Weight):
            return number
        return _Weight(constant(number), Fraction(number))

    def __add__(self, other: _Weight | float) -> _Weight:
        if other == 0:  # most sums and products of lumping are trivial, and exact arithmetic is slow
            return self
        other = self.of(other)
        summands = self.term.args if self.term.op == "+" else (self.term,)
        return _Weight(apply("+", *summands, other.term), self.sample + other.sample)

    def __mul__(self, other: _Weight | float) -> _Weight:
        if other == 1:
            return self
        other = self.of(other)
        return _Weight(apply("*", self.term, other.term), self.sample * other.sample)

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        return self.term is not ZERO

    def __float__(self) -> float:
        return float(self.sample)

    def __format__(self, _: str) -> str:
        """Lumping tells numbers apart by their spelling. This one is exact, whatever digits it asks for."""
        return str(self.sample)


def _sample(term: Expr) -> Fraction:
    """Return a term's value at the arbitrary point.

    Anything but a sum, a difference or a product counts as an unknown of its own. Otherwise min(x, 1) would
    pass for x, since the two agree on a whole range of values.
    """
    if term.op == "number":
        return Fraction(term.value)
    if term.op in ("+", "-", "*"):
        operands = [constant(_sample(operand)) for operand in term.args]
        return Fraction(apply(term.op, *operands).value)
    # Unlike hash(), this is the same on every run. A CRC is linear, so sums of like names could agree.
    checksum = int.from_bytes(hashlib.blake2b(repr(term).encode(), digest_size=8).digest())
    return Fraction(1 + checksum, _PRIME_ABOVE_CHECKSUMS)


def _hides_outcomes(graph: StateGraph, outcomes: Sequence[int]) -> bool:
    """Whether some state that takes no time shows neither what came before it nor what the model rests in.

    After `D fdep A B`, there is such a state: A has failed, and B has not yet.
    """

    def successors(state: int) -> list[int]:
        return [target for row in graph.rows[state] for target, _ in row]

    settled: set[int] = set()  # the states that already show what the model will come to rest in
    for state in postorder([graph.initial], successors):
        targets = successors(state)
        changed = [target for target in targets if outcomes[target] != outcomes[state]]
        stays_as_it_is = not changed and settled.issuperset(targets)
        if graph.timed[state] or stays_as_it_is:
            settled.add(state)
        if not settled.issuperset(changed):
            return True
    return graph.initial not in settled
