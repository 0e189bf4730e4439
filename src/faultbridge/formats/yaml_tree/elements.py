"""Turn the entries of a YAML tree into elements. Names and parameters are still local to a component."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.common.yaml_model import Model
from faultbridge.formats.yaml_tree.schema import EventEntry, GateEntry
from faultbridge.model.expr import ONE, Expr
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    Law,
    Library,
    Restriction,
)
from faultbridge.support.errors import Location, suggestion

_EVENT_KEYS = ("description", "dormancy", "role")
_GATE_KEYS = ("type", "description", "inputs", "masking", "arguments")
_DEPENDENCY_KEYS = ("type", "description", "trigger", "dependents", "together")
_KEYS = {
    "vot": (*_GATE_KEYS, "threshold"),
    "pand": (*_GATE_KEYS, "inclusive"),
    "por": (*_GATE_KEYS, "inclusive"),
    "fdep": _DEPENDENCY_KEYS,
    "pdep": (*_DEPENDENCY_KEYS, "probability"),
    "seq": ("type", "description", "inputs"),
    "mutex": ("type", "description", "inputs"),
}


def event_from(name: str, entry: EventEntry, where: Location) -> Event:
    law: Law
    if entry.rate is not None:
        _only(entry, (*_EVENT_KEYS, "rate", "phases"), 'with "rate"')
        law = Exponential(quantity(entry.rate, "the rate"), entry.phases)
    elif entry.probability is not None:
        _only(entry, ("description", "role", "probability"), 'with "probability"')
        law = Constant(quantity(entry.probability, "the probability"))
    elif entry.distribution is not None:
        _only(entry, (*_EVENT_KEYS, "distribution", "arguments"), 'with "distribution"')
        law = Distribution(entry.distribution.lower(), _arguments(entry.arguments, {}))
    else:
        raise Invalid('an event needs "rate", "probability" or "distribution"')
    dormancy = quantity(entry.dormancy, "the dormancy")
    return Event(name, law, dormancy, entry.role, description=entry.description, where=where)


def gate_from(name: str, entry: GateEntry, where: Location, library: Library) -> Element:
    word, description = entry.type.lower(), entry.description
    kind = next((each for each in library.gates if each.lower() == word), word)
    if kind not in library.gates and kind not in _KEYS:
        hint = '; write "spare", and give each spare its dormancy' if word in ("wsp", "csp", "hsp") else ""
        raise Invalid(f'unknown gate type "{entry.type}"{hint or suggestion(word, [*library.gates, *_KEYS])}')
    _only(entry, _KEYS.get(kind, _GATE_KEYS), f"with the type {kind}")
    if kind in ("fdep", "pdep"):
        if entry.trigger is None or entry.dependents is None:
            raise Invalid(f'the type {kind} needs "trigger" and "dependents"')
        if kind == "pdep" and entry.probability is None:
            raise Invalid('the type pdep needs "probability"')
        chance = ONE if entry.probability is None else quantity(entry.probability, "the probability")
        dependents = tuple(entry.dependents)
        return Dependency(
            name, entry.trigger, dependents, chance, entry.together, description=description, where=where
        )
    if entry.inputs is None:
        raise Invalid(f'the type {kind} needs "inputs"')
    inputs = tuple(entry.inputs)
    if kind in ("seq", "mutex"):
        return Restriction(
            name, "seq" if kind == "seq" else "mutex", inputs, description=description, where=where
        )
    if kind == "vot" and entry.threshold is None:
        raise Invalid('the type vot needs "threshold"')
    return Gate(
        name,
        kind,
        inputs,
        entry.threshold or 0,
        entry.inclusive,
        None if entry.masking is None else quantity(entry.masking, "masking"),
        _arguments(entry.arguments, {key.lower(): key for key, _ in library.gates[kind].arguments}),
        description=description,
        where=where,
    )


def _only(entry: Model, keys: Collection[str], context: str) -> None:
    if surplus := entry.model_fields_set.difference(keys):
        raise Invalid(f'"{min(surplus)}" does not go {context}')


def _arguments(given: Mapping[str, str] | None, spellings: Mapping[str, str]) -> tuple[tuple[str, Expr], ...]:
    arguments: dict[str, Expr] = {}
    for written, text in (given or {}).items():
        key = spellings.get(written.lower(), written.lower())
        if key in arguments:
            raise Invalid(f'the argument "{key}" is given twice')
        arguments[key] = quantity(text, key)
    return tuple(arguments.items())
