"""Turn each step of a system into guarded commands.

A step is split in two ways. Each outcome of its coins is a branch. And the states from which it fails the top
event get a command of their own, which keeps the updates of both commands short. For `T and A B`, the failure
of A becomes:

    !failed_A & !failed_B -> rate : (failed_A' = true)
    !failed_A &  failed_B -> rate : every variable takes its `forget` value

The updates also reset whatever the step makes irrelevant (see `dont_care.py`). That, and the split by the top
event, rest on failures being permanent: `build.py` asks for `forget="never"` where they are not.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

from faultbridge.compiler.dont_care import Relevance, relevance_after_top, relevance_before_top
from faultbridge.compiler.effects import Changes, Effects, changed_in
from faultbridge.compiler.machine import Branch, Command, Happening, command_size
from faultbridge.compiler.positive_rates import is_positive
from faultbridge.compiler.symbols import PRIME, TICK, checked_size, during
from faultbridge.compiler.system import Step, System
from faultbridge.compiler.tidy import Simplifier, assuming, tidy
from faultbridge.compiler.tosses import falls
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
from faultbridge.support.graph import reachable

# Each condition for failing the top event doubles the commands of a step.
_MOST_FATAL_CONDITIONS = 8
_LARGEST_MODEL = 30_000_000  # operators in all commands, once written out


class WrittenStep(NamedTuple):
    """The states in which a step is enabled, and the commands that share them out."""

    enabled: Expr
    commands: list[Command]


class _Outcome(NamedTuple):
    """What a step does if its coins fall in one way. All terms are over the state before the step."""

    heads: frozenset[str]  # the coins that fall true
    weight: Expr
    changes: Changes
    allowed: Expr  # do all restrictions hold afterwards?
    fatal: Expr  # has the top event failed afterwards?


class CommandWriter:
    """Writes the commands of one system, step by step."""

    def __init__(self, system: System, effects: Effects) -> None:
        self._system = system
        self._effects = effects
        net, options = system.net, system.options

        # The top event is the first output. Among several, it stands out only if their order is watched.
        has_one_output = len(net.outputs) == 1
        splits_by_top = options.forget != "never" and (has_one_output or net.watched)
        self._top_failed = system.failed(net.outputs[0]) if splits_by_top else FALSE
        self._stops_at_top = splits_by_top and has_one_output
        all_reset_to_constants = all(variable.forgotten.is_constant for variable in system.variables.values())
        self._has_one_failed_state = self._stops_at_top and all_reset_to_constants

        # Under repair a restriction judges a step, and otherwise the state that it leads to.
        verdict = "valid" if net.permanent else "allowed"
        self._restrictions = {name: system.signal(name, verdict) for name in net.restrictions}
        self._causes_of = {name: reachable([name], net.prompt_causes) for name in net.restrictions}
        self._model_size = 0
        self.hints: dict[Expr, str] = {}  # names for the long terms that a reader may want to skip

        self._propagates_dont_care = options.forget == "early"
        self._relevance_before_top: Relevance = {}
        self._relevance_after_top: Relevance = {}
        if self._propagates_dont_care:
            other_outputs = net.outputs[1:] if splits_by_top else ()
            self._relevance_before_top = relevance_before_top(system, self._top_failed)
            self._relevance_after_top = relevance_after_top(system, other_outputs)

    def write(self, step: Step, forced: Collection[str] = ()) -> WrittenStep:
        """Write a step. The `forced` variables follow their equations even if the step does not touch them."""
        guard = self._guard(step)
        if guard is FALSE:
            return WrittenStep(FALSE, [])
        facts = [guard]
        if self._stops_at_top:
            facts.append(negate(self._top_failed))
        outcomes = self._outcomes(step, forced, assuming(facts))

        if step.kind != "timed":
            # The probabilities of a command must sum to 1, so the step waits until every outcome is allowed.
            guard = all_of((guard, *(outcome.allowed for outcome in outcomes)))
            return WrittenStep(guard, list(self._commands(step, guard, facts, outcomes)))

        # Rates need not sum to anything, so each outcome is a command that a restriction can remove by itself.
        rate = assuming([guard])(step.rate)
        commands: list[Command] = []
        for outcome in outcomes:
            possible = all_of((guard, is_positive(outcome.weight, self._system), outcome.allowed))
            with_rate = outcome._replace(weight=apply("*", rate, outcome.weight))
            commands += self._commands(step, possible, facts, [with_rate])
        return WrittenStep(guard, commands)

    # When a step can happen

    def _guard(self, step: Step) -> Expr:
        guard = all_of((step.guard, is_positive(step.rate, self._system)))
        if step.element not in self._system.net.user_defined:
            return guard
        # The `forget` values of a built-in element disable its steps. Those of a user's gate need not.
        before_top = self._relevance_before_top.get(step.element, TRUE)
        after_top = FALSE if self._stops_at_top else self._relevance_after_top.get(step.element, TRUE)
        return all_of((guard, ite(self._top_failed, after_top, before_top)))

    # The split by coins

    def _outcomes(self, step: Step, forced: Collection[str], simplified: Simplifier) -> list[_Outcome]:
        """Return an outcome for each way in which the coins that make a difference can fall."""
        signals = {during(step.name)}
        if step.kind == "timed":
            signals.add(during(TICK))
        reach = self._effects.reach(sorted(signals), forced)

        @cache
        def changes_if(heads: frozenset[str]) -> Changes:
            return _real_changes(self._effects.of(heads | signals, reach, forced), simplified)

        outcomes = []
        for heads, tossed in falls(step, self._system, reach, changes_if):
            probability = self._probability(tossed, heads)
            if probability is ZERO:
                continue
            changes = changes_if(heads)
            memo: dict[Expr, Expr] = {}
            allowed = tidy(simplified(self._restrictions_hold(step, changes, memo)))
            fatal = tidy(simplified(substitute(self._top_failed, changes, memo)))
            outcomes.append(_Outcome(heads, probability, changes, allowed, fatal))
        return outcomes

    def _probability(self, coins: Collection[str], heads: frozenset[str]) -> Expr:
        probability = ONE
        for coin in coins:
            of_heads = self._system.coins[coin]
            of_this_side = of_heads if coin in heads else apply("-", ONE, of_heads)
            probability = apply("*", probability, of_this_side)
        return probability

    def _restrictions_hold(self, step: Step, changes: Changes, memo: dict[Expr, Expr]) -> Expr:
        """Return when the changes break no SEQ or MUTEX."""
        if not self._system.net.permanent:
            return self._step_is_allowed(changes)
        conditions = []
        for name, valid in self._restrictions.items():
            if not changed_in(valid, changes):
                continue
            valid_after = substitute(valid, changes, memo)
            # A reset can leave an irrelevant restriction broken. It must then not block the steps of other
            # elements. Those can seem to change it, since a latch below it waits for every coin.
            is_cause = step.element in self._causes_of[name]
            excused = FALSE if is_cause else negate(valid)
            conditions.append(any_of((valid_after, excused)))
        return all_of(conditions)

    def _step_is_allowed(self, changes: Changes) -> Expr:
        touched = [allowed for allowed in self._restrictions.values() if changed_in(allowed, changes)]
        if not touched:
            return TRUE
        after = {name + PRIME: changes.get(name, symbol(name)) for name in self._system.variables}
        return substitute(all_of(touched), after)

    # The split by the top event

    def _commands(
        self, step: Step, guard: Expr, facts: list[Expr], outcomes: list[_Outcome]
    ) -> Iterator[Command]:
        """Yield a command for each combination of the outcomes that are fatal and those that are not."""
        distinct = dict.fromkeys(outcome.fatal for outcome in outcomes)
        conditions = [condition for condition in distinct if not condition.is_constant]
        if len(conditions) > _MOST_FATAL_CONDITIONS:
            yield self._unsplit_command(step, guard, facts, outcomes)
            return
        for condition in conditions:
            self.hints[condition] = f"fatal_if_{step.name}"

        for truths in product((False, True), repeat=len(conditions)):
            holds = dict(zip(conditions, truths, strict=True))
            case = [condition if holds[condition] else negate(condition) for condition in conditions]
            case_guard = checked_size(all_of((guard, *case)))
            if case_guard is FALSE:
                continue
            holds |= {TRUE: True, FALSE: False}
            simplified = assuming([*facts, *case])

            branches = []
            for outcome in outcomes:
                updates = self._updates(step, outcome.changes, simplified, fatal=holds[outcome.fatal])
                trace = self._trace(outcome.changes, simplified)
                branches.append(Branch(outcome.weight, updates, outcome.heads, trace))
            self._count_size(case_guard, branches)

            always_fatal = all(holds[outcome.fatal] for outcome in outcomes)
            yield Command(
                step, case_guard, tuple(branches), final=self._has_one_failed_state and always_fatal
            )

    def _unsplit_command(
        self, step: Step, guard: Expr, facts: list[Expr], outcomes: list[_Outcome]
    ) -> Command:
        """Return one command, in which each update asks by itself whether the step is fatal.

        Its updates are longer, but their number does not double with each condition.
        """
        simplified = assuming(facts)
        branches = []
        for outcome in outcomes:
            if_fatal = self._updates(step, outcome.changes, simplified, fatal=True)
            otherwise = self._updates(step, outcome.changes, simplified, fatal=False)
            updates = {}
            for name in {**if_fatal, **otherwise}:
                unchanged = symbol(name)
                value = ite(outcome.fatal, if_fatal.get(name, unchanged), otherwise.get(name, unchanged))
                updates[name] = checked_size(value)
            trace = self._trace(outcome.changes, simplified)
            branches.append(Branch(outcome.weight, updates, outcome.heads, trace))
        self._count_size(guard, branches)
        return Command(step, guard, tuple(branches))

    def _count_size(self, guard: Expr, branches: list[Branch]) -> None:
        self._model_size += command_size(guard, branches)
        if self._model_size > _LARGEST_MODEL:
            raise LimitError("the model's text would be too large for Storm or PRISM to read")

    # The updates

    def _updates(self, step: Step, changes: Changes, simplified: Simplifier, *, fatal: bool) -> Changes:
        """Return the step's own changes, together with the resets of what it makes irrelevant."""
        variables = self._system.variables
        if fatal and self._stops_at_top:
            return {name: substitute(variable.forgotten, changes) for name, variable in variables.items()}
        if not self._propagates_dont_care:
            return {name: tidy(simplified(value)) for name, value in changes.items()}

        relevance = self._relevance_after_top if fatal else self._relevance_before_top
        affected = variables.keys() if fatal else self._affected_by(changes)
        updates = {}
        memo: dict[Expr, Expr] = {}
        for name, variable in variables.items():
            if name not in affected:
                continue
            old = simplified(symbol(name))
            new = tidy(simplified(changes.get(name, old)))

            relevant = relevance.get(variable.keeper, TRUE)
            relevant_after = simplified(substitute(relevant, changes, memo))
            relevance_changes = fatal or relevant_after is not simplified(relevant)
            # A built-in element stays at its `forget` values by itself. A user's gate must be held there.
            if relevance_changes or variable.element in self._system.net.user_defined:
                relevant_after = tidy(relevant_after)
                self.hints.setdefault(relevant_after, f"keeps_{name}_if_{step.name}")
                with_reset = ite(relevant_after, new, variable.forgotten)
                if with_reset is not new:
                    note_fired(Reduction.DONT_CARE)
                new = with_reset

            if new is not old:
                updates[name] = checked_size(new)
        return updates

    def _affected_by(self, changes: Changes) -> set[str]:
        """Return the variables that change, and those whose relevance may change with them."""
        affected = set(changes)
        for name in changes:
            affected.update(self._relevance_readers.get(name, ()))
        return affected

    @cached_property
    def _relevance_readers(self) -> dict[str, list[str]]:
        """For each variable, the variables whose relevance depends on it."""
        readers: dict[str, list[str]] = {}
        for name, variable in self._system.variables.items():
            for read in self._relevance_before_top.get(variable.keeper, TRUE).symbols:
                readers.setdefault(read, []).append(name)
        return readers

    # The trace

    def _trace(self, changes: Changes, simplified: Simplifier) -> tuple[Happening, ...]:
        """Return the failures and claims that these changes bring about. The resets do not count."""
        trace = []
        for what, has_happened in self._traceable:
            if not changed_in(has_happened, changes):
                continue
            happens_now = simplified(all_of((substitute(has_happened, changes), negate(has_happened))))
            if happens_now is not FALSE:
                trace.append(Happening(what, happens_now))
        return tuple(trace)

    @cached_property
    def _traceable(self) -> list[Happening]:
        """Each failure of an event and each claim, with the condition that it has happened."""
        system = self._system
        if not system.options.trace:
            return []
        happenings = [Happening(event, system.failed(event)) for event in system.net.events]
        for name, gate in system.net.spares.items():
            for spare in gate.inputs[1:]:
                happenings.append(Happening(Claim(name, spare), system.uses(name, spare)))
        return happenings


def _real_changes(changes: Changes, simplified: Simplifier) -> Changes:
    """Simplify the new values, and drop those that turn out to be the old ones."""
    values = {name: simplified(value) for name, value in changes.items()}
    return {name: value for name, value in values.items() if value is not simplified(symbol(name))}
