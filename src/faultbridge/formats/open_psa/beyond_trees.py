"""What an Open-PSA model may hold beside its fault trees: event trees, alignments, substitutions and libraries.

None of it is used. A warning says so where that leaves the top event's probability as it is, and else it is refused.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from faultbridge.formats.common.spelling import listed
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.definitions import Namespace
from faultbridge.formats.open_psa.schema import NOT_USED, REFERENCES
from faultbridge.model.expr import ONE
from faultbridge.model.tree import Constant, Event, Tree
from faultbridge.support.errors import Problem, UnsupportedError
from faultbridge.support.graph import reachable


def unused_warnings(nodes: Sequence[Node], tree: Tree, elements: Namespace) -> Iterator[Problem]:
    """Yield one warning for each sort of definition among the `nodes`, or refuse those that count."""
    if not nodes:
        return
    judge = _Judge(tree, elements)
    refusals = [Problem(cause, node.where, _name(node)) for node in nodes if (cause := judge.refusal(node))]
    if refusals:
        raise UnsupportedError(refusals)
    for tag, plural in NOT_USED.items():
        same = [node for node in nodes if node.tag == tag]
        if same:
            names = listed([f'"{_name(node)}"' for node in same])
            yield Problem(
                f"only fault trees are analysed, so these {plural} are not used: {names}", same[0].where
            )


def _name(node: Node) -> str:
    return node.attributes.get("name", "").strip()


class _Judge:
    """Tells whether a definition would change the answer for the top event."""

    def __init__(self, tree: Tree, elements: Namespace) -> None:
        self._tree = tree
        self._elements = elements
        self._below_top = reachable([tree.top], lambda name: tree.elements[name].inputs)

    def refusal(self, node: Node) -> str | None:
        if node.tag == "define-substitution":
            hypotheses = [formula for part in _all(node, "hypothesis") for formula in part.children]
            if any(map(self._can_hold, hypotheses)):
                return (
                    "substitutions are not supported, and this one would change the cut sets of the top event"
                )
        if node.tag == "define-alignment":
            for setting in _all(node, "set-house-event"):
                if self._changes_house_event(setting):
                    return (
                        f'alignments are not supported, and this one would switch "{_name(setting)}", '
                        "on which the top event depends"
                    )
        return None

    def _element_below_top(self, reference: Node) -> str | None:
        found = self._elements.find(_name(reference), scope="")
        return found.name if found is not None and found.name in self._below_top else None

    def _can_hold(self, formula: Node) -> bool:
        """Whether a cut set of the top event may meet a hypothesis. In doubt, it may."""
        if formula.tag in REFERENCES:
            found = self._elements.find(_name(formula), scope="")
            return found is None or found.kind != "basic-event" or found.name in self._below_top
        if formula.tag == "and":
            return all(map(self._can_hold, formula.children))
        if formula.tag in ("or", "atleast"):
            return any(map(self._can_hold, formula.children))
        return True

    def _changes_house_event(self, setting: Node) -> bool:
        name = self._element_below_top(setting)
        if name is None:
            return False
        event = self._tree.elements[name]
        is_on = isinstance(event, Event) and event.law == Constant(ONE)
        same_words = ("true", "1") if is_on else ("false", "0")
        values = [child.attributes.get("value", "").strip().lower() for child in setting.children]
        return len(values) != 1 or values[0] not in same_words


def _all(node: Node, tag: str) -> Iterator[Node]:
    for child in node.children:
        if child.tag == tag:
            yield child
        else:
            yield from _all(child, tag)
