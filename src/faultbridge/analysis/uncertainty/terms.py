"""The values of expressions for many samples at once, and the tree whose uncertain quantities are symbols."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from faultbridge.model.expr import Expr, substitute, symbol
from faultbridge.model.expr.nodes import CONDITIONS, depends_on_time, rebuild
from faultbridge.model.expr.over_time import values_at
from faultbridge.model.tree import Tree, parameter_values
from faultbridge.model.tree.elements import map_quantities
from faultbridge.numerics.arrays import Array

Columns = Mapping[str, Array]  # for each name, its value in each sample


class Terms:
    """Gives the values of expressions over `columns`. Where an expression has none, as log(-1), that is NaN."""

    def __init__(self, columns: Columns, count: int) -> None:
        self.count = count
        self._columns = columns
        self._known: dict[Expr, Array] = {}

    def __call__(self, term: Expr) -> Array:
        """Return the value in each sample."""
        if term not in self._known:
            self._known[term] = values_at(term, np.zeros(self.count), self._columns)
        return self._known[term]

    def over_time(self, term: Expr, times: Array) -> Array:
        """Return the values of an expression of the mission time, by sample and time."""
        columns = {name: self._columns[name][:, None] for name in term.symbols}
        return values_at(term, np.broadcast_to(times, (self.count, len(times))), columns)


class OpenTree:
    """A tree in which a symbol stands for each quantity that rests on an uncertain parameter.

    Two quantities get one symbol only if they are the same expression. Equal means are not enough. So a reduction
    that needs equal numbers, such as symmetry or counting, fires only where they are equal in every sample.
    """

    def __init__(self, tree: Tree) -> None:
        left_open = {
            name: None if name in tree.deviates else value for name, value in tree.parameters.items()
        }
        # The other parameters, in terms of numbers and of the uncertain ones.
        self.values = parameter_values(replace(tree, parameters=left_open, deviates={}))
        self.stated = tree
        self.deviates = {name: deviate.with_values(self.values) for name, deviate in tree.deviates.items()}
        self._symbols: dict[Expr, Expr] = {}
        elements = {name: map_quantities(element, self._stand_in) for name, element in tree.elements.items()}
        self.tree = replace(tree, elements=elements, parameters={}, deviates={}, common_causes=())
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
