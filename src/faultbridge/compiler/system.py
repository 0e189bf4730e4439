"""Link the fragments of a net into one system of variables, equations and steps.

In its expressions `x` is a variable before a step and `x'` after it, `@s` holds during the step s, and `?c`
is the outcome of the coin c.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

from faultbridge.compiler.fragment import STEP_KINDS, Fragment
from faultbridge.compiler.options import Options
from faultbridge.compiler.parts import Parts
from faultbridge.compiler.prism.naming import identifiers
from faultbridge.model.expr import (
    FALSE,
    ONE,
    TRUE,
    Expr,
    ExpressionError,
    all_of,
    any_of,
    negate,
    substitute,
    symbol,
)
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.tree.elements import quantities
from faultbridge.support.errors import InputError, LimitError

TICK, START, DRAG = "@tick", "@start", "@drag"  # any timed step, and the two steps that no element owns
LARGEST_TERM = 2_000_000  # operators, once written out; Storm does not keep shared parts shared

Scope = tuple[str, bool]  # an element, and whether this is its bookkeeping as a unit


@dataclass(frozen=True)
class Variable:
    name: str
    element: str
    local: str
    bounds: tuple[int, int] | None  # None for a boolean
    init: Expr
    forgotten: Expr
    keeper: Hashable  # it is remembered for as long as this is needed
    comment: str = ""


@dataclass(frozen=True)
class Step:
    name: str
    kind: str  # timed, instant or choice
    element: str
    local: str
    guard: Expr
    rate: Expr = ONE


def checked_size(term: Expr) -> Expr:
    if term.size > LARGEST_TERM or term.depth > 1000:
        raise LimitError(
            "the gates are nested too deeply, or share too much, to be written as formulas that Storm or PRISM "
            "can expand. `faultbridge simulate` needs no formulas, and a plain `check` none for static gates"
        )
    return term


class System:
    def __init__(self, net: Net, options: Options) -> None:
        self.net, self.options = net, options
        self.parts = Parts(net, options)
        self.stems = identifiers(net.elements)
        self.variables: dict[str, Variable] = {}
        self.equations: dict[str, Expr] = {}
        self.coins: dict[str, Expr] = {}
        self.coin_owners: dict[str, str] = {}
        self.steps: list[Step] = []
        self.chosen: dict[tuple[str, str], Expr] = {}  # by gate and unit: does the automaton claim it now?
        self._taken = {*options.constants, "urgent"}
        self._names: dict[tuple[Scope, str], str] = {}
        self._signals: dict[tuple[Scope, str], Expr] = {}
        self._primes: dict[str, Expr] = {}
        self._primed: dict[Expr, Expr] = {}
        self._waking: set[str] = set()
        self._fragments: dict[Scope, Fragment] = {}
        for name in net.elements:
            self._fragments[name, False] = self.parts.elements[name]
            if books := self.parts.units.get(name):
                self._fragments[name, True] = books
        for scope in self._fragments:
            self._declare(scope)
        for name in net.bottom_up():  # in this order, no recursion goes deep
            if name in net.gates:
                self.failed(name)
                self.signal(name, "safe")

    def identifier(self, wanted: str) -> str:
        name = fresh_name(wanted, self._taken)
        self._taken.add(name)
        return name

    def add_variable(self, variable: Variable) -> Expr:
        self.variables[variable.name] = variable
        self._primes[variable.name] = symbol(f"{variable.name}'")
        return symbol(variable.name)

    def _declare(self, scope: Scope) -> None:
        element, books = scope
        for local, statement in self._fragments[scope].declared.items():
            if statement.kind != "formula":
                self._names[scope, local] = name = self.identifier(f"{local}_{self.stems[element]}")
            if statement.kind == "var":
                low, high, init, forgotten = statement.terms
                bounds = None if low is None else (int(low.value), int(high.value))
                keeper = (local, element) if books else element
                self.add_variable(
                    Variable(name, element, local, bounds, init, forgotten or init, keeper, statement.comment)
                )

    def link(self) -> None:
        """Fill in the equations, coins and steps. An automaton's claims must be known by now."""
        for scope, fragment in self._fragments.items():
            for local, statement in fragment.nexts.items():
                self.equations[self._names[scope, local]] = self._linked(scope, statement.term)
            for local, statement in fragment.declared.items():
                if statement.kind == "coin":
                    coin = f"?{self._names[scope, local]}"
                    self.coins[coin], self.coin_owners[coin] = self._linked(scope, statement.term), scope[0]
                elif statement.kind in STEP_KINDS:
                    terms = [self._linked(scope, term) for term in statement.terms]
                    self.steps.append(
                        Step(self._names[scope, local], statement.kind, scope[0], local, *terms)
                    )

    def primed(self, term: Expr) -> Expr:
        return substitute(term, self._primes, self._primed)

    def failed(self, name: str) -> Expr:
        return self.signal(name, "failed")

    def signal(self, element: str, local: str) -> Expr:
        """Return what an element's template calls `local`."""
        return self._signal((element, False), local)

    def defines(self, element: str, local: str) -> bool:
        return local in self.parts.elements[element].declared

    def taken(self, unit: str) -> Expr:
        """Whether a unit is out of reach of those gates that do not use it."""
        books = self.parts.units.get(unit)
        return (
            self._signal((unit, True), "taken") if books and "taken" in books.declared else self.failed(unit)
        )

    def awake(self, unit: str) -> Expr:
        if unit in self._waking:
            return FALSE  # a module cannot activate itself
        self._waking.add(unit)
        result = self._signal((unit, True), "awake")
        self._waking.remove(unit)
        return result

    def uses(self, gate: str, unit: str) -> Expr:
        return self.signal(gate, f"uses{self._position(gate, unit)}")

    def free(self, gate: str, unit: str, *, rivals: bool = True) -> Expr:
        """Whether a gate can claim a unit in this step."""
        net = self.net
        if unit in net.pools:
            return negate(self.failed(unit))
        ahead = (
            net.claimants[unit][: net.claimants[unit].index(gate)]
            if rivals and gate in self.parts.racing
            else []
        )
        gone = (self.primed(self.failed(unit)), *(self.takes(rival, unit) for rival in ahead))
        contested = self.taken(unit) is not self.failed(unit)
        return all_of(map(negate, (self.taken(unit), *gone) if contested else gone))

    def _position(self, gate: str, unit: str) -> int:
        return self.net.spares[gate].inputs.index(unit) + 1

    def takes(self, gate: str, unit: str) -> Expr:
        if (
            self.defines(gate, local := f"takes{self._position(gate, unit)}")
            and gate not in self.net.user_defined
        ):
            return self.signal(gate, local)
        return all_of((self.primed(self.uses(gate, unit)), negate(self.uses(gate, unit))))

    def _linked(self, scope: Scope, term: Expr) -> Expr:
        try:
            return checked_size(
                substitute(term, {name: self._signal(scope, name) for name in sorted(term.symbols)})
            )
        except ExpressionError as error:
            element = self.net.elements[scope[0]]
            cause = f"in the template {self._fragments[scope].file}: {error}"
            raise InputError(cause, element.where, self.net.user_name(element.name)) from None

    def _signal(self, scope: Scope, local: str) -> Expr:
        if (scope, local) not in self._signals:
            self._signals[scope, local] = self._resolve(scope, local)
        return self._signals[scope, local]

    def _resolve(self, scope: Scope, local: str) -> Expr:
        if local.endswith("'"):
            return self.primed(self._signal(scope, local[:-1]))
        if local == "safe" and not self.net.permanent:
            return FALSE  # failsafe marking rests on failures being permanent
        if statement := self._fragments[scope].declared.get(local):
            if statement.kind == "formula":
                return self._linked(scope, statement.term)
            return symbol({"var": "", "coin": "?"}.get(statement.kind, "@") + self._names[scope, local])
        name, books = scope
        head, _, attribute = local.partition(".")
        if head == "arg":
            return dict(quantities(self.net.elements[name]))[attribute]
        if attribute:
            return self._of_input(name, name if books else self.net.reads(name)[int(head[2:]) - 1], attribute)
        return TRUE if local.startswith("cares") else self._given[local](name)

    def _of_input(self, name: str, child: str, attribute: str) -> Expr:
        match attribute:
            case "free":
                return self.free(name, child)
            case "chosen":
                return all_of((self.chosen.get((name, child), FALSE), self.free(name, child, rivals=False)))
            case "offered":
                twins = next((group for group in self.options.twins if child in group), [child])
                ahead = [unit for unit in self.net.spares[name].inputs if unit in twins]
                return all_of((negate(self.taken(child)), *map(self.taken, ahead[: ahead.index(child)])))
            case "early":
                stale = self.parts.rounds.late[name]
                primes = {v: new for v, new in self._primes.items() if self.variables[v].element not in stale}
                return substitute(self.failed(child), primes)
            case "rate" | "dormancy":
                return self.signal(child, f"arg.{attribute}")
        return self.signal(child, attribute)

    def _of_each(self, names: Iterable[str], local: str) -> list[Expr]:
        return [self.signal(name, local) for name in names if self.defines(name, local)]

    def _none_pending(self, names: Iterable[str]) -> Expr:
        return all_of(negate(self.primed(pending)) for pending in self._of_each(names, "pending"))

    @cached_property
    def _given(self) -> dict[str, Callable[[str], Expr]]:
        """The signals that templates use without declaring them."""
        net = self.net
        return {
            "safe": lambda _: FALSE,
            "tick": lambda _: symbol(TICK),
            "start": lambda _: symbol(START),
            "drag": lambda _: symbol(DRAG),
            "active": lambda name: any_of(map(self.awake, net.owners[name])) if name in net.owners else TRUE,
            "forced": lambda name: any_of(self._of_each(net.dependencies_of.get(name, ()), "strikes")),
            "due": lambda name: any_of(self._of_each(net.dependencies_of.get(name, ()), "armed")),
            "spared": lambda name: any_of(negate(self.failed(d)) for d in net.dependencies[name].dependents),
            "settled": lambda name: self._none_pending(self.parts.rounds.waits.get(name, ())),
            "ready": lambda name: self._none_pending(  # in an NDDFT all coins fall in one step
                net.coins
                if self.options.semantics.atomic_steps
                else filter(net.upstream(name).__contains__, net.coins)
            ),
            "claimed": lambda unit: any_of(self.takes(gate, unit) for gate in net.claimants[unit]),
            "wanted": lambda unit: any_of(
                all_of((self.uses(gate, unit), self.signal(gate, "active"))) for gate in net.claimants[unit]
            ),
        }
