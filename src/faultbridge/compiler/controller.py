"""A recovery automaton as part of a system: one variable, and the claims that the spare gates follow."""

from __future__ import annotations

from collections.abc import Sequence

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
from faultbridge.model.tree import Transition

_LONGEST_CHAIN = 8  # cases; a longer table becomes a binary search


class Controller:
    def __init__(self, system: System, observer: Observer) -> None:
        automaton = observer.automaton
        number = {state: index for index, state in enumerate(automaton.states)}
        name = system.identifier(f"automaton{system.options.observers.index(observer) or ''}")
        legend = ", ".join(f"{index} {state}" for state, index in number.items()) if len(number) <= 50 else ""
        start = constant(number[automaton.initial])
        self._state = system.add_variable(
            Variable(name, "", "state", (0, max(len(number) - 1, 1)), start, ZERO, None, legend)
        )
        new = {
            event: all_of((system.primed(system.failed(event)), negate(system.failed(event))))
            for event in system.net.events
            if event in observer.events
        }
        by_input: dict[frozenset[str], list[Transition]] = {}
        for transition in sorted(automaton.transitions, key=lambda transition: number[transition.source]):
            if transition.events <= new.keys():
                by_input.setdefault(transition.events, []).append(transition)
        moves, claims = [], dict[tuple[str, str], list[Expr]]()
        for events, transitions in by_input.items():
            seen = all_of(
                (*(new[e] for e in sorted(events)), *(negate(new[e]) for e in new if e not in events))
            )
            targets = [
                (number[t.source], constant(number[t.target])) for t in transitions if t.source != t.target
            ]
            moves.append((seen, self._lookup(targets, self._state)))
            for claim in dict.fromkeys(claim for transition in transitions for claim in transition.claims):
                states = [(number[t.source], TRUE) for t in transitions if claim in t.claims]
                claims.setdefault((claim.gate, claim.spare), []).append(
                    all_of((seen, self._lookup(states, FALSE)))
                )
        system.equations[name] = self._first(moves)
        system.chosen.update({claim: any_of(cases) for claim, cases in claims.items()})

    def _first(self, cases: Sequence[tuple[Expr, Expr]]) -> Expr:
        if len(cases) > _LONGEST_CHAIN:
            half = cases[: len(cases) // 2]
            return ite(any_of(seen for seen, _ in half), self._first(half), self._first(cases[len(half) :]))
        result = self._state
        for seen, value in reversed(cases):
            result = ite(seen, value, result)
        return result

    def _lookup(self, table: Sequence[tuple[int, Expr]], default: Expr) -> Expr:
        if len(table) > _LONGEST_CHAIN:
            middle = len(table) // 2
            lower = apply("<", self._state, constant(table[middle][0]))
            return ite(lower, self._lookup(table[:middle], default), self._lookup(table[middle:], default))
        result = default
        for state, value in reversed(table):
            result = ite(apply("=", self._state, constant(state)), value, result)
        return result


def vet_claims(system: System) -> str:
    """Add a variable that becomes true with an impossible claim and is never reset, and return its name."""
    name = system.identifier("impossible_claim")
    flag = system.add_variable(Variable(name, "", "illegal", None, FALSE, symbol(name), None))
    refused = (all_of((chosen, negate(system.takes(*claim)))) for claim, chosen in system.chosen.items())
    system.equations[name] = any_of((flag, *refused))
    return name
