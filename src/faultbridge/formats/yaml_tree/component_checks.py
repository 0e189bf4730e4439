"""What must hold of the definitions of components before any is copied.

Checking the definitions, and not the copies, reports each slip once and in the file's own names. It also
keeps a small file from expanding without end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from faultbridge.formats.common.limits import MAX_NESTING, MAX_VALUES
from faultbridge.formats.yaml_tree.components import Component, Instance
from faultbridge.model.expr import Expr
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.model.tree.elements import quantities
from faultbridge.model.tree.validate import MAX_NAME
from faultbridge.model.units import parameters_in, with_divisors_as_units
from faultbridge.support.errors import Location, Problem, suggestion
from faultbridge.support.graph import cycle_within, postorder, strong_components

_SUGGEST_AMONG = 500  # names; among more, a suggestion is slow and of little use

Components = Mapping[str, Component]
# For each component, the components of its instances.
Uses = Mapping[str, list[str]]


def definition_problems(root: Component, components: Components) -> list[Problem]:
    """Check every definition, used or not. If nothing is found, the expansion is finite and within limits."""
    problems: list[Problem] = []
    # A root with no instances is a plain tree. The builder checks that, under the same names.
    owners = [root] if root.instances else []
    owners += components.values()
    for owner in owners:
        problems += _wiring_problems(owner, components)
        problems += _NameCheck(owner, root, components).problems()

    for owner in (root, *components.values()):
        for word, event, where in owner.named_like_units:
            if word not in owner.parameters and word not in root.parameters:
                problems.append(Problem(f'the parameter "{word}" is not declared', where, event))

    uses = {}
    for name, component in components.items():
        used = [instance.component for instance in component.instances.values()]
        uses[name] = [other for other in used if other in components]
    problems += _recursion_problems(components, uses)
    if problems:
        return problems
    return list(_size_problems(root, components, uses))


def _hint(name: str, known: Collection[str]) -> str:
    return suggestion(name, known) if len(known) <= _SUGGEST_AMONG else ""


# Wiring


def _wiring_problems(owner: Component, components: Components) -> Iterator[Problem]:
    for name, instance in owner.instances.items():
        for cause in _wiring_faults(instance, components):
            yield Problem(cause, instance.where, name)


def _wiring_faults(instance: Instance, components: Components) -> Iterator[str]:
    component = components.get(instance.component)
    if component is None:
        yield f'unknown component "{instance.component}"{_hint(instance.component, components)}'
        return
    inputs_without_defaults = dict.fromkeys(component.inputs)
    yield from _mismatches(component, "input", instance.inputs, inputs_without_defaults)
    yield from _mismatches(component, "parameter", instance.parameters, component.parameters)


def _mismatches(
    component: Component, what: str, given: Collection[str], defaults: Mapping[str, Expr | None]
) -> Iterator[str]:
    """Compare the inputs or parameters that an instance gives with those that its component declares."""
    for key in given:
        if key not in defaults:
            yield f'the component "{component.name}" has no {what} "{key}"{_hint(key, defaults)}'
    for key, default in defaults.items():
        if key not in given and default is None:
            yield f'the {what} "{key}" of the component "{component.name}" is not given'


# Names


class _NameCheck:
    """Checks that, within one definition, each name means exactly one thing."""

    def __init__(self, owner: Component, root: Component, components: Components) -> None:
        self._owner = owner
        self._is_root = owner is root
        self._components = components
        self._visible_parameters = set(root.parameters)

        self._names = Counter(owner.inputs)
        self._names.update(owner.faulty)
        self._names.update(element.name for element in owner.elements)
        # An instance of an unknown component is reported already, and might have any output.
        unknown_prefixes = []
        for name, instance in owner.instances.items():
            component = components.get(instance.component)
            if component is None:
                unknown_prefixes.append(f"{name}.")
            else:
                self._names.update(f"{name}.{output}" for output in component.outputs)
        self._unknown_prefixes = tuple(unknown_prefixes)

    def problems(self) -> Iterator[Problem]:
        owner = self._owner
        yield from self._bad_names()
        if not self._is_root:
            yield from self._declare_own_parameters()
        for element in owner.elements:
            values = [value for _, value in quantities(element)]
            yield from self._undefined_names(element.inputs, element.where, element.name)
            yield from self._undeclared_parameters(values, element.where, element.name)
        for group in owner.groups:
            yield from self._undefined_names(group.members, group.where, group.name)
            yield from self._undeclared_parameters(group.factors, group.where, group.name)
        for name, instance in owner.instances.items():
            yield from self._undefined_names(instance.inputs.values(), instance.where, name)
            yield from self._undeclared_parameters(instance.parameters.values(), instance.where, name)
        yield from self._undefined_names(owner.outputs.values(), owner.where, owner.name)

    def _bad_names(self) -> Iterator[Problem]:
        where = self._owner.where
        for name, count in self._names.items():
            if len(name) > MAX_NAME:
                yield Problem(f"a name must have at most {MAX_NAME} characters", where, name)
            elif count > 1:
                yield Problem(f'"{name}" names more than one input, element or output of an instance', where)

    def _declare_own_parameters(self) -> Iterator[Problem]:
        """Make the parameters visible one by one, since a default may use only those before it."""
        owner = self._owner
        for name, default in owner.parameters.items():
            if not name.isidentifier():
                yield Problem(f'"{name}" cannot name a parameter', owner.where, owner.name)
            yield from self._undeclared_parameters([default], owner.where, owner.name)
            self._visible_parameters.add(name)

    def _undeclared_parameters(
        self, values: Iterable[Expr | None], where: Location, user: str
    ) -> Iterator[Problem]:
        used: set[str] = set()
        for value in values:
            if value is not None:
                used |= parameters_in(with_divisors_as_units(value, self._visible_parameters))
        for name in sorted(used - self._visible_parameters):
            hint = _hint(name, self._visible_parameters)
            yield Problem(f'the parameter "{name}" is not declared{hint}', where, user)

    def _undefined_names(self, references: Iterable[str], where: Location, user: str) -> Iterator[Problem]:
        for name in references:
            if name not in self._names and not name.startswith(self._unknown_prefixes):
                yield Problem(self._why_undefined(name), where, user)

    def _why_undefined(self, name: str) -> str:
        instances = self._owner.instances
        instance_name = name if name in instances else name.partition(".")[0]
        instance = instances.get(instance_name)
        if instance is not None and instance.component in self._components:
            outputs = list(self._components[instance.component].outputs)
            shown = ", ".join(f'"{instance_name}.{output}"' for output in outputs[:10])
            return f'"{name}" is no output of the instance "{instance_name}", which has {shown or "none"}'
        inside = f' in the component "{self._owner.name}"' if self._owner.name else ""
        return f'"{name}" is not defined{inside}{_hint(name, self._names)}'


# Recursion


def _recursion_problems(components: Components, uses: Uses) -> Iterator[Problem]:
    for group in strong_components(uses, uses.__getitem__):
        is_recursive = len(group) > 1 or group[0] in uses[group[0]]
        if is_recursive:
            cycle = cycle_within(group, uses.__getitem__)
            cause = f"the component contains itself: {' -> '.join(cycle)}"
            yield Problem(cause, components[cycle[0]].where, cycle[0])


# Size


class _Size(NamedTuple):
    """What one copy of a component expands to, without the shared instances in it."""

    elements: int  # and instances
    values: int  # inputs, outputs and parameters
    depth: int


def _size_problems(root: Component, components: Components, uses: Uses) -> Iterator[Problem]:
    """Count what the expansion would make, without making it."""
    used_by_root = [instance.component for instance in root.instances.values()]
    sizes: dict[str, _Size] = {}
    for name in postorder(used_by_root, uses.__getitem__):
        sizes[name] = _size(components[name], sizes)
    root_size = _size(root, sizes)
    if root_size.depth > MAX_NESTING:
        yield Problem(f"components are nested more than {MAX_NESTING} deep, which is the limit", root.where)
        return

    # A shared instance is made once, however many places name it.
    shared: dict[tuple[str, str], _Size] = {}
    used_components = [components[name] for name in sizes]
    for owner in (root, *used_components):
        for name, instance in owner.instances.items():
            if instance.shared:
                shared[name, instance.component] = sizes[instance.component]
    elements = root_size.elements + sum(size.elements for size in shared.values())
    values = root_size.values + sum(size.values for size in shared.values())
    if elements > MAX_ELEMENTS or values > MAX_VALUES:
        limits = f"{MAX_ELEMENTS:,} elements and instances, or {MAX_VALUES:,} inputs and parameters"
        yield Problem(f"the components expand to more than {limits}, which is the limit", root.where)


def _size(component: Component, inner_sizes: Mapping[str, _Size]) -> _Size:
    elements = len(component.elements) + len(component.instances)
    values = len(component.parameters) + len(component.outputs) + len(component.inputs)
    values += sum(len(element.inputs) for element in component.elements)
    values += sum(1 + len(group.members) + len(group.factors) for group in component.groups)
    depth = 0
    for instance in component.instances.values():
        inner = inner_sizes[instance.component]
        depth = max(depth, inner.depth + 1)
        if not instance.shared:
            elements += inner.elements
            values += inner.values
    return _Size(elements, values, depth)
