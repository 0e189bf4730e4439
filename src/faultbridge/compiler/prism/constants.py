"""The named constants of an exported model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.naming import identifiers, is_identifier
from faultbridge.model.expr import ONE, ZERO, Expr, apply, substitute, symbol
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.tree import Tree
from faultbridge.model.tree.elements import map_quantities


class Everything:
    """As `Options.positive`: take every term over the parameters to be above 0."""

    def __contains__(self, term: object) -> bool:
        return isinstance(term, Expr) and not term.is_constant


def with_prism_parameters(tree: Tree) -> Tree:
    """Rename the parameters whose names PRISM or Storm would not take."""
    taken, names = set(tree.parameters), {}
    for name, stem in identifiers(tree.parameters).items():
        if not is_identifier(name):
            names[name] = fresh_name(f"param_{stem}", taken)
            taken.add(names[name])
    if not names:
        return tree
    symbols = {old: symbol(new) for old, new in names.items()}
    return replace(
        tree,
        elements={
            n: map_quantities(e, lambda _, v: substitute(v, symbols)) for n, e in tree.elements.items()
        },
        parameters={names.get(n, n): v and substitute(v, symbols) for n, v in tree.parameters.items()},
    )


def with_named_numbers(
    net: Net, options: Options, parameters: Mapping[str, Expr | None]
) -> tuple[Net, Options]:
    """Give each rate and each probability a constant of its own, beside the parameters."""
    constants, positive = dict(parameters), set[Expr]()
    elements = dict(net.elements)
    for name, stem in identifiers(net.elements).items():

        def named(quantity: str, value: Expr, name: str = name, stem: str = stem) -> Expr:
            unused = quantity == "dormancy" and name not in net.owners and name not in net.pools
            unused |= quantity == "masking"
            if unused or not value.is_constant or value is ZERO or (value is ONE and quantity != "rate"):
                return value
            constant = fresh_name(f"{quantity}_{stem}", constants)
            constants[constant] = value
            positive.update([symbol(constant)] * (value.value > 0))
            positive.update([apply("-", ONE, symbol(constant))] * (value.value < 1))
            return symbol(constant)

        elements[name] = map_quantities(net.elements[name], named)
    return replace(net, elements=elements), replace(options, constants=constants, positive=positive)
