"""The shape of a net: what is left without its names and numbers. Nets of one shape share one model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from faultbridge.model.expr import ONE, ZERO, Expr, symbol
from faultbridge.model.net import Net
from faultbridge.model.tree import Event, Gate, Restriction
from faultbridge.model.tree.elements import map_quantities, rename
from faultbridge.reductions.symmetry import signature, unordered
from faultbridge.support.graph import Partition, postorder


@dataclass(frozen=True)
class Shape:
    """`net` has generic names, and symbols for `values`. Equal values share a symbol; 0 and 1 stay."""

    key: Hashable
    net: Net = field(compare=False)
    values: dict[str, Fraction] = field(compare=False)
    names: dict[str, str] = field(compare=False)  # the generic name of each element


def _canonical_order(net: Net) -> list[str]:
    """Order the elements by structure, so that like subtrees list their parts alike and lie side by side."""
    keys: dict[str, str] = {}
    interned: dict[str, int] = {}
    for name in net.bottom_up():
        inputs = [keys[child] for child in net.reads(name)]
        text = repr(
            (signature(net, name), len(net.users[name]), sorted(inputs) if unordered(net, name) else inputs)
        )
        keys[name] = f"{len(inputs)}:{interned.setdefault(text, len(interned))}" if inputs else text

    def inputs_in_order(name: str) -> Iterable[str]:
        inputs = net.reads(name)
        if not unordered(net, name):
            return inputs
        entangled: Partition[str] = Partition()
        for child in inputs:
            entangled.join(child, *net.below(child))
        groups = entangled.groups(sorted(inputs, key=keys.__getitem__))
        groups.sort(key=lambda group: [keys[child] for child in group])
        return [child for group in groups for child in group]

    return postorder([*net.outputs, *net.elements], inputs_in_order)


def shape_of(net: Net) -> Shape:
    """Return the shape of a net whose quantities are numbers."""
    order = _canonical_order(net)
    position = {name: index for index, name in enumerate(order)}
    names = {name: f"e{index}" for name, index in position.items()}
    symbols: dict[Expr, Expr] = {ZERO: ZERO, ONE: ONE}
    elements = {}
    for name in order:
        element = net.elements[name]
        if isinstance(element, Gate | Restriction) and unordered(net, name):
            element = replace(element, inputs=tuple(sorted(element.inputs, key=position.__getitem__)))
        if isinstance(element, Gate):
            element = replace(element, masking=None)
        elif isinstance(element, Event) and name not in net.owners and name not in net.pools:
            element = replace(element, dormancy=ONE)
        element = map_quantities(
            element, lambda _, value: symbols.setdefault(value, symbol(f"c{len(symbols)}"))
        )
        elements[names[name]] = rename(element, names.__getitem__)
    generic = Net(
        elements,
        tuple(names[name] for name in net.outputs),
        net.library,
        {
            names[name]: tuple(names[unit] for unit in net.owners[name])
            for name in order
            if name in net.owners
        },
        {names[name]: rank for rank, name in enumerate(net.spares)},
        {names[name]: net.pools[name] for name in order if name in net.pools},
        watched=net.watched,
    )
    values = {new.value: old.value for old, new in symbols.items() if new is not old}
    ranges = tuple((value > 0, value < 1) for value in values.values())
    links = (tuple(table.items()) for table in (generic.owners, generic.ranks, generic.pools))
    key = (tuple(elements.values()), generic.outputs, *links, net.watched, ranges, net.library)
    return Shape(key, generic, values, names)
