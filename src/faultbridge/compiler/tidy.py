"""Simplify each part of a term by what must hold for that part to be looked at."""

from __future__ import annotations

from functools import lru_cache

from faultbridge.compiler.effects import assuming
from faultbridge.compiler.tabulating import tabulated
from faultbridge.model.expr import Expr, apply, ite, negate

_LARGEST = 400


@lru_cache(maxsize=1 << 14)
def tidy(term: Expr) -> Expr:
    if term.depth < 3:
        return term
    if term.size > _LARGEST:
        if term.op in ("&", "|", "!") and (short := tabulated(term)) is not term:
            return tidy(short) if short.size <= _LARGEST else short
        return apply(term.op, *map(tidy, term.args)) if term.op != "?" else ite(*map(tidy, term.args))
    if term.op == "?":
        condition = tidy(term.args[0])
        then, otherwise = assuming([condition])(term.args[1]), assuming([negate(condition)])(term.args[2])
        return ite(condition, tidy(then), tidy(otherwise))
    if term.op not in ("&", "|"):
        return apply(term.op, *map(tidy, term.args))
    args: list[Expr] = []
    for arg in term.args:
        if arg.op == "!" and arg.args[0].op in {"&", "|"} - {term.op} and arg.size < 12:
            args += map(negate, arg.args[0].args)
        else:
            args += arg.args if arg.op == term.op and arg.size < 12 else (arg,)
    simple = [arg for arg in args if arg.size <= 4 and arg.op not in ("&", "|")]
    given = assuming(simple if term.op == "&" else map(negate, simple))
    return apply(term.op, *(arg if arg in simple else tidy(given(arg)) for arg in args))
