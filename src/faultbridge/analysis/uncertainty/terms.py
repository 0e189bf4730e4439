"""The values of expressions for many samples at once, and the tree whose uncertain quantities are symbols."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from faultbridge.model.expr import ONE, Expr, ExpressionError, apply, constant, substitute, symbol
from faultbridge.model.expr.nodes import CONDITIONS, depends_on_time, rebuild
from faultbridge.model.tree import Tree, parameter_values
from faultbridge.model.tree.elements import map_quantities
from faultbridge.numerics.arrays import Array

Columns = Mapping[str, Array]  # for each name, its value in each sample

_OF_ONE: dict[str, Callable[..., Any]] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "!": np.logical_not}
_OF_SEVERAL: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "&": np.logical_and,
    "|": np.logical_or,
    "=": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


class Terms:
    """Gives the values of expressions over `columns`. Where an expression has none, as log(-1), that is NaN."""

    def __init__(self, columns: Columns, count: int) -> None:
        self.count = count
        self._columns = columns
        self._known: dict[Expr, Any] = {}

    def __call__(self, term: Expr) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(self._value(term), dtype=float), self.count)

    def _value(self, term: Expr) -> Any:
        if term.is_constant:
            return np.float64(term.value)
        if term.op == "symbol":
            return self._columns[term.value]
        if term not in self._known:
            self._known[term] = self._computed(term)
        return self._known[term]

    def _computed(self, term: Expr) -> Any:
        if term.op == "-" and term.args[0] is ONE and term.args[1].op == "exp":
            return -np.expm1(self._value(term.args[1].args[0]))  # a tiny 1 - exp(-x) keeps its digits
        operands = [self._value(operand) for operand in term.args]
        if term.op == "?":
            return np.where(*operands)
        if term.op in _OF_ONE:
            return _OF_ONE[term.op](*operands)
        if term.op in _OF_SEVERAL:
            return reduce(_OF_SEVERAL[term.op], operands)
        by_sample = zip(*(self(operand).tolist() for operand in term.args), strict=True)
        return np.array([_one_value(term.op, numbers) for numbers in by_sample])


def _one_value(op: str, numbers: tuple[float, ...]) -> float:
    """Any function that the table lacks is worked out like a constant."""
    try:
        return float(apply(op, *map(constant, numbers)))
    except ExpressionError:
        return np.nan


class OpenTree:
    """A tree in which a symbol stands for each quantity that rests on an uncertain parameter.

    Two quantities get one symbol only if they are the same expression. Equal means are not enough. So a reduction
    that needs equal numbers, such as symmetry or counting, fires only where they are equal in every sample.
    """

    def __init__(self, tree: Tree) -> None:
        left_open = {
            name: None if name in tree.deviates else value for name, value in tree.parameters.items()
        }
        self.values = parameter_values(replace(tree, parameters=left_open, deviates={}))
        self.deviates = {name: deviate.with_values(self.values) for name, deviate in tree.deviates.items()}
        self._symbols: dict[Expr, Expr] = {}
        elements = {name: map_quantities(element, self._stand_in) for name, element in tree.elements.items()}
        groups = tuple(group.with_quantities(partial(self._stand_in, "")) for group in tree.common_causes)
        self.tree = replace(tree, elements=elements, parameters={}, deviates={}, common_causes=groups)
        # What each symbol stands for, in terms of the uncertain parameters.
        self.meanings: dict[str, Expr] = {name.value: term for term, name in self._symbols.items()}

    def _stand_in(self, _quantity: str, term: Expr) -> Expr:
        return self._with_symbols(substitute(term, self.values))

    def _with_symbols(self, term: Expr) -> Expr:
        if not term.symbols:
            return term
        # A symbol is one number in each sample. So in an expression of the time, each stands for a part without it.
        if term.op in CONDITIONS or depends_on_time(term):
            return rebuild(term, self._with_symbols)
        return self._symbols.setdefault(term, symbol(f"c{len(self._symbols)}"))

    def columns(self, parameters: Columns, count: int) -> Columns:
        """Return the values of the symbols, given those of the uncertain parameters."""
        value_of = Terms(parameters, count)
        return {name: value_of(term) for name, term in self.meanings.items()}
