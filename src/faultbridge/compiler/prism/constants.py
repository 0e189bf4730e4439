"""The named constants of an exported model, which let its reader change a number without compiling again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial

from faultbridge.compiler.naming import identifiers, is_identifier
from faultbridge.compiler.options import Options
from faultbridge.model.expr import ONE, ZERO, Expr, apply, constant, substitute, symbol
from faultbridge.model.expr.nodes import rebuild
from faultbridge.model.net import MASK, UNCOVERED, Net, fresh_name
from faultbridge.model.tree import Tree
from faultbridge.model.tree.elements import map_quantities

_DIGITS = 15  # a float keeps so many of any decimal number
_LARGEST_PLAIN_DENOMINATOR = 10**6


class EveryOpenTerm:
    """The set of all terms that hold a parameter. As `Options.positive`, it takes each to be above 0."""

    def __contains__(self, term: object) -> bool:
        return isinstance(term, Expr) and not term.is_constant


def plainly(rate: Expr) -> Expr:
    """Round the numbers in a rate to 15 digits, so that 0.0000329999999999999901 becomes 0.000033.

    Such digits come from tools that write 1e-7 as 9.9999999999999995e-08. A short quotient such as 1/3 stays exact.
    """
    if rate.args:
        return rebuild(rate, plainly)
    if rate.op != "number" or rate.value.denominator <= _LARGEST_PLAIN_DENOMINATOR:
        return rate
    rounded = Fraction(f"{float(rate.value):.{_DIGITS}g}")
    # In 1 - x, the last digits of an x close to 1 are all that counts.
    return rate if rounded in (0, 1) else constant(rounded)


def with_prism_parameters(tree: Tree) -> Tree:
    """Rename the parameters whose names PRISM or Storm would not take. Their order stays the same."""
    taken = set(tree.parameters)
    new_names = {}
    for name, stem in identifiers(tree.parameters).items():
        if not is_identifier(name):
            new_names[name] = fresh_name(f"param_{stem}", taken)
            taken.add(new_names[name])
    if not new_names:
        return tree

    new_symbols = {old: symbol(new) for old, new in new_names.items()}
    elements = {}
    for name, element in tree.elements.items():
        elements[name] = map_quantities(element, lambda _, value: substitute(value, new_symbols))
    parameters = {}
    for name, value in tree.parameters.items():
        parameters[new_names.get(name, name)] = None if value is None else substitute(value, new_symbols)
    return replace(tree, elements=elements, parameters=parameters, deviates={})


def with_named_numbers(
    net: Net, options: Options, parameters: Mapping[str, Expr | None]
) -> tuple[Net, Options]:
    """Give each rate and each probability a constant of its own, such as `rate_Pump`, beside the parameters."""
    constants = dict(parameters)
    positive: set[Expr] = set()  # a term that is known to be above 0 needs no guard against a rate of 0
    masking_constants: dict[str, str] = {}

    def named(element: str, stem: str, quantity: str, value: Expr) -> Expr:
        if not _deserves_name(net, element, quantity, value):
            return value
        if quantity == "masking":
            # All the masks of one gate share its constant.
            quantity, owner = _owner_of_mask(net, element)
            if owner not in masking_constants:
                (spelling,) = identifiers([owner]).values()
                masking_constants[owner] = fresh_name(f"{quantity}_{spelling}", constants)
            name = masking_constants[owner]
        else:
            name = fresh_name(f"{quantity.replace(' ', '_')}_{stem}", constants)
        constants[name] = plainly(value) if quantity == "rate" else value
        if value.value > 0:
            positive.add(symbol(name))
        if value.value < 1:
            positive.add(apply("-", ONE, symbol(name)))
        return symbol(name)

    elements = dict(net.elements)
    for element, stem in identifiers(net.elements).items():
        elements[element] = map_quantities(net.elements[element], partial(named, element, stem))
    return replace(net, elements=elements), replace(options, constants=constants, positive=positive)


def _owner_of_mask(net: Net, mask: str) -> tuple[str, str]:
    """Return what the user calls the number of a mask, and the gate or event that has it."""
    if mask in net.origins:
        return "masking", net.origins[mask]
    return "coverage", net.reads(mask)[0]


def _deserves_name(net: Net, element: str, quantity: str, value: Expr) -> bool:
    """Whether a quantity is a plain number that the model uses, and that does not decide the model's shape."""
    can_be_dormant = element in net.owners or element in net.pools
    if quantity == "dormancy" and not can_be_dormant:
        return False
    if quantity == "masking" and net.gates[element].kind not in (MASK, UNCOVERED):
        return False
    # A rate of 0, a sure coin, and a cold or a hot spare each let the compiler leave something out.
    decides_shape = value is ZERO or (value is ONE and not quantity.endswith("rate"))
    return value.is_constant and not decides_shape
