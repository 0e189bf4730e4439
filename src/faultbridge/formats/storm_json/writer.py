"""Write JSON that means the same to Storm as to us. `storm_export` refuses the trees for which none does."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

from faultbridge.formats.common.inexpressible import (
    coverage_obstacles,
    maintenance_obstacles,
    refuse_inexpressible,
)
from faultbridge.formats.common.spelling import description_with_name, respell, respelling_warnings
from faultbridge.formats.common.storm_export import prepare_for_storm, storm_attributes, storm_quantity
from faultbridge.model.expr import ONE
from faultbridge.model.gate_table import PRIORITY_KINDS, THRESHOLD_KINDS
from faultbridge.model.tree import Constant, Dependency, Element, Event, Exponential, Gate, Law, Tree

_as_json = json.JSONEncoder(ensure_ascii=False).encode


def write_storm_json(tree: Tree, changes: list[str]) -> str:
    """Write the tree with one node to a line, a layout that `json.dumps` does not offer."""
    refuse_inexpressible(tree, "Storm's JSON", maintenance_obstacles)
    refuse_inexpressible(tree, "Storm's JSON", coverage_obstacles)
    tree = prepare_for_storm(tree, "Storm's JSON", changes)
    spellings = _spellings(tree.elements)
    changes += respelling_warnings(spellings)
    ids = {name: str(index) for index, name in enumerate(tree.elements)}

    lines = ["{"]
    if tree.description:
        lines.append(f'  "description": {_as_json(tree.description)},')
    lines.append(f'  "toplevel": {_as_json(ids[tree.top])},')
    if tree.parameters:
        lines.append(f'  "parameters": {_as_json(list(tree.parameters))},')
    nodes = [_node(element, spellings[name], ids) for name, element in tree.elements.items()]
    lines.append('  "nodes": [')
    lines.append(",\n".join(f"    {_as_json(node)}" for node in nodes))
    lines += ["  ]", "}"]
    return "\n".join(lines) + "\n"


def _spellings(names: Collection[str]) -> dict[str, str]:
    """Storm reads spaces and dashes as "_", which matters only if two names then become one."""
    as_storm_reads_them = {name.replace(" ", "_").replace("-", "_") for name in names}
    if len(as_storm_reads_them) == len(names):
        return {name: name for name in names}
    return respell(names, "[ -]")


def _node(element: Element, spelling: str, ids: Mapping[str, str]) -> dict[str, Any]:
    data: dict[str, Any] = {"id": ids[element.name], "name": spelling, **_type_and_its_keys(element)}
    if element.inputs:
        data["children"] = [ids[name] for name in element.inputs]
    description = description_with_name(element, spelling)
    if description:
        data["description"] = description
    return {"data": data, "group": "nodes"}


def _type_and_its_keys(element: Element) -> dict[str, Any]:
    if isinstance(element, Event):
        return _event_keys(element)
    if isinstance(element, Dependency):
        if element.probability is ONE:
            return {"type": "fdep"}
        return {"type": "pdep", "probability": storm_quantity(element.probability)}
    if isinstance(element, Gate) and element.kind in THRESHOLD_KINDS:
        return {"type": element.kind, "voting": element.threshold}
    if isinstance(element, Gate) and element.kind in PRIORITY_KINDS:
        return {"type": element.kind, "inclusive": element.inclusive}
    return {"type": element.kind}


def _event_keys(event: Event) -> dict[str, str]:
    keys = {"type": "be", "distribution": _distribution_name(event.law)}
    for in_galileo, text in storm_attributes(event).items():
        key = "rate" if in_galileo == "lambda" else in_galileo
        keys[key] = text
    return keys


def _distribution_name(law: Law) -> str:
    if isinstance(law, Constant):
        return "probability"
    if isinstance(law, Exponential):
        return "erlang" if law.phases > 1 else "exponential"
    return law.name
