"""Collect the definitions of an Open-PSA model from all its files, and find the one that a reference means.

Containers nest, and a *scope* is the path of one, such as "Plant.Pumps". A public definition is known
everywhere by its bare name. A private one is known by that name in its own container, and by its path elsewhere.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.schema import (
    CONTAINERS,
    DEFINITIONS,
    GROUP,
    NOT_USED,
    NOTES,
    check_node,
    label,
    required_attribute,
    unsupported,
)

_USUAL_ATTRIBUTES = ("name", "role")
_OTHER_ATTRIBUTES = {
    "define-parameter": ("name", "role", "unit"),
    GROUP: ("name", "role", "model"),
    "model-data": (),
    "define-fault-tree": ("name",),
}


@dataclass(slots=True)
class Definition:
    """The definition of a gate, an event or a parameter."""

    name: str  # the bare name if that is public, and else the full path
    scope: str
    node: Node

    @property
    def kind(self) -> str:
        """One of "gate", "basic-event", "house-event" and "parameter"."""
        return self.node.tag.removeprefix("define-")

    @property
    def is_member(self) -> bool:
        """Whether this is the mention of an event in a common-cause group, which defines it."""
        return self.node.tag == "basic-event"

    @property
    def body(self) -> Node | None:
        """The formula or expression."""
        parts = [child for child in self.node.children if child.tag not in NOTES]
        if len(parts) > 1:
            raise Invalid(f"<{self.node.tag}> holds one formula or expression, but this one has {len(parts)}")
        return parts[0] if parts else None

    @property
    def flavor(self) -> str:
        """SCRAM's mark for inhibit gates, and for conditional and undeveloped events."""
        for child in self.node.children:
            if child.tag != "attributes":
                continue
            for note in child.children:
                if note.attributes.get("name", "").strip() == "flavor":
                    return note.attributes.get("value", "").strip().lower()
        return ""


@dataclass(slots=True)
class GroupDefinition:
    """A common-cause group. It defines its members too."""

    name: str
    scope: str
    node: Node
    members: tuple[str, ...]


@dataclass
class Namespace:
    """Definitions whose names must differ."""

    by_name: dict[str, Definition] = field(default_factory=dict)  # in the order of the files
    by_path: dict[str, Definition] = field(default_factory=dict)

    def find(self, reference: str, scope: str) -> Definition | None:
        """Look in the container first, then among the public names, then among the full paths."""
        in_container = self.by_path.get(f"{scope}.{reference}")
        return in_container or self.by_name.get(reference) or self.by_path.get(reference)


class Definitions:
    """All definitions of a model. Gates and events share one namespace; parameters have their own."""

    def __init__(self, builder: FileTreeBuilder) -> None:
        self._builder = builder
        self.elements = Namespace()
        self.parameters = Namespace()
        self.groups: list[GroupDefinition] = []
        self.not_used: list[Node] = []

    def collect(self, container: Node, scope: str = "", private: bool = False) -> None:
        """Add what a container defines. `private` holds for all in it that states no role of its own."""
        if not self._builder.description:
            self._builder.description = label(container)
        for node in container.children:
            if node.tag in NOTES:
                continue
            try:
                self._collect_node(node, scope, private)
            except Invalid as error:
                self._builder.report(error, node.where)
                self._builder.excuse(_names_within(node))  # so that they are not reported as undefined too

    def _collect_node(self, node: Node, scope: str, private_by_default: bool) -> None:
        if node.tag in NOT_USED:
            self.not_used.append(node)
            return
        if node.tag not in DEFINITIONS and node.tag not in CONTAINERS and node.tag != GROUP:
            raise unsupported(node, (*CONTAINERS, *DEFINITIONS, GROUP))
        check_node(node, _OTHER_ATTRIBUTES.get(node.tag, _USUAL_ATTRIBUTES))
        if node.tag == "model-data":
            self.collect(node)
            return

        private = _is_private(node, private_by_default)
        name = required_attribute(node, "name")
        path = f"{scope}.{name}" if scope else name
        if node.tag in CONTAINERS:
            self.collect(node, path, private)
        elif node.tag == GROUP:
            members = self._define_members(node, scope, private)
            self.groups.append(GroupDefinition(path if private else name, scope, node, members))
        else:
            self._define(node, scope, private)

    def _define_members(self, group: Node, scope: str, private: bool) -> tuple[str, ...]:
        names = []
        for part in group.children:
            if part.tag != "members":
                continue
            check_node(part)
            for member in part.children:
                if member.tag != "basic-event":
                    raise unsupported(member, ["basic-event"])
                check_node(member, ("name",), leaf=True)
                names.append(self._define(member, scope, private))
        return tuple(names)

    def _define(self, node: Node, scope: str, private: bool) -> str:
        """Add a definition, and return the name that it gets in the tree."""
        name = required_attribute(node, "name")
        path = f"{scope}.{name}" if scope else name
        definition = Definition(path if private else name, scope, node)
        namespace = self.parameters if node.tag == "define-parameter" else self.elements
        first = namespace.by_name.get(definition.name) or namespace.by_path.get(path)
        if first is None:
            namespace.by_name[definition.name] = definition
            namespace.by_path[path] = definition
            return definition.name
        # Of an event that is a member twice, the builder has a better thing to say.
        if not (first.is_member and definition.is_member):
            cause = f"defined twice; the first definition is at {first.node.where}"
            if first.is_member or definition.is_member:
                cause += ". A common-cause group defines its members itself"
            self._builder.error(cause, node.where, name)
        return first.name


def _is_private(node: Node, by_default: bool) -> bool:
    role = node.attributes.get("role")
    if role is None:
        return by_default
    role = role.strip()
    if role.lower() not in ("public", "private"):
        raise Invalid(f'the role must be "public" or "private", not "{role}"')
    return role.lower() == "private"


def _names_within(node: Node) -> Iterator[str]:
    yield node.attributes.get("name", "").strip()
    for child in node.children:
        yield from _names_within(child)
