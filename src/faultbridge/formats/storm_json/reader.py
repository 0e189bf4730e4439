"""Read Storm's JSON format for dynamic fault trees."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.formats.common.json_source import JsonObject, load_json
from faultbridge.formats.common.limits import refuse_excess
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.storm_events import UNSUPPORTED, interval_warning, states_interval, storm_law
from faultbridge.formats.common.text import Source
from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.formats.galileo.dialects import dormant_coin_warning
from faultbridge.model.expr import ONE
from faultbridge.model.tree import Dependency, Element, Event, Gate, Restriction, Tree, TreeBuilder
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.support.errors import InputError, Location, suggestion

# Besides `data`, a node holds only what an editor needs to draw it.
_NODE_KEYS = frozenset(
    {
        "data",
        "position",
        "group",
        "classes",
        "removed",
        "selected",
        "selectable",
        "locked",
        "grabbable",
        "pannable",
    }
)
_COMMON_KEYS = frozenset({"id", "name", "type", "children", "description", "label", "relevant", "parent"})
_GATE_KEYS = {
    kind: _COMMON_KEYS.union(keys)
    for kind, keys in {
        **dict.fromkeys(("and", "or", "spare", "seq", "mutex", "fdep"), ()),
        "vot": ("voting",),
        "pand": ("inclusive",),
        "por": ("inclusive",),
        "pdep": ("probability",),
    }.items()
}
# The keys of each distribution, with their names in Galileo.
_LAWS = {
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
    "const": {},
}
_EVENT_KEYS = {
    name: _COMMON_KEYS.union(
        keys or ["failed"], UNSUPPORTED, ("distribution", "dorm", "interval", "transient")
    )
    for name, keys in _LAWS.items()
}


def read_storm_json(source: Source, builder: TreeBuilder) -> Tree:
    refuse_excess(source.text.lower().count('"data"'), MAX_ELEMENTS, "elements", source.file)
    document = load_json(source)
    start = Location(source.file, document.line)
    try:
        if "jani-version" in document or "transitions" in document:
            raise Invalid("this is a JANI model or a recovery automaton, and no fault tree")
        document.check_keys(("toplevel", "parameters", "nodes", "description"))
        nodes, top = document.objects("nodes"), document.text("toplevel")
        builder.description = document.text("description") if "description" in document else ""
        for name in document.texts("parameters") if document.get("parameters") else ():
            builder.add_parameter(name, None, start)
    except Invalid as error:
        raise InputError(str(error), _at(error, start)) from None
    names: dict[str, str] = {}
    named: list[tuple[str, JsonObject, Location]] = []
    for node in nodes:
        where = Location(source.file, node.line_of("name"))
        try:
            named.append((_identify(node, names), node, where))
        except Invalid as error:
            builder.error(str(error), _at(error, where))
    with_interval: set[str] = set()
    for name, node, where in named:
        try:
            node.check_keys(_NODE_KEYS)
            if element := _element(name, node["data"], names, where):
                builder.add(element)
            if "interval" in node["data"] and states_interval({"interval": node["data"].text("interval")}):
                with_interval.add(name)
            if node.flag("removed", False):
                builder.warn('it is marked as "removed", but is read as part of the tree', where, name)
        except Invalid as error:
            record = builder.refuse if isinstance(error, Refused) else builder.error
            record(str(error), _at(error, where), name)
    start = Location(source.file, document.line_of("toplevel"))
    if top in names:
        builder.set_top(names[top], start)
    else:
        builder.error(f'"toplevel" is "{top}", but no node has this id', start)
        builder.excuse_top()
    tree = builder.build()
    dormant = Sensitivity(tree).dormant
    warnings = (
        *tree.warnings,
        *dormant_coin_warning([event for event in tree.events if event.name in dormant]),
        *interval_warning([event for event in tree.events if event.name in with_interval]),
    )
    return replace(tree, warnings=warnings)


def _at(error: Invalid, where: Location) -> Location:
    return Location(where.file, error.line or where.line)


def _identify(node: JsonObject, names: dict[str, str]) -> str:
    data = node.get("data")
    if not isinstance(data, JsonObject):
        raise Invalid('a node needs the key "data", with an object')
    identifier, name = data.text("id"), data.text("name")
    if identifier in names:
        raise Invalid(f'the id "{identifier}" of "{name}" is also that of "{names[identifier]}"')
    names[identifier] = name
    return name


def _element(name: str, data: JsonObject, names: dict[str, str], where: Location) -> Element | None:
    kind = data.text("type").lower()
    if kind == "compound":  # a box that an editor draws round some nodes
        return None
    description = data.text("description") if "description" in data else ""
    if kind in ("be", "be_exp"):
        return _event(name, data, description, where)
    if kind not in _GATE_KEYS:
        raise Invalid(f'unknown type "{kind}"{suggestion(kind, [*_GATE_KEYS, "be"])}', data.line_of("type"))
    data.check_keys(_GATE_KEYS[kind])
    try:
        inputs = tuple([names[child] for child in data.texts("children")])
    except KeyError as error:
        raise Invalid(
            f'a child is "{error.args[0]}", but no node has this id', data.line_of("children")
        ) from None
    if kind in ("seq", "mutex"):
        return Restriction(
            name, "seq" if kind == "seq" else "mutex", inputs, description=description, where=where
        )
    if kind in ("fdep", "pdep"):
        if not inputs:
            raise Invalid("it needs a trigger and at least one dependent")
        probability = quantity(data.text("probability"), "the probability") if kind == "pdep" else ONE
        return Dependency(name, inputs[0], inputs[1:], probability, description=description, where=where)
    threshold = whole_number(data.text("voting"), '"voting"') if kind == "vot" else 0
    return Gate(
        name, kind, inputs, threshold, data.flag("inclusive", True), description=description, where=where
    )


def _event(name: str, data: JsonObject, description: str, where: Location) -> Event:
    law = data.text("distribution").lower() if "distribution" in data else "exp"
    law = "exponential" if law == "exp" else law
    if law not in _LAWS:
        raise Invalid(f'unknown distribution "{law}"{suggestion(law, _LAWS)}')
    data.check_keys(_EVENT_KEYS[law])
    if data.get("children"):
        raise Invalid("an event cannot have children")
    if data.flag("transient", False):
        raise Refused('transient failures ("transient": true) are not supported', data.line_of("transient"))
    attributes = {galileo: data.text(key) for key, galileo in _LAWS[law].items()}
    if law == "const":
        attributes["prob"] = "1" if data.flag("failed") else "0"
    for key in UNSUPPORTED:
        if key in data:
            attributes[key] = data.text(key)
    dormancy = quantity(data.text("dorm"), "dorm") if "dorm" in data else ONE
    return Event(name, storm_law(attributes), dormancy, description=description, where=where)
