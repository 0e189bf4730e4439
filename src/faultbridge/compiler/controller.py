"""Make a recovery automaton part of a system.

The automaton's state becomes one variable. In each step, the automaton reads the set of events that newly fail.
It moves on, and names the claims that the spare gates follow in that same step (`spare_commanded.j2`).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from faultbridge.compiler.options import Observer
from faultbridge.compiler.system import System, Variable
from faultbridge.model.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    all_of,
    any_of,
    apply,
    constant,
    ite,
    negate,
    symbol,
)
from faultbridge.model.tree import Claim, Transition

# A choice among more cases than this is halved, since parsers limit how deep a term may be nested.
_LONGEST_CHAIN = 8
_MOST_STATES_IN_LEGEND = 50


class _Case(NamedTuple):
    condition: Expr
    value: Expr


class _Row(NamedTuple):
    """A value for one state of the automaton."""

    state: int
    value: Expr


def add_controller(system: System, observer: Observer) -> None:
    """Add the automaton's variable with its equation, and enter its claims in `system.chosen`."""
    numbers = {name: number for number, name in enumerate(observer.automaton.states)}
    variable = _state_variable(system, observer, numbers)
    state = system.add_variable(variable)

    fails_now = {}
    for event in system.net.events:
        if event in observer.events:
            failed = system.failed(event)
            fails_now[event] = all_of((system.primed(failed), negate(failed)))

    # `_by_state` needs its rows in the order of the states.
    in_order = sorted(observer.automaton.transitions, key=lambda transition: numbers[transition.source])
    by_events: dict[frozenset[str], list[Transition]] = {}
    for transition in in_order:
        if transition.events <= fails_now.keys():
            by_events.setdefault(transition.events, []).append(transition)

    moves = []
    occasions: dict[Claim, list[Expr]] = {}
    for events, transitions in by_events.items():
        is_read = _exactly(events, fails_now)
        targets = []
        claiming_states: dict[Claim, list[_Row]] = {}
        for transition in transitions:
            source = numbers[transition.source]
            if transition.target != transition.source:
                targets.append(_Row(source, constant(numbers[transition.target])))
            for claim in dict.fromkeys(transition.claims):
                claiming_states.setdefault(claim, []).append(_Row(source, TRUE))

        moves.append(_Case(is_read, _by_state(state, targets, default=state)))
        for claim, rows in claiming_states.items():
            in_claiming_state = _by_state(state, rows, default=FALSE)
            occasions.setdefault(claim, []).append(all_of((is_read, in_claiming_state)))

    system.equations[variable.name] = _first_that_holds(moves, default=state)
    for claim, conditions in occasions.items():
        system.chosen[claim] = any_of(conditions)


def add_impossible_claim_flag(system: System) -> str:
    """Add a variable that becomes true when a gate cannot follow an automaton's claim. Return its name."""
    name = system.identifier("impossible_claim")
    # Its `forget` value is its own, so it survives even the failure of the top event.
    variable = Variable(name, "", "illegal", bounds=None, init=FALSE, forgotten=symbol(name), keeper=None)
    flag = system.add_variable(variable)
    refusals = []
    for claim, is_chosen in system.chosen.items():
        is_followed = system.takes(claim.gate, claim.spare)
        refusals.append(all_of((is_chosen, negate(is_followed))))
    system.equations[name] = any_of((flag, *refusals))
    return name


def _state_variable(system: System, observer: Observer, numbers: dict[str, int]) -> Variable:
    index = system.options.observers.index(observer)
    legend = ""
    if len(numbers) <= _MOST_STATES_IN_LEGEND:
        legend = ", ".join(f"{number} {name}" for name, number in numbers.items())
    return Variable(
        name=system.identifier(f"automaton{index}" if index else "automaton"),
        element="",
        local="state",
        bounds=(0, max(len(numbers) - 1, 1)),
        init=constant(numbers[observer.automaton.initial]),
        forgotten=ZERO,
        keeper=None,
        comment=legend,
    )


def _exactly(events: Collection[str], fails_now: dict[str, Expr]) -> Expr:
    """Return the condition that these events fail in this step, and no others."""
    these = [fails_now[event] for event in sorted(events)]
    no_others = [negate(fails) for event, fails in fails_now.items() if event not in events]
    return all_of((*these, *no_others))


def _first_that_holds(cases: Sequence[_Case], default: Expr) -> Expr:
    """Return a term for the value of the first case whose condition holds."""
    if len(cases) > _LONGEST_CHAIN:
        middle = len(cases) // 2
        front, back = cases[:middle], cases[middle:]
        is_in_front = any_of(case.condition for case in front)
        return ite(is_in_front, _first_that_holds(front, default), _first_that_holds(back, default))
    result = default
    for case in reversed(cases):
        result = ite(case.condition, case.value, result)
    return result


def _by_state(state: Expr, rows: Sequence[_Row], default: Expr) -> Expr:
    """Return a term that looks the state up in sorted rows. A long table becomes a binary search."""
    if len(rows) > _LONGEST_CHAIN:
        middle = len(rows) // 2
        front, back = rows[:middle], rows[middle:]
        is_in_front = apply("<", state, constant(back[0].state))
        return ite(is_in_front, _by_state(state, front, default), _by_state(state, back, default))
    cases = [_Case(apply("=", state, constant(row.state)), row.value) for row in rows]
    return _first_that_holds(cases, default)
