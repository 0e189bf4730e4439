"""Write a long condition over few atoms anew, from its truth table. Cycles of dependencies make such terms."""

from __future__ import annotations

from functools import cache, reduce
from operator import and_, or_

from faultbridge.expr import FALSE, TRUE, Expr, ite
from faultbridge.tree.graph import postorder

_CONNECTIVES = ("&", "|", "!", "?")
_MOST_ATOMS = 16


@cache
def _columns(count: int) -> tuple[int, ...]:
    """Return the truth tables of so many atoms. A table is an integer with a bit for each row."""
    if not count:
        return ()
    half = 1 << (count - 1)
    return (*(column << half | column for column in _columns(count - 1)), ((1 << half) - 1) << half)


def tabulated(condition: Expr) -> Expr:
    """Return the shorter of the condition and its Shannon expansion."""
    terms = postorder([condition], lambda term: term.args if term.op in _CONNECTIVES else ())
    atoms = [term for term in terms if term.op not in _CONNECTIVES and not term.is_constant]
    if len(atoms) > _MOST_ATOMS:
        return condition
    atoms.sort(key=lambda atom: atom.size)  # the last is tested first, and so written only once
    every = (1 << (1 << len(atoms))) - 1
    tables = {TRUE: every, FALSE: 0, **dict(zip(atoms, _columns(len(atoms)), strict=True))}
    for term in terms:
        if term.op in _CONNECTIVES:
            first, *rest = (tables[arg] for arg in term.args)
            if term.op == "?":
                tables[term] = first & rest[0] | (every ^ first) & rest[1]
            else:
                tables[term] = (
                    every ^ first if term.op == "!" else reduce(and_ if term.op == "&" else or_, rest, first)
                )

    @cache
    def expansion(table: int, count: int) -> Expr:
        if not count:
            return TRUE if table else FALSE
        half = 1 << (count - 1)
        high, low = table >> half, table & ((1 << half) - 1)
        return ite(atoms[count - 1], expansion(high, count - 1), expansion(low, count - 1))

    return min(condition, expansion(tables[condition], len(atoms)), key=lambda term: term.size)
