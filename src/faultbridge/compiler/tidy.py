"""Shorten terms by what is known to hold.

Storm and PRISM evaluate each guard in each state, so short terms save time. An algebra library such as SymPy
would slow the start, and its normal forms can grow exponentially. The rules here are cheap and local.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache

from faultbridge.compiler.tabulating import tabulated
from faultbridge.model.expr import Expr, apply, constant, ite, negate
from faultbridge.model.expr.nodes import rebuild

# Sizes of terms, in operators and operands.
_LARGEST_TIDIED = 400  # in a larger term, only the parts are tidied
_LARGEST_FLATTENED = 11  # a larger operand keeps its brackets, so that it stays shared with its other uses
_LARGEST_LITERAL = 4  # as in !(x = 1)

_DUAL = {"&": "|", "|": "&"}

Simplifier = Callable[[Expr], Expr]


def assuming(facts: Iterable[Expr]) -> Simplifier:
    """Return a function that simplifies terms for the states in which the facts hold.

    Assuming `a & x = 1`, it turns `!a | b` into `b`, and `x + 1` into `2`.
    """
    facts = list(facts)
    known = _consequences(facts)
    known_symbols = frozenset().union(
        *(fact.symbols for fact in facts)
    )  # each consequence is a part of a fact

    def simplified(term: Expr) -> Expr:
        result = known.get(term)
        if result is None:
            result = term
            if term.args and not known_symbols.isdisjoint(term.symbols):
                result = rebuild(term, simplified)
            result = known.get(result, result)
            known[term] = result
        return result

    return simplified


def _consequences(facts: Iterable[Expr]) -> dict[Expr, Expr]:
    """Return the terms whose values can be read off the facts, with those values."""
    values: dict[Expr, Expr] = {}
    pending = [(fact, True) for fact in facts]
    while pending:
        term, holds = pending.pop()
        if not term.is_constant:
            values[term] = constant(holds)
        if term.op == "!":
            pending.append((term.args[0], not holds))
        elif (term.op == "&" and holds) or (term.op == "|" and not holds):
            pending += [(operand, holds) for operand in term.args]
        elif term.op == "=" and holds:
            left, right = term.args
            if left.op == "symbol" and right.is_constant:
                values[left] = right
    return values


@lru_cache(maxsize=1 << 14)
def tidy(term: Expr) -> Expr:
    """Return an equal term, each part of which is simplified by what must hold for that part to count.

    In `a & (!a | b)` the bracket counts only if `a` holds, so the result is `a & b`.
    """
    if term.depth < 3:
        return term
    if term.size > _LARGEST_TIDIED:
        return _tidy_large(term)
    if term.op == "?":
        return _tidy_conditional(term)
    if term.op in ("&", "|"):
        return _tidy_junction(term)
    return apply(term.op, *map(tidy, term.args))


def _tidy_large(term: Expr) -> Expr:
    if term.op in ("&", "|", "!"):
        shorter = tabulated(term)
        if shorter is not term:
            return tidy(shorter) if shorter.size <= _LARGEST_TIDIED else shorter
    return apply(term.op, *map(tidy, term.args))


def _tidy_conditional(term: Expr) -> Expr:
    condition, then, otherwise = term.args
    condition = tidy(condition)
    then = assuming([condition])(then)
    otherwise = assuming([negate(condition)])(otherwise)
    return ite(condition, tidy(then), tidy(otherwise))


def _tidy_junction(term: Expr) -> Expr:
    """An operand of an AND counts only if the others are true, and one of an OR only if they are false."""
    operands = _flattened_operands(term)
    literals = [each for each in operands if each.size <= _LARGEST_LITERAL and each.op not in ("&", "|")]
    simplified = assuming(literals if term.op == "&" else map(negate, literals))
    tidied = (each if each in literals else tidy(simplified(each)) for each in operands)
    return apply(term.op, *tidied)


def _flattened_operands(junction: Expr) -> list[Expr]:
    """Open the small brackets in an AND or OR: `a & (b & c) & !(d | e)` has the operands a, b, c, !d and !e."""
    operands: list[Expr] = []
    for operand in junction.args:
        if operand.size > _LARGEST_FLATTENED:
            operands.append(operand)
        elif operand.op == junction.op:
            operands += operand.args
        elif operand.op == "!" and operand.args[0].op == _DUAL[junction.op]:
            operands += map(negate, operand.args[0].args)
        else:
            operands.append(operand)
    return operands
