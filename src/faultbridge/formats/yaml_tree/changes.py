"""Change some keys of an element, and keep the rest. A parts list and `derive` both work so.

This happens in the builder, before units are converted and groups expanded, so a changed tree passes every check
that it would pass if its file had been edited.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from faultbridge.formats.common.restoration import with_restoration
from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid
from faultbridge.formats.yaml_tree.elements import LAW_KEYS, NO_LAW_YET, complete_repairs
from faultbridge.formats.yaml_tree.entries import Value, keys_of
from faultbridge.formats.yaml_tree.records import Record, made_from, own_keys
from faultbridge.model.expr import Expr
from faultbridge.model.tree import Constant, Crew, Element, Event, Exponential, Inspection, Repair
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.units import amount_text
from faultbridge.support.errors import Location

TYPE_OF_CLASS: dict[type, str] = {
    Event: "event",
    Inspection: "inspection",
    Crew: "crew",
    CommonCauseGroup: "common_cause",
}
_NOTES = ("description", "source")
_PARTS_OF_A_LAW = ("phases", "arguments", "restoration")
# A new value for the key takes the place of these others.
_DISPLACED = {"period": ("rate", "phases"), "rate": ("period", "first")}


def change(
    old: Element | CommonCauseGroup, keys: Mapping[str, Any], where: Location, builder: FileTreeBuilder
) -> None:
    """Give an element of the builder new values for these keys. None stands for a key's default."""
    description = keys.get("description", old.description) or ""
    source = keys.get("source", old.source) or ""
    keys = {key: value for key, value in keys.items() if key not in _NOTES}
    new = old
    try:
        if isinstance(old, Event):
            new = _changed_event(old, keys, where, builder)
        elif keys:
            new = _changed_other(old, keys, where, builder)
    except Invalid as error:
        builder.report(error, where, old.name)
        return
    new = replace(new, description=description, source=source)
    if isinstance(new, CommonCauseGroup):
        builder.amend_group(new)
    else:
        builder.amend(new)
    if keys.get("dormancy") is not None:
        builder.without_dormancy.discard(old.name)


def complete_changed_repairs(before: Mapping[str, Element], builder: FileTreeBuilder) -> None:
    """Apply YAML's rules for repair to the events that are new, or whose repair, inspection or kind of law is.

    `before` has the elements as they were. Those that stay the same keep the rules of their own format.
    """
    was_inspected = _inspected(before.values())
    is_inspected = _inspected(builder.elements)
    names = is_inspected - was_inspected
    for event in list(builder.elements):
        if not isinstance(event, Event):
            continue
        old = before.get(event.name)
        if not isinstance(old, Event) or isinstance(old.law, Constant) or old.repair != event.repair:
            names.add(event.name)
        if event.repair == Repair(None) and (
            event.name not in is_inspected or isinstance(event.law, Constant)
        ):
            builder.amend(replace(event, repair=None))  # nobody stated that renewal: an inspection implied it
    complete_repairs(builder, names)


def _inspected(elements: Iterable[Element]) -> set[str]:
    return {name for element in elements if isinstance(element, Inspection) for name in element.inputs}


def _changed_event(old: Event, keys: Mapping[str, Any], where: Location, builder: FileTreeBuilder) -> Event:
    """The old law may have no keys, as a formula of Open-PSA has none. So this works on the event itself."""
    given = {key: value for key, value in keys.items() if value is not None}
    has_new_law = not given.keys().isdisjoint(LAW_KEYS)
    if not has_new_law:
        for key in (*LAW_KEYS, *_PARTS_OF_A_LAW):
            if key in keys:
                raise Invalid(f'to change "{key}", give a rate, an mtbf, a probability or a distribution')
        # A stand-in of the same kind lets the reader say which keys go with it.
        given["probability" if isinstance(old.law, Constant) else "rate"] = "1"
    if old.phases > 1 and "phases" not in keys and ("rate" in given or "mtbf" in given):
        given["phases"] = str(old.phases)
    stated = made_from(Record(old.name, "event", given, where), builder)
    assert isinstance(stated, Event)

    new = replace(old, repair=_changed_repair(old, stated, keys))
    for key in ("dormancy", "coverage", "role"):
        if key in keys:
            new = replace(new, **{key: getattr(stated, key)})
    if has_new_law:
        new = replace(new, law=stated.law, restoration=stated.restoration)
        if old.restoration is not None and "restoration" not in keys:
            new = with_restoration(new, old.restoration)
    return new if new.law == NO_LAW_YET else replace(new, where=where)


def _changed_repair(old: Event, stated: Event, keys: Mapping[str, Any]) -> Repair | None:
    if keys.keys().isdisjoint(("mttr", "repair_rate", "threshold")):
        return old.repair
    kept = old.repair or Repair(None)
    given = stated.repair or Repair(None)
    rate = given.rate if "mttr" in keys or "repair_rate" in keys else kept.rate
    threshold = given.threshold if "threshold" in keys else kept.threshold
    return None if rate is None and threshold is None else Repair(rate, threshold)


def _changed_other(
    old: Element | CommonCauseGroup, keys: Mapping[str, Any], where: Location, builder: FileTreeBuilder
) -> Element | CommonCauseGroup:
    merged = {key: _as_text(value) for key, value in keys_of(old).items()}
    old_type = TYPE_OF_CLASS.get(type(old)) or merged.pop("type")
    given = dict(keys)
    new_type = given.pop("type", None) or old_type
    if new_type != old_type:
        if type(old) in TYPE_OF_CLASS or new_type in TYPE_OF_CLASS.values():
            raise Invalid(f"the type {old_type} cannot become {new_type}; add a new element of this name")
        # Written out though nobody stated them, these defaults would stand in the way of the new type.
        for key, default in (("inclusive", "true"), ("together", "false")):
            if merged.get(key) == default:
                del merged[key]
    if isinstance(old, Inspection):
        was_periodic = not isinstance(old.schedule, Exponential)
        new_kind = "rate" if was_periodic else "period"
        if given.get(new_kind) is not None:
            merged = {key: value for key, value in merged.items() if key not in _DISPLACED[new_kind]}
    merged |= own_keys(new_type, given, builder)
    stated = {key: value for key, value in merged.items() if value is not None}
    return made_from(Record(old.name, new_type, stated, where), builder)


def _as_text(value: Value) -> Any:
    """Spell a value as a record has it."""
    if isinstance(value, Expr):
        return amount_text(value)
    if isinstance(value, tuple):
        return [_as_text(item) for item in value]
    if isinstance(value, Mapping):
        return {key: amount_text(item) for key, item in value.items()}
    return str(value).lower() if isinstance(value, int) else value
