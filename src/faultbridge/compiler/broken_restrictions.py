"""Refuse a SEQ or MUTEX that is broken before any event has failed by itself, as in `N not C; Q seq A N`.

A restriction works by removing steps, and here there is no step to remove. The model would hold back the step in which
the NOT is first judged, and so give a number for another tree.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache

from faultbridge.compiler.effects import Changes, Effects
from faultbridge.compiler.symbols import START, during
from faultbridge.compiler.system import Step, System
from faultbridge.compiler.tosses import Fall, falls
from faultbridge.model.expr import FALSE, ONE, ZERO, Expr, substitute
from faultbridge.model.net import LATCH
from faultbridge.support.errors import UnsupportedError

# The value of each variable.
_State = dict[str, Expr]

_START = Step(START, kind="instant", element="", local=START, guard=FALSE)


def refuse_broken_restrictions(system: System, effects: Effects, lagging: Collection[str]) -> None:
    """Follow the steps of time 0 in which no event fails by itself. `start` lets the `lagging` variables catch up."""
    net = system.net
    if not net.restrictions or not (lagging or net.gates_of_kinds([LATCH])):
        return
    after_start = _states_after(_START, [system.initial_state()], effects, lagging)

    # A NOT may be judged only once some events with a constant probability are tossed.
    after_tosses = after_start
    for step in system.steps:
        if step.element in net.coins and step.local == "toss":
            after_tosses = _states_after(step, after_tosses, effects)
    after_tosses = _states_after(_START, after_tosses, effects, lagging)

    for name, restriction in net.restrictions.items():
        valid = system.signal(name, "valid")
        if any(substitute(valid, state) is FALSE for state in (*after_start, *after_tosses)):
            cause = "it is broken from the start, by an input that holds through NOT or XOR at time 0"
            raise UnsupportedError(cause, restriction.where, name)


def _states_after(
    step: Step, states: list[_State], effects: Effects, forced: Collection[str] = ()
) -> list[_State]:
    """Return the different states to which a step can lead from these."""
    found = {}
    for changes in _changes_without_failure(step, effects, forced):
        for state in states:
            after = state | {name: substitute(value, state) for name, value in changes.items()}
            found[tuple(after.values())] = after
    return list(found.values())


def _changes_without_failure(step: Step, effects: Effects, forced: Collection[str]) -> Iterator[Changes]:
    """Yield what a step changes if it spares its own event, for each way in which the coins of PDEPs and masks fall."""
    system = effects.system
    signals = frozenset([during(step.name)])
    reach = effects.reach(signals, forced)
    own_coins = {coin for coin, owner in system.coin_owners.items() if owner == step.element}

    @cache
    def changes_if(heads: frozenset[str]) -> Changes:
        return effects.of(signals | (heads - own_coins), reach, forced)

    for fall in falls(step, system, reach, changes_if):
        if _is_possible(fall, system, own_coins):
            yield changes_if(fall.heads)


def _is_possible(fall: Fall, system: System, ignored: Collection[str]) -> bool:
    """A coin of the probability 0 never falls true, and one of the probability 1 never false."""
    for coin in fall.tossed:
        impossible = ZERO if coin in fall.heads else ONE
        if coin not in ignored and system.coins[coin] is impossible:
            return False
    return True
