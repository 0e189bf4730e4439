"""List the states of a net with repair in which every turn of the spare gates is left open.

The open template lets the gates of a group pick one after another. Here all their picks are one decision, whose
options are the *assignments* of spares to gates. Each decision keeps what a rule could see of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Command
from faultbridge.compiler.options import Options
from faultbridge.compiler.repair.switching import SwitchingSystem
from faultbridge.compiler.rules import View
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.conditions import Fact, Failed, InUse
from faultbridge.model.net import Net
from faultbridge.model.semantics import DFT
from faultbridge.model.switching import Switching
from faultbridge.model.tree import Tree
from faultbridge.numerics.cyclic.decisions import DecisionProcess
from faultbridge.numerics.lumping import Mix
from faultbridge.support.errors import LimitError

MOST_STATES = 20_000  # in which time passes
MOST_OPTIONS = 300_000  # of all decisions together

# For each gate of a group: the position of its unit, where the primary is 1. A gate that is down has 0.
Assignment = tuple[int, ...]

_Row = list[tuple[float, State]]  # the states after one step, each with a probability or a rate
_Outcomes = dict[State, float]  # states at rest or at a decision, each with a probability or a rate


class Decision(NamedTuple):
    """A turn in which a group has a choice."""

    group: int  # its position in `Switching.groups`
    seen: int  # has a bit for each of the `facts`, set if it holds
    held: Assignment  # as the turn begins
    assignments: tuple[Assignment, ...]  # by option


@dataclass(frozen=True)
class OpenNet:
    """A net's decision process, with what each decision means."""

    process: DecisionProcess
    decisions: list[Decision]


def readable_facts(tree: Tree, net: Net) -> list[Fact]:
    """Return all that a rule can ask about the net, but for what follows from it. Events come before gates."""
    wrapped = set(
        net.origins.values()
    )  # a rule that names such a gate reads the OR that lowering put above it
    events = [name for name in net.events if name in tree.elements]
    gates = [name for name in net.gates if name not in wrapped and net.user_name(name) in tree.elements]
    spares = dict.fromkeys(unit for gate in net.spares.values() for unit in gate.inputs[1:])
    return [*map(Failed, (*events, *gates)), *map(InUse, spares)]


