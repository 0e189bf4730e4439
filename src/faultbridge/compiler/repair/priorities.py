"""The order of the steps that take no time, under repair. It is fixed, so that each measure has one value."""

from __future__ import annotations

from faultbridge.compiler.system import Step, System


def fixed_levels(system: System) -> list[list[Step]]:
    """Give each step a level of its own, the most urgent first. One element's steps go in their template's order."""
    net = system.net
    other_gates = [name for name in net.gates if name not in net.spares]
    owners = [*net.inspections, *net.spares, *other_gates, *net.dependencies, *net.coins]
    turn = {name: position for position, name in enumerate(owners)}
    instant = [step for step in system.steps if step.kind != "timed"]

    # A strategy acts when all else is done. Its gates plan one by one, and then comes the switch, which none owns.
    switching = system.options.switching
    strategic: dict[str, list[Step]] = {name: [] for name in (*switching.turn_of, "")} if switching else {}
    automatic: list[Step] = []
    for step in instant:
        strategic.get(step.element, automatic).append(step)
    automatic.sort(key=lambda step: turn[step.element])
    return [[step] for step in automatic] + list(strategic.values())
