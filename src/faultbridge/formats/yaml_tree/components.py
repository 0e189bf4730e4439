"""Lower components to a plain tree. The element E of the instance I is named I.E."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from faultbridge.formats.yaml_tree.component_checks import Component, Instance, definition_problems
from faultbridge.model.expr import Expr, ExpressionError, substitute
from faultbridge.model.expr.parser import check_size
from faultbridge.model.tree import TreeBuilder
from faultbridge.model.tree.elements import map_quantities, rename
from faultbridge.model.tree.validate import MAX_NAME
from faultbridge.support.errors import Location


@dataclass(eq=False)
class _Scope:
    """One copy of a component. `links` leads from its inputs, and from its instances' outputs, elsewhere."""

    component: Component
    prefix: str
    values: Mapping[str, Expr]
    links: dict[str, tuple[_Scope, str]] = field(default_factory=dict)


def lower(
    root: Component, components: Mapping[str, Component], builder: TreeBuilder
) -> Callable[[str, Location], str]:
    """Add all elements to the builder. Return what turns a name at the top level into an element's."""
    if problems := definition_problems(root, components):
        builder.fail(problems)
    if not root.instances:
        for element in root.elements:
            builder.add(element)
        return lambda name, _: name
    lowering = _Lowering(components, builder)
    top = lowering.expand(root, "", {})
    lowering.finish()
    return lambda name, where: lowering.resolve(top, name, where)


class _Lowering:
    def __init__(self, components: Mapping[str, Component], builder: TreeBuilder) -> None:
        self._components = components
        self._builder = builder
        self._scopes: list[_Scope] = []
        self._shared: dict[str, tuple[_Scope, Instance]] = {}
        self._prefixes: dict[str, Instance] = {}
        self._repeats: list[tuple[str, _Scope, Instance]] = []  # further uses of shared instances
        self._resolved: dict[tuple[_Scope, str], str] = {}

    def expand(self, component: Component, prefix: str, values: Mapping[str, Expr]) -> _Scope:
        scope = _Scope(component, prefix, values)
        self._scopes.append(scope)
        for name, instance in component.instances.items():
            inner = self._instantiate(name, instance, scope)
            for output, target in inner.component.outputs.items():
                scope.links[f"{name}.{output}"] = (inner, target)
        return scope

    def _instantiate(self, name: str, instance: Instance, outer: _Scope) -> _Scope:
        component = self._components[instance.component]
        values = self._values(name, instance, outer)
        if instance.shared and name in self._shared:
            inner, first = self._shared[name]
            if inner.component is not component or inner.values != values:
                self._differs(name, instance, first, "component or other parameters")
            self._repeats.append((name, outer, instance))
            return inner
        prefix = f"{'' if instance.shared else outer.prefix}{name}."
        self._claim_prefix(prefix, instance)
        inner = self.expand(component, prefix, values)
        inner.links.update({key: (outer, target) for key, target in instance.inputs.items()})
        if instance.shared:
            self._shared[name] = (inner, instance)
        return inner

    def _claim_prefix(self, prefix: str, instance: Instance) -> None:
        if len(prefix) >= MAX_NAME:
            cause = f"the names of its elements would have more than {MAX_NAME} characters"
        elif (first := self._prefixes.get(prefix)) is None:
            self._prefixes[prefix] = instance
            return
        elif first.shared != instance.shared:
            cause = (
                f'the instance at {first.where} has this name too; mark both "shared: true", or rename one'
            )
        else:
            cause = f"the instance at {first.where} has this name too"
        self._builder.error(cause, instance.where, prefix[:-1])
        self._builder.fail()

    def _differs(self, name: str, instance: Instance, first: Instance, what: str) -> None:
        cause = f"this shared instance is the one at {first.where}, but has another {what}"
        self._builder.error(cause, instance.where, name)
        self._builder.fail()

    def _values(self, name: str, instance: Instance, outer: _Scope) -> dict[str, Expr]:
        """Return a copy's parameters, in terms of those of the tree."""
        values: dict[str, Expr] = {}
        for key, default in self._components[instance.component].parameters.items():
            value, known = (
                (instance.parameters[key], outer.values) if key in instance.parameters else (default, values)
            )
            try:
                if value is not None:
                    values[key] = check_size(substitute(value, known))
            except ExpressionError as error:
                self._builder.error(f'the parameter "{key}": {error}', instance.where, outer.prefix + name)
                value = None
            if value is None:
                self._builder.fail()
        return values

    def resolve(self, scope: _Scope, name: str, where: Location) -> str:
        """Follow inputs and outputs to the element that they stand for."""
        path: dict[tuple[_Scope, str], None] = {}
        while name in scope.links and (scope, name) not in self._resolved:
            if (scope, name) in path:
                loop = " -> ".join(dict.fromkeys(each.prefix + key for each, key in path))
                self._builder.error(
                    f"inputs and outputs are wired in a loop with no element: {loop[:500]}", where
                )
                self._builder.fail()
            path[scope, name] = None
            scope, name = scope.links[name]
        result = self._resolved.get((scope, name), scope.prefix + name)
        self._resolved.update(dict.fromkeys(path, result))
        return result

    def finish(self) -> None:
        for name, outer, instance in self._repeats:
            inner, first = self._shared[name]
            for key, target in instance.inputs.items():
                if self.resolve(outer, target, instance.where) != self.resolve(inner, key, instance.where):
                    self._differs(name, instance, first, f'element on its input "{key}"')
        for scope in self._scopes:
            self._add_elements(scope)

    def _add_elements(self, scope: _Scope) -> None:
        self._builder.excuse(scope.prefix + name for name in scope.component.broken)
        for local in scope.component.elements:
            element = rename(local, partial(self.resolve, scope, where=local.where))
            try:
                if scope.values:
                    element = map_quantities(
                        element, lambda _, value: check_size(substitute(value, scope.values))
                    )
                self._builder.add(element)
            except ExpressionError as error:
                self._builder.error(str(error), element.where, element.name)
