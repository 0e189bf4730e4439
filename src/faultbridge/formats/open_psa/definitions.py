"""The definitions of an Open-PSA model, over all its files, and how references find them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.formats.common.xml_source import Node
from faultbridge.model.tree import TreeBuilder
from faultbridge.support.errors import suggestion

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_NOTES = ("label", "attributes")
_ATTRIBUTES = {"define-parameter": ("name", "role", "unit"), "model-data": (), "define-fault-tree": ("name",)}


@dataclass(slots=True)
class Definition:
    """`name` is the bare name if that is public, and else the full path. `scope` is the container's path."""

    name: str
    scope: str
    node: Node

    @property
    def kind(self) -> str:
        return self.node.tag.removeprefix("define-")

    @property
    def body(self) -> Node | None:
        """The formula or expression."""
        parts = [child for child in self.node.children if child.tag not in _NOTES]
        if len(parts) > 1:
            raise Invalid(f"<{self.node.tag}> holds one formula or expression, but this one has {len(parts)}")
        return parts[0] if parts else None

    @property
    def flavor(self) -> str:
        """SCRAM's mark for inhibit gates, and for conditional and undeveloped events."""
        for child in self.node.children:
            for note in child.children if child.tag == "attributes" else ():
                if note.attributes.get("name") == "flavor":
                    return note.attributes.get("value", "").lower()
        return ""


@dataclass
class Namespace:
    definitions: list[Definition] = field(default_factory=list)
    by_name: dict[str, Definition] = field(default_factory=dict)
    by_path: dict[str, Definition] = field(default_factory=dict)

    def find(self, reference: str, scope: str) -> Definition | None:
        """Look in the container first, then among the public names, then among the full paths."""
        local = self.by_path.get(f"{scope}.{reference}")
        return local or self.by_name.get(reference) or self.by_path.get(reference)


def label(node: Node) -> str:
    for child in node.children:
        if child.tag == "label":
            return " ".join(child.text.split())
    return ""


def attribute(node: Node, key: str) -> str:
    if not (value := node.attributes.get(key, "").strip()):
        raise Invalid(f'<{node.tag}> needs the attribute "{key}"')
    return value


def check_node(node: Node, attributes: Collection[str], *, leaf: bool = False) -> None:
    """Make sure that a node holds nothing that would be ignored."""
    for key in node.attributes:
        if key not in attributes and not key.startswith(("xml", "xsi:")):
            raise Invalid(f'<{node.tag}> has no attribute "{key}"{suggestion(key, attributes)}')
    if node.text:
        raise Invalid(f'unexpected text "{node.text.strip()[:40]}" in <{node.tag}>')
    if leaf and node.children:
        raise Invalid(f"unexpected <{node.children[0].tag}> in <{node.tag}>")


def unsupported(node: Node, known: Collection[str]) -> Invalid:
    """Refuse a tag by name. One that is nearly a known one is more likely a slip."""
    near = [tag for tag in known if abs(len(tag) - len(node.tag)) <= 1 and tag[:9] == node.tag[:9]]
    if hint := suggestion(node.tag, near):
        return Invalid(f"unknown tag <{node.tag}>{hint}")
    hint = "; name further files after the first" if node.tag.endswith("include") else ""
    return Refused(f"<{node.tag}> is not supported here{hint or '; supported are ' + ', '.join(known)}")


class Model:
    """Gates and events share one namespace; parameters have their own."""

    def __init__(self, builder: TreeBuilder) -> None:
        self.builder = builder
        self.events = Namespace()
        self.parameters = Namespace()

    def report(self, error: Invalid, node: Node, element: str | None = None) -> None:
        record = self.builder.refuse if isinstance(error, Refused) else self.builder.error
        record(str(error), node.where, element)

    def collect(self, container: Node, scope: str = "", private: bool = False) -> None:
        self.builder.description = self.builder.description or label(container)
        for node in container.children:
            try:
                if node.tag not in _NOTES:
                    self._collect(node, scope, private)
            except Invalid as error:
                self.report(error, node)
                self.builder.excuse(_names_within(node))

    def _collect(self, node: Node, scope: str, private: bool) -> None:
        if node.tag not in _DEFINITIONS and node.tag not in _CONTAINERS:
            raise unsupported(node, (*_CONTAINERS, *_DEFINITIONS))
        check_node(node, _ATTRIBUTES.get(node.tag, ("name", "role")))
        if node.tag == "model-data":
            self.collect(node)
            return
        if (role := node.attributes.get("role")) is not None:
            if role.lower() not in ("public", "private"):
                raise Invalid(f'the role must be "public" or "private", not "{role}"')
            private = role.lower() == "private"
        name = attribute(node, "name")
        path = f"{scope}.{name}" if scope else name
        if node.tag in _CONTAINERS:
            self.collect(node, path, private)
            return
        space = self.parameters if node.tag == "define-parameter" else self.events
        definition = Definition(path if private else name, scope, node)
        if first := space.by_name.get(definition.name) or space.by_path.get(path):
            self.report(Invalid(f"defined twice; the first definition is at {first.node.where}"), node, name)
            return
        space.definitions.append(definition)
        space.by_name[definition.name] = space.by_path[path] = definition


def _names_within(node: Node) -> list[str]:
    return [
        node.attributes.get("name", ""),
        *(name for child in node.children for name in _names_within(child)),
    ]
