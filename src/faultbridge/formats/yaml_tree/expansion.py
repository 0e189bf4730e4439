"""Expand components to a plain tree. The element E of the instance I is named I.E.

Inputs and outputs are only wires, and leave nothing in the tree. A wire may lead to an instance further down
the file, so all copies are made first. Then each name is followed along the wires to its element.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, NoReturn

from faultbridge.formats.yaml_tree.component_checks import definition_problems
from faultbridge.formats.yaml_tree.components import Component, Instance
from faultbridge.model.expr import Expr, ExpressionError, substitute
from faultbridge.model.expr.parser import check_size
from faultbridge.model.tree import Element, TreeBuilder
from faultbridge.model.tree.elements import map_quantities, rename
from faultbridge.model.tree.validate import MAX_NAME
from faultbridge.support.errors import Location


@dataclass(eq=False)
class _Copy:
    """One copy of a component."""

    component: Component
    prefix: str  # of the names of its elements, such as "Left.Power."
    values: Mapping[str, Expr]  # of its parameters, in terms of those of the tree
    # Where its inputs lead (outwards), and the outputs of its instances (inwards).
    wires: dict[str, _LocalName] = field(default_factory=dict)


class _LocalName(NamedTuple):
    """A name as it is used within one copy."""

    copy: _Copy
    name: str


class _SharedUse(NamedTuple):
    """A place that names a shared instance."""

    name: str
    instance: Instance
    outer: _Copy  # the copy in which it stands
    inner: _Copy  # the one copy that all uses share


class Expansion:
    """Makes a copy of a component for each instance, and hands all elements to the builder."""

    def __init__(self, root: Component, components: Mapping[str, Component], builder: TreeBuilder) -> None:
        self._root = _Copy(root, prefix="", values={})
        self._components = components
        self._builder = builder
        self._copies: list[_Copy] = []
        self._instances_by_prefix: dict[str, Instance] = {}
        self._first_uses: dict[str, _SharedUse] = {}
        self._further_uses: list[_SharedUse] = []
        self._wire_ends: dict[_LocalName, str] = {}  # for each wire followed so far, its element

    def add_to_builder(self) -> None:
        """Check the definitions, make the copies, and add their elements."""
        root = self._root.component
        problems = definition_problems(root, self._components)
        if problems:
            self._builder.fail(problems)
        if not root.instances:  # a plain tree, with nothing to rename
            for element in root.elements:
                self._builder.add(element)
            for group in root.groups:
                self._builder.add_group(group)
            return

        self._expand(self._root)
        for use in self._further_uses:
            self._check_same_inputs(use)
        for copy in self._copies:
            self._add_elements(copy)
            self._add_groups(copy)

    @property
    def without_dormancy(self) -> set[str]:
        """The full names of the events that state no dormancy."""
        copies = self._copies or [self._root]
        return {copy.prefix + name for copy in copies for name in copy.component.without_dormancy}

    def element_name(self, name: str, where: Location) -> str:
        """Return the element that a name at the top level of the file stands for."""
        return self._resolve(self._root, name, where)

    # Making the copies

    def _expand(self, copy: _Copy) -> None:
        """Make the copies inside this one, and wire up their outputs."""
        self._copies.append(copy)
        for name, instance in copy.component.instances.items():
            inner = self._copy_for(name, instance, copy)
            for output, target in inner.component.outputs.items():
                copy.wires[f"{name}.{output}"] = _LocalName(inner, target)

    def _copy_for(self, name: str, instance: Instance, outer: _Copy) -> _Copy:
        component = self._components[instance.component]
        values = self._parameter_values(name, instance, outer)
        if instance.shared and name in self._first_uses:
            inner = self._first_uses[name].inner
            use = _SharedUse(name, instance, outer, inner)
            if inner.component is not component or inner.values != values:
                self._fail_as_different(use, "component or other parameters")
            self._further_uses.append(use)
            return inner

        prefix = f"{name}." if instance.shared else f"{outer.prefix}{name}."
        self._claim_prefix(prefix, instance)
        inner = _Copy(component, prefix, values)
        self._expand(inner)
        for input_name, target in instance.inputs.items():
            inner.wires[input_name] = _LocalName(outer, target)
        if instance.shared:
            self._first_uses[name] = _SharedUse(name, instance, outer, inner)
        return inner

    def _parameter_values(self, name: str, instance: Instance, outer: _Copy) -> dict[str, Expr]:
        """Return the parameters of an instance, in terms of those of the tree."""
        values: dict[str, Expr] = {}
        for key, default in self._components[instance.component].parameters.items():
            # What the instance gives may use the parameters around it. A default uses those before it.
            is_given = key in instance.parameters
            value = instance.parameters[key] if is_given else default
            visible = outer.values if is_given else values
            if value is None:  # it could not be parsed, and that is reported
                self._builder.fail()
            try:
                values[key] = check_size(substitute(value, visible))
            except ExpressionError as error:
                self._fail(f'the parameter "{key}": {error}', instance.where, outer.prefix + name)
        return values

    def _claim_prefix(self, prefix: str, instance: Instance) -> None:
        full_name = prefix.removesuffix(".")
        if len(prefix) >= MAX_NAME:
            cause = f"the names of its elements would have more than {MAX_NAME} characters"
            self._fail(cause, instance.where, full_name)
        first = self._instances_by_prefix.get(prefix)
        if first is not None:
            cause = f"the instance at {first.where} has this name too"
            if first.shared != instance.shared:
                cause += '; mark both "shared: true", or rename one'
            self._fail(cause, instance.where, full_name)
        self._instances_by_prefix[prefix] = instance

    # Following the wires

    def _resolve(self, copy: _Copy, name: str, where: Location) -> str:
        """Follow inputs and outputs to the element that they stand for, and return its full name."""
        if name not in copy.wires:
            return copy.prefix + name
        current = _LocalName(copy, name)
        passed: dict[_LocalName, None] = {}  # a set that keeps its order
        while current.name in current.copy.wires and current not in self._wire_ends:
            if current in passed:
                self._fail_as_loop(list(passed), where)
            passed[current] = None
            current = current.copy.wires[current.name]
        element = self._wire_ends.get(current, current.copy.prefix + current.name)
        for wire in passed:
            self._wire_ends[wire] = element
        return element

    def _check_same_inputs(self, use: _SharedUse) -> None:
        """A shared instance is wired as its first use says. Each further use must name the same elements."""
        where = use.instance.where
        for input_name, target in use.instance.inputs.items():
            wanted = self._resolve(use.outer, target, where)
            wired = self._resolve(use.inner, input_name, where)
            if wanted != wired:
                self._fail_as_different(use, f'element on its input "{input_name}"')

    def _add_elements(self, copy: _Copy) -> None:
        self._builder.excuse(copy.prefix + name for name in copy.component.faulty)
        for local in copy.component.elements:
            element = rename(local, partial(self._resolve, copy, where=local.where))
            try:
                self._builder.add(_with_values(element, copy.values))
            except ExpressionError as error:
                self._builder.error(str(error), element.where, element.name)

    def _add_groups(self, copy: _Copy) -> None:
        for local in copy.component.groups:
            members = tuple(self._resolve(copy, name, local.where) for name in local.members)
            group = replace(local, name=copy.prefix + local.name, members=members)
            try:
                self._builder.add_group(
                    group.with_quantities(lambda term: check_size(substitute(term, copy.values)))
                )
            except ExpressionError as error:
                self._builder.error(str(error), group.where, group.name)

    # Errors after which the expansion cannot go on

    def _fail_as_different(self, use: _SharedUse, what: str) -> NoReturn:
        first = self._first_uses[use.name].instance
        cause = f"this shared instance is the one at {first.where}, but has another {what}"
        self._fail(cause, use.instance.where, use.name)

    def _fail_as_loop(self, wires: list[_LocalName], where: Location) -> NoReturn:
        full_names = dict.fromkeys(wire.copy.prefix + wire.name for wire in wires)
        loop = " -> ".join(full_names)
        self._fail(f"inputs and outputs are wired in a loop with no element: {loop[:500]}", where)

    def _fail(self, cause: str, where: Location, element: str | None = None) -> NoReturn:
        self._builder.error(cause, where, element)
        self._builder.fail()


def _with_values(element: Element, values: Mapping[str, Expr]) -> Element:
    """Return the element with a copy's values in place of its component's parameters."""
    if not values:
        return element
    return map_quantities(element, lambda _, term: check_size(substitute(term, values)))
