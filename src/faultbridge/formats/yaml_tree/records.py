"""Trees that come as a flat list of elements: the rows of a spreadsheet, or the nodes made in Python.

Each *record* is a name with the keys of the YAML format. It is held against the same schema, and becomes an element
by the same functions, so a new YAML key needs no edit here.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from faultbridge.formats.common.text import Source
from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.common.yaml_composer import YamlMapping
from faultbridge.formats.common.yaml_model import Model, findings
from faultbridge.formats.common.yaml_source import Document
from faultbridge.formats.yaml_tree.deviates import deviate_from
from faultbridge.formats.yaml_tree.elements import (
    crew_from,
    event_from,
    gate_from,
    group_from,
    inspection_from,
)
from faultbridge.formats.yaml_tree.schema import (
    CrewEntry,
    DeviateEntry,
    Entry,
    EventEntry,
    GateEntry,
    GroupEntry,
    InspectionEntry,
)
from faultbridge.model.tree import Element, Event
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.support.errors import Location, suggestion
from faultbridge.support.units import unit_named

EntryModel = TypeVar("EntryModel", bound=Model)

# What a YAML file says by its sections, a record says by its type. Any other type is that of a gate.
ENTRY_OF_TYPE: dict[str, type[Entry]] = {
    "event": EventEntry,
    "inspection": InspectionEntry,
    "crew": CrewEntry,
    "common_cause": GroupEntry,
}
DEPENDENCY_TYPES = ("fdep", "pdep", "rdep")
# The key that `inputs` stands for, so that one column can hold all the lists of names.
_LIST_OF_TYPE = {
    "inspection": "inspects",
    "crew": "repairs",
    "common_cause": "members",
    "observer": "watches",
    **dict.fromkeys(DEPENDENCY_TYPES, "dependents"),
}
NAME_LISTS = ("inputs", "needs", *dict.fromkeys(_LIST_OF_TYPE.values()))


class Record(NamedTuple):
    """One element. The values of its keys are text, or lists or mappings of text."""

    name: str
    type: str
    keys: dict[str, Any]
    where: Location

    @property
    def used_names(self) -> list[str]:
        """The elements that it names."""
        names = [self.keys["trigger"]] if self.keys.get("trigger") else []
        for key in NAME_LISTS:
            names += self.keys.get(key) or ()
        return names


def add_records(records: Iterable[Record], builder: FileTreeBuilder) -> None:
    """Hand each record's element to the builder, or else what is wrong with it. The parameters must be there."""
    for record in records:
        try:
            made = made_from(record, builder)
        except Invalid as error:
            builder.report(error, record.where, record.name)
            continue
        if isinstance(made, CommonCauseGroup):
            builder.add_group(made)
            continue
        builder.add(made)
        if isinstance(made, Event) and "dormancy" not in record.keys:
            builder.without_dormancy.add(made.name)


def made_from(record: Record, builder: FileTreeBuilder) -> Element | CommonCauseGroup:
    """Return what a record describes, or raise `Invalid`."""
    name, where = record.name, record.where
    keys = own_keys(record.type, record.keys, builder)
    model = ENTRY_OF_TYPE.get(record.type, GateEntry)
    if model is GateEntry:
        keys["type"] = record.type
    surplus = [key for key in keys if key not in model.model_fields]
    if surplus:
        raise Invalid(_does_not_go_with(surplus[0], record.type, model))
    entry = _checked(keys, model, "the element")

    made: Element | CommonCauseGroup
    if isinstance(entry, EventEntry):
        for word in (entry.mtbf, entry.mttr):
            # The inverse of `hours` would be read as a unit.
            if word is not None and unit_named(word) and word not in builder.parameters:
                raise Invalid(f'the parameter "{word}" is not declared')
        made = event_from(name, entry, where, law_may_follow=builder.overlay is not None)
    elif isinstance(entry, GateEntry):
        made = gate_from(name, entry, where, builder.library)
    elif isinstance(entry, InspectionEntry):
        made = inspection_from(name, entry, where)
    elif isinstance(entry, CrewEntry):
        made = crew_from(name, entry, where)
    else:
        assert isinstance(entry, GroupEntry)
        made = group_from(name, entry, where)
    return replace(made, source=entry.source) if entry.source else made


def own_keys(type_name: str, given: Mapping[str, Any], builder: FileTreeBuilder) -> dict[str, Any]:
    """Return the keys, with `inputs` under the name that this type has for them. A trigger comes first."""
    keys = dict(given)
    list_key = _LIST_OF_TYPE.get(type_name.lower())
    is_users_gate = type_name in builder.library.gates and type_name not in ENTRY_OF_TYPE
    if list_key is None or is_users_gate or keys.get("inputs") is None:
        return keys
    if list_key in keys:
        raise Invalid(f'"inputs" stands for "{list_key}" here; give only one of them')
    names = list(keys.pop("inputs"))
    if list_key == "dependents" and "trigger" not in keys and names:
        keys["trigger"] = names.pop(0)
    keys[list_key] = names
    return keys


def add_parameter(
    name: str, given: str | dict[str, Any] | None, where: Location, to: FileTreeBuilder
) -> None:
    """Declare a parameter that has a value, the keys of a distribution, or neither."""
    try:
        if isinstance(given, dict):
            to.add_deviate(name, deviate_from(_checked(given, DeviateEntry, "its distribution"), where))
        else:
            to.add_parameter(name, None if given is None else quantity(given, "the value"), where)
    except Invalid as error:
        to.error(f'the parameter "{name}": {error}', where)
        to.add_parameter(name, None, where)  # so that its uses are no further errors


def _does_not_go_with(key: str, type_name: str, model: type[Entry]) -> str:
    if type_name == "event" and key == "inputs":
        return '"inputs" needs a type, such as and, or or spare; with no type, this is an event'
    what = "an event" if type_name == "event" else f"the type {type_name}"
    return f'"{key}" does not go with {what}{suggestion(key, model.model_fields)}'


def _checked(keys: Mapping[str, Any], model: type[EntryModel], subject: str) -> EntryModel:
    """Hold the keys against the schema."""
    data = YamlMapping(keys)
    data.lines = dict.fromkeys(keys, 0)
    result = findings(Document(Source("", ""), data), model)
    if isinstance(result, list):
        causes = "; ".join(finding.problem.cause for finding in result)
        raise Invalid(causes.replace("the file needs", f"{subject} needs"))
    return result
