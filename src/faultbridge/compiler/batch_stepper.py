"""Run a machine on thousands of states at once, in NumPy. `stepper` does the same for one state at a time.

A *batch* is a matrix with a row for each variable and a column for each state. The machine must have numbers for all
its parameters.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.model.expr import Expr
from faultbridge.numerics.arrays import Array, Indices, Mask
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

Batch = NDArray[np.signedinteger[Any]]
_Values = dict[Expr, Any]  # by term: an array with its value in each state, or one number for all

_LONGEST_INSTANT = 100_000  # steps

_LOGIC: dict[str, Callable[..., Any]] = {
    "&": np.logical_and,
    "|": np.logical_or,
    "=": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "min": np.minimum,
    "max": np.maximum,
}
# These are done in floating point, since a small integer type would overflow.
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}


class Moves(NamedTuple):
    """Transitions out of a batch. Each has an entry in the arrays, and a column in `successors`."""

    sources: Indices  # the column of the state that it leaves
    commands: Indices  # the position of its command among those that were tried
    weights: Array  # its rate or its probability
    successors: Batch


class _Updates(NamedTuple):
    """What a branch writes. Most is constant, such as all that a failed top event leaves irrelevant."""

    constant_rows: Indices
    constants: Batch  # one column
    computed: dict[int, Expr]  # by row


class BatchStepper:
    """Gives the transitions of many states."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        variables = machine.system.variables
        self._rows = {name: row for row, name in enumerate(variables)}
        self._booleans = {name for name, variable in variables.items() if variable.bounds is None}
        extremes = [abs(bound) for variable in variables.values() for bound in variable.bounds or ()]
        fits_a_byte = max(extremes, default=0) <= np.iinfo(np.int8).max
        initial = [int(variable.init.value) for variable in variables.values()]
        entry: type[np.signedinteger[Any]] = np.int8 if fits_a_byte else np.int32
        self.initial: Batch = np.array(initial, dtype=entry)[:, None]

        self._timed = [command for command in machine.commands if command.timed]
        self._instant = [command for command in machine.commands if not command.timed]
        self._in_order: dict[tuple[Expr, ...], list[Expr]] = {}
        # By the id of a branch, which has no hash.
        self._updates = {
            id(each): self._sorted(each) for command in machine.commands for each in command.branches
        }

    def holds(self, conditions: Sequence[Expr], states: Batch) -> Mask:
        """Return a row for each condition, with its value in each state."""
        values = self._evaluate(conditions, states, {})
        table = np.empty((len(conditions), states.shape[1]), dtype=bool)
        for row, condition in enumerate(conditions):
            table[row] = values[condition]
        return table

    def timed_moves(self, states: Batch) -> Moves:
        return self._moves(self._timed, states)

    def leaving(self, states: Batch) -> Array:
        """Return the sum of each state's rates."""
        rates = [(command.guard, branch.weight) for command in self._timed for branch in command.branches]
        values = self._evaluate([term for pair in rates for term in pair], states, {})
        total = np.zeros(states.shape[1])
        for guard, rate in rates:
            total += values[guard] * values[rate]
        return total

    def instant_moves(self, states: Batch) -> Moves:
        return self._moves(self._instant, states)

    def settle(self, states: Batch) -> Mask:
        """Take, in place, each instant step that is neither a choice nor a toss. Return where one of those is due."""
        is_instant = np.zeros(states.shape[1], dtype=bool)
        columns = np.arange(states.shape[1])
        moving = states
        for _ in range(_LONGEST_INSTANT):
            moves = self.instant_moves(moving)
            ways = np.bincount(moves.sources, minlength=len(columns))
            is_instant[columns[ways > 1]] = True
            is_only_way = ways[moves.sources] == 1
            if not is_only_way.any():
                return is_instant
            columns = columns[moves.sources[is_only_way]]
            moving = moves.successors if is_only_way.all() else moves.successors.compress(is_only_way, axis=1)
            states[:, columns] = moving
        raise UnsupportedError("steps that take no time can repeat for ever; check the library's gates")

    def _moves(self, commands: Sequence[Command], states: Batch) -> Moves:
        count = states.shape[1]
        values = self._evaluate([command.guard for command in commands], states, {})
        taken: list[tuple[int, Branch, Indices]] = []
        for position, command in enumerate(commands):
            enabled = _where(values[command.guard], count)
            if not len(enabled):
                continue
            for branch in command.branches:
                self._evaluate([branch.weight, *self._updates[id(branch)].computed.values()], states, values)
                is_possible = _among(values[branch.weight], enabled) > 0
                taken.append((position, branch, enabled[_where(is_possible, len(enabled))]))

        sources = np.concatenate([np.arange(0), *(enabled for _, _, enabled in taken)])
        moves = Moves(sources, np.empty_like(sources), np.empty(len(sources)), states.take(sources, axis=1))
        start = 0
        for position, branch, enabled in taken:
            own = slice(start, start + len(enabled))
            start = own.stop
            moves.commands[own] = position
            moves.weights[own] = _among(values[branch.weight], enabled)
            updates = self._updates[id(branch)]
            moves.successors[updates.constant_rows, own] = updates.constants
            for row, term in updates.computed.items():
                moves.successors[row, own] = _among(values[term], enabled)
        return moves

    def _sorted(self, branch: Branch) -> _Updates:
        by_row = {self._rows[name]: term for name, term in branch.updates.items()}
        constants = {row: int(term.value) for row, term in by_row.items() if term.is_constant}
        return _Updates(
            np.array(list(constants), dtype=np.int64),
            np.array(list(constants.values()), dtype=self.initial.dtype)[:, None],
            {row: term for row, term in by_row.items() if not term.is_constant},
        )

    def _evaluate(self, terms: Iterable[Expr], states: Batch, values: _Values) -> _Values:
        """Add these terms and their parts to the `values`. A part that several terms share is computed once."""
        key = tuple(terms)
        if key not in self._in_order:
            self._in_order[key] = postorder(key, lambda term: term.args)
        with np.errstate(
            all="ignore"
        ):  # both sides of a condition are computed, also the one that is ruled out
            for term in self._in_order[key]:
                if term not in values:
                    values[term] = self._value(term, states, values)
        return values

    def _value(self, term: Expr, states: Batch, values: _Values) -> Any:
        if term.op == "symbol":
            row = states[self._rows[term.value]]
            return row != 0 if term.value in self._booleans else row
        if term.is_constant:
            return _literal(term)
        operands = [values[operand] for operand in term.args]
        if term.op in _LOGIC:
            return reduce(_LOGIC[term.op], operands)
        if term.op == "!":
            return ~operands[0]
        if term.op == "?":
            return _conditional(*operands)
        if term.op in _ARITHMETIC:
            return reduce(_ARITHMETIC[term.op], [operand.astype(float) for operand in operands])
        raise UnsupportedError(f'"{term.op}" of a variable cannot be computed for many states at once')


def _literal(term: Expr) -> Any:
    if term.op == "bool":
        return np.bool_(term.value)
    if term.value.denominator == 1 and abs(term.value.numerator) <= np.iinfo(np.int8).max:
        return np.int8(term.value.numerator)
    return np.float64(term.value)


def _conditional(condition: Any, then: Any, otherwise: Any) -> Any:
    """For booleans and integers, this arithmetic is several times faster than `np.where`."""
    if then.dtype.kind == "f" or otherwise.dtype.kind == "f":
        return np.where(condition, then, otherwise)
    return condition * then + ~condition * otherwise


def _where(holds: Any, count: int) -> Indices:
    """Return the columns in which a condition holds. It may have one value for all."""
    columns: Indices = holds.nonzero()[0] if holds.ndim else np.arange(count if holds else 0)
    return columns


def _among(values: Any, columns: Indices) -> Any:
    return values.take(columns) if values.ndim else values
