"""Write a long condition over few atoms anew, from its truth table. Cycles of dependencies make such terms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, reduce
from operator import and_, or_

from faultbridge.model.expr import FALSE, ONE, TRUE, ZERO, Expr, ite, negate
from faultbridge.support.graph import postorder

_CONNECTIVES = ("&", "|", "!", "?")
_MOST_ATOMS = 16


@cache
def _columns(count: int) -> tuple[int, ...]:
    """Return the truth tables of so many atoms. A table is an integer with a bit for each row."""
    if not count:
        return ()
    half = 1 << (count - 1)
    return (*(column << half | column for column in _columns(count - 1)), ((1 << half) - 1) << half)


def _votes(term: Expr) -> tuple[list[Expr], int] | None:
    """Read `(a ? 1 : 0) + (b ? 1 : 0) + ... >= k`, as a voting gate writes it: its conditions, and k."""
    if term.op != ">=" or not term.args[1].is_constant:
        return None
    conditions, needed = [], term.args[1].value
    summands = [term.args[0]]
    while summands:
        summand = summands.pop()
        if summand.op == "+":
            summands += summand.args
        elif summand.is_constant:
            needed -= summand.value
        elif summand.op == "?" and summand.args[1] is ONE and summand.args[2] is ZERO:
            conditions.append(summand.args[0])
        elif summand.op == "?" and summand.args[1] is ZERO and summand.args[2] is ONE:
            conditions.append(negate(summand.args[0]))
        else:
            return None
    return conditions, min(max(0, math.ceil(needed)), len(conditions) + 1)


def _operands(term: Expr, open_votes: bool) -> Sequence[Expr]:
    """Return the conditions that a condition is made of. An atom has none."""
    if term.op in _CONNECTIVES:
        return term.args
    votes = _votes(term) if open_votes else None
    return votes[0] if votes else ()


def _at_least(needed: int, tables: list[int], every: int) -> int:
    """Return the rows in which so many of the tables hold."""
    reached = [every] + [0] * needed
    for table in tables:
        for count in range(needed, 0, -1):
            reached[count] |= reached[count - 1] & table
    return reached[needed]


def tabulated(condition: Expr, *, open_votes: bool = True) -> Expr:
    """Return the shorter of the condition and its Shannon expansion.

    Without `open_votes`, a voting gate counts as one atom.
    """
    terms = postorder([condition], lambda term: _operands(term, open_votes))
    atoms = [term for term in terms if not _operands(term, open_votes) and not term.is_constant]
    if len(atoms) > _MOST_ATOMS:
        return tabulated(condition, open_votes=False) if open_votes else condition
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
        elif open_votes and (votes := _votes(term)):
            conditions, needed = votes
            tables[term] = _at_least(needed, [tables[condition] for condition in conditions], every)

    @cache
    def expansion(table: int, count: int) -> Expr:
        if not count:
            return TRUE if table else FALSE
        half = 1 << (count - 1)
        high, low = table >> half, table & ((1 << half) - 1)
        return ite(atoms[count - 1], expansion(high, count - 1), expansion(low, count - 1))

    return min(condition, expansion(tables[condition], len(atoms)), key=lambda term: term.size)
