"""Count the states that a machine can reach, without listing them.

The set of reached states is kept as a decision diagram, and the commands are applied to it in turn until it stops
growing. That counts a hundred million states in a fraction of a second. If the diagram grows too large, the states
reached so far are a lower bound. The effort is measured in nodes and not in seconds, so every run stops at the
same point.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from faultbridge.backends.bdd.manager import AND, BDDFunction, OutOfNodes, reused_manager, variables
from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.compiler.system import System, Variable
from faultbridge.model.export import StateCount
from faultbridge.model.expr import FALSE, TRUE, ZERO, Expr, ExpressionError, apply, constant
from faultbridge.support.graph import postorder

_CAPACITY = 1 << 21  # nodes in memory
_MOST_WORK = 3_000_000  # nodes in all the diagrams that are made on the way
_ENOUGH_STATES = 10**12  # no tool can hold so many, and so a higher count would tell nothing new
_OPEN_PARAMETER = constant(0.5)  # as a rate or as a probability, it leaves every step possible

# Each value that a term can have, with the states in which it has it.
_Cases = dict[Expr, BDDFunction]


class _OutOfWorkError(Exception):
    """The count has used up its effort."""


def count_states(machine: Machine, enough: int = _ENOUGH_STATES) -> StateCount:
    """Count the states in which timed commands wait for all others, as they do in every exported model.

    The count stops once it is above `enough`.
    """
    search = _Search(machine)
    # Open parameters take an arbitrary value, with which a rate such as 1/(1-2*x) can be undefined.
    with suppress(OutOfNodes, _OutOfWorkError, ExpressionError):
        search.run(enough)
    return StateCount(search.count, exact=search.is_complete)


class _Move(NamedTuple):
    """One branch of a command, as a relation between the bits before it and the bits that it writes."""

    relation: BDDFunction
    old_bits: BDDFunction  # those that it overwrites, as a conjunction
    new_bits: BDDFunction  # their successors, likewise
    unchanged: BDDFunction  # holds where each of these old bits equals its successor


class _Search:
    """The states reached so far. Each bit of a variable has two levels: for before a step, and for after it."""

    def __init__(self, machine: Machine) -> None:
        self.count = 1
        self.is_complete = False
        self._machine = machine
        self._work = 0
        self._manager = reused_manager(_CAPACITY)
        self._manager.gc()
        self._terms: dict[Expr, _Cases] = {}
        self._effects: dict[tuple[tuple[str, Expr], ...], _Move] = {}  # by their updates

        ordered = _in_tree_order(machine.system)
        self._bit_count = sum(map(_width, ordered))
        levels = iter(variables(self._manager, 2 * self._bit_count))
        self._levels = self._manager.num_vars()  # an earlier use may have left further ones
        self._before: dict[str, list[BDDFunction]] = {}
        self._after: dict[str, list[BDDFunction]] = {}
        for variable in ordered:
            pairs = [(next(levels), next(levels)) for _ in range(_width(variable))]
            self._before[variable.name] = [before for before, _ in pairs]
            self._after[variable.name] = [after for _, after in pairs]

    def run(self, enough: int) -> None:
        reached = self._all(
            self._has_value(variable, variable.init, self._before)
            for variable in self._machine.system.variables.values()
        )
        branches = [(command, branch) for command in self._machine.commands for branch in command.branches]
        moves: dict[int, _Move] = {}  # each is made at its first use, so that the count grows from the start
        while not self.is_complete:
            earlier = reached
            for number, (command, branch) in enumerate(branches):
                if number not in moves:
                    moves[number] = self._move(command, branch)
                reached = self._with_successors(reached, moves[number])
                if self.count > enough:
                    return
            self.is_complete = reached == earlier

    def _with_successors(self, states: BDDFunction, move: _Move) -> BDDFunction:
        in_new_bits = self._charged(states.apply_exists(AND, move.relation, move.old_bits))
        successors = in_new_bits.apply_exists(AND, move.unchanged, move.new_bits)
        extended = self._charged(states | successors)
        if extended != states:
            self.count = extended.sat_count(self._levels) >> (self._levels - self._bit_count)
        return extended

    def _move(self, command: Command, branch: Branch) -> _Move:
        relation = self._holds(command.guard) & self._holds(apply(">", branch.weight, ZERO))
        if command.timed:
            relation &= ~self._holds(self._machine.urgent)
        # All the steps that fail the top event write the same values into every variable.
        updates = tuple(branch.updates.items())
        if updates not in self._effects:
            self._effects[updates] = self._effect(branch)
        effect = self._effects[updates]
        return effect._replace(relation=self._charged(relation & effect.relation))

    def _effect(self, branch: Branch) -> _Move:
        """Return the move that a branch would make if it had no guard."""
        assignments = []
        for name, term in branch.updates.items():
            variable = self._machine.system.variables[name]
            gets_value = self._manager.false()
            for value, states in self._cases(term).items():
                gets_value |= states & self._has_value(variable, value, self._after)
            assignments.append(gets_value)
        old_bits = [bit for name in branch.updates for bit in self._before[name]]
        new_bits = [bit for name in branch.updates for bit in self._after[name]]
        unchanged = self._all(map(BDDFunction.equiv, old_bits, new_bits))
        return _Move(
            self._all(assignments, charged=True), self._all(old_bits), self._all(new_bits), unchanged
        )

    def _charged(self, function: BDDFunction) -> BDDFunction:
        """Add a diagram to the work done, and return it."""
        self._work += function.node_count()
        if self._work > _MOST_WORK:
            raise _OutOfWorkError
        return function

    def _all(self, functions: Iterable[BDDFunction], *, charged: bool = False) -> BDDFunction:
        """Return the conjunction. It is built from below, since putting a function underneath copies every node.

        `charged` counts each partial result as work, for functions whose levels overlap.
        """
        every = self._manager.true()
        for function in sorted(functions, key=lambda function: function.node_level() or 0, reverse=True):
            every &= function
            if charged:
                self._charged(every)
        return every

    def _has_value(self, variable: Variable, value: Expr, bits: dict[str, list[BDDFunction]]) -> BDDFunction:
        lowest = variable.bounds[0] if variable.bounds else 0
        code = int(value.value) - lowest
        return self._all(bit if code >> place & 1 else ~bit for place, bit in enumerate(bits[variable.name]))

    def _holds(self, condition: Expr) -> BDDFunction:
        return self._cases(condition).get(TRUE, self._manager.false())

    def _cases(self, term: Expr) -> _Cases:
        if term not in self._terms:
            cases = self._symbol_cases(term.value) if term.op == "symbol" else self._compound_cases(term)
            self._terms[term] = {value: states for value, states in cases.items() if states.satisfiable()}
        return self._terms[term]

    def _symbol_cases(self, name: str) -> _Cases:
        system = self._machine.system
        variable = system.variables.get(name)
        if variable is None:
            value = system.options.constants.get(name)
            return self._cases(_OPEN_PARAMETER if value is None else value)
        values = [FALSE, TRUE]
        if variable.bounds:
            lowest, highest = variable.bounds
            values = [constant(number) for number in range(lowest, highest + 1)]
        return {value: self._has_value(variable, value, self._before) for value in values}

    def _compound_cases(self, term: Expr) -> _Cases:
        if term.is_constant:
            return {term: self._manager.true()}
        if term.op == "&":
            holds = self._charged(self._all(map(self._holds, term.args)))
            return {TRUE: holds, FALSE: ~holds}
        if term.op == "|":
            fails = self._charged(self._all(~self._holds(operand) for operand in term.args))
            return {TRUE: ~fails, FALSE: fails}
        if term.op == "?":
            return self._conditional_cases(*term.args)

        first, *others = map(self._cases, term.args)
        if not others:
            return _merged((apply(term.op, value), states) for value, states in first.items())
        cases = first
        for other in others:
            cases = self._combined(term.op, cases, other)
        return cases

    def _conditional_cases(self, condition: Expr, then: Expr, otherwise: Expr) -> _Cases:
        holds = self._holds(condition)
        pairs = []
        for side, applies in ((then, holds), (otherwise, ~holds)):
            pairs += [(value, self._charged(states & applies)) for value, states in self._cases(side).items()]
        return _merged(pairs)

    def _combined(self, op: str, left: _Cases, right: _Cases) -> _Cases:
        """Return the cases of an operator with two operands."""
        pairs = []
        for left_value, left_states in left.items():
            for right_value, right_states in right.items():
                both = self._charged(left_states & right_states)
                if both.satisfiable():
                    pairs.append((apply(op, left_value, right_value), both))
        return _merged(pairs)


def _merged(pairs: Iterable[tuple[Expr, BDDFunction]]) -> _Cases:
    cases: _Cases = {}
    for value, states in pairs:
        cases[value] = cases[value] | states if value in cases else states
    return cases


def _width(variable: Variable) -> int:
    """Return the number of bits that a variable needs."""
    lowest, highest = variable.bounds or (0, 1)
    return (highest - lowest).bit_length()


def _in_tree_order(system: System) -> list[Variable]:
    """Put the variables of each subtree side by side, which keeps the diagram small."""
    net = system.net
    walked = postorder([*net.outputs, *net.elements], net.reads)
    places = {name: place for place, name in enumerate(walked)}
    return sorted(system.variables.values(), key=lambda variable: places.get(variable.element, -1))
