"""Read Storm's JSON format for dynamic fault trees.

Nodes refer to each other by id, and in any order. So a first pass learns the name of each id, and a second
makes the elements.
"""

from __future__ import annotations

from typing import NamedTuple

from faultbridge.formats.common.json_source import JsonObject, load_json
from faultbridge.formats.common.limits import refuse_excess
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.storm_events import (
    UNSUPPORTED_ATTRIBUTES,
    coverage_warning,
    dormant_constant_warning,
    interval_warning,
    states_interval,
    storm_law,
    with_storm_repair,
)
from faultbridge.formats.common.tree_input import TreeInput, with_warnings
from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.formats.storm_json.schema import (
    FILE_KEYS,
    GALILEO_NAMES,
    KEYS_BY_DISTRIBUTION,
    KEYS_BY_TYPE,
    NODE_KEYS,
)
from faultbridge.model.expr import ONE
from faultbridge.model.gate_table import THRESHOLD_KINDS
from faultbridge.model.tree import Dependency, Element, Event, Gate, Restriction, Tree
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.support.errors import InputError, Location, Problem, suggestion


class _NamedNode(NamedTuple):
    name: str
    node: JsonObject
    where: Location


def read_storm_json(given: TreeInput) -> Tree:
    source = given.source
    refuse_excess(source.text.lower().count('"data"'), MAX_ELEMENTS, "elements", source.file)
    return _Reader(load_json(source), given).read()


class _Reader:
    """Reads one file."""

    def __init__(self, document: JsonObject, given: TreeInput) -> None:
        self._document = document
        self._file = given.source.file
        self._builder = given.builder
        self._names_by_id: dict[str, str] = {}
        self._events_with_interval: set[str] = set()

    def read(self) -> Tree:
        nodes, top_id = self._read_outline()
        for name, node, where in self._learn_names(nodes):
            try:
                self._add_node(name, node, where)
            except Invalid as error:
                self._builder.report(error, where, name)
        self._set_top(top_id)
        tree = self._builder.build()
        return with_warnings(tree, self._warnings(tree))

    def _read_outline(self) -> tuple[list[JsonObject], str]:
        """Read the file's own keys, and return its nodes and the id of the top event. An error here ends all."""
        document = self._document
        start = Location(self._file, document.line)
        try:
            if not document.keys().isdisjoint(("jani-version", "transitions", "rules", "automata")):
                raise Invalid("this is a JANI model or a recovery automaton, and no fault tree")
            document.check_keys(FILE_KEYS)
            nodes = document.objects("nodes")
            top_id = document.text("toplevel")
            self._builder.description = document.text("description", default="")
            if document.get("parameters"):
                for name in document.texts("parameters"):
                    self._builder.add_parameter(name, None, start)
        except Invalid as error:
            raise InputError(str(error), error.located(start)) from None
        return nodes, top_id

    def _learn_names(self, nodes: list[JsonObject]) -> list[_NamedNode]:
        """Return the nodes that have a name and an id of their own, and report the others."""
        named = []
        for node in nodes:
            where = Location(self._file, node.line_of("name"))
            try:
                named.append(_NamedNode(self._learn_name(node), node, where))
            except Invalid as error:
                self._builder.report(error, where)
        return named

    def _learn_name(self, node: JsonObject) -> str:
        data = node.get("data")
        if not isinstance(data, JsonObject):
            raise Invalid('a node needs the key "data", with an object')
        node_id = data.text("id")
        name = data.text("name")
        if node_id in self._names_by_id:
            raise Invalid(f'the id "{node_id}" of "{name}" is also that of "{self._names_by_id[node_id]}"')
        self._names_by_id[node_id] = name
        return name

    def _add_node(self, name: str, node: JsonObject, where: Location) -> None:
        node.check_keys(NODE_KEYS)
        data = node["data"]
        kind = data.text("type").lower()
        if kind in ("be", "be_exp"):
            self._builder.add(_event(name, data, where))
        elif kind != "compound":  # a box that an editor draws round some nodes
            self._builder.add(self._element_with_inputs(name, kind, data, where))

        if "interval" in data and states_interval({"interval": data.text("interval")}):
            self._events_with_interval.add(name)
        if node.flag("removed", default=False):
            self._builder.warn('it is marked as "removed", but is read as part of the tree', where, name)

    def _element_with_inputs(self, name: str, kind: str, data: JsonObject, where: Location) -> Element:
        description = data.text("description", default="")
        if kind not in KEYS_BY_TYPE:
            hint = suggestion(kind, [*KEYS_BY_TYPE, "be"])
            raise Invalid(f'unknown type "{kind}"{hint}', data.line_of("type"))
        data.check_keys(KEYS_BY_TYPE[kind])
        inputs = self._inputs(data)

        if kind == "seq":
            return Restriction(name, "seq", inputs, description=description, where=where)
        if kind == "mutex":
            return Restriction(name, "mutex", inputs, description=description, where=where)
        if kind in ("fdep", "pdep"):
            if not inputs:
                raise Invalid("it needs a trigger and at least one dependent")
            probability = quantity(data.text("probability"), "the probability") if kind == "pdep" else ONE
            return Dependency(name, inputs[0], inputs[1:], probability, description=description, where=where)
        threshold = whole_number(data.text("voting"), '"voting"') if kind in THRESHOLD_KINDS else 0
        inclusive = data.flag("inclusive", default=True)
        return Gate(name, kind, inputs, threshold, inclusive, description=description, where=where)

    def _inputs(self, data: JsonObject) -> tuple[str, ...]:
        inputs = []
        for child_id in data.texts("children"):
            if child_id not in self._names_by_id:
                raise Invalid(f'a child is "{child_id}", but no node has this id', data.line_of("children"))
            inputs.append(self._names_by_id[child_id])
        return tuple(inputs)

    def _set_top(self, top_id: str) -> None:
        where = Location(self._file, self._document.line_of("toplevel"))
        if top_id in self._names_by_id:
            self._builder.set_top(self._names_by_id[top_id], where)
        else:
            self._builder.error(f'"toplevel" is "{top_id}", but no node has this id', where)
            self._builder.excuse_top()

    def _warnings(self, tree: Tree) -> list[Problem]:
        can_be_dormant = Sensitivity(tree).dormant
        dormant = [event for event in tree.events if event.name in can_be_dormant]
        with_interval = [event for event in tree.events if event.name in self._events_with_interval]
        return [
            *dormant_constant_warning(dormant),
            *interval_warning(with_interval),
            *coverage_warning(tree.events),
        ]


