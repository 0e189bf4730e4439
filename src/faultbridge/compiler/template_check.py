"""The template check: run a user's gate by itself, to find the faults that would give a wrong number and no error.

    var failed : bool init false;
    next failed = in1.failed;

This is well typed, but lacks a prime. The gate would fail one step after its input, in whichever step comes
next, and so at a time that depends on the rest of the tree.

The check lets the inputs fail in any order, singly and in pairs, and lets other gates take the spares. For a
repair template, all this can also be undone. It is a search with a fixed budget, so it can miss a fault of a large
gate. The names and types are checked before it starts (`template_types.py`).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from faultbridge.compiler.fragment import STEP_KINDS, Statement
from faultbridge.compiler.symbols import PRIME
from faultbridge.model.expr import FALSE, ONE, TRUE, ZERO, Expr, ExpressionError, constant
from faultbridge.model.expr.nodes import rebuild
from faultbridge.support.errors import Location

_MOST_STEPS = 3000
_MOST_INPUTS_IN_PAIRS = 4  # only the first so many working inputs are tried in pairs


class TemplateFault(Exception):
    """A fault at a line of a template. The caller adds the gate for which it was rendered."""

    def __init__(self, cause: str, where: Location) -> None:
        super().__init__(cause)
        self.cause = cause
        self.where = where


class _CannotGoOn(Exception):
    """The budget is used up, or the next state depends on an open parameter. That is no fault."""


class _State(NamedTuple):
    """The state of the gate and of its surroundings."""

    values: tuple[Expr, ...]  # of the gate's variables
    facts: frozenset[str]  # those of `active`, `inK.failed` and `inK.taken` that hold


# For a state: each enabled step, with the states that it can lead to.
_Moves = dict[Statement, list[_State]]


@lru_cache(maxsize=256)
def check_behaviour(
    statements: tuple[Statement, ...],
    inputs: int,
    arguments: tuple[tuple[str, Expr], ...],
    spares: bool,
    repair: bool,
) -> None:
    """Raise the first `TemplateFault` that the gate shows. A gate that has passed is not run again."""
    only_formulas = all(statement.kind == "formula" for statement in statements)
    if spares or not only_formulas:
        _Search(_Gate(statements, inputs, dict(arguments), spares, repair)).run()


class _Gate:
    """The statements of the gate, sorted by their use."""

    def __init__(
        self,
        statements: tuple[Statement, ...],
        inputs: int,
        arguments: Mapping[str, Expr],
        spares: bool,
        repair: bool,
    ) -> None:
        self.declared = {each.name: each for each in statements if each.kind != "next"}
        self.nexts = {each.name: each for each in statements if each.kind == "next"}
        self.variables = [each for each in statements if each.kind == "var"]
        self.steps = [each for each in statements if each.kind in STEP_KINDS]
        self.constants = {f"arg.{name}": value for name, value in arguments.items()}
        self.constants["settled"] = TRUE
        self.repair = repair
        self.inputs = range(1, inputs + 1)
        self.units = self.inputs if spares else range(0)


class _Search:
    """Visits the states of a gate, depth first."""

    def __init__(self, gate: _Gate) -> None:
        self._gate = gate
        self._steps_left = _MOST_STEPS
        self._instant_moves: dict[_State, _Moves] = {}

    def run(self) -> None:
        initial = _State(tuple(variable.term for variable in self._gate.variables), frozenset())
        with suppress(_CannotGoOn):
            self._check_first_unit(initial)
            waiting = [initial]
            seen = {initial}
            while waiting:
                for successor in self._visit(waiting.pop()):
                    if successor not in seen:
                        seen.add(successor)
                        waiting.append(successor)
        self._check_time_can_pass()

    def _visit(self, state: _State) -> list[_State]:
        """Check a state, and return its successors."""
        self._check_rest(state)
        moves = {step: list(self._outcomes(state, {step.name})) for step in self._enabled_steps(state)}
        self._instant_moves[state] = {step: ends for step, ends in moves.items() if step.kind != "timed"}

        successors: list[_State] = []
        for news in self._outside_events(state):
            successors += self._outcomes(state, news)
        for ends in moves.values():
            successors += ends
        return successors

    def _check_first_unit(self, initial: _State) -> None:
        evaluation = _Evaluation(self._gate, initial)
        for unit in self._gate.units:
            if evaluation.holds(f"uses{unit}") != (unit == 1):
                cause = "at the start, a gate must use its first input and no other"
                raise TemplateFault(cause, self._gate.declared[f"uses{unit}"].where)

    def _check_rest(self, state: _State) -> None:
        """How many steps happen elsewhere is up to the reductions, so a gate must not be able to tell."""
        for end in self._outcomes(state, news=set()):
            for variable, old, new in zip(self._gate.variables, state.values, end.values, strict=True):
                if new is not old:
                    cause = (
                        f'"{variable.name}" would change although nothing happens to the gate. Let it change in '
                        "one of its own steps, or in the step that fails an input: !in1.failed & in1.failed'"
                    )
                    raise TemplateFault(cause, self._gate.nexts[variable.name].where)

    def _check_time_can_pass(self) -> None:
        """Look for a trap: states in each of which some instant step is certain to lead to another of them.

        All states start as suspects, and those without such a step are cleared until none is left to clear.
        """
        suspects = self._instant_moves
        while True:
            trapping_steps = {}
            for state, moves in suspects.items():
                for step, ends in moves.items():
                    if all(end in suspects for end in ends):
                        trapping_steps[state] = step
            if len(trapping_steps) == len(suspects):
                break
            suspects = {state: suspects[state] for state in trapping_steps}

        if trapping_steps:
            step = next(iter(trapping_steps.values()))
            cause = f'"{step.name}" can repeat for ever in no time; let it end its own condition'
            raise TemplateFault(cause, step.where)

    def _outside_events(self, state: _State) -> Iterator[set[str]]:
        """Yield what can happen around the gate, as the facts that change."""
        gate = self._gate
        failures = [f"in{position}.failed" for position in gate.inputs]
        others = [f"in{spare}.taken" for spare in gate.units[1:]]
        if gate.units:
            others.append("active")
        if gate.repair:  # no rival can take a unit that is in use
            evaluation = _Evaluation(gate, state)
            in_use = [f"in{unit}.taken" for unit in gate.units if evaluation.holds(f"uses{unit}")]
            others = [fact for fact in others if fact not in in_use]
        for fact in (*failures, *others):
            if gate.repair or fact not in state.facts:
                yield {fact}

        still_possible = [failure for failure in failures if failure not in state.facts]
        for pair in combinations(still_possible[:_MOST_INPUTS_IN_PAIRS], 2):
            yield set(pair)
        if gate.repair:
            repairs = [failure for failure in failures if failure in state.facts]
            for pair in combinations(repairs[:_MOST_INPUTS_IN_PAIRS], 2):
                yield set(pair)

    def _enabled_steps(self, state: _State) -> list[Statement]:
        """Return the enabled steps that take no time, or if there are none, the timed ones."""
        evaluation = _Evaluation(self._gate, state)
        enabled = []
        for step in self._gate.steps:
            if _decided(evaluation.value(step.term, step.where)) is not TRUE:
                continue
            rate = evaluation.value(step.rate, step.where)
            if rate.is_constant and rate.value < 0:
                raise TemplateFault(f'the rate of "{step.name}" is negative: {float(rate):g}', step.where)
            if rate is not ZERO:
                enabled.append(step)
        instant = [step for step in enabled if step.kind != "timed"]
        return instant or enabled

    def _outcomes(self, state: _State, news: Set[str]) -> Iterator[_State]:
        """Yield the states after a step, one for each way in which the coins that it reads can fall."""
        untried: list[dict[str, Expr]] = [{}]
        while untried:
            self._spend_step()
            evaluation = _Evaluation(self._gate, state, news, untried.pop(), on_toss=self._spend_step)
            yield evaluation.next_state()
            untried += evaluation.other_tosses

    def _spend_step(self) -> None:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise _CannotGoOn


class _Evaluation:
    """The values of a gate's names during one step.

    `news` is what happens: the name of one of the gate's steps, or facts that change. `coins` fixes how some
    coins fall. Any other is tossed when it is read, and `other_tosses` collects the sides that did not come up.
    """

    def __init__(
        self,
        gate: _Gate,
        state: _State,
        news: Set[str] = frozenset(),
        coins: Mapping[str, Expr] | None = None,
        on_toss: Callable[[], None] = lambda: None,
    ) -> None:
        self._gate = gate
        self._facts = state.facts
        self._news = news
        self._coins = dict(coins or {})
        self._on_toss = on_toss
        self.other_tosses: list[dict[str, Expr]] = []

        self._before = {
            variable.name: old for variable, old in zip(gate.variables, state.values, strict=True)
        }
        self._before |= self._coins
        self._after: dict[str, Expr] = {}
        self._being_solved: set[str] = set()

    def next_state(self) -> _State:
        gate = self._gate
        values = tuple(self._lookup(variable.name, after=True) for variable in gate.variables)
        facts = set(self._facts)
        facts.symmetric_difference_update(name for name in self._news if name not in gate.declared)
        for unit in gate.units:
            uses = f"uses{unit}"
            is_claimed = self.holds(uses, after=True) and not self.holds(uses)
            if not is_claimed:
                continue
            if not self.holds(f"in{unit}.free"):
                cause = f'the gate can claim input {unit} while "in{unit}.free" is false'
                raise TemplateFault(cause, gate.declared[uses].where)
            if not gate.repair:  # under repair, `taken` means that a rival uses it
                facts.add(f"in{unit}.taken")
        return _State(values, frozenset(facts))

    def holds(self, name: str, after: bool = False) -> bool:
        return _decided(self._lookup(name, after)) is TRUE

    def value(self, term: Expr, where: Location, after: bool = False) -> Expr:
        """Return the value of a statement's term, before the step or after it."""
        try:
            return self._evaluated(term, after)
        except ExpressionError as error:  # such as a division by zero
            raise TemplateFault(str(error), where) from None

    def _evaluated(self, term: Expr, after: bool) -> Expr:
        if term.op == "symbol":
            return self._lookup(term.value.removesuffix(PRIME), after or term.value.endswith(PRIME))
        if not term.symbols:
            return term
        return rebuild(term, lambda part: self._evaluated(part, after))

    def _lookup(self, name: str, after: bool) -> Expr:
        known = self._after if after else self._before
        if name not in known:
            known[name] = self._resolve(name, after)
        return known[name]

    def _resolve(self, name: str, after: bool) -> Expr:
        if name in self._gate.constants:
            return self._gate.constants[name]
        if name.endswith(".free"):
            return constant(self._is_free(name.removesuffix(".free")))
        if name.endswith(".available"):
            unit = name.removesuffix(".available")
            return constant(
                not self.holds(f"{unit}.failed", after) and not self.holds(f"{unit}.taken", after)
            )
        statement = self._gate.declared.get(name)
        if statement is None:
            changes = after and name in self._news
            return constant((name in self._facts) != changes)
        if statement.kind in STEP_KINDS:
            return constant(name in self._news)
        if statement.kind == "coin":
            return self._toss(statement)
        if statement.kind == "formula":
            return self.value(statement.term, statement.where, after)
        return self._new_value(statement)  # the old values are known from the start

    def _is_free(self, unit: str) -> bool:
        if self._gate.repair:  # a unit that a rival gives back is free only from the next step on
            is_taken = f"{unit}.taken" in self._facts | self._news
            return not is_taken and not self.holds(f"{unit}.failed", after=True)
        is_primary = unit == "in1"
        obstacles = {f"{unit}.failed", f"{unit}.taken"}
        return not is_primary and obstacles.isdisjoint(self._facts | self._news)

    def _toss(self, coin: Statement) -> Expr:
        probability = self.value(coin.term, coin.where)
        if probability.is_constant and not 0 <= probability.value <= 1:
            cause = f'the probability of "{coin.name}" is {float(probability):g}, not between 0 and 1'
            raise TemplateFault(cause, coin.where)
        self._on_toss()
        if probability is not ZERO and probability is not ONE:
            self.other_tosses.append(self._coins | {coin.name: TRUE})
        side = TRUE if probability is ONE else FALSE
        self._coins[coin.name] = side
        return side

    def _new_value(self, variable: Statement) -> Expr:
        name = variable.name
        equation = self._gate.nexts[name]
        if name in self._being_solved:
            raise TemplateFault(f"{name}' depends on itself", equation.where)
        self._being_solved.add(name)
        value = _decided(self.value(equation.term, equation.where))
        if variable.bounds is not None:
            low, high = variable.bounds
            if not low.value <= value.value <= high.value:
                cause = f'"{name}" can become {value}, which is outside [{low}..{high}]'
                raise TemplateFault(cause, equation.where)
        return value


def _decided(value: Expr) -> Expr:
    """Return a value that must be known for the check to go on."""
    if not value.is_constant:
        raise _CannotGoOn
    return value
