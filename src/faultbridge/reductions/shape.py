"""The shape of a net: what is left without its names and numbers.

    G pand A B;  A lambda=1;  B lambda=2;
    H pand C D;  C lambda=5;  D lambda=7;

Both have the shape `e2 pand e0 e1` with the rates c2 and c3. Nets of one shape are compiled once, and share
that model. Two nets of one shape may be missed, which only costs time.

It rests on the key holding all that the compiler reads of a net. It does not rest on permanence, which is
part of the key.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from faultbridge.model.expr import ONE, ZERO, Expr, symbol
from faultbridge.model.net import Net
from faultbridge.model.tree import Element, Event, Gate, Restriction
from faultbridge.model.tree.elements import map_quantities, rename
from faultbridge.reductions.symmetry import signature, unordered
from faultbridge.support.graph import Partition, postorder


@dataclass(frozen=True)
class Shape:
    """Two shapes are equal if their keys are."""

    key: Hashable
    # The net with generic names, and with symbols for its numbers. Equal numbers share a symbol; 0 and 1 stay.
    net: Net = field(compare=False)
    values: dict[str, Fraction] = field(compare=False)  # the number that each symbol stands for
    names: dict[str, str] = field(compare=False)  # the generic name of each element


def shape_of(net: Net) -> Shape:
    """Return the shape of a net whose quantities are numbers."""
    order = _canonical_order(net)
    positions = {name: position for position, name in enumerate(order)}
    names = {name: f"e{position}" for name, position in positions.items()}
    symbols: dict[Expr, Expr] = {ZERO: ZERO, ONE: ONE}

    def symbol_for(_quantity: str, number: Expr) -> Expr:
        return symbols.setdefault(number, symbol(f"c{len(symbols)}"))

    elements = {}
    owners = {}
    for name in order:
        element = _without_idle_detail(net, name, positions)
        element = map_quantities(element, symbol_for)
        elements[names[name]] = rename(element, names.__getitem__)
        if name in net.owners:
            owners[names[name]] = tuple(names[unit] for unit in net.owners[name])

    generic = replace(
        net,
        elements=elements,
        outputs=tuple(names[name] for name in net.outputs),
        owners=owners,
        ranks={names[name]: rank for rank, name in enumerate(net.spares)},
        pools={names[name]: net.pools[name] for name in order if name in net.pools},
        origins={},
    )
    values = {stand_in.value: number.value for number, stand_in in symbols.items() if stand_in is not number}
    return Shape(_key(generic, values), generic, values, names)


def _key(generic: Net, values: Mapping[str, Fraction]) -> Hashable:
    # The compiler may assume of a symbol c that c, or 1 - c, is positive.
    signs = tuple((value > 0, value < 1) for value in values.values())
    return (
        tuple(generic.elements.values()),
        generic.outputs,
        tuple(generic.owners.items()),
        tuple(generic.ranks.items()),
        tuple(generic.pools.items()),
        generic.watched,
        generic.permanent,
        generic.library,
        signs,
    )


def _without_idle_detail(net: Net, name: str, positions: Mapping[str, int]) -> Element:
    """Return an element without the details that have no effect, and would only keep shapes apart."""
    element = net.elements[name]
    if isinstance(element, Gate | Restriction) and unordered(net, name):
        element = replace(element, inputs=tuple(sorted(element.inputs, key=positions.__getitem__)))
    if isinstance(element, Gate):
        return replace(element, masking=None)
    can_be_dormant = name in net.owners or name in net.pools
    if isinstance(element, Event) and not can_be_dormant:
        return replace(element, dormancy=ONE)
    return element


def _canonical_order(net: Net) -> list[str]:
    """Order the elements by structure, so that like subtrees list their parts alike and lie side by side."""
    if not net.permanent:  # there the order of the file is the order of the steps that take no time
        return list(net.elements)
    keys = _structure_keys(net)

    def inputs_in_order(name: str) -> Iterable[str]:
        inputs = net.reads(name)
        if not unordered(net, name):
            return inputs
        overlapping: Partition[str] = Partition()  # inputs that share a part stay next to each other
        for child in inputs:
            overlapping.join(child, *net.below(child))
        groups = overlapping.groups(sorted(inputs, key=keys.__getitem__))
        groups.sort(key=lambda group: [keys[child] for child in group])
        return [child for group in groups for child in group]

    return postorder([*net.outputs, *net.elements], inputs_in_order)


def _structure_keys(net: Net) -> dict[str, str]:
    """Return a text for each element, which is the same for elements with like subtrees."""
    keys: dict[str, str] = {}
    numbers: dict[str, int] = {}
    for name in net.bottom_up():
        input_keys = [keys[child] for child in net.reads(name)]
        if unordered(net, name):
            input_keys.sort()
        description = repr((signature(net, name), len(net.users[name]), input_keys))
        if input_keys:
            # A number stands in for the description, which would otherwise grow with each level.
            number = numbers.setdefault(description, len(numbers))
            keys[name] = f"{len(input_keys)}:{number}"
        else:
            keys[name] = description
    return keys
