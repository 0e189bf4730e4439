"""Warn of what a tree states and a semantics has no use for.

What a semantics cannot follow at all, such as a rate under masking, is refused where the model is built.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from faultbridge.model.expr import ZERO, substitute
from faultbridge.model.semantics import MaskingSemantics, Semantics, TimedSemantics
from faultbridge.model.tree.elements import Element, Gate
from faultbridge.model.tree.library import Template
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import parameter_values
from faultbridge.support.errors import Problem

# A template that takes its arguments as a whole, as in a loop, can read one without naming it.
_ALL_ARGUMENTS = re.compile(
    r"""
    \barguments\b
    (?!
        \s*\[\s*["']      # not arguments["name"]
        | \.\w+\b(?!\()   # nor arguments.name, although a call such as arguments.items() does count
    )
    """,
    re.VERBOSE,
)


def one_warning(elements: Sequence[Element], cause: str) -> Iterator[Problem]:
    """Warn at the first of the elements, if there is any, and count the others."""
    if not elements:
        return
    first, *others = elements
    if others:
        cause += f" (and {len(others)} more like it)"
    yield Problem(cause, first.where, first.name)


def ignored_under(tree: Tree, semantics: Semantics) -> Iterator[Problem]:
    """Yield a warning for the observers, the masking probabilities and each argument of a gate that go unused."""
    if not isinstance(semantics, TimedSemantics) or semantics.claims != "late":
        cause = (
            f"this observer is ignored under the semantics {semantics.name}, where no failure goes unnoticed. "
            "It counts only for a strategy that acts on reports, such as `synthesize` finds"
        )
        yield from one_warning(tree.observers, cause)
    if not semantics.masks:
        cause = (
            f"its masking probability is ignored under the semantics {semantics.name}, so the gate passes on "
            "every fault. Only the semantics masking-ctmc, masking-dtmc and masking-mdp use it"
        )
        yield from one_warning(_gates_that_mask(tree), cause)
    elif isinstance(semantics, TimedSemantics):
        negations = [gate for gate in _gates_that_mask(tree) if gate.kind == "not"]
        cause = "its masking probability is ignored: no failure of its input fails a NOT"
        yield from one_warning(negations, cause)
    for argument, gates in _gates_by_unread_argument(tree, semantics).items():
        reason = f"the template for the semantics {semantics.name} never reads it"
        yield from one_warning(gates, f'its argument "{argument}" is ignored: {reason}')


def means_warning(tree: Tree) -> Iterator[Problem]:
    """Say that the distributions of the parameters go unused, but for their means."""
    if not tree.deviates:
        return
    first, *others = tree.deviates
    if others:
        cause = f'the parameter "{first}" and {len(others)} more have distributions, and their means are used'
    else:
        cause = f'the parameter "{first}" has a distribution, and its mean is used'
    yield Problem(f"{cause}. `check --uncertainty N` gives the spread", tree.deviates[first].where)


def _gates_that_mask(tree: Tree) -> list[Gate]:
    """Return the gates whose masking probability is not known to be 0."""
    stated = [(gate, gate.masking) for gate in tree.gates if gate.masking is not None]
    if not stated:
        return []
    values = parameter_values(tree)
    return [gate for gate, masking in stated if substitute(masking, values) is not ZERO]


def _gates_by_unread_argument(tree: Tree, semantics: Semantics) -> dict[str, list[Gate]]:
    """Find the gates that set an argument to other than its default, although their template ignores it."""
    unread: dict[str, list[Gate]] = defaultdict(list)
    for gate in tree.gates:
        kind = tree.library.gates[gate.kind]
        template = kind.masking if isinstance(semantics, MaskingSemantics) else kind.dynamic
        if template is None:
            continue  # such a gate is refused where the model is built
        for argument, value in gate.arguments:
            is_default = (argument, value) in kind.arguments
            if not is_default and not _may_read(template, argument):
                unread[argument].append(gate)
    return unread


def _may_read(template: Template, argument: str) -> bool:
    """Judge by the template's text: any mention of the argument counts, even one in a comment."""
    names_it = re.search(rf"\b{argument}\b", template.text) is not None
    return names_it or _ALL_ARGUMENTS.search(template.text) is not None
