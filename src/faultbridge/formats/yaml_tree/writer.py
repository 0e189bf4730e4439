"""Write a tree in our YAML format, which can express every tree but for some formulas of Open-PSA.

Each element takes one line, and each number keeps all its digits. `yaml.dump` offers neither.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from faultbridge.formats.common.inexpressible import formula_obstacles, refuse_inexpressible
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.spelling import listed
from faultbridge.formats.library.reader import load_library
from faultbridge.model.expr import ONE, Expr, operators_in, to_text
from faultbridge.model.gate_table import PRIORITY_KINDS, THRESHOLD_KINDS
from faultbridge.model.tree import (
    Constant,
    Crew,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    Inspection,
    Observer,
    Periodic,
    RateDependency,
    Tree,
)
from faultbridge.model.tree.common_causes import as_stated
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import quantities
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.maintenance import inspected_names
from faultbridge.support.errors import Location, UnsupportedError

# What needs no quotes: words that start with a letter, but for those that YAML reads as true, false or null.
_PLAIN_TEXT = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)\Z)[^\W\d][\w.-]*(?: [\w.-]+)*")
_PLAIN_ARITHMETIC = re.compile(r"[\w(][\w.+*/()-]*")

_OPERATORS = ("number", "symbol", "+", "-", "*", "/", "^", "exp", "log", "sqrt", "min", "max")

_SECTIONS: dict[type, str] = {Event: "events", Inspection: "inspections", Crew: "crews"}

# The keys of one element, with their values already spelt as YAML.
Entry = dict[str, str]


def write_yaml_tree(tree: Tree, changes: list[str]) -> str:
    tree = as_stated(tree)
    refuse_inexpressible(tree, "YAML", formula_obstacles)
    _refuse_foreign_functions(tree)
    own_kinds = _kinds_from_user_library(tree)
    if own_kinds:
        changes.append(f"read it with the same --library, which defines {listed(own_kinds)}")

    lines = ["version: 1"]
    if tree.description:
        lines.append(f"description: {_text(tree.description)}")
    if tree.time_unit:
        lines.append(f"time_unit: {_text(tree.time_unit)}")
    lines.append(f"top: {_text(tree.top)}")

    parameters = {}
    for name, value in tree.parameters.items():
        if name in tree.deviates:
            parameters[name] = _mapping(_deviate_entry(tree.deviates[name]))
        else:
            parameters[name] = "null" if value is None else _quantity(value)
    sections: dict[str, dict[str, str]] = {"gates": {}, "events": {}, "inspections": {}, "crews": {}}
    inspected = inspected_names(tree)
    dormant = Sensitivity(tree).dormant
    for name, element in tree.elements.items():
        entry = _entry(element, can_be_dormant=name in dormant, is_inspected=name in inspected)
        sections[_SECTIONS.get(type(element), "gates")][name] = _mapping(entry)

    lines += _section("parameters", parameters)
    for title, entries in sections.items():
        lines += _section(title, entries)
    groups = {group.name: _mapping(_group_entry(group)) for group in tree.common_causes}
    lines += _section("common_causes", groups)
    return "\n".join(lines) + "\n"


def _refuse_foreign_functions(tree: Tree) -> None:
    """Open-PSA has conditions and functions that our arithmetic lacks. They stay only where they read a parameter."""
    if not tree.parameters:
        return
    terms = [(value, Location(tree.source), name) for name, value in tree.parameters.items() if value]
    for element in tree.elements.values():
        terms += [(value, element.where, element.name) for _, value in quantities(element)]
    for group in tree.common_causes:
        terms += [(value, group.where, group.name) for value in group.factors]
    for name, deviate in tree.deviates.items():
        terms += [(value, deviate.where, name) for _, value in deviate.arguments]
    for value, where, name in terms:
        foreign = operators_in(value).difference(_OPERATORS)
        if foreign:
            what = "a condition on" if "?" in foreign else f"the function {min(foreign)} of"
            raise UnsupportedError(f"YAML cannot express {what} a parameter", where, name)


def _group_entry(group: CommonCauseGroup) -> Entry:
    entry = {"model": group.model, "members": _names(group.members)}
    entry["factors"] = "[" + ", ".join(map(_quantity, group.factors)) + "]"
    return entry | _notes(group)


def _notes(element: Element | CommonCauseGroup) -> Entry:
    notes = {"description": element.description, "source": element.source}
    return {key: _text(text) for key, text in notes.items() if text}


def _kinds_from_user_library(tree: Tree) -> list[str]:
    built_in = load_library().gates
    kinds = {gate.kind for gate in tree.gates}
    return sorted(kind for kind in kinds if tree.library.gates[kind] != built_in.get(kind))


def _section(title: str, values: Mapping[str, str]) -> list[str]:
    if not values:
        return []
    rows = [f"  {_text(name)}: {value}" for name, value in values.items()]
    return ["", f"{title}:", *rows]


def _deviate_entry(deviate: Deviate) -> Entry:
    entry = {"distribution": deviate.family}
    if deviate.family != "histogram":
        return entry | {name: _quantity(value) for name, value in deviate.arguments}
    for name in ("bounds", "weights"):
        entry[name] = "[" + ", ".join(map(_quantity, deviate.listed(name))) + "]"
    return entry


def _entry(element: Element, *, can_be_dormant: bool, is_inspected: bool) -> Entry:
    if isinstance(element, Event):
        entry = _event_entry(element, can_be_dormant) | _repair_entry(element, is_inspected)
    elif isinstance(element, Gate):
        entry = _gate_entry(element)
    elif isinstance(element, Dependency):
        entry = _dependency_entry(element)
    elif isinstance(element, Observer):
        entry = _observer_entry(element)
    elif isinstance(element, RateDependency):
        entry = {"type": "rdep", "factor": _quantity(element.factor), "trigger": _text(element.trigger)}
        entry["dependents"] = _names(element.dependents)
    elif isinstance(element, Inspection):
        entry = _schedule_entry(element.schedule) | {"inspects": _names(element.inputs)}
    elif isinstance(element, Crew):
        entry = {"size": str(element.size), "preemptive": _flag(element.preemptive)}
        entry["repairs"] = _names(element.inputs)
    else:
        entry = {"type": element.kind, "inputs": _names(element.inputs)}
    return entry | _notes(element)


def _event_entry(event: Event, can_be_dormant: bool) -> Entry:
    entry = {}
    match event.law:
        case Exponential(rate, phases):
            entry["rate"] = _quantity(rate)
            if phases > 1:
                entry["phases"] = str(phases)
        case Constant(probability):
            entry["probability"] = _quantity(probability)
        case Distribution(name, arguments):
            entry["distribution"] = name
            entry["arguments"] = _arguments(arguments)
    # A spare states its dormancy even if that is the default, so that a reader need not know the default.
    worth_stating = can_be_dormant or event.dormancy is not ONE
    if worth_stating and not isinstance(event.law, Constant):
        entry["dormancy"] = _quantity(event.dormancy)
    if event.coverage is not ONE:
        entry["coverage"] = _quantity(event.coverage)
    if event.role != "basic":
        entry["role"] = event.role
    return entry


def _repair_entry(event: Event, is_inspected: bool) -> Entry:
    if event.repair is None:
        # An inspection would renew an event that says nothing of its repair.
        would_be_renewed = is_inspected and not isinstance(event.law, Constant)
        return {"repair_rate": "0"} if would_be_renewed else {}
    entry = {}
    if event.repair.rate is not None:
        entry["repair_rate"] = _quantity(event.repair.rate)
    if event.repair.threshold is not None:
        entry["threshold"] = str(event.repair.threshold)
    return entry


def _schedule_entry(schedule: Exponential | Periodic) -> Entry:
    if isinstance(schedule, Exponential):
        return {"rate": _quantity(schedule.rate), "phases": str(schedule.phases)}
    entry = {"period": _quantity(schedule.period)}
    if schedule.first is not schedule.period:
        entry["first"] = _quantity(schedule.first)
    return entry


def _gate_entry(gate: Gate) -> Entry:
    entry = {"type": _text(gate.kind), "inputs": _names(gate.inputs)}
    if gate.kind in THRESHOLD_KINDS:
        entry["threshold"] = str(gate.threshold)
    if gate.kind in PRIORITY_KINDS:
        entry["inclusive"] = _flag(gate.inclusive)
    if gate.masking is not None:
        entry["masking"] = _quantity(gate.masking)
    if gate.arguments:
        entry["arguments"] = _arguments(gate.arguments)
    return entry


def _dependency_entry(dependency: Dependency) -> Entry:
    if dependency.probability is ONE:
        entry = {"type": "fdep"}
    else:
        entry = {"type": "pdep", "probability": _quantity(dependency.probability)}
    entry["trigger"] = _text(dependency.trigger)
    entry["dependents"] = _names(dependency.dependents)
    entry["together"] = _flag(dependency.together)
    return entry


def _observer_entry(observer: Observer) -> Entry:
    entry = {"type": "observer", "watches": _names(observer.watched)}
    if observer.rate is not None:
        entry["rate"] = _quantity(observer.rate)
    if observer.needs:
        entry["needs"] = _names(observer.needs)
    return entry


def _text(text: str) -> str:
    """Quote whatever another YAML reader could take for something else."""
    if _PLAIN_TEXT.fullmatch(text):
        return text
    escaped = "".join(_escaped(character) for character in text)
    return f'"{escaped}"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode()


def _quantity(value: Expr) -> str:
    text = to_text(value)
    is_lone_parameter = text.isidentifier()  # which might be named "on" or "null"
    if _PLAIN_ARITHMETIC.fullmatch(text) and not is_lone_parameter:
        return text
    return _text(text)


def _flag(value: bool) -> str:
    return "true" if value else "false"


def _names(names: Iterable[str]) -> str:
    return "[" + ", ".join(_text(name) for name in names) + "]"


def _arguments(arguments: Iterable[tuple[str, Expr]]) -> str:
    return _mapping({_text(key): _quantity(value) for key, value in arguments})


def _mapping(entry: Entry) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in entry.items()) + "}"
