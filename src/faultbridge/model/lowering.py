"""Lower a tree to a net: spell out what the tree only implies, so that later steps have fewer cases.

1. Record which units activate each dormant element, and in which order the spare gates claim.
2. Make every dependent an event.
3. Spell out masking and imperfect coverage with helper gates (`masks.py`).
4. Put a latch above each gate that can stop holding, if failures are permanent.
5. Drop what cannot influence an output.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from faultbridge.model.expr import ZERO, Expr
from faultbridge.model.masks import MaskedGates, refuse_entangled_masks, with_uncovered_failures
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, NameSupply, Net, fresh_name
from faultbridge.model.repair_limits import refuse_meaningless
from faultbridge.model.tree import (
    Dependency,
    Element,
    Event,
    Exponential,
    Gate,
    Observer,
    RateDependency,
    Tree,
)
from faultbridge.model.tree.activation import SpareModules, ages_alike_when_dormant
from faultbridge.model.tree.coverage import coverages
from faultbridge.model.tree.maintenance import without_idle_maintenance
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder, reachable

# From a reader and the element that it reads, to the element that it shall read instead.
# The reader of an output is None.
_Redirection = Callable[[str | None, str], str]


def lower(
    tree: Tree,
    outputs: Sequence[str] = (),
    *,
    together: bool = False,
    as_if_repaired: bool = False,
    masking: Mapping[str, Expr] | None = None,
) -> Net:
    """Return the net whose outputs stand for the top event and then for `outputs`.

    With `together`, all dependents fail together with their triggers, as in an NDDFT.
    With `as_if_repaired`, the rules of docs/repair.md apply even if failures are permanent.
    `masking` has the gates that mask, with their probabilities. Failures must be permanent then.
    A net has no observers, since they change nothing in the tree.
    """
    tree = without_idle_maintenance(tree)
    elements = dict(tree.elements)
    for observer in tree.observers:
        del elements[observer.name]
    if together:
        for dependency in tree.dependencies:
            elements[dependency.name] = replace(dependency, together=True)
    net = Net(elements, (tree.top, *outputs), tree.library, owners=_owners(tree), ranks=_ranks(tree))
    net = _with_event_dependents(net)
    permanent = tree.permanent and not as_if_repaired
    if masking:
        assert permanent
        net = _with_masks(net, masking)
    masks_of_gates = net.masks
    coverage = coverages(tree)
    if coverage:
        net = with_uncovered_failures(net, coverage, permanent=permanent)
    if not permanent:
        net = prune(replace(net, permanent=False))
        refuse_meaningless(net)
        return net
    net = _with_latches(net)
    net = prune(net)
    _refuse_held_coins(net)
    if masks_of_gates:
        refuse_entangled_masks(net, masks_of_gates)
    return net


def with_criticality_monitor(net: Net) -> Net:
    """Return a net whose one output fails if the second output completes the failure of the first."""
    top, element = net.outputs
    name = fresh_name("completes", net.elements)
    monitor = Gate(name, CRITICALITY_MONITOR, (element, top))
    return replace(net, elements={**net.elements, name: monitor}, outputs=(name,))


def _owners(tree: Tree) -> dict[str, tuple[str, ...]]:
    """Return the owners of the elements that start dormant, where that makes a difference."""
    modules = SpareModules(tree)
    owners = {}
    for name, units in modules.owners.items():
        starts_dormant = modules.active_from_start.isdisjoint(units)
        if starts_dormant and not ages_alike_when_dormant(tree.elements[name]):
            owners[name] = units
    return owners


def _ranks(tree: Tree) -> dict[str, int]:
    """Number the spare gates: lower gates first, and those of one height in the order of the file."""

    def inputs(name: str) -> tuple[str, ...]:
        return tree.elements[name].inputs

    spare_gates = [gate.name for gate in tree.spare_gates]
    heights: dict[str, int] = {}
    for name in postorder(spare_gates, inputs):
        heights[name] = 1 + max((heights[child] for child in inputs(name)), default=0)
    spare_gates.sort(key=heights.__getitem__)
    return {name: rank for rank, name in enumerate(spare_gates)}


def _with_event_dependents(net: Net) -> Net:
    """Replace each gate G that is a dependent by `G or x`, with a new event x as the dependent.

    This      F fdep A G;
    becomes   F fdep A G_forced;  G_or_forced or G G_forced;  G_forced lambda=0;
    """
    forced_gates = [name for name in net.dependencies_of if name in net.gates]
    if not forced_gates:
        return net
    if net.library.gates["or"].user_defined:
        first = net.gates[forced_gates[0]]
        cause = "a gate as a dependent needs the built-in OR gate, which the library replaces"
        raise UnsupportedError(cause, first.where, first.name)

    names = NameSupply(net.elements)
    origins = dict(net.origins)
    new_dependents: dict[str, str] = {}
    wrappers: dict[str, str] = {}
    helpers: list[Element] = []
    for name in forced_gates:
        where = net.gates[name].where
        event = Event(names.fresh(f"{name}_forced"), Exponential(ZERO), where=where)
        wrapper = Gate(names.fresh(f"{name}_or_forced"), "or", (name, event.name), where=where)
        helpers += [event, wrapper]
        new_dependents[name] = event.name
        wrappers[name] = wrapper.name
        origins[event.name] = name
        origins[wrapper.name] = name

    elements = dict(net.elements)
    for name, dependency in net.dependencies.items():
        dependents = tuple(new_dependents.get(dependent, dependent) for dependent in dependency.dependents)
        elements[name] = replace(dependency, dependents=dependents)
    net = replace(net, elements=elements, origins=origins)
    return _redirected(net, helpers, lambda _reader, name: wrappers.get(name, name))


def _with_masks(net: Net, masking: Mapping[str, Expr]) -> Net:
    """Rebuild each gate that masks from plain gates and masks."""
    masked = MaskedGates(net, masking)

    def through_mask(reader: str | None, name: str) -> str:
        is_own_helper = reader is not None and reader not in net.elements and masked.origins[reader] == name
        return name if is_own_helper else masked.stand_ins.get(name, name)

    return _redirected(replace(net, elements=masked.elements, origins=masked.origins), [], through_mask)


def _with_latches(net: Net) -> Net:
    """Put a latch between each gate that can stop holding and the readers that ask whether it has ever held.

    These are all readers but static gates. A user-defined gate is latched for static gates too, so that they
    stay monotone.
    """
    can_stop_holding = net.negating | net.user_defined
    if not can_stop_holding:
        return net

    names = NameSupply(net.elements)
    origins = dict(net.origins)
    latches: dict[str, str] = {}
    helpers: list[Element] = []
    for name, gate in net.gates.items():
        if name in can_stop_holding:
            latch = Gate(names.fresh(f"{name}_ever"), LATCH, (name,), where=gate.where)
            helpers.append(latch)
            latches[name] = latch.name
            origins[latch.name] = net.user_name(name)

    def through_latch(reader: str | None, name: str) -> str:
        reads_present_value = reader in net.static and name in net.negating
        return name if reads_present_value else latches.get(name, name)

    return replace(_redirected(net, helpers, through_latch), origins=origins)


def _redirected(net: Net, helpers: list[Element], redirect: _Redirection) -> Net:
    """Redirect all that the net's elements and outputs read. Then add the helpers, as they are."""
    elements: dict[str, Element] = {}
    for name, element in net.elements.items():
        if isinstance(element, Event | Observer):
            elements[name] = element
        elif isinstance(element, Dependency | RateDependency):
            elements[name] = replace(element, trigger=redirect(name, element.trigger))
        else:
            elements[name] = replace(element, inputs=tuple(redirect(name, child) for child in element.inputs))
    for helper in helpers:
        elements[helper.name] = helper

    # A unit is what a spare gate reads, so an owner follows the redirection of its claimants.
    owners = {}
    for name, units in net.owners.items():
        owners[name] = tuple(redirect(net.claimants[unit][0], unit) for unit in units)
    outputs = tuple(redirect(None, name) for name in net.outputs)
    return replace(net, elements=elements, outputs=outputs, owners=owners)


