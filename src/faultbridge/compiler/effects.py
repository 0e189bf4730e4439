"""Solve the equations for one step: what each variable becomes, in terms of the state before.

A template's equations refer to each other through primes, but a PRISM update may read only the old state. So
each primed variable is replaced by its own equation, until none is left. In `T por A B`, for the step that
fails A:

    failed_A' = failed_A | @fails_A                     becomes   true
    status_T' = status_T = 0 & failed_A' ? 1 : ...      becomes   status_T = 0 ? 1 : status_T
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from faultbridge.compiler.symbols import COIN_MARK, PRIME, STEP_MARK, checked_size
from faultbridge.compiler.system import System
from faultbridge.compiler.tabulating import tabulated
from faultbridge.compiler.templating import template_error
from faultbridge.model.expr import FALSE, TRUE, Expr, symbol
from faultbridge.model.expr.nodes import rebuild
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import postorder

_MOST_VISITS_IN_CYCLES = 500_000
_LONGEST_UNTABULATED = 2000  # operators in the new value of a boolean

# The new values of some variables, in terms of the state before the step.
Changes = dict[str, Expr]


def changed_in(term: Expr, changes: Mapping[str, Expr]) -> bool:
    """Whether the term reads a variable that changes."""
    return not changes.keys().isdisjoint(term.symbols)


class Effects:
    """The effects of the steps of one system.

    A step is given by its *signals*: the symbols of steps and coins that are true in it. All others are false.
    An equation takes part in a step only if the step makes a difference to it, which keeps commands short.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self._position = {name: index for index, name in enumerate(system.variables)}
        self._values_at_rest: dict[tuple[str, frozenset[str]], Expr] = {}

        # For each symbol, the variables whose equations read it.
        self._readers: dict[str, list[str]] = {}
        for name, equation in system.equations.items():
            for read in equation.symbols:
                self._readers.setdefault(read, []).append(name)

    def reach(self, signals: Iterable[str], forced: Collection[str] = ()) -> list[str]:
        """Return the variables that a step may change, each before those that it changes in turn."""
        changed_directly = list(forced)
        for signal in signals:
            changed_directly += self._readers.get(signal, ())
        effects_first = postorder(changed_directly, lambda name: self._readers.get(name + PRIME, ()))
        return effects_first[::-1]

    def of(self, signals: frozenset[str], reach: list[str], forced: Collection[str] = ()) -> Changes:
        """Return the changes in a step. The equations of the `forced` variables always take part."""
        solver = _Solver(self, signals, set(reach), forced)
        values = {name: checked_size(solver.new_value(name)) for name in reach}
        changed = [name for name in reach if values[name] is not symbol(name)]
        changed.sort(key=self._position.__getitem__)
        return {name: values[name] for name in changed}

    def at_rest(self, name: str, heads: frozenset[str] = frozenset()) -> Expr:
        """Return the value of a variable's equation when these coins fall true, but nothing happens."""
        equation = self.system.equations[name]
        key = name, heads & equation.symbols
        if key not in self._values_at_rest:
            solver = _Solver(self, heads, reach=set(), forced=())
            self._values_at_rest[key] = solver.solved(equation)
        return self._values_at_rest[key]


class _Solver:
    """Solves the equations for one step, depth first.

        D fdep A B
        E fdep B A

    If these dependents fail together with their triggers, A's equation reads B', and B's reads A'. The search
    *cuts* such a cycle: a variable that is still being solved counts as unchanged. No event can then be the
    cause of its own failure, which gives the least fixed point.

    A result that rests on a cut is right only on the way to the variable that was cut, so it is not cached.
    `_outermost_cut` keeps track of that, as the low link does in Tarjan's algorithm.
    """

    def __init__(
        self, effects: Effects, signals: frozenset[str], reach: set[str], forced: Collection[str]
    ) -> None:
        self._effects = effects
        self._system = effects.system
        self._signals = signals
        self._heads = frozenset(name for name in signals if name.startswith(COIN_MARK))
        self._reach = reach
        self._forced = forced

        self._solved_terms: dict[Expr, Expr] = {}
        self._solved_variables: dict[str, Expr] = {}
        self._visits_left = _MOST_VISITS_IN_CYCLES

        # The variables that are being solved, each with its depth in the search.
        self._in_progress: dict[str, int] = {}
        # The least depth at which the current result was cut. No variable is as deep as `_no_cut`.
        self._no_cut = len(reach)
        self._outermost_cut = self._no_cut

    def new_value(self, name: str) -> Expr:
        """Return the value of a variable after the step."""
        if name not in self._reach:
            return symbol(name)
        if name in self._solved_variables:
            return self._solved_variables[name]
        if name in self._in_progress:
            return self._cut(name)

        callers_cut = self._outermost_cut
        self._outermost_cut = self._no_cut
        depth = len(self._in_progress)
        self._in_progress[name] = depth
        value = self.solved(self._system.equations[name])
        del self._in_progress[name]

        if name not in self._forced and value is self._effects.at_rest(name, self._heads):
            value = symbol(name)  # the step makes no difference to this equation
        elif value.size > _LONGEST_UNTABULATED and self._system.variables[name].bounds is None:
            value = tabulated(value)  # each turn of a cycle multiplies the length, but adds no atom

        all_cycles_closed = self._outermost_cut >= depth
        if all_cycles_closed:
            self._solved_variables[name] = value
            self._outermost_cut = self._no_cut
        self._outermost_cut = min(callers_cut, self._outermost_cut)
        return value

    def solved(self, term: Expr) -> Expr:
        """Return a term without its primes, steps and coins."""
        if term.op == "symbol":
            name = term.value
            if name[0] in (STEP_MARK, COIN_MARK):
                return TRUE if name in self._signals else FALSE
            if name[-1] == PRIME:
                return self.new_value(name[:-1])
            return term

        result = self._solved_terms.get(term)
        if result is not None:
            return result

        callers_cut = self._outermost_cut
        self._outermost_cut = self._no_cut
        result = rebuild(term, self.solved) if term.symbols else term
        if self._outermost_cut == self._no_cut:
            self._solved_terms[term] = result
        else:
            self._visits_left -= 1
            if self._visits_left < 0:
                raise LimitError("a cycle of dependencies that fail together is too tangled to write out")
        self._outermost_cut = min(callers_cut, self._outermost_cut)
        return result

    def _cut(self, name: str) -> Expr:
        """Take a variable as unchanged. For a user's gate that need not be a fixed point, so it is refused."""
        variable = self._system.variables[name]
        if variable.element in self._system.net.user_defined:
            statement = self._system.parts.elements[variable.element].nexts[variable.local]
            raise template_error(f"{statement.name}' depends on itself", statement.where, variable.element)
        self._outermost_cut = min(self._outermost_cut, self._in_progress[name])
        return symbol(name)
