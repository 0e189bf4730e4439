"""Open-PSA's random deviates, such as <lognormal-deviate> and <histogram>.

In our trees only a parameter has a distribution. So a deviate that stands within an event or an expression
becomes a parameter of its own, named after the definition that holds it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.schema import check_node
from faultbridge.model.expr import Expr, symbol
from faultbridge.model.tree import TreeBuilder
from faultbridge.model.tree.deviates import FORMS, Deviate

DEVIATES = {family if family == "histogram" else f"{family}-deviate": family for family in FORMS}
_TAG_OF_FAMILY = {family: tag for tag, family in DEVIATES.items()}

ReadExpression = Callable[[Node], Expr]


def read_deviate(node: Node, read: ReadExpression) -> Deviate:
    """Read a tag of `DEVIATES`. `read` reads an argument."""
    check_node(node)
    family = DEVIATES[node.tag]
    if family == "histogram":
        return _histogram(node, read)
    forms = {len(names): names for names in FORMS[family] if "median" not in names}
    if len(node.children) not in forms:
        expected = " or ".join(map(str, sorted(forms)))
        raise Invalid(f"<{node.tag}> takes {expected} arguments, not {len(node.children)}", node.line)
    arguments = zip(forms[len(node.children)], map(read, node.children), strict=True)
    return Deviate(family, tuple(arguments), node.where)


def _histogram(node: Node, read: ReadExpression) -> Deviate:
    bins = node.children[1:]
    are_bins = all(child.tag == "bin" and len(child.children) == 2 for child in bins)
    if not bins or not are_bins or node.children[0].tag == "bin":
        cause = "<histogram> takes its lower bound, and then a <bin> with an upper bound and a weight for each bin"
        raise Invalid(cause, node.line)
    bounds = [("bounds", read(node.children[0]))]
    weights = []
    for child in bins:
        check_node(child)
        upper_bound, weight = child.children
        bounds.append(("bounds", read(upper_bound)))
        weights.append(("weights", read(weight)))
    return Deviate("histogram", (*bounds, *weights), node.where)


class UnnamedDeviates:
    """Makes a parameter of each deviate that is not the whole value of one."""

    def __init__(self, builder: TreeBuilder, taken: Iterable[str]) -> None:
        self._builder = builder
        self._taken = set(taken)
        self._by_node: dict[int, Expr] = {}  # a tag that is read twice is still drawn once
        self.owner = "deviate"  # the name of the definition that is being read

    def parameter_for(self, node: Node, read: ReadExpression) -> Expr:
        if id(node) not in self._by_node:
            deviate = read_deviate(node, read)
            name = self.fresh_name()
            self._builder.add_deviate(name, deviate)
            self._by_node[id(node)] = symbol(name)
        return self._by_node[id(node)]

    def fresh_name(self) -> str:
        stem = re.sub(r"\W|^(?=\d)", "_", self.owner)
        name = stem
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name


def deviate_text(deviate: Deviate, write: Callable[[Expr], str]) -> str:
    """Return the tag for a distribution. `write` spells an argument."""
    if deviate.family == "histogram":
        lowest, *upper_bounds = deviate.listed("bounds")
        body = write(lowest)
        for bound, weight in zip(upper_bounds, deviate.listed("weights"), strict=True):
            body += f"<bin>{write(bound)}{write(weight)}</bin>"
    else:
        given = dict(deviate.arguments)
        # The format has no form with a median. The one with mu and sigma is the same distribution.
        values = deviate.mu_and_sigma() if "median" in given else given.values()
        body = "".join(map(write, values))
    tag = _TAG_OF_FAMILY[deviate.family]
    return f"<{tag}>{body}</{tag}>"
