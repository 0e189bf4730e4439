"""Write a long condition over few atoms anew, from its truth table.

An *atom* is a part of a condition that is not taken apart further, such as `failed_A` or `use_G = 2`. Solving a
cycle of dependencies gives conditions that repeat a few atoms thousands of times. Their truth table is small,
and the term that is read off it is often far shorter.

The atoms are taken as independent, although `x = 1` and `x = 2` are not. That is sound: the new term agrees with
the old one in every row, and so also in those that can occur.

A truth table is a Python integer with one bit for each row, so that `&` and `|` work on all rows at once. At this
size that is quicker than setting up a BDD library.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from operator import and_, or_
from typing import NamedTuple

from faultbridge.model.expr import FALSE, ONE, TRUE, ZERO, Expr, ite, negate
from faultbridge.support.graph import postorder

_CONNECTIVES = ("&", "|", "!", "?")
_MOST_ATOMS = 16


class _Vote(NamedTuple):
    """Holds if at least `threshold` of the conditions do."""

    conditions: list[Expr]
    threshold: int


def tabulated(condition: Expr, *, open_votes: bool = True) -> Expr:
    """Return the shorter of the condition and its Shannon expansion.

    Without `open_votes`, a voting gate counts as one atom.
    """
    operands = partial(_operands, open_votes=open_votes)
    if _has_too_many_atoms(condition, operands):
        return tabulated(condition, open_votes=False) if open_votes else condition
    terms = postorder([condition], operands)
    atoms = [term for term in terms if not operands(term) and not term.is_constant]
    atoms.sort(key=lambda atom: atom.size)  # the last is tested first, and so written only once

    row_count = 1 << len(atoms)
    all_rows = (1 << row_count) - 1
    tables = dict(zip(atoms, _atom_tables(len(atoms)), strict=True))
    tables |= {TRUE: all_rows, FALSE: 0}
    for term in terms:
        if term not in tables:
            tables[term] = _table(term, tables, all_rows)

    expansion = _shannon_expansion(tables[condition], atoms)
    return expansion if expansion.size < condition.size else condition


def _has_too_many_atoms(condition: Expr, operands: Callable[[Expr], Sequence[Expr]]) -> bool:
    """Stop at the first atom too many, since the conditions of a large tree have hundreds."""
    seen = {condition}
    pending = [condition]
    atom_count = 0
    while pending and atom_count <= _MOST_ATOMS:
        term = pending.pop()
        parts = operands(term)
        if not parts and not term.is_constant:
            atom_count += 1
        new_parts = set(parts) - seen
        seen |= new_parts
        pending += new_parts
    return atom_count > _MOST_ATOMS


def _operands(term: Expr, open_votes: bool) -> Sequence[Expr]:
    """Return the conditions that a condition is made of. An atom has none."""
    if term.op in _CONNECTIVES:
        return term.args
    vote = _as_vote(term) if open_votes else None
    return vote.conditions if vote else ()


def _as_vote(term: Expr) -> _Vote | None:
    """Recognise `(a ? 1 : 0) + (b ? 1 : 0) + ... >= k`, as the template of the voting gate writes it."""
    if term.op != ">=":
        return None
    total, bound = term.args
    if not bound.is_constant:
        return None

    conditions = []
    threshold = bound.value
    summands = [total]
    while summands:
        summand = summands.pop()
        if summand.op == "+":
            summands += summand.args
        elif summand.is_constant:
            threshold -= summand.value
        elif summand.op == "?" and summand.args[1:] == (ONE, ZERO):
            conditions.append(summand.args[0])
        elif summand.op == "?" and summand.args[1:] == (ZERO, ONE):
            conditions.append(negate(summand.args[0]))
        else:
            return None

    unreachable = len(conditions) + 1
    return _Vote(conditions, min(max(0, math.ceil(threshold)), unreachable))


@cache
def _atom_tables(count: int) -> tuple[int, ...]:
    """Return the truth tables of so many atoms. For two, they are 0b1010 and 0b1100."""
    if count == 0:
        return ()
    # A further atom doubles the rows. The earlier atoms repeat, and the new one holds in the upper half.
    half = 1 << (count - 1)
    earlier = [(table << half) | table for table in _atom_tables(count - 1)]
    lower_half = (1 << half) - 1
    return (*earlier, lower_half << half)


def _table(term: Expr, tables: dict[Expr, int], all_rows: int) -> int:
    """Return the truth table of a connective or a vote, from those of its operands."""
    vote = _as_vote(term)
    if vote:
        return _at_least(vote.threshold, [tables[condition] for condition in vote.conditions], all_rows)
    operands = [tables[operand] for operand in term.args]
    if term.op == "&":
        return reduce(and_, operands)
    if term.op == "|":
        return reduce(or_, operands)
    if term.op == "!":
        return all_rows ^ operands[0]
    condition, then, otherwise = operands
    return (condition & then) | ((all_rows ^ condition) & otherwise)


def _at_least(threshold: int, tables: list[int], all_rows: int) -> int:
    """Return the rows in which at least so many of the tables hold."""
    # reached[k] has the rows in which at least k of the tables so far hold.
    reached = [all_rows] + [0] * threshold
    for table in tables:
        for count in range(threshold, 0, -1):
            reached[count] |= reached[count - 1] & table
    return reached[threshold]


def _shannon_expansion(table: int, atoms: list[Expr]) -> Expr:
    """Return a term with this truth table. It branches on the last atom, then on the one before, and so on."""

    @cache
    def expanded(rows: int, atom_count: int) -> Expr:
        if atom_count == 0:
            return TRUE if rows else FALSE
        last = atom_count - 1
        half = 1 << last
        if_true = rows >> half
        if_false = rows & ((1 << half) - 1)
        return ite(atoms[last], expanded(if_true, last), expanded(if_false, last))

    return expanded(table, len(atoms))
