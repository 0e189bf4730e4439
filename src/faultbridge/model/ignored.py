"""Warn of what a tree states and a semantics has no use for.

What a semantics cannot follow at all, such as a rate under masking, is refused where the model is built.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from faultbridge.model.expr import ZERO, substitute
from faultbridge.model.semantics import MaskingSemantics, Semantics
from faultbridge.model.tree.elements import Element, Gate
from faultbridge.model.tree.library import Template
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import parameter_values
from faultbridge.support.errors import Problem

# A template that takes its arguments as a whole, as in a loop, can read one without naming it.
_ALL_ARGUMENTS = re.compile(r"""\barguments\b(?!\s*\[\s*["']|\.\w+\b(?!\())""")


def one_warning(elements: Sequence[Element], cause: str) -> Iterator[Problem]:
    """Warn at the first of the elements, if there is any, and count the others."""
    if elements:
        more = f" (and {len(elements) - 1} more like it)" if len(elements) > 1 else ""
        yield Problem(cause + more, elements[0].where, elements[0].name)


def ignored_under(tree: Tree, semantics: Semantics) -> Iterator[Problem]:
    masked = isinstance(semantics, MaskingSemantics)
    if not masked:
        cause = (
            f"its masking probability is ignored under the semantics {semantics.name}, so the gate passes on "
            "every fault. Only the semantics masking-dtmc and masking-mdp use it"
        )
        yield from one_warning(_masking_gates(tree), cause)
    unread: dict[str, list[Gate]] = {}
    for gate in tree.gates:
        kind = tree.library.gates[gate.kind]
        template = kind.masking if masked else kind.dynamic
        for name, value in gate.arguments:
            is_default = (name, value) in kind.arguments
            if template is not None and not is_default and not _reads(template, name):
                unread.setdefault(name, []).append(gate)
    for name, gates in unread.items():
        reason = f"the template for the semantics {semantics.name} never reads it"
        cause = f'its argument "{name}" is ignored: {reason}'
        yield from one_warning(gates, cause)


def _masking_gates(tree: Tree) -> list[Gate]:
    """Return the gates whose masking probability is not known to be 0."""
    stated = [gate for gate in tree.gates if gate.masking is not None]
    values = parameter_values(tree) if stated else {}
    return [
        gate for gate in stated if gate.masking is not None and substitute(gate.masking, values) is not ZERO
    ]


def _reads(template: Template, argument: str) -> bool:
    return bool(re.search(rf"\b{argument}\b", template.text) or _ALL_ARGUMENTS.search(template.text))
