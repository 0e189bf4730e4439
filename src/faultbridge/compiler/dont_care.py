"""When is an element still needed? Once it is not, its variables are set to one canonical value: failed.

Need flows down from the outputs through the inputs that a gate `cares` for, and sideways to whatever can
still influence a needed element. Too much need only costs states, so cycles and long terms are rounded up.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

from faultbridge.compiler.effects import assuming
from faultbridge.compiler.system import System
from faultbridge.model.expr import FALSE, TRUE, Expr, all_of, any_of, negate
from faultbridge.model.net import CRITICALITY_MONITOR
from faultbridge.support.graph import reachable, strong_components

_LONGEST_NEED = 3000


class _Link(NamedTuple):
    """`target` is needed while `source` is and the condition holds."""

    target: Hashable
    source: Hashable
    condition: Expr
    sideways: bool


def _links(system: System) -> Iterator[_Link]:
    net = system.net

    def unsettled(name: str) -> Expr:
        return TRUE if name in net.user_defined else negate(system.failed(name))

    for name in net.elements:
        for position, child in enumerate(net.reads(name), 1):
            cares = system.signal(name, f"cares{position}")
            if (
                name in net.spares
                and name not in net.user_defined
                and net.shared(child)
                and child not in net.pools
            ):
                cares = all_of((cares, any_of((system.uses(name, child), negate(system.taken(child))))))
            yield _Link(child, name, cares, False)
    for name, dependency in net.dependencies.items():
        for dependent in dependency.dependents:
            yield _Link(name, dependent, unsettled(dependent), True)
    # A restriction is needed for as long as it can remove a step that matters. Not only events have steps: so
    # has a library's gate, and a spare gate for the unit that it has taken from a pool.
    stepping = {
        *net.events,
        *net.user_defined,
        *(step.element for step in system.steps if step.kind == "timed"),
    }
    for name in net.restrictions:
        held_back = reachable([name], net.prompt_causes)
        for other in net.elements:
            if other in held_back and other in stepping:
                yield _Link(name, other, unsettled(other), True)
    for unit, gates in net.claimants.items():
        for gate in gates:
            yield _Link(("taken", unit), gate, unsettled(gate), False)
            if len(gates) > 1:
                yield _Link(gate, ("taken", unit), negate(system.taken(unit)), True)
        if system.parts.lasting(unit):
            for member in system.parts.members[unit]:
                yield _Link(("awake", unit), member, unsettled(member), False)
            for gate in gates:
                yield _Link(gate, ("awake", unit), negate(system.awake(unit)), True)


def pinned(system: System) -> set[Hashable]:
    """Return what is remembered for as long as the top event has not failed."""
    names = {*system.options.pinned, *_timing_pins(system)}
    # Whether a unit is taken says little that a remembered unit and its gates do not.
    books = (unit for unit, gates in system.net.claimants.items() if names.issuperset((unit, *gates)))
    return {*names, *(("taken", unit) for unit in books)}


def needs_before_the_end(system: System, pins: set[Hashable], top: Expr) -> dict[Hashable, Expr]:
    net = system.net
    gate = net.gates.get(net.outputs[0])
    if gate is None or gate.kind != CRITICALITY_MONITOR:
        return needs(system, {*net.outputs, *pins}, assuming([negate(top)]))
    # Whether a witness still waits is asked once for each variable, and not on every path to it.
    waits = negate(system.signal(gate.name, "safe"))
    facts = negate(top), negate(system.failed(gate.inputs[1]))
    inner = needs(system, {gate.name, *gate.inputs, *pins}, assuming(facts))
    return {
        key: term if key == gate.name or key in pins else all_of((waits, term)) for key, term in inner.items()
    }


def _timing_pins(system: System) -> set[str]:
    """Return the elements that are remembered since a gate waits for them, and others could tell how long."""
    net, waits = system.net, system.parts.rounds.waits
    pins: set[str] = set()
    if not system.options.semantics.atomic_steps:  # elsewhere, all coins fall in one step
        pins.update(*net.awaited_coins.values())
    for name in net.gates:
        drags = [net.dependencies[other] for other in waits.get(name, ()) if other in net.dependencies]
        if drags and not reachable([name], net.effects).isdisjoint(net.spares):
            pins.update(*(dependency.dependents for dependency in drags))
    return pins


def needs(system: System, roots: Iterable[Hashable], given: Callable[[Expr], Expr]) -> dict[Hashable, Expr]:
    """Return for each keeper of variables the condition under which it can matter to the roots."""
    roots = set(roots)
    nodes: list[Hashable] = list(reversed(system.net.bottom_up()))
    nodes += [(book, unit) for unit in system.net.claimants for book in ("taken", "awake")]
    if not roots:
        return dict.fromkeys(nodes, FALSE)
    place = {node: index for index, node in enumerate(nodes)}
    incoming: dict[Hashable, list[_Link]] = {node: [] for node in nodes}
    for link in _links(system):
        if link.target not in roots and (condition := given(link.condition)) is not FALSE:
            incoming[link.target].append(link._replace(condition=condition))
    need: dict[Hashable, Expr] = {}

    def spread(component: list[Hashable], inner: set[_Link], cycle_needed: Expr) -> None:
        for node in component:
            term = any_of(
                all_of((cycle_needed if link in inner else need[link.source], link.condition))
                for link in incoming[node]
            )
            need[node] = TRUE if node in roots or term.size > _LONGEST_NEED or term.depth > 60 else term

    for component in strong_components(nodes, lambda node: (link.source for link in incoming[node])):
        component.sort(key=place.__getitem__)
        inside = set(component)
        inner = [
            link for node in component for link in incoming[node] if link.sideways and link.source in inside
        ]
        spread(component, set(inner), FALSE)
        if inner:
            spread(
                component, set(inner), any_of(all_of((need[link.source], link.condition)) for link in inner)
            )
    return need
