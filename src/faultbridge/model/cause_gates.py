"""Say common causes with OR gates, as a static tree on paper does.

    T and A B;  "G:A+B strikes" fdep "G:A+B" A B;     becomes     T and A' B';  A' or A "G:A+B";  B' or B "G:A+B";

It rests on the members staying failed, and on only static gates reading them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from faultbridge.model.net import NameSupply
from faultbridge.model.tree import Dependency, Element, Gate


def with_cause_gates(
    elements: Mapping[str, Element], dependencies: Iterable[Dependency]
) -> tuple[dict[str, Element], dict[str, str]]:
    """Return the elements with gates in place of these dependencies, and the gate that stands for each member."""
    changed = dict(elements)
    causes: dict[str, list[str]] = {}
    for dependency in dependencies:
        del changed[dependency.name]
        for name in dependency.dependents:
            causes.setdefault(name, [name]).append(dependency.trigger)

    names = NameSupply(elements)
    stand_ins = {name: names.fresh(f"{name}_by_any_cause") for name in causes}
    for name, element in elements.items():
        if isinstance(element, Gate):
            changed[name] = replace(
                element, inputs=tuple(stand_ins.get(child, child) for child in element.inputs)
            )
    for name, stand_in in stand_ins.items():
        changed[stand_in] = Gate(stand_in, "or", tuple(causes[name]), where=elements[name].where)
    return changed, stand_ins
