"""Link the fragments of a net into one system of variables, equations and steps.

A template speaks in local names, such as `failed`, `in2.free` or `active`. The term over the system's variables
for which such a name stands is called a *signal*. In `G or A B`, the signal `failed` of G is
`failed_A | failed_B`. `symbols.py` says how these terms are spelt.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from faultbridge.compiler.fragment import STEP_KINDS, Fragment, Statement
from faultbridge.compiler.naming import identifiers
from faultbridge.compiler.options import Options
from faultbridge.compiler.parts import Parts
from faultbridge.compiler.symbols import COIN_MARK, NEXT_ROUND, PRIME, START, TICK, checked_size, during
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
from faultbridge.model.tree import Claim
from faultbridge.model.tree.elements import quantities
from faultbridge.support.errors import InputError


class UnitFlag(NamedTuple):
    """A variable of `unit.j2`, "taken" or "awake". It can stay relevant when the unit itself is not."""

    flag: str
    unit: str


# What a variable is kept for: an element, or a unit's flag. With None, it is kept until the top event fails.
Keeper = str | UnitFlag | None


@dataclass(frozen=True)
class Variable:
    """A state variable. `name` is unique in the model, and `local` is its name in the element's template."""

    name: str
    element: str
    local: str
    bounds: tuple[int, int] | None  # None for a boolean
    init: Expr
    forgotten: Expr  # its value once its keeper is irrelevant
    keeper: Keeper
    comment: str = ""


@dataclass(frozen=True)
class Step:
    """Something that can happen. `element` is "" if no element owns the step."""

    name: str
    kind: str  # timed, instant, choice, or sort for the symmetry reduction
    element: str
    local: str
    guard: Expr
    rate: Expr = ONE


class _Scope(NamedTuple):
    """Whose local names are meant: those of an element's template, or those of its bookkeeping as a unit."""

    element: str
    as_unit: bool = False


