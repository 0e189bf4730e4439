"""Solve the equations for one step: what each variable becomes, in terms of the state before."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping

from faultbridge.compiler.system import System, checked_size
from faultbridge.compiler.tabulating import tabulated
from faultbridge.model.expr import FALSE, TRUE, Expr, constant, symbol
from faultbridge.model.expr.nodes import rebuild
from faultbridge.support.errors import InputError, LimitError
from faultbridge.support.graph import postorder

_MOST_VISITS_IN_CYCLES = 500_000
_LONGEST_KEPT = 2000  # operators in the new value of a boolean


def assuming(facts: Iterable[Expr]) -> Callable[[Expr], Expr]:
    """Return a function that simplifies terms for the states in which the facts hold."""
    known: dict[Expr, Expr] = {}
    stack = [(fact, True) for fact in facts]
    while stack:
        term, holds = stack.pop()
        if not term.is_constant:
            known[term] = constant(holds)
        if term.op == "!":
            stack.append((term.args[0], not holds))
        elif term.op == ("&" if holds else "|"):
            stack += [(arg, holds) for arg in term.args]
        elif holds and term.op == "=" and term.args[0].op == "symbol" and term.args[1].is_constant:
            known[term.args[0]] = term.args[1]
    concerned = frozenset().union(*(term.symbols for term in known))

    def visit(term: Expr) -> Expr:
        result = known.get(term)
        if result is None:
            simpler = term if not term.args or concerned.isdisjoint(term.symbols) else rebuild(term, visit)
            result = known[term] = known.get(simpler, simpler)
        return result

    return visit


class Effects:
    """An equation takes part in a step only if the step makes a difference to it."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._readers: dict[str, list[str]] = {}
        for name, equation in system.equations.items():
            for read in equation.symbols:
                self._readers.setdefault(read, []).append(name)
        self._place = {name: index for index, name in enumerate(system.variables)}
        self._at_rest: dict[tuple[str, frozenset[str]], Expr] = {}

    def reach(self, fired: Iterable[str], forced: Collection[str] = ()) -> list[str]:
        """Return the variables that a step may change, causes first."""
        first = [*forced, *(name for read in fired for name in self._readers.get(read, ()))]
        return postorder(first, lambda name: self._readers.get(f"{name}'", ()))[::-1]

    def at_rest(self, name: str, heads: frozenset[str] = frozenset()) -> Expr:
        """Return the value of a variable's equation when nothing happens."""
        equation = self.system.equations[name]
        key = name, heads & equation.symbols
        if key not in self._at_rest:
            self._at_rest[key] = _Solver(self, heads, set(), ()).visit(equation)
        return self._at_rest[key]

    def of(self, true: frozenset[str], reach: list[str], forced: Collection[str] = ()) -> dict[str, Expr]:
        """Return the changes when just these steps and coins hold. The `forced` equations always take part."""
        solver = _Solver(self, true, set(reach), forced)
        values = {name: checked_size(solver.value(name)) for name in reach}
        changed = [name for name in reach if values[name] is not symbol(name)]
        return {name: values[name] for name in sorted(changed, key=self._place.__getitem__)}


class _Solver:
    """In a cycle of dependencies, an event that is being solved counts as unchanged: the least fixed point."""

    def __init__(
        self, effects: Effects, true: frozenset[str], reach: set[str], forced: Collection[str]
    ) -> None:
        self._effects, self._true, self._reach, self._forced = effects, true, reach, forced
        self._memo: dict[Expr, Expr] = {}
        self._values: dict[str, Expr] = {}
        self._open: dict[str, int] = {}
        self._lowest = self._unbound = len(reach)  # the depth of the outermost open variable relied upon
        self._budget = _MOST_VISITS_IN_CYCLES

    def value(self, name: str) -> Expr:
        if name not in self._reach:
            return symbol(name)
        if name in self._values:
            return self._values[name]
        if name in self._open:
            return self._cut(name)
        outer, self._lowest = self._lowest, self._unbound
        depth = self._open[name] = len(self._open)
        result = self.visit(self._effects.system.equations[name])
        del self._open[name]
        if name not in self._forced and result is self._effects.at_rest(name, self._true_coins):
            result = symbol(name)
        elif result.size > _LONGEST_KEPT and self._effects.system.variables[name].bounds is None:
            result = tabulated(result)  # each turn of a cycle multiplies the length, but adds no atom
        if self._lowest >= depth:
            self._values[name], self._lowest = result, self._unbound
        self._lowest = min(outer, self._lowest)
        return result

    @property
    def _true_coins(self) -> frozenset[str]:
        return frozenset(name for name in self._true if name[0] == "?")

    def _cut(self, name: str) -> Expr:
        system = self._effects.system
        element = system.variables[name].element
        if element in system.net.user_defined:
            statement = system.parts.elements[element].nexts[system.variables[name].local]
            raise InputError(f"template error: {statement.name}' depends on itself", statement.where, element)
        self._lowest = min(self._lowest, self._open[name])
        return symbol(name)

    def visit(self, term: Expr) -> Expr:
        if term.op == "symbol":
            name = term.value
            if name[0] in "@?":
                return TRUE if name in self._true else FALSE
            return self.value(name[:-1]) if name[-1] == "'" else term
        result = self._memo.get(term)
        if result is None:
            outer, self._lowest = self._lowest, self._unbound
            result = rebuild(term, self.visit) if term.symbols else term
            if self._lowest == self._unbound:
                self._memo[term] = result
            elif (budget := self._budget - 1) < 0:
                raise LimitError("a cycle of dependencies that fail together is too tangled to write out")
            else:
                self._budget = budget
            self._lowest = min(outer, self._lowest)
        return result


def changed_in(term: Expr, changes: Mapping[str, Expr]) -> bool:
    return not changes.keys().isdisjoint(term.symbols)
