"""The tags of the Open-PSA format that we read and write, and the checks that apply to any tag."""

from __future__ import annotations

from collections.abc import Collection

from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.formats.common.xml_source import Node
from faultbridge.model.tree.elements import Role
from faultbridge.support.errors import suggestion

CONTAINERS = ("define-fault-tree", "define-component", "model-data")
DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
NOTES = ("label", "attributes")

# A formula is a connective over references, constants and further formulas.
CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor")
REFERENCES = ("gate", "basic-event", "house-event", "event")

# From the tag of an expression to our operator. A chain takes any number of arguments, from left to right.
CHAINS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "min": "min", "max": "max"}
FUNCTIONS = {"exp": "exp", "log": "log", "sqrt": "sqrt", "pow": "^"}
EXPRESSIONS = ("float", "int", "bool", "parameter", "exponential", "neg", *CHAINS, *FUNCTIONS)
MISSION_TIME = "system-mission-time"
# The formulas for an event that is repaired, with the numbers of arguments that each takes before the time.
UNAVAILABILITIES = {"glm": (3,), "periodic-test": (3, 4, 10)}

# The format has no roles for events. SCRAM, its main tool, notes them in an attribute named "flavor".
ROLE_OF_FLAVOR: dict[str, Role] = {
    "conditional": "conditioning",
    "undeveloped": "undeveloped",
    "external": "external",
}


def label(node: Node) -> str:
    """Return the text of the node's <label> on one line, or "" if it has none."""
    for child in node.children:
        if child.tag == "label":
            return " ".join(child.text.split())
    return ""


def required_attribute(node: Node, key: str) -> str:
    value = node.attributes.get(key, "").strip()
    if not value:
        raise Invalid(f'<{node.tag}> needs the attribute "{key}"')
    return value


def check_node(node: Node, attributes: Collection[str] = (), *, leaf: bool = False) -> None:
    """Make sure that a node holds nothing that would be ignored: other attributes, text, or a leaf's children."""
    for key in node.attributes:
        if key not in attributes and not key.startswith(("xml", "xsi:")):
            raise Invalid(f'<{node.tag}> has no attribute "{key}"{suggestion(key, attributes)}')
    if node.text:
        raise Invalid(f'unexpected text "{node.text.strip()[:40]}" in <{node.tag}>')
    if leaf and node.children:
        raise Invalid(f"unexpected <{node.children[0].tag}> in <{node.tag}>")


def unsupported(node: Node, known: Collection[str]) -> Invalid:
    """Return the error that refuses a tag by name. One that is nearly a known tag is more likely a slip."""
    hint = suggestion(node.tag, [tag for tag in known if _could_be_mistyped(tag, node.tag)])
    if hint:
        return Invalid(f"unknown tag <{node.tag}>{hint}")
    if node.tag.endswith("include"):
        advice = "name further files after the first"
    else:
        advice = f"supported are {', '.join(known)}"
    return Refused(f"<{node.tag}> is not supported here; {advice}")


def _could_be_mistyped(tag: str, written: str) -> bool:
    """Many real tags look alike, since they start with "define-". So the start must agree beyond that."""
    return abs(len(tag) - len(written)) <= 1 and tag[:9] == written[:9]
