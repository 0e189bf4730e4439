"""The verbs `build` and `derive`: make a tree from nodes, or from another tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from faultbridge.api._inputs import given_tree
from faultbridge.api.nodes import Amount, Node, amount, callers_line, spelt, stated
from faultbridge.formats import load_library
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.tree_input import FileTreeBuilder, with_warnings
from faultbridge.formats.reading import with_order_warning
from faultbridge.formats.yaml_tree.changes import change, complete_changed_repairs
from faultbridge.formats.yaml_tree.elements import complete_repairs, idle_dormancy_warning
from faultbridge.formats.yaml_tree.records import Record, add_parameter, add_records
from faultbridge.model.expr import ONE
from faultbridge.model.tree import Tree, bind
from faultbridge.model.tree.parameters import Number
from faultbridge.model.tree.restating import as_written
from faultbridge.model.units import time_unit_named
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location, suggestion
from faultbridge.support.files import StrPath

__all__ = ["build", "derive"]

_DERIVED = " (derived)"


def build(
    top: Node,
    others: Iterable[Node] = (),
    *,
    parameters: Mapping[str, Amount | Mapping[str, Any] | None] | None = None,
    time_unit: str | None = None,
    description: str = "",
    library: StrPath | None = None,
) -> Tree:
    """Return the tree below `top`, checked as a file would be.

    `others` are the nodes that are no input of anything: dependencies, restrictions, inspections and the like.
    `parameters` declares each name with its value, with the keys of its distribution, or with None.
    """
    if not isinstance(top, Node):
        raise arguments.wrong("top", "a Node", top)
    if time_unit is not None:
        time_unit = time_unit_named(arguments.text("time_unit", time_unit))
    gates = load_library(None if library is None else arguments.path("library", library))
    where = callers_line()
    builder = FileTreeBuilder("<python>", gates, time_unit=time_unit)
    builder.description = arguments.text("description", description)
    for name, value in arguments.mapping("parameters", parameters).items():
        if isinstance(value, Mapping):
            add_parameter(name, stated(value), where, builder)
        else:
            add_parameter(name, None if value is None else amount(name, value), where, builder)

    graph = _Graph([top, *_nodes("others", others)], taken=())
    add_records(graph.records(), builder)
    complete_repairs(builder)
    builder.set_top(graph.name_of(top), where)
    tree = builder.build()
    return with_order_warning(with_warnings(tree, idle_dormancy_warning(tree)))


def derive(
    model: Tree | StrPath,
    changes: Mapping[str, Mapping[str, Any] | None] | None = None,
    *,
    add: Iterable[Node] = (),
    parameters: Mapping[str, Number] | None = None,
    top: str | None = None,
) -> Tree:
    """Return a changed copy of a tree, checked anew.

    `changes` gives some elements new keys, as in `{"Pump": {"mtbf": "2 y"}}`. A key that is None goes back to its
    default, and an element that is None is removed. `add` has new nodes; one with the name of an element replaces it.
    `parameters` gives new values to the tree's parameters.
    """
    original, reader_warnings = given_tree(model)
    tree = as_written(bind(original, arguments.mapping("parameters", parameters)))
    where = callers_line()
    old = {**{group.name: group for group in tree.common_causes}, **tree.elements}
    new_keys, removed = _given_changes(changes, old, tree)

    roots = _nodes("add", add)
    for keys in new_keys.values():
        roots += _nodes_among(keys)
    graph = _Graph(roots, taken=old)
    records = graph.records()
    for record in records:
        if record.name in new_keys:
            raise InputError(
                "it is both changed and replaced by a node; do one of the two", where, record.name
            )

    builder = _builder_like(tree, None if top is None else arguments.text("top", top))
    builder.former_time_unit = original.time_unit
    _add_elements(tree, removed, records, builder)
    # An event that becomes a spare only now has never been asked for its dormancy.
    was_dormant = Sensitivity(original).dormant
    new_names = {record.name for record in records}
    for event in tree.events:
        if event.dormancy is ONE and event.name not in was_dormant and event.name not in new_names:
            builder.without_dormancy.add(event.name)
    for name, keys in new_keys.items():
        change(old[name], graph.with_names(keys), where, builder)
    new_events = {record.name for record in records if record.type == "event"}
    before = {name: element for name, element in tree.elements.items() if name not in new_events}
    complete_changed_repairs(before, builder)
    return with_warnings(with_order_warning(builder.build()), reader_warnings)


def _add_elements(tree: Tree, removed: set[str], records: list[Record], builder: FileTreeBuilder) -> None:
    """Add the old elements and the new. A replacement keeps the old one's place, since the order can settle ties."""
    new_groups = [record for record in records if record.type == "common_cause"]
    new_elements: dict[str, list[Record]] = {}
    for record in records:
        if record.type != "common_cause":
            new_elements.setdefault(record.name, []).append(record)

    for name, element in tree.elements.items():
        if name in new_elements:
            add_records(new_elements.pop(name), builder)
        elif name not in removed:
            builder.add(element)
    for same_name in new_elements.values():
        add_records(same_name, builder)

    # A group may share its name with an element, and then the name in `changes` is the element's.
    gone = removed.difference(tree.elements).union(record.name for record in new_groups)
    for group in tree.common_causes:
        if group.name not in gone:
            builder.add_group(group)
    add_records(new_groups, builder)


