"""Lower a tree to a net."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, Net, fresh_name
from faultbridge.model.tree import Constant, Dependency, Element, Event, Exponential, Gate, Tree
from faultbridge.model.tree.activation import SpareModules
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder, reachable


def lower(tree: Tree, outputs: Sequence[str] = (), *, together: bool = False) -> Net:
    """Return the net whose outputs stand for the top event and then for `outputs`.

    With `together`, all dependents fail together with their triggers, as in an NDDFT.
    """
    elements = dict(tree.elements)
    if together:
        elements |= {dependency.name: replace(dependency, together=True) for dependency in tree.dependencies}
    net = Net(elements, (tree.top, *outputs), tree.library, _owners(tree), _ranks(tree))
    net = prune(_with_latches(_with_event_dependents(net)))
    _refuse_held_coins(net)
    return net


def _refuse_held_coins(net: Net) -> None:
    """A NOT is judged once the coins below it are tossed, but a restriction can put off a toss."""
    judged = net.upstream(*net.negating).intersection(net.coins) if net.restrictions else ()
    for name, restriction in net.restrictions.items() if judged else ():
        if held := sorted(reachable([name], net.prompt_causes).intersection(judged)):
            cause = (
                f'it can hold back "{held[0]}", which has a constant probability and influences a NOT or XOR. '
                "Only `faultbridge simulate` takes this"
            )
            raise UnsupportedError(cause, restriction.where, name)


def with_criticality_monitor(net: Net) -> Net:
    """Return a net whose one output fails if the second output completes the failure of the first."""
    top, element = net.outputs
    name = fresh_name("completes", net.elements)
    return replace(
        net, elements={**net.elements, name: Gate(name, CRITICALITY_MONITOR, (element, top))}, outputs=(name,)
    )


def _ranks(tree: Tree) -> dict[str, int]:
    heights: dict[str, int] = {}
    names = [gate.name for gate in tree.spare_gates]
    for name in postorder(names, lambda name: tree.elements[name].inputs):
        heights[name] = 1 + max((heights[child] for child in tree.elements[name].inputs), default=0)
    return {name: rank for rank, name in enumerate(sorted(names, key=heights.__getitem__))}


def _owners(tree: Tree) -> dict[str, tuple[str, ...]]:
    """Return the owners of the elements that start dormant, where that makes a difference."""
    owners = SpareModules(tree).owners
    primaries: dict[str, list[str]] = {}  # by unit: the primaries of the spare gates in its module
    for gate in tree.spare_gates:
        for unit in owners.get(gate.name, ()):
            primaries.setdefault(unit, []).append(gate.inputs[0])
    always = [gate.inputs[0] for gate in tree.spare_gates if gate.name not in owners]
    active = reachable(always, lambda unit: primaries.get(unit, ()))

    def indifferent(element: Element) -> bool:
        return isinstance(element, Event) and (element.dormancy is ONE or isinstance(element.law, Constant))

    return {
        name: units
        for name, units in owners.items()
        if active.isdisjoint(units) and not indifferent(tree.elements[name])
    }


def _redirected(net: Net, helpers: list[Element], target: Callable[[str, str], str]) -> Net:
    """Add helpers, and have each reader read `target(reader, name)`. The reader of an output is ""."""
    elements: dict[str, Element] = {}
    for name, element in net.elements.items():
        if isinstance(element, Dependency):
            element = replace(element, trigger=target(name, element.trigger))
        elif not isinstance(element, Event):
            element = replace(element, inputs=tuple(target(name, child) for child in element.inputs))
        elements[name] = element
    owners = {
        name: tuple(target(net.claimants[unit][0], unit) for unit in units)
        for name, units in net.owners.items()
    }
    return replace(
        net,
        elements=elements | {helper.name: helper for helper in helpers},
        outputs=tuple(target("", name) for name in net.outputs),
        owners=owners,
    )


def _with_event_dependents(net: Net) -> Net:
    """Replace each gate G that is a dependent by `G or x`, with the new event x as the dependent."""
    forced = [name for name in net.dependencies_of if name in net.gates]
    if not forced:
        return net
    if net.library.gates["or"].user_defined:
        cause = "a gate as a dependent needs the built-in OR gate, which the library replaces"
        raise UnsupportedError(cause, net.elements[forced[0]].where, forced[0])
    taken, origins = set(net.elements), dict(net.origins)
    stand_ins, wrappers = {}, {}
    helpers: list[Element] = []
    for name in forced:
        stand_ins[name] = event = fresh_name(f"{name}_forced", taken)
        taken.add(event)
        wrappers[name] = wrapper = fresh_name(f"{name}_or_forced", taken)
        taken.add(wrapper)
        origins[event] = origins[wrapper] = name
        where = net.elements[name].where
        helpers += [
            Event(event, Exponential(ZERO), where=where),
            Gate(wrapper, "or", (name, event), where=where),
        ]
    dependencies = {
        name: replace(dependency, dependents=tuple(stand_ins.get(d, d) for d in dependency.dependents))
        for name, dependency in net.dependencies.items()
    }
    net = replace(net, elements={**net.elements, **dependencies}, origins=origins)
    return _redirected(net, helpers, lambda _, name: wrappers.get(name, name))


def _with_latches(net: Net) -> Net:
    """Put a latch between each gate that can stop holding and whatever needs failure to be permanent."""
    unsteady = net.negating | net.user_defined
    if not unsteady:
        return net
    taken, origins = set(net.elements), dict(net.origins)
    latches: dict[str, str] = {}
    for name in net.gates:
        if name in unsteady:
            latches[name] = fresh_name(f"{name}_ever", taken)
            taken.add(latches[name])
            origins[latches[name]] = net.user_name(name)
    helpers: list[Element] = [
        Gate(latch, LATCH, (name,), where=net.elements[name].where) for name, latch in latches.items()
    ]

    def target(reader: str, name: str) -> str:
        return name if reader in net.static and name in net.negating else latches.get(name, name)

    return replace(_redirected(net, helpers, target), origins=origins)


def prune(net: Net) -> Net:
    """Drop the elements that cannot influence an output."""
    held_back: dict[str, list[str]] = {}  # by event: the restrictions that can remove its step

    for restriction in net.restrictions:
        for name in reachable([restriction], net.prompt_causes):
            held_back.setdefault(name, []).append(restriction)

    def influences(name: str) -> Iterable[str]:
        yield from net.causes(name)
        yield from held_back.get(name, ())
        for unit in net.owners.get(name, ()):
            yield from net.claimants[unit]
        if name in net.spares:
            for unit in net.spares[name].inputs:
                yield from net.claimants[unit]

    kept = reachable(net.outputs, influences if net.restrictions or net.spares else net.causes)
    if len(kept) == len(net.elements):
        return net
    trimmed = {
        name: replace(dependency, dependents=tuple(d for d in dependency.dependents if d in kept))
        for name, dependency in net.dependencies.items()
    }
    net = replace(net, elements={**net.elements, **trimmed})
    return net.only([name for name in net.elements if name in kept], net.outputs)