class System:
    """All variables exist from the start. The equations, coins and steps exist after `link`."""

    parts_type = Parts

    def __init__(self, net: Net, options: Options) -> None:
        self.net = net
        self.options = options
        self.parts = self.parts_type(net, options)
        self.stems = identifiers(net.elements)  # each element's name, as PRISM can spell it

        self.variables: dict[str, Variable] = {}
        self.equations: dict[str, Expr] = {}  # each variable's value after any step
        self.coins: dict[str, Expr] = {}  # each coin's probability of heads
        self.coin_owners: dict[str, str] = {}
        self.steps: list[Step] = []
        self.chosen: dict[Claim, Expr] = {}  # does a recovery automaton make this claim in this step?
        self.allowed: dict[str, list[Expr]] = {}  # for each gate with rules: the conditions of its options

        self._used_identifiers = {*options.constants, "urgent"}
        self._global_names: dict[tuple[_Scope, str], str] = {}
        self._signals: dict[tuple[_Scope, str], Expr] = {}
        self._primed_variables: dict[str, Expr] = {}
        self._primed_terms: dict[Expr, Expr] = {}
        self._units_being_woken: set[str] = set()

        self._fragments: dict[_Scope, Fragment] = {}
        for name in net.elements:
            self._fragments[_Scope(name)] = self.parts.elements[name]
            if name in self.parts.units:
                self._fragments[_Scope(name, as_unit=True)] = self.parts.units[name]
        for scope in self._fragments:
            self._declare(scope)

        # Signals are cached. Asked for from the bottom up, they need no deep recursion, however high the tree.
        for name in net.bottom_up():
            if name in net.gates:
                self.failed(name)
                self.failsafe(name)

    # Building the system

    def identifier(self, wanted: str) -> str:
        """Reserve a name that nothing else in the model has."""
        name = fresh_name(wanted, self._used_identifiers)
        self._used_identifiers.add(name)
        return name

    def add_variable(self, variable: Variable) -> Expr:
        self.variables[variable.name] = variable
        self._primed_variables[variable.name] = symbol(variable.name + PRIME)
        return symbol(variable.name)

    def _declare(self, scope: _Scope) -> None:
        """Name a fragment's variables, coins and steps. A formula needs no name, since it is written out."""
        for local, statement in self._fragments[scope].declared.items():
            if statement.kind == "formula":
                continue
            name = self.identifier(f"{local}_{self.stems[scope.element]}")
            self._global_names[scope, local] = name
            if statement.kind == "var":
                self.add_variable(_variable(name, scope, statement))

    def link(self) -> None:
        """Fill in the equations, coins and steps. A strategy must be in `chosen` and `allowed` by now."""
        for scope, fragment in self._fragments.items():
            for local, statement in fragment.nexts.items():
                self.equations[self._global_names[scope, local]] = self._linked(scope, statement.term)
            for local, statement in fragment.declared.items():
                if statement.kind == "coin":
                    coin = COIN_MARK + self._global_names[scope, local]
                    self.coins[coin] = self._linked(scope, statement.term)
                    self.coin_owners[coin] = scope.element
                elif statement.kind in STEP_KINDS:
                    name = self._global_names[scope, local]
                    guard = self._linked(scope, statement.term)
                    rate = self._linked(scope, statement.rate)
                    self.steps.append(Step(name, statement.kind, scope.element, local, guard, rate))

    # Asking about elements

    def initial_state(self) -> dict[str, Expr]:
        return {name: variable.init for name, variable in self.variables.items()}

    def primed(self, term: Expr) -> Expr:
        """Return a term's value after the step."""
        return substitute(term, self._primed_variables, self._primed_terms)

    def signal(self, element: str, local: str) -> Expr:
        """Return what an element's template calls `local`."""
        return self._signal(_Scope(element), local)

    def defines(self, element: str, local: str) -> bool:
        return local in self.parts.elements[element].declared

    def failed(self, element: str) -> Expr:
        return self.signal(element, "failed")

    def failsafe(self, element: str) -> Expr:
        """Whether an element can never fail any more. Its template calls that `safe`.

        It rests on failures being permanent: otherwise a priority gate that is out of order could get another
        chance. In such a net nothing is failsafe.
        """
        return self.signal(element, "safe")

    # Asking about spare gates and their units

    def uses(self, gate: str, unit: str) -> Expr:
        return self.signal(gate, f"uses{self._position(gate, unit)}")

    def takes(self, gate: str, unit: str) -> Expr:
        """Whether a gate claims a unit in this step. In a user's template, `takes2` is a name like any other."""
        local = f"takes{self._position(gate, unit)}"
        if self.defines(gate, local) and gate not in self.net.user_defined:
            return self.signal(gate, local)
        uses = self.uses(gate, unit)
        return all_of((self.primed(uses), negate(uses)))

    def taken(self, unit: str) -> Expr:
        """Whether a unit is out of reach of the gates that do not use it. Without rivals, that means failed."""
        bookkeeping = self.parts.units.get(unit)
        if bookkeeping is not None and "taken" in bookkeeping.declared:
            return self._signal(_Scope(unit, as_unit=True), "taken")
        return self.failed(unit)

    def awake(self, unit: str) -> Expr:
        """Whether a unit's module is active."""
        if unit in self._units_being_woken:
            return FALSE  # a module cannot activate itself
        self._units_being_woken.add(unit)
        awake = self._signal(_Scope(unit, as_unit=True), "awake")
        self._units_being_woken.remove(unit)
        return awake

    def _position(self, gate: str, unit: str) -> int:
        return self.net.spares[gate].inputs.index(unit) + 1

    def _free(self, unit: str, gates_ahead: Iterable[str]) -> Expr:
        """Whether a unit can be claimed in this step, once these gates have had their turn."""
        if unit in self.net.pools:
            return negate(self.failed(unit))
        obstacles = [self.primed(self.failed(unit))]
        obstacles += [self.takes(rival, unit) for rival in gates_ahead]
        if self.taken(unit) is not self.failed(unit):
            obstacles.insert(0, self.taken(unit))
        return all_of(map(negate, obstacles))

    def _gates_ahead(self, gate: str, unit: str) -> list[str]:
        """Return the gates that may want this unit in the same step as `gate`, and claim first."""
        if gate not in self.parts.racing:
            return []
        claimants = self.net.claimants[unit]
        return claimants[: claimants.index(gate)]

    def _chosen(self, gate: str, unit: str) -> Expr:
        """Whether an automaton claims this unit for the gate in this step, and it is free."""
        is_commanded = self.chosen.get(Claim(gate, unit), FALSE)
        if is_commanded is FALSE:
            return FALSE
        # One automaton never gives a spare to two gates in one step, so only other gates can be in the way.
        peers = next(each.origin.gates for each in self.options.observers if gate in each.origin.gates)
        rivals = [rival for rival in self._gates_ahead(gate, unit) if rival not in peers]
        return all_of((is_commanded, self._free(unit, rivals)))

    def _offered(self, gate: str, unit: str) -> Expr:
        """Whether a scheduler may choose this spare: it is not taken, and the identical ones before it are."""
        twins = next((group for group in self.options.twins if unit in group), [unit])
        listed = [other for other in self.net.spares[gate].inputs if other in twins]
        earlier_twins = listed[: listed.index(unit)]
        return all_of((negate(self.taken(unit)), *map(self.taken, earlier_twins)))

    # From local names to signals

    def _linked(self, scope: _Scope, term: Expr) -> Expr:
        """Replace the local names in a template's term by their signals."""
        try:
            signals = {local: self._signal(scope, local) for local in sorted(term.symbols)}
            return checked_size(substitute(term, signals))
        except ExpressionError as error:
            element = self.net.elements[scope.element]
            cause = f"in the template {self._fragments[scope].file}: {error}"
            raise InputError(cause, element.where, self.net.user_name(element.name)) from None

    def _signal(self, scope: _Scope, local: str) -> Expr:
        if (scope, local) not in self._signals:
            self._signals[scope, local] = self._resolve(scope, local)
        return self._signals[scope, local]

    def _resolve(self, scope: _Scope, local: str) -> Expr:
        if local.endswith(PRIME):
            return self.primed(self._signal(scope, local.removesuffix(PRIME)))
        if local == "safe" and not self.net.permanent:
            return FALSE  # see `failsafe`
        if local in self._fragments[scope].declared:
            return self._declared_signal(scope, self._fragments[scope].declared[local])

        name = scope.element
        owner, dot, attribute = local.partition(".")
        if not dot:
            return self._given_signal(name, local)
        if owner == "arg":
            return {key.replace(" ", "_"): value for key, value in quantities(self.net.elements[name])}[
                attribute
            ]
        position = int(owner.removeprefix("in"))
        child = name if scope.as_unit else self.net.elements[name].inputs[position - 1]
        return self._input_signal(name, child, attribute)

    def _declared_signal(self, scope: _Scope, statement: Statement) -> Expr:
        if statement.kind == "formula":
            return self._linked(scope, statement.term)
        name = self._global_names[scope, statement.name]
        if statement.kind == "var":
            return symbol(name)
        if statement.kind == "coin":
            return symbol(COIN_MARK + name)
        return symbol(during(name))

    def _input_signal(self, reader: str, child: str, attribute: str) -> Expr:
        """Return `in1.attribute` and the like. The templates that use these say what they mean."""
        match attribute:
            case "free":
                return self._free(child, self._gates_ahead(reader, child))
            case "chosen":
                return self._chosen(reader, child)
            case "offered":
                return self._offered(reader, child)
            case "early":
                return self._failed_in_first_round(reader, child)
            case "rate" | "dormancy":
                return self.signal(child, f"arg.{attribute}")
        return self.signal(child, attribute)

    def _failed_in_first_round(self, dependency: str, trigger: str) -> Expr:
        """Whether a trigger has failed after this step, with the gates that it sees late as they were before."""
        seen_late = self.parts.rounds.late[dependency]
        new_values = {}
        for name, primed in self._primed_variables.items():
            if self.variables[name].element not in seen_late:
                new_values[name] = primed
        return substitute(self.failed(trigger), new_values)

    def _given_signal(self, name: str, local: str) -> Expr:
        """Return a signal that a template uses without declaring it. The templates say what they mean."""
        net = self.net
        if local in (TICK, START, NEXT_ROUND):
            return symbol(during(local))
        if local.startswith("allowed"):
            return self.allowed[name][int(local.removeprefix("allowed")) - 1]
        if local.startswith("cares"):
            return TRUE
        match local:
            case "safe":
                return FALSE
            case "active":
                return any_of(map(self.awake, net.owners[name])) if name in net.owners else TRUE
            case "forced":
                return any_of(self._signal_of_each(net.dependencies_of.get(name, ()), "strikes"))
            case "due":
                return any_of(self._signal_of_each(net.dependencies_of.get(name, ()), "armed"))
            case "spared":
                return any_of(negate(self.failed(each)) for each in net.dependencies[name].dependents)
            case "settled":
                return self._none_pending(self.parts.rounds.waits.get(name, ()))
            case "ready":
                return self._none_pending(self.coins_awaited_by(name))
            case "claimed":
                return any_of(self.takes(gate, name) for gate in net.claimants[name])
            case "wanted":
                return any_of(self._in_active_use(gate, name) for gate in net.claimants[name])
        raise AssertionError(f'the built-in template of "{name}" uses the unknown name "{local}"')

    def _in_active_use(self, gate: str, unit: str) -> Expr:
        return all_of((self.uses(gate, unit), self.signal(gate, "active")))

    def coins_awaited_by(self, latch: str) -> list[str]:
        """Return the events with a constant probability that must be tossed before a latch judges its input."""
        if self.options.semantics.atomic_steps:
            return self.net.coins  # they all fall in one step
        upstream = self.net.upstream(latch)
        return [coin for coin in self.net.coins if coin in upstream]

    def _signal_of_each(self, elements: Iterable[str], local: str) -> list[Expr]:
        return [self.signal(name, local) for name in elements if self.defines(name, local)]

    def _none_pending(self, elements: Iterable[str]) -> Expr:
        """Whether all these elements are done once this step is."""
        return all_of(negate(self.primed(pending)) for pending in self._signal_of_each(elements, "pending"))


def _variable(name: str, scope: _Scope, statement: Statement) -> Variable:
    bounds = None
    if statement.bounds is not None:
        low, high = statement.bounds
        bounds = int(low.value), int(high.value)
    return Variable(
        name=name,
        element=scope.element,
        local=statement.name,
        bounds=bounds,
        init=statement.term,
        forgotten=statement.term if statement.forget is None else statement.forget,
        keeper=UnitFlag(statement.name, scope.element) if scope.as_unit else scope.element,
        comment=statement.comment,
    )