def _refuse_held_coins(net: Net) -> None:
    """A NOT is judged once the coins below it are tossed, but a restriction can put off a toss."""
    if not net.restrictions:
        return
    awaited = net.upstream(*net.negating).intersection(net.coins)
    if not awaited:
        return
    for name, restriction in net.restrictions.items():
        held_back = reachable([name], net.prompt_causes) & awaited
        if held_back:
            cause = (
                f'it can hold back "{min(held_back)}", which has a constant probability and influences a NOT or XOR. '
                "Only `faultbridge simulate` takes this"
            )
            raise UnsupportedError(cause, restriction.where, name)


def prune(net: Net) -> Net:
    """Drop the elements that cannot influence an output.

    It rests on the edges of the net alone, and holds whether or not failures are permanent.
    """
    kept = _influencing_outputs(net)
    if len(kept) == len(net.elements):
        return net
    elements = dict(net.elements)
    for name, element in net.elements.items():
        if isinstance(element, Dependency | RateDependency):
            dependents = tuple(dependent for dependent in element.dependents if dependent in kept)
            elements[name] = replace(element, dependents=dependents)
    kept_in_order = [name for name in elements if name in kept]
    return replace(net, elements=elements).only(kept_in_order, net.outputs)


def _influencing_outputs(net: Net) -> set[str]:
    """Return the outputs, and all that can influence them."""
    if net.permanent and not net.restrictions and not net.spares:
        return net.upstream(*net.outputs)

    restrictions_over: dict[str, list[str]] = {}
    for restriction in net.restrictions:
        for name in reachable([restriction], net.prompt_causes):
            restrictions_over.setdefault(name, []).append(restriction)

    def influences(name: str) -> Iterator[str]:
        yield from net.causes(name)
        # An RDEP can speed it up, and an inspection or a crew can repair it.
        yield from net.acting_on.get(name, ())
        # A restriction can hold its step back.
        yield from restrictions_over.get(name, ())
        # A spare gate can activate it.
        for unit in net.owners.get(name, ()):
            yield from net.claimants[unit]
        # A rival can take its spares.
        if name in net.spares:
            for unit in net.spares[name].inputs:
                yield from net.claimants[unit]

    return reachable(net.outputs, influences)
