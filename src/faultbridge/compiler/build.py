"""Compile a net into a machine, and settle which of its instant steps go first."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.compiler.broken_restrictions import refuse_broken_restrictions
from faultbridge.compiler.commands import CommandWriter
from faultbridge.compiler.controller import add_controller, add_impossible_claim_flag
from faultbridge.compiler.effects import Effects
from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.repair.priorities import fixed_levels
from faultbridge.compiler.repair.switching import SwitchingSystem
from faultbridge.compiler.repair.system import RepairSystem
from faultbridge.compiler.rules import add_rules
from faultbridge.compiler.symbols import NEXT_ROUND, START
from faultbridge.compiler.system import Step, System
from faultbridge.model.expr import FALSE, ONE, Expr, all_of, any_of, apply, ite, negate, substitute, symbol
from faultbridge.model.net import LATCH, Net
from faultbridge.reductions.switches import Reduction, is_on
from faultbridge.reductions.symmetry import Swap
from faultbridge.support.errors import LimitError

_MOST_EVENTS_WITHOUT_DONT_CARE = 16
_MOST_EVENTS_WITH_FEW_STATES = 12
_SLOW_TO_READ = 500_000  # operators; Storm takes about a second for so many


def build_machine(net: Net, options: Options) -> Machine:
    """Return the guarded commands that behave as the net does."""
    options = _with_sound_dont_care(net, options)
    if options.switching is not None and options.switching.groups:
        return _machine_under_repair(SwitchingSystem(net, options))
    if not net.permanent:
        return _machine_under_repair(RepairSystem(net, options))
    if options.forget != "early" or len(net.events) > _MOST_EVENTS_WITHOUT_DONT_CARE:
        return _machine_without_repair(net, options)
    return _machine_of_small_net(net, options)


def _machine_of_small_net(net: Net, options: Options) -> Machine:
    """The conditions of relevance can be what makes the formulas long. A small net can do without them."""
    without_dont_care = replace(options, forget="at the end")
    try:
        machine = _machine_without_repair(net, options)
    except LimitError:
        return _machine_without_repair(net, without_dont_care)
    if len(net.events) <= _MOST_EVENTS_WITH_FEW_STATES and machine.size > _SLOW_TO_READ:
        plain = _machine_without_repair(net, without_dont_care)
        if plain.size < machine.size / 4:  # each state costs time too, so a small gain is none
            return plain
    return machine


def _machine_without_repair(net: Net, options: Options) -> Machine:
    system = System(net, options)
    for observer in options.observers:
        add_controller(system, observer)
    add_rules(system)
    system.link()
    illegal = add_impossible_claim_flag(system) if options.mark_impossible_claims else None

    effects = Effects(system)
    lagging = _lagging_variables(system, effects)
    refuse_broken_restrictions(system, effects, lagging)
    machine = _machine(system, effects, _priority_levels(system, lagging), lagging)
    return replace(machine, illegal=illegal)


def _machine_under_repair(system: RepairSystem) -> Machine:
    net, options = system.net, system.options
    system.link()
    if options.until_failure:
        is_up = negate(system.failed(net.outputs[0]))
        for position, step in enumerate(system.steps):
            if step.kind == "timed":
                system.steps[position] = replace(step, guard=all_of((step.guard, is_up)))

    levels = fixed_levels(system)
    needs_memory = bool(levels) and not options.read_at_rest
    earlier = [system.remembered_at_rest(name) for name in net.outputs] if needs_memory else []
    machine = _machine(system, Effects(system), levels, lagging={})
    if needs_memory:
        outputs = [ite(machine.urgent, old, new) for old, new in zip(earlier, machine.outputs, strict=True)]
        machine = replace(machine, outputs=tuple(outputs))
    return replace(machine, strike_marks=tuple(system.strike_marks))


def _machine(system: System, effects: Effects, levels: list[list[Step]], lagging: dict[str, Expr]) -> Machine:
    """Write the commands of a linked system. `levels` are its steps that take no time, the most urgent first."""
    writer = CommandWriter(system, effects)
    commands: list[Command] = []
    for step in system.steps:
        if step.kind == "timed":
            commands += writer.write(step).commands

    # PRISM has no priorities, so each guard says that no step of a higher priority is enabled.
    instant_guards: list[Expr] = []
    for level in levels:
        nothing_comes_first = all_of(map(negate, instant_guards))
        for step in level:
            written = writer.write(step, forced=lagging if step.name == START else ())
            instant_guards.append(written.enabled)
            for command in written.commands:
                commands.append(replace(command, guard=all_of((command.guard, nothing_comes_first))))

    # A state is sorted last, when all else in its instant is done.
    for index, swap in enumerate(system.options.swaps):
        sorting = _sorting_command(system, swap, index)
        guard = all_of((sorting.guard, *map(negate, instant_guards)))
        commands.append(replace(sorting, guard=guard))
        instant_guards.append(sorting.guard)

    return Machine(
        system=system,
        commands=[command for command in commands if command.guard is not FALSE],
        urgent=any_of(instant_guards),
        outputs=tuple(system.failed(name) for name in system.net.outputs),
        hints=writer.hints,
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


def _lagging_variables(system: System, effects: Effects) -> dict[str, Expr]:
    """Return the variables that can be behind their equations, each with the states in which it is.

    A variable changes only in a step that makes a difference to its equation. That misses two cases, in which
    the step `start` lets it catch up:

    - The input of a latch holds before any step, as in `T not A`.
    - A gate waits for an element that never acts, because don't-care propagation has removed it.
    """
    net = system.net
    waits = system.parts.rounds.waits
    initial_state = system.initial_state()
    lagging = {}
    for name, variable in system.variables.items():
        gate = net.gates.get(variable.keeper) if isinstance(variable.keeper, str) else None
        if gate is None:
            continue
        is_latch = gate.kind == LATCH
        if not is_latch and gate.name not in waits:
            continue

        old, new = symbol(name), effects.at_rest(name)
        if is_latch:
            would_be_set = substitute(new, {name: FALSE})
            behind = all_of((negate(old), would_be_set))
        else:
            behind = apply("!=", new, old)

        waits_for_step = any(system.defines(other, "pending") for other in waits.get(gate.name, ()))
        waits_for_coin = is_latch and bool(system.coins_awaited_by(gate.name))
        if waits_for_step or waits_for_coin or substitute(behind, initial_state) is not FALSE:
            lagging[name] = behind
    return lagging


def _priority_levels(system: System, lagging: dict[str, Expr]) -> list[list[Step]]:
    """Order the steps that take no time, the most urgent first.

    Among the enabled steps of one level, a scheduler chooses. So a step whose turn cannot matter gets a level
    of its own, which saves the states of all other orders.
    """
    net, options = system.net, system.options

    # In an NDDFT, all coins of time 0 are tossed first, and `start` then fails their events together.
    joint_coins = net.coins if options.semantics.atomic_steps else []
    coins_pending = any_of(system.signal(coin, "pending") for coin in joint_coins)
    start = _unowned_step(START, any_of((coins_pending, *lagging.values())))

    late_dependencies = [name for name in net.dependencies if name in system.parts.rounds.late]
    triggers_pending = any_of(system.signal(name, "pending") for name in late_dependencies)
    next_round = _unowned_step(NEXT_ROUND, triggers_pending)

    # The built-in spare gates decide one after another, from the bottom up.
    decisions: dict[str, list[Step]] = {name: [] for name in net.spares if name not in net.user_defined}
    tosses: list[list[Step]] = []
    commuting: list[list[Step]] = []
    in_any_order: list[Step] = []
    for step in system.steps:
        if step.kind == "timed":
            continue
        if step.element in decisions:
            decisions[step.element].append(step)
        elif step.element in joint_coins:
            tosses.append([step])
        elif _failing_element(net, step) in options.order_free:
            commuting.append([step])
        else:
            in_any_order.append(step)
    return [*tosses, [start], *decisions.values(), [next_round], *commuting, in_any_order]


def _unowned_step(name: str, guard: Expr) -> Step:
    return Step(name, kind="instant", element="", local=name, guard=guard)


def _failing_element(net: Net, step: Step) -> str:
    """Return the element that a step can fail. A dependency has a step only if it has just one dependent."""
    if step.element in net.dependencies:
        return net.dependencies[step.element].dependents[0]
    return step.element


def _sorting_command(system: System, swap: Swap, index: int) -> Command:
    """Exchange the states of two identical subtrees, whenever that makes the state lexicographically greater.

    In `T and G H` with G and H alike, "only G has failed" and "only H has failed" have the same future, so one
    can stand for both. Each exchange makes the state greater, so sorting comes to an end.
    """
    by_role = {(variable.element, variable.local): name for name, variable in system.variables.items()}
    counterparts = {}
    for (element, local), name in by_role.items():
        if element in swap:
            counterparts[name] = by_role[swap[element], local]

    position = {name: place for place, name in enumerate(counterparts)}
    first_of_each_pair = [name for name, other in counterparts.items() if position[name] < position[other]]

    # The first pair that differs decides, so the comparison is built from the last pair outwards.
    unsorted = FALSE
    for name in reversed(first_of_each_pair):
        here, there = symbol(name), symbol(counterparts[name])
        is_boolean = system.variables[name].bounds is None
        is_less = there if is_boolean else apply("<", here, there)
        unsorted = ite(apply("=", here, there), unsorted, is_less)

    step = Step(f"sort{index}", kind="sort", element="", local="sort", guard=unsorted)
    exchange = {name: symbol(other) for name, other in counterparts.items()}
    return Command(step, unsorted, (Branch(ONE, exchange),))
