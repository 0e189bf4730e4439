"""The definition of a component, as read from its entry. `expansion.py` makes the copies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.common.yaml_source import Document
from faultbridge.formats.yaml_tree.deviates import deviate_from
from faultbridge.formats.yaml_tree.elements import (
    crew_from,
    event_from,
    gate_from,
    group_from,
    inspection_from,
)
from faultbridge.formats.yaml_tree.schema import Body, ComponentEntry, DeviateEntry, TreeFile
from faultbridge.model.expr import Expr
from faultbridge.model.tree import Element
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.support.errors import Location
from faultbridge.support.units import unit_named

ELEMENT_SECTIONS = ("gates", "events", "inspections", "crews")


@dataclass(frozen=True)
class Instance:
    """One use of a component."""

    component: str
    inputs: Mapping[str, str]  # for each input of the component, what it is wired to
    parameters: Mapping[str, Expr | None]  # None where the value has an error
    shared: bool
    where: Location


@dataclass
class Component:
    """A piece of tree, under its own local names. The top level of a file is one too: the root, named ""."""

    name: str
    where: Location
    inputs: list[str] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)  # for each output, what it stands for inside
    parameters: dict[str, Expr | None] = field(default_factory=dict)  # each with its default, if any
    deviates: dict[str, Deviate] = field(default_factory=dict)  # of the parameters that have a distribution
    elements: list[Element] = field(default_factory=list)
    groups: list[CommonCauseGroup] = field(default_factory=list)
    instances: dict[str, Instance] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)  # elements whose errors are reported already
    without_dormancy: set[str] = field(default_factory=set)  # the events that state none
    # Each `mttr: hours`, with its event. It needs such a parameter, or its inverse would be read as a unit.
    named_like_units: list[tuple[str, str, Location]] = field(default_factory=list)


def read_root(file: TreeFile, document: Document, builder: FileTreeBuilder) -> Component:
    """Read the top level of a file. Errors go to the builder."""
    return _BodyReader(document, (), builder).read("", file)


def read_component(
    name: str, entry: ComponentEntry, document: Document, builder: FileTreeBuilder
) -> Component:
    """Read an entry under `components`. Errors go to the builder."""
    component = _BodyReader(document, ("components", name), builder).read(name, entry)
    component.inputs = entry.inputs
    if isinstance(entry.outputs, list):
        component.outputs = {output: output for output in entry.outputs}
    else:
        component.outputs = entry.outputs
    return component


class _BodyReader:
    """Reads the parameters, elements and instances that stand at one path of a document."""

    def __init__(self, document: Document, path: tuple[str, ...], builder: FileTreeBuilder) -> None:
        self._document = document
        self._path = path
        self._builder = builder

    def read(self, name: str, body: Body) -> Component:
        component = Component(name, self._where())
        for key, given in body.parameters.items():
            component.parameters[key] = None
            if isinstance(given, DeviateEntry):
                self._read_deviate(key, given, component)
            elif given is not None:
                component.parameters[key] = self._parameter(given, "parameters", key)
        self._read_elements(body, component)
        self._read_groups(body, component)
        for key, entry in body.instances.items():
            values = {}
            for parameter, text in entry.parameters.items():
                values[parameter] = self._parameter(text, "instances", key, "parameters", parameter)
            where = self._where("instances", key)
            component.instances[key] = Instance(entry.component, entry.inputs, values, entry.shared, where)
        for key, event in body.events.items():
            if "dormancy" not in event.model_fields_set:
                component.without_dormancy.add(key)
            for word in (event.mtbf, event.mttr):
                if word is not None and unit_named(word):
                    component.named_like_units.append((word, key, self._where("events", key)))
        return component

    def _read_deviate(self, name: str, entry: DeviateEntry, component: Component) -> None:
        where = self._where("parameters", name)
        try:
            if self._path:
                raise Invalid(
                    "a component's parameter has no distribution, since its instances might share one draw or "
                    "each have their own; declare it at the top level, and pass it to the instances"
                )
            component.deviates[name] = deviate_from(entry, where)
        except Invalid as error:
            self._builder.error(f'the parameter "{name}": {error}', where)

    def _read_elements(self, body: Body, component: Component) -> None:
        for section in ELEMENT_SECTIONS:
            for name, where in self._document.entries(*self._path, section):
                try:
                    element = self._element(body, section, name, where)
                    source = getattr(body, section)[name].source
                    component.elements.append(replace(element, source=source) if source else element)
                except Invalid as error:
                    self._builder.error(str(error), where, name)
                    component.faulty.add(name)

    def _read_groups(self, body: Body, component: Component) -> None:
        for name, where in self._document.entries(*self._path, "common_causes"):
            try:
                component.groups.append(group_from(name, body.common_causes[name], where))
            except Invalid as error:
                self._builder.error(str(error), where, name)

    def _element(self, body: Body, section: str, name: str, where: Location) -> Element:
        if section == "gates":
            return gate_from(name, body.gates[name], where, self._builder.library)
        if section == "events":
            has_parts_list = self._builder.overlay is not None
            return event_from(name, body.events[name], where, law_may_follow=has_parts_list)
        if section == "inspections":
            return inspection_from(name, body.inspections[name], where)
        return crew_from(name, body.crews[name], where)

    def _parameter(self, text: str, *keys: str) -> Expr | None:
        """Parse the value at these keys, of which the last is the parameter's name. None stands for an error."""
        try:
            return quantity(text, f"the parameter {keys[-1]} =")
        except Invalid as error:
            self._builder.error(str(error), self._where(*keys))
            return None

    def _where(self, *keys: str) -> Location:
        return self._document.where(*self._path, *keys)