def _given_changes(
    changes: object, known: Collection[str], tree: Tree
) -> tuple[dict[str, dict[str, Any]], set[str]]:
    """Return the new keys of each element that changes, and the names of those to remove."""
    new_keys = {}
    removed = set()
    for name, keys in arguments.mapping("changes", changes).items():
        if name not in known:
            raise InputError(
                f'the tree has no element "{name}"{suggestion(name, known)}', Location(tree.source)
            )
        if keys is None:
            removed.add(name)
        else:
            given = arguments.mapping(f"the changes of {name}", keys)
            new_keys[name] = {
                key: None if value is None else spelt(key, value) for key, value in given.items()
            }
    return new_keys, removed


def _builder_like(tree: Tree, top: str | None) -> FileTreeBuilder:
    """Return a builder that has all of this tree but its elements and groups."""
    # A report or an export names the source, and must not pass the copy off as the file.
    source = tree.source.removesuffix(_DERIVED) + _DERIVED
    builder = FileTreeBuilder(source, tree.library, top=top or tree.top, time_unit=tree.time_unit)
    builder.description = tree.description
    for name, value in tree.parameters.items():
        if name in tree.deviates:
            builder.add_deviate(name, tree.deviates[name])
        else:
            builder.add_parameter(name, value, Location(tree.source))
    return builder


def _nodes(name: str, value: object) -> list[Node]:
    nodes = list(arguments.several(name, value))
    for node in nodes:
        if not isinstance(node, Node):
            raise arguments.wrong(f"each of {name}", "a Node", node)
    return nodes


def _nodes_among(keys: Mapping[str, Any]) -> list[Node]:
    items = [item for value in keys.values() for item in (value if isinstance(value, list) else [value])]
    return [item for item in items if isinstance(item, Node)]


class _Graph:
    """All the nodes below some roots, each with a name. It uses no recursion, so a tree may have any depth."""

    def __init__(self, roots: list[Node], taken: Collection[str]) -> None:
        self._keys: dict[Node, dict[str, Any]] = {}
        waiting = roots[::-1]
        while waiting:
            node = waiting.pop()
            if node not in self._keys:
                self._keys[node] = _with_merged_inputs(node)
                waiting += reversed(_nodes_among(self._keys[node]))

        self._names = {node: node._name for node in self._keys if node._name is not None}
        # A name that an input only mentions is kept free too, so that a slip in it is still an error.
        in_use = {*taken, *self._names.values()}
        for keys in self._keys.values():
            in_use.update(name for name in keys.get("inputs", ()) if isinstance(name, str))
        counts: Counter[str] = Counter()
        for node in self._keys:
            while node not in self._names:
                counts[node._type] += 1
                name = f"{node._type.upper()}{counts[node._type]}"
                if name not in in_use:
                    self._names[node] = name

    def name_of(self, item: Any) -> Any:
        return self._names[item] if isinstance(item, Node) else item

    def with_names(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keys with a name in place of each node."""
        named = {}
        for key, value in keys.items():
            named[key] = list(map(self.name_of, value)) if isinstance(value, list) else self.name_of(value)
        return named

    def records(self) -> list[Record]:
        return [
            Record(self._names[node], node._type, self.with_names(keys), node._where)
            for node, keys in self._keys.items()
        ]


def _with_merged_inputs(node: Node) -> dict[str, Any]:
    """Python reads `a & b & c` as `(a & b) & c`, and its author means one gate."""
    if not node._is_operator:
        return node._keys
    inputs = []
    seen = set()
    waiting = node._keys["inputs"][::-1]
    while waiting:
        operand = waiting.pop()
        if operand in seen:
            continue
        seen.add(operand)
        if operand._name is None and operand._type == node._type:
            waiting += reversed(operand._keys["inputs"])
        else:
            inputs.append(operand)
    return node._keys | {"inputs": inputs}
