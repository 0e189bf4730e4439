"""Turn each step of a system into guarded commands that also forget what the step makes irrelevant."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

from faultbridge.compiler.dont_care import needs, needs_before_the_end, pinned
from faultbridge.compiler.effects import Effects, assuming, changed_in
from faultbridge.compiler.machine import Branch, Command
from faultbridge.compiler.system import TICK, Step, System, checked_size
from faultbridge.compiler.tidy import tidy
from faultbridge.model.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    all_of,
    any_of,
    apply,
    ite,
    negate,
    substitute,
    symbol,
)
from faultbridge.model.tree import Claim
from faultbridge.reductions.switches import Reduction, note_fired
from faultbridge.support.errors import LimitError

_MOST_COINS = 12
_MOST_ENDINGS = 8
_LARGEST_MODEL = 30_000_000  # operators in all commands, once written out

Simplifier = Callable[[Expr], Expr]


class _Outcome(NamedTuple):
    heads: frozenset[str]
    chance: Expr
    changes: dict[str, Expr]
    valid: Expr
    ends: Expr  # does the first output hold afterwards?


class CommandWriter:
    """Each step is split by whether the top event holds afterwards, which keeps the updates short."""

    def __init__(self, system: System, effects: Effects) -> None:
        self._system, self._effects = system, effects
        net, options = system.net, system.options
        self._split = options.forget != "never" and (len(net.outputs) == 1 or net.watched)
        self._single = self._split and len(net.outputs) == 1
        self._merges = self._single and all(v.forgotten.is_constant for v in system.variables.values())
        self._top = system.failed(net.outputs[0]) if self._split else FALSE
        self._rules = [system.signal(name, "valid") for name in net.restrictions]
        self._size = 0
        self.hints: dict[Expr, str] = {}  # names for the terms that people may want to skip
        self._need: dict[bool, dict[Hashable, Expr]] = {}  # before and after the top event
        self._concerned: dict[str, list[str]] = {}  # by variable: those whose need reads it
        if options.forget == "early":
            pins = pinned(system)
            self._need[False] = needs_before_the_end(system, pins, self._top)
            later = net.outputs[1:] if self._split else ()
            self._need[True] = needs(system, {*later, *(pins if later else ())}, lambda term: term)
            for name, variable in system.variables.items():
                for read in self._need[False].get(variable.keeper, TRUE).symbols:
                    self._concerned.setdefault(read, []).append(name)

    def write(self, step: Step, forced: Collection[str] = ()) -> tuple[Expr, list[Command]]:
        """Return when the step is enabled, and its commands."""
        guard = all_of((step.guard, self._positive(step.rate)))
        if step.element in self._system.net.user_defined:
            before, after = (self._need.get(ended, {}).get(step.element, TRUE) for ended in (False, True))
            guard = all_of((guard, ite(self._top, FALSE if self._single else after, before)))
        if guard is FALSE:
            return FALSE, []
        facts = [guard, negate(self._top)] if self._single else [guard]
        outcomes = list(self._outcomes(step, forced, assuming(facts)))
        commands: list[Command] = []
        if step.kind == "timed":
            rate = assuming([guard])(step.rate)
            for outcome in outcomes:
                allowed = all_of((guard, self._positive(outcome.chance), outcome.valid))
                weighted = outcome._replace(chance=apply("*", rate, outcome.chance))
                commands += self._commands(step, allowed, facts, [weighted])
        else:
            guard = all_of((guard, *(outcome.valid for outcome in outcomes)))
            commands += self._commands(step, guard, facts, outcomes)
        return guard, commands

    def _outcomes(self, step: Step, forced: Collection[str], given: Simplifier) -> Iterator[_Outcome]:
        system, effects = self._system, self._effects
        fired = frozenset([f"@{step.name}", *[TICK] * (step.kind == "timed")])
        reach = effects.reach(sorted(fired), forced)
        read = frozenset().union(*(system.equations[name].symbols for name in reach))
        coins = [coin for coin in system.coins if coin in read]
        if len(coins) > _MOST_COINS:
            raise LimitError(
                f'the step of "{step.element or step.name}" tosses over {_MOST_COINS} coins at once'
            )
        results = {}
        for sides in product((True, False), repeat=len(coins)):
            heads = frozenset(coin for coin, side in zip(coins, sides, strict=True) if side)
            changes = {name: given(new) for name, new in effects.of(fired | heads, reach, forced).items()}
            results[heads] = {name: new for name, new in changes.items() if new is not given(symbol(name))}
        coins = [
            coin for coin in coins if any(results[heads] != results[heads - {coin}] for heads in results)
        ]
        for heads, changes in results.items():
            chance = ONE
            for coin in coins:
                probability = system.coins[coin]
                chance = apply("*", chance, probability if coin in heads else apply("-", ONE, probability))
            if chance is not ZERO and heads.issubset(coins):
                memo: dict[Expr, Expr] = {}
                valid = all_of(
                    any_of((substitute(rule, changes, memo), FALSE if step.element else negate(rule)))
                    for rule in self._rules
                    if changed_in(rule, changes)
                )
                yield _Outcome(
                    heads,
                    chance,
                    changes,
                    tidy(given(valid)),
                    tidy(given(substitute(self._top, changes, memo))),
                )

    def _commands(
        self, step: Step, guard: Expr, facts: list[Expr], outcomes: list[_Outcome]
    ) -> Iterator[Command]:
        endings = list(dict.fromkeys(outcome.ends for outcome in outcomes if not outcome.ends.is_constant))
        if len(endings) > _MOST_ENDINGS:
            raise LimitError(f'the step of "{step.element or step.name}" tosses too many coins at once')
        self.hints.update(dict.fromkeys(endings, f"fatal_if_{step.name}"))
        for sides in product((False, True), repeat=len(endings)):
            ends = {TRUE: True, FALSE: False, **dict(zip(endings, sides, strict=True))}
            case = [ending if ends[ending] else negate(ending) for ending in endings]
            whole = checked_size(all_of((guard, *case)))
            if whole is FALSE:
                continue
            given = assuming([*facts, *case])
            branches = tuple(
                Branch(
                    outcome.chance,
                    self._updates(step, outcome.changes, ends[outcome.ends], given),
                    outcome.heads,
                    self._trace(outcome.changes, given),
                )
                for outcome in outcomes
            )
            self._size += whole.size + sum(new.size for branch in branches for new in branch.updates.values())
            if self._size > _LARGEST_MODEL:
                raise LimitError("the model's text would be too large for Storm or PRISM to read")
            yield Command(step, whole, branches, self._merges and all(ends[o.ends] for o in outcomes))

    @cached_property
    def _traced(self) -> list[tuple[str | Claim, Expr]]:
        system, net = self._system, self._system.net
        if not system.options.trace:
            return []
        claims = [Claim(name, unit) for name, gate in net.spares.items() for unit in gate.inputs[1:]]
        return [
            *((e, system.failed(e)) for e in net.events),
            *((c, system.uses(c.gate, c.spare)) for c in claims),
        ]

    def _trace(self, changes: dict[str, Expr], given: Simplifier) -> tuple[tuple[str | Claim, Expr], ...]:
        begun = (
            (what, given(all_of((substitute(status, changes), negate(status)))))
            for what, status in self._traced
            if changed_in(status, changes)
        )
        return tuple((what, when) for what, when in begun if when is not FALSE)

    def _updates(
        self, step: Step, changes: dict[str, Expr], ended: bool, given: Simplifier
    ) -> dict[str, Expr]:
        variables, user_defined = self._system.variables, self._system.net.user_defined
        if ended and self._single:
            return {name: substitute(variable.forgotten, changes) for name, variable in variables.items()}
        if not self._need:
            return {name: tidy(given(new)) for name, new in changes.items()}
        touched = {*changes, *(name for changed in changes for name in self._concerned.get(changed, ()))}
        updates, memo = {}, dict[Expr, Expr]()
        for name, variable in variables.items():
            if not ended and name not in touched:
                continue
            old = given(symbol(name))
            new = tidy(given(changes.get(name, old)))
            before = self._need[ended].get(variable.keeper, TRUE)
            after = given(substitute(before, changes, memo))
            if ended or after is not given(before) or variable.element in user_defined:
                after = tidy(after)
                self.hints.setdefault(after, f"keeps_{name}_if_{step.name}")
                kept, new = new, ite(after, new, variable.forgotten)
                if new is not kept:
                    note_fired(Reduction.DONT_CARE)
            if new is not old:
                updates[name] = checked_size(new)
        return updates

    def _positive(self, term: Expr) -> Expr:
        """A rate of 0 is an error in Storm and PRISM, so a command must be disabled then."""
        if term.symbols.isdisjoint(self._system.variables) and term in self._system.options.positive:
            return TRUE
        if term.op == "?":
            return ite(term.args[0], self._positive(term.args[1]), self._positive(term.args[2]))
        if term.op == "*":
            return all_of(map(self._positive, term.args))
        return apply(">", term, ZERO)