def _event(name: str, data: JsonObject, where: Location) -> Event:
    description = data.text("description", default="")
    distribution = _distribution_name(data)
    data.check_keys(KEYS_BY_DISTRIBUTION[distribution])
    if data.get("children"):
        raise Invalid("an event cannot have children")
    if data.flag("transient", default=False):
        raise Refused('transient failures ("transient": true) are not supported', data.line_of("transient"))
    attributes = _galileo_attributes(distribution, data)
    dormancy = quantity(data.text("dorm"), "dorm") if "dorm" in data else ONE
    event = Event(name, storm_law(attributes), dormancy, description=description, where=where)
    return with_storm_repair(event, attributes)


def _distribution_name(data: JsonObject) -> str:
    name = data.text("distribution", default="exponential").lower()
    if name == "exp":
        return "exponential"
    if name not in KEYS_BY_DISTRIBUTION:
        raise Invalid(f'unknown distribution "{name}"{suggestion(name, KEYS_BY_DISTRIBUTION)}')
    return name


def _galileo_attributes(distribution: str, data: JsonObject) -> dict[str, str]:
    """Say in Galileo's words what the node says of its law, so that both formats read it the same way."""
    if distribution == "const":
        attributes = {"prob": "1" if data.flag("failed") else "0"}
    else:
        attributes = {in_galileo: data.text(key) for key, in_galileo in GALILEO_NAMES[distribution].items()}
    for key in ("repair", "res", "cov", *UNSUPPORTED_ATTRIBUTES):
        if key in data:
            attributes[key] = data.text(key)
    return attributes