class Explorer:
    """Holds the compiled net."""

    def __init__(self, net: Net, switching: Switching, facts: Sequence[Fact]) -> None:
        machine = build_machine(net, Options(DFT, switching=switching, read_at_rest=True))
        system = machine.system
        assert isinstance(system, SwitchingSystem)
        self._stepper = stepper = Stepper(machine)
        self._is_down = stepper.function(machine.outputs[0])
        view = View(system, switching.groups[0][0], values={})
        self._facts = [stepper.function(view.term(fact)) for fact in facts]
        self._turn = stepper.index[system.turn]
        self._uses = [
            [stepper.function(system.signal(gate, "use")) for gate in group] for group in switching.groups
        ]
        self._plans = [
            [stepper.function(system.signal(gate, "plan")) for gate in group] for group in switching.groups
        ]

        self._outcomes: dict[State, _Outcomes] = {}  # a state at rest or at a decision is its own outcome
        self._options: dict[State, dict[Assignment, _Outcomes]] = {}  # of the decisions
        self._option_count = 0
        self._resting_count = 0

    def explore(self, *, until_failure: bool) -> OpenNet:
        """List the states. With `until_failure`, a state in which the top event is down at rest is never left."""
        self._follow(self._stepper.initial)
        start = self._outcomes[self._stepper.initial]
        exits: dict[State, _Outcomes] = {}
        deciding: list[State] = []
        found = set(start)
        # Depth first, since that meets new states fastest, and so a net that is too large is soon refused.
        waiting = list(start)
        while waiting:
            state = waiting.pop()
            if state in self._options:
                deciding.append(state)
                successors = [target for option in self._options[state].values() for target in option]
            else:
                exits[state] = {} if until_failure and self._is_down(state) else self._exits(state)
                successors = list(exits[state])
            for target in successors:
                if target not in found:
                    found.add(target)
                    waiting.append(target)
        return self._numbered(start, exits, deciding)

    def _numbered(self, start: _Outcomes, exits: dict[State, _Outcomes], deciding: list[State]) -> OpenNet:
        deciding.sort(key=lambda state: -state[self._turn])  # a turn leads only to later turns
        numbers = {state: number for number, state in enumerate([*exits, *deciding])}

        def mix(outcomes: _Outcomes) -> Mix:
            return {numbers[state]: weight for state, weight in outcomes.items()}

        process = DecisionProcess(
            start=mix(start),
            exits=list(map(mix, exits.values())),
            down=np.array([bool(self._is_down(state)) for state in exits]),
            options=[list(map(mix, self._options[state].values())) for state in deciding],
            stages=[len(self._uses) - state[self._turn] for state in deciding],
        )
        return OpenNet(process, list(map(self._decision, deciding)))

    def _decision(self, state: State) -> Decision:
        group = state[self._turn] - 1
        seen = sum(1 << bit for bit, holds in enumerate(self._facts) if holds(state))
        held = tuple(use(state) for use in self._uses[group])
        return Decision(group, seen, held, tuple(self._options[state]))

    def _exits(self, state: State) -> _Outcomes:
        row = self._row(state, self._stepper.timed(state))
        for _, target in row:
            self._follow(target)
        return self._outcomes_of(row)

    def _row(self, state: State, commands: list[Command]) -> _Row:
        row = []
        for command in commands:
            for branch in command.branches:
                weight = float(self._stepper.weight(state, branch).value)
                if weight:
                    row.append((weight, self._stepper.after(state, branch)))
        return row

    def _outcomes_of(self, row: _Row) -> _Outcomes:
        """Each state in the row must have been followed."""
        outcomes: _Outcomes = {}
        for weight, successor in row:
            for target, share in self._outcomes[successor].items():
                outcomes[target] = outcomes.get(target, 0.0) + weight * share
        return outcomes

    def _follow(self, first: State) -> None:
        """Find the outcomes of a state, through all steps that take no time. These can be too many for recursion."""
        begun: dict[State, dict[Assignment, _Row]] = {}
        stack = [first]
        while stack:
            state = stack.pop()
            if state in begun:
                self._finish(state, begun.pop(state))
            elif state not in self._outcomes:
                begun[state] = self._instant_rows(state)
                stack.append(state)
                stack += [successor for row in begun[state].values() for _, successor in row]

    def _instant_rows(self, state: State) -> dict[Assignment, _Row]:
        """Return no row for a state at rest, one for each assignment at a turn, and a single one otherwise."""
        commands = self._stepper.instant(state)
        if not commands:
            return {}
        if commands[0].step.kind != "choice":
            return {(): self._row(state, commands)}
        plans = self._plans[state[self._turn] - 1]
        rows = {}
        for planned, switch in self._all_picks(state, commands):
            rows[tuple(plan(planned) for plan in plans)] = self._row(planned, switch)
            self._option_count += 1
            if self._option_count > MOST_OPTIONS:
                raise LimitError(
                    f"its spares can be dealt out in over {MOST_OPTIONS:,} ways, in all its states"
                )
        return rows

    def _finish(self, state: State, rows: dict[Assignment, _Row]) -> None:
        options = {assignment: self._outcomes_of(row) for assignment, row in rows.items()}
        if len(options) == 1:
            (self._outcomes[state],) = options.values()
            return
        self._outcomes[state] = {state: 1.0}
        if options:
            self._options[state] = options
            return
        self._resting_count += 1
        if self._resting_count > MOST_STATES:
            raise LimitError(f"it has over {MOST_STATES:,} states")

    def _all_picks(self, state: State, commands: list[Command]) -> Iterator[tuple[State, list[Command]]]:
        """Yield each state in which the whole group has made its plan, with the command that switches."""
        if commands[0].step.kind != "choice":
            yield state, commands
            return
        for command in commands:
            picked = self._stepper.after(state, command.branches[0])
            yield from self._all_picks(picked, self._stepper.instant(picked))
