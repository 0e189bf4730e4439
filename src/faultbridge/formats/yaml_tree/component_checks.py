"""Component definitions, and what must hold of them before any is copied."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from faultbridge.formats.common.limits import MAX_NESTING, MAX_VALUES
from faultbridge.model.expr import Expr
from faultbridge.model.tree import Element
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.model.tree.elements import quantities
from faultbridge.model.tree.validate import MAX_NAME
from faultbridge.support.errors import Location, Problem, suggestion
from faultbridge.support.graph import postorder, strong_components

_SUGGEST_AMONG = 500


@dataclass(frozen=True)
class Instance:
    component: str
    inputs: Mapping[str, str]
    parameters: Mapping[str, Expr | None]  # None where the value has an error
    shared: bool
    where: Location


@dataclass
class Component:
    """A definition. The top level of a file is one too, with the name ""."""

    name: str
    where: Location
    inputs: list[str] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, Expr | None] = field(default_factory=dict)
    elements: list[Element] = field(default_factory=list)
    instances: dict[str, Instance] = field(default_factory=dict)
    broken: set[str] = field(default_factory=set)  # elements whose errors are reported already


def definition_problems(root: Component, components: Mapping[str, Component]) -> list[Problem]:
    """Check every definition, used or not. If nothing is found, the expansion is finite and within limits."""
    problems = [
        problem
        for component in (root, *components.values())
        for problem in (
            *_instance_problems(component, components),
            *_name_problems(component, root, components),
        )
    ]
    uses = {
        name: [each.component for each in component.instances.values() if each.component in components]
        for name, component in components.items()
    }
    problems += _recursions(components, uses)
    return problems or list(_size_problems(root, components, uses))


def _hint(name: str, known: Collection[str]) -> str:
    return suggestion(name, known) if len(known) <= _SUGGEST_AMONG else ""


def _instance_problems(owner: Component, components: Mapping[str, Component]) -> Iterator[Problem]:
    for name, instance in owner.instances.items():
        component = components.get(instance.component)
        if component is None:
            causes = [f'unknown component "{instance.component}"{_hint(instance.component, components)}']
        else:
            causes = list(_wiring_faults(instance, component))
        yield from (Problem(cause, instance.where, name) for cause in causes)


def _wiring_faults(instance: Instance, component: Component) -> Iterator[str]:
    inputs = dict.fromkeys(component.inputs)
    for what, given, declared in (
        ("input", instance.inputs, inputs),
        ("parameter", instance.parameters, component.parameters),
    ):
        for key in given:
            if key not in declared:
                yield f'the component "{component.name}" has no {what} "{key}"{_hint(key, declared)}'
        for key, default in declared.items():
            if key not in given and default is None:
                yield f'the {what} "{key}" of the component "{component.name}" is not given'


def _name_problems(
    owner: Component, root: Component, components: Mapping[str, Component]
) -> Iterator[Problem]:
    """At the top level, the builder checks the elements: it sees them under the same names."""
    if owner is root and not owner.instances:
        return
    names = Counter([*owner.inputs, *owner.broken, *(element.name for element in owner.elements)])
    vague = tuple(f"{key}." for key, each in owner.instances.items() if each.component not in components)
    for key, instance in owner.instances.items():
        if component := components.get(instance.component):
            names.update(f"{key}.{output}" for output in component.outputs)
    for name, count in names.items():
        if len(name) > MAX_NAME:
            yield Problem(f"a name must have at most {MAX_NAME} characters", owner.where, name)
        elif count > 1:
            yield Problem(
                f'"{name}" names more than one input, element or output of an instance', owner.where
            )
    parameters = set(root.parameters)

    def undefined(references: Collection[str], where: Location, user: str) -> Iterator[Problem]:
        for name in references:
            if name not in names and not name.startswith(vague):
                yield Problem(_undefined(name, owner, components, names), where, user)

    def undeclared(values: list[Expr | None], where: Location, user: str) -> Iterator[Problem]:
        for name in sorted({name for value in values if value for name in value.symbols} - parameters):
            yield Problem(f'the parameter "{name}" is not declared{_hint(name, parameters)}', where, user)

    if owner is not root:
        for name, default in owner.parameters.items():
            if not name.isidentifier():
                yield Problem(f'"{name}" cannot name a parameter', owner.where, owner.name)
            yield from undeclared([default], owner.where, owner.name)
            parameters.add(name)
    for element in owner.elements:
        yield from undefined(element.inputs, element.where, element.name)
        yield from undeclared([value for _, value in quantities(element)], element.where, element.name)
    for key, instance in owner.instances.items():
        yield from undefined(instance.inputs.values(), instance.where, key)
        yield from undeclared(list(instance.parameters.values()), instance.where, key)
    yield from undefined(owner.outputs.values(), owner.where, owner.name)


def _undefined(
    name: str, owner: Component, components: Mapping[str, Component], names: Collection[str]
) -> str:
    key = name if name in owner.instances else name.partition(".")[0]
    if key in owner.instances and (component := components.get(owner.instances[key].component)):
        outputs = ", ".join(f'"{key}.{output}"' for output in list(component.outputs)[:10])
        return f'"{name}" is no output of the instance "{key}", which has {outputs or "none"}'
    inside = f' in the component "{owner.name}"' if owner.name else ""
    return f'"{name}" is not defined{inside}{_hint(name, names)}'


def _recursions(components: Mapping[str, Component], uses: Mapping[str, list[str]]) -> Iterator[Problem]:
    for group in strong_components(uses, uses.__getitem__):
        name, members = group[0], set(group)
        if len(group) == 1 and name not in uses[name]:
            continue
        walk: dict[str, int] = {}
        while name not in walk:
            walk[name] = len(walk)
            name = next(used for used in uses[name] if used in members)
        cycle = " -> ".join([*list(walk)[walk[name] :], name])
        yield Problem(f"the component contains itself: {cycle}", components[name].where, name)


def _size_problems(
    root: Component, components: Mapping[str, Component], uses: Mapping[str, list[str]]
) -> Iterator[Problem]:
    """Count what the expansion would make, without making it."""
    sizes: dict[str | None, tuple[int, int, int]] = {}  # elements and instances, values, depth
    shared: set[tuple[str, str]] = set()
    used = postorder((instance.component for instance in root.instances.values()), uses.__getitem__)
    for name, component in (*((name, components[name]) for name in used), (None, root)):
        elements, depth = len(component.elements) + len(component.instances), 0
        values = len(component.parameters) + len(component.outputs) + len(component.inputs)
        values += sum(len(element.inputs) for element in component.elements)
        for key, instance in component.instances.items():
            inner = sizes[instance.component]
            depth = max(depth, inner[2] + 1)
            if instance.shared:
                shared.add((key, instance.component))
            else:
                elements, values = elements + inner[0], values + inner[1]
        sizes[name] = (elements, values, depth)
    totals = [sizes[None], *(sizes[name] for _, name in shared)]
    if sizes[None][2] > MAX_NESTING:
        yield Problem(f"components are nested more than {MAX_NESTING} deep, which is the limit", root.where)
    elif sum(size[0] for size in totals) > MAX_ELEMENTS or sum(size[1] for size in totals) > MAX_VALUES:
        limits = f"{MAX_ELEMENTS:,} elements and instances, or {MAX_VALUES:,} inputs and parameters"
        yield Problem(f"the components expand to more than {limits}, which is the limit", root.where)
