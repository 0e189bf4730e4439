"""The tags of the Open-PSA format that we read and write, and the checks that apply to any tag."""

from __future__ import annotations

from collections.abc import Collection

from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.formats.common.xml_source import Node
from faultbridge.model.tree.elements import Role
from faultbridge.support.errors import suggestion

ROOTS = ("opsa-mef", "open-psa")
CONTAINERS = ("define-fault-tree", "define-component", "model-data")
DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
GROUP = "define-ccf-group"
NOTES = ("label", "attributes")
# The definitions that are no part of a fault tree, with what to call them.
NOT_USED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "initiating events",
    "define-initiating-event-group": "groups of initiating events",
    "define-consequence": "consequences",
    "define-consequence-group": "groups of consequences",
    "define-rule": "rules",
    "define-alignment": "alignments",
    "define-substitution": "substitutions",
    "define-extern-library": "external libraries",
    "define-extern-function": "external functions",
}

# A formula is a connective over references, constants and further formulas.
CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")
REFERENCES = ("gate", "basic-event", "house-event", "event")

# From the tag of an expression to our operator. A chain takes any number of arguments, from left to right.
CHAINS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "min": "min", "max": "max"}
FUNCTIONS = {"pow": "^"} | {
    tag: tag for tag in ("exp", "log", "sqrt", "floor", "ceil", "sin", "cos", "tan", "asin", "acos", "atan")
}
COMPARISONS = {"eq": "=", "df": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
MISSION_TIME = "system-mission-time"
# The formulas that stand for a lifetime or a repaired event, where their last argument is the mission time.
LAWS = ("exponential", "weibull", "glm", "periodic-test")
SHIFTED_WEIBULL = "weibull_min"  # SciPy's name for the lifetime of a <Weibull> that starts later than 0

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
    return Refused(f"<{node.tag}> is not supported here; supported are {', '.join(known)}")


def _could_be_mistyped(tag: str, written: str) -> bool:
    """Many real tags look alike, since they start with "define-". So the start must agree beyond that."""
    return abs(len(tag) - len(written)) <= 1 and tag[:9] == written[:9]
