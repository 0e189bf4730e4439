"""Merge the timed commands of a Markov automaton that can lead to the same state.

Where two such commands are enabled, Storm 2.0 keeps the rate of just one, without a word. In

    T or A B;
    A lambda=1;
    B lambda=2;

both failures lead to the state in which T has failed, whose rate must be 3. Storm does add up the branches of
a single command. So such commands become the branches of one, each with the rate 0 where its guard is false.
Merging more commands than necessary changes no rate; it only makes the model slower to build.
"""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.model.expr import ZERO, Expr, any_of, apply, ite
from faultbridge.support.graph import Partition


class _Changes(NamedTuple):
    """What a timed command does to the state."""

    possible: Set[str]  # the variables that it writes
    certain: str | None  # one that it always changes: that of the event which takes the step


def with_merged_rates(machine: Machine) -> list[Command]:
    """Return the machine's commands, with no two timed ones that can lead from one state to the same state."""
    timed = [command for command in machine.commands if command.timed]
    ordinary = [command for command in timed if not command.final]
    final = [command for command in timed if command.final]
    instant = [command for command in machine.commands if not command.timed]

    groups = _groups_that_can_meet(machine, ordinary)
    if final:
        groups.append(final)  # all of these lead to one state
    return [_merged(group) for group in groups] + instant


def _groups_that_can_meet(machine: Machine, commands: list[Command]) -> list[list[Command]]:
    system = machine.system
    variable_of_event = {}
    for name, variable in system.variables.items():
        # Under repair an event has several variables, and none of them changes in each of its steps.
        if system.net.permanent and variable.keeper in system.net.events:
            variable_of_event[variable.element] = name
    changes = [
        _Changes(command.branches[0].updates.keys(), variable_of_event.get(command.step.element))
        for command in commands
    ]

    partition: Partition[int] = Partition()
    for later, later_changes in enumerate(changes):
        for earlier in range(later):
            if _can_meet(later_changes, changes[earlier]):
                partition.join(later, earlier)
    groups = []
    for indices in partition.groups(range(len(commands))):
        groups.append([commands[index] for index in indices])
    return groups


def _can_meet(one: _Changes, other: _Changes) -> bool:
    """Two commands lead to different states if one is sure to change a variable that the other leaves alone."""
    if one.certain is not None and one.certain not in other.possible:
        return False
    if other.certain is not None and other.certain not in one.possible:
        return False
    return not one.possible.isdisjoint(other.possible)


def _merged(commands: list[Command]) -> Command:
    """Return one command with a branch for each distinct update."""
    if len(commands) == 1:
        return commands[0]
    rates_by_updates: dict[tuple[tuple[str, Expr], ...], list[Expr]] = {}
    for command in commands:
        (branch,) = command.branches
        rate = ite(command.guard, branch.weight, ZERO)
        rates_by_updates.setdefault(tuple(branch.updates.items()), []).append(rate)

    branches = []
    for updates, rates in rates_by_updates.items():
        branches.append(Branch(apply("+", ZERO, *rates), dict(updates)))
    guard = any_of(command.guard for command in commands)
    first = commands[0]
    return Command(first.step, guard, tuple(branches), first.final)
