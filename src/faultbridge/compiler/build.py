"""Compile a net into a machine, and settle which of its instant steps go first."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.compiler.commands import CommandWriter
from faultbridge.compiler.controller import Controller, vet_claims
from faultbridge.compiler.effects import Effects
from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.system import DRAG, START, Step, System
from faultbridge.model.expr import FALSE, ONE, Expr, all_of, any_of, apply, ite, negate, substitute, symbol
from faultbridge.model.net import LATCH, Net
from faultbridge.reductions.switches import Reduction, is_on
from faultbridge.reductions.symmetry import Swap
from faultbridge.support.errors import UnsupportedError


def build_machine(net: Net, options: Options) -> Machine:
    options = _with_sound_dont_care(net, options)
    system = System(net, options)
    for observer in options.observers:
        Controller(system, observer)
    system.link()
    illegal = vet_claims(system) if options.vet_claims else None
    effects = Effects(system)
    writer = CommandWriter(system, effects)
    lagging = _lagging(system, effects)
    _refuse_broken_restrictions(system, effects, lagging)
    commands = [command for step in system.steps if step.kind == "timed" for command in writer.write(step)[1]]
    earlier: list[Expr] = []
    for level in _levels(system, lagging):
        first = all_of(map(negate, earlier))
        for step in level:
            enabled, written = writer.write(step, lagging if step.name == START[1:] else ())
            earlier.append(enabled)
            commands += [replace(command, guard=all_of((command.guard, first))) for command in written]
    for index, swap in enumerate(options.swaps):
        command = _sorting(system, swap, index)
        commands.append(replace(command, guard=all_of((command.guard, *map(negate, earlier)))))
        earlier.append(command.guard)
    outputs = tuple(map(system.failed, net.outputs))
    return Machine(
        system, [c for c in commands if c.guard is not FALSE], any_of(earlier), outputs, writer.hints, illegal
    )


def _with_sound_dont_care(net: Net, options: Options) -> Options:
    """Scale don't-care propagation back to what the net allows.

    It rests on failures being permanent. Otherwise an element that is irrelevant now can matter again, and
    the failure of the top event is not the end.
    """
    if not net.permanent:
        return replace(options, forget="never")
    if options.forget == "early" and not is_on(Reduction.DONT_CARE):
        return replace(options, forget="at the end")
    return options


def _lagging(system: System, effects: Effects) -> dict[str, Expr]:
    """Return the variables that can be behind their equations in a state, and when they are.

    A latch's input can hold from the start, and what a gate waits for can be forgotten.
    """
    net, waits = system.net, system.parts.rounds.waits
    initial = {name: variable.init for name, variable in system.variables.items()}
    lagging = {}
    for name, variable in system.variables.items():
        gate = net.gates.get(variable.keeper) if isinstance(variable.keeper, str) else None
        if gate is None or not (gate.kind == LATCH or gate.name in waits):
            continue
        old, new = symbol(name), effects.at_rest(name)
        behind = (
            all_of((negate(old), substitute(new, {name: FALSE})))
            if gate.kind == LATCH
            else apply("!=", new, old)
        )
        waiting = any(system.defines(other, "pending") for other in waits.get(gate.name, ()))
        tossing = gate.kind == LATCH and not net.upstream(gate.name).isdisjoint(net.coins)
        if waiting or tossing or substitute(behind, initial) is not FALSE:
            lagging[name] = behind
    return lagging


def _refuse_broken_restrictions(system: System, effects: Effects, lagging: dict[str, Expr]) -> None:
    """A NOT holds before anything has failed, so no step can be removed to keep it from breaking a restriction."""
    net = system.net
    if not (net.restrictions and lagging):
        return
    initial = {name: variable.init for name, variable in system.variables.items()}
    changes = effects.of(frozenset([START]), effects.reach([START], lagging), lagging)
    for name, restriction in net.restrictions.items():
        valid_after_start = substitute(system.signal(name, "valid"), changes)
        if substitute(valid_after_start, initial) is FALSE:
            cause = "it is broken from the start, by an input that holds through NOT or XOR at time 0"
            raise UnsupportedError(cause, restriction.where, name)


def _levels(system: System, lagging: dict[str, Expr]) -> list[list[Step]]:
    """Order the steps that take no time. Among those of one level, a scheduler chooses."""
    net, options = system.net, system.options
    joint = net.coins if options.semantics.atomic_steps else []
    doomed = any_of(system.signal(coin, "pending") for coin in joint)
    start = Step(START[1:], "instant", "", "start", any_of((doomed, *lagging.values())))
    dragging = any_of(
        system.signal(name, "pending") for name in net.dependencies if name in system.parts.rounds.late
    )
    drag = Step(DRAG[1:], "instant", "", "drag", dragging)
    tosses, commuting, others = [], [], []
    decisions: dict[str, list[Step]] = {name: [] for name in net.spares if name not in net.user_defined}
    for step in system.steps:
        dependency = net.dependencies.get(step.element)
        if step.kind == "timed":
            continue
        if step.element in decisions:
            decisions[step.element].append(step)
        elif step.element in joint:
            tosses.append([step])
        elif (dependency.dependents[0] if dependency else step.element) in options.order_free:
            commuting.append([step])
        else:
            others.append(step)
    return [*tosses, [start], *decisions.values(), [drag], *commuting, others]


def _sorting(system: System, swap: Swap, index: int) -> Command:
    """Exchange two like subtrees whenever that makes the state lexicographically greater."""
    by_role = {(v.element, v.local): name for name, v in system.variables.items()}
    images = {
        name: by_role[swap[element], local] for (element, local), name in by_role.items() if element in swap
    }
    place = {name: position for position, name in enumerate(images)}
    unsorted = FALSE
    for name in reversed([name for name, image in images.items() if place[name] < place[image]]):
        here, there = symbol(name), symbol(images[name])
        less = there if system.variables[name].bounds is None else apply("<", here, there)
        unsorted = ite(apply("=", here, there), unsorted, less)
    step = Step(f"sort{index}", "sort", "", "sort", unsorted)
    return Command(step, unsorted, (Branch(ONE, {name: symbol(image) for name, image in images.items()}),))
