"""Join the timed commands of a Markov automaton that can lead to one state.

Where two such commands are enabled, Storm 2.0 keeps the rate of just one, without a word. It does add up the
branches of a single command.
"""

from __future__ import annotations

from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.model.expr import ZERO, Expr, any_of, apply, ite
from faultbridge.support.graph import Partition


def merged_races(machine: Machine) -> list[Command]:
    system = machine.system
    racing = [command for command in machine.commands if command.timed and not command.final]
    updated = [command.branches[0].updates.keys() for command in racing]
    # An event's step always changes its own variable, and differs from any step that leaves that alone.
    own = {v.element: name for name, v in system.variables.items() if v.keeper in system.net.events}
    marks = [own.get(command.step.element) for command in racing]
    groups: Partition[int] = Partition()
    for one, mark in enumerate(marks):
        for other in range(one):
            if (mark is None or mark in updated[other]) and (
                marks[other] is None or marks[other] in updated[one]
            ):
                groups.join(one, *[other] * (not updated[one].isdisjoint(updated[other])))
    merged = [_merged([racing[index] for index in group]) for group in groups.groups(range(len(racing)))]
    if finals := [command for command in machine.commands if command.timed and command.final]:
        merged.append(_merged(finals))
    return merged + [command for command in machine.commands if not command.timed]


def _merged(commands: list[Command]) -> Command:
    if len(commands) == 1:
        return commands[0]
    rates: dict[tuple[tuple[str, Expr], ...], list[Expr]] = {}
    for command in commands:
        (branch,) = command.branches
        rates.setdefault(tuple(branch.updates.items()), []).append(ite(command.guard, branch.weight, ZERO))
    branches = tuple(Branch(apply("+", ZERO, *terms), dict(updates)) for updates, terms in rates.items())
    return Command(
        commands[0].step, any_of(command.guard for command in commands), branches, commands[0].final
    )
