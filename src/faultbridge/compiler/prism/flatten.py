"""Write a machine with instant steps as a plain CTMC, state by state. Parameters stay symbols."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from faultbridge.compiler.machine import Machine
from faultbridge.compiler.prism.writer import constant_lines, document, time_reward
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.expr import ZERO, Expr, any_of, apply, constant, symbol, to_prism
from faultbridge.model.net import fresh_name
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.lumping import Lumped, lump
from faultbridge.support.graph import postorder

MOST_STATES = 100_000


@dataclass(frozen=True)
class _Weight:
    """A term, and its exact value at one arbitrary point of the parameters. Equal values mean equal terms."""

    term: Expr
    sample: Fraction

    @staticmethod
    def of(number: _Weight | float) -> _Weight:
        return number if isinstance(number, _Weight) else _Weight(constant(number), Fraction(number))

    def __add__(self, other: _Weight | float) -> _Weight:
        other = self.of(other)
        terms = self.term.args if self.term.op == "+" else (self.term,)
        return _Weight(apply("+", *terms, other.term), self.sample + other.sample)

    def __mul__(self, other: _Weight | float) -> _Weight:
        other = self.of(other)
        return _Weight(apply("*", self.term, other.term), self.sample * other.sample)

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        return self.term is not ZERO

    def __float__(self) -> float:
        return float(self.sample)

    def __format__(self, _: str) -> str:
        return str(self.sample)


def _sample(term: Expr) -> Fraction:
    """Anything but sums and products counts as one unknown, so that no special value can hide a difference."""
    if term.op == "number":
        return Fraction(term.value)
    if term.op not in ("+", "-", "*"):
        return Fraction(1 + zlib.crc32(repr(term).encode()), 2**32 + 15)
    return Fraction(apply(term.op, *(constant(_sample(arg)) for arg in term.args)).value)


@dataclass(frozen=True)
class Flat:
    """A CTMC, and what was left out to get it."""

    chain: Lumped
    has_instant_states: bool
    hides_outcomes: bool  # does a state that takes no time show labels that its neighbours do not?


def flatten(machine: Machine) -> Flat | None:
    """Return the CTMC, or None if a choice matters. Raise OverflowError if there are too many states."""
    stepper = Stepper(machine)

    @cache
    def in_order(state: State) -> State:
        commands = stepper.instant(state)
        sorts = commands and commands[0].step.kind == "sort"
        return in_order(stepper.after(state, commands[0].branches[0])) if sorts else state

    states, number = [stepper.initial], {stepper.initial: 0}
    weights: dict[Expr, _Weight] = {}
    rows: list[Any] = []
    timed: list[bool] = []
    for state in states:
        choices = []
        for command in stepper.enabled(state):
            row = []
            for branch in command.branches:
                term, successor = stepper.weight(state, branch), in_order(stepper.after(state, branch))
                if term is not ZERO:
                    if number.setdefault(successor, len(states)) == len(states):
                        states.append(successor)
                    row.append(
                        (
                            number[successor],
                            weights.get(term) or weights.setdefault(term, _Weight(term, _sample(term))),
                        )
                    )
            choices.append(row)
        timed.append(not stepper.instant(state))
        rows.append([[step for row in choices for step in row]] if timed[-1] else choices)
        if len(states) > MOST_STATES:
            raise OverflowError
    outputs = [stepper.function(output) for output in machine.outputs]
    outcomes = [sum(holds(state) << bit for bit, holds in enumerate(outputs)) for state in states]
    graph = StateGraph(0, rows, timed)
    chain = lump(graph, outcomes)
    if chain is None:
        return None
    return Flat(chain, not all(timed), _hides_outcomes(graph, outcomes))


def _hides_outcomes(graph: StateGraph, outcomes: Sequence[int]) -> bool:
    """Whether some instant state shows neither what came before it nor what the model comes to rest in."""

    def successors(state: int) -> list[int]:
        return [target for row in graph.rows[state] for target, _ in row]

    settled: set[int] = set()  # the states that show what the model comes to rest in
    for state in postorder([graph.initial], successors):
        alike = [after in settled and outcomes[after] == outcomes[state] for after in successors(state)]
        if graph.timed[state] or all(alike):
            settled.add(state)
        if any(after not in settled and outcomes[after] != outcomes[state] for after in successors(state)):
            return True
    return graph.initial not in settled


def flat_text(
    chain: Lumped,
    labels: Sequence[str],
    header: Sequence[str],
    constants: Mapping[str, Expr | None],
    earliest: float | None,
) -> str:
    """`earliest` is the smallest time above 0 that the model will be asked about, if that is known."""
    last = len(chain.exits) - 1
    exits = {
        last - s: {last - t: _Weight.of(r).term for t, r in rates.items()}
        for s, rates in enumerate(chain.exits)
    }
    start = {last - state: _Weight.of(share).term for state, share in chain.start.items()}
    failed = [
        [last - s for s, shown in enumerate(chain.shown) if shown >> bit & 1] for bit in range(len(labels))
    ]
    constants, header = dict(constants), list(header)
    state, module = fresh_name("state", constants), fresh_name("chain", constants)
    initial, rewards = next(iter(start)), ["true : 1"]
    if len(start) > 1:
        initial, pace = last + 1, fresh_name("start_rate", constants)
        constants[pace] = _start_rate([apply("+", ZERO, *exits[first].values()) for first in start], earliest)
        exits[initial] = _entry(start, exits, symbol(pace))
        working = apply("+", ZERO, *(share for first, share in start.items() if first not in failed[0]))
        rewards = [f"{state}<{initial} : 1", f"{state}={initial} : {to_prism(working)}"]
        header += [
            "A CTMC cannot toss coins at time 0, so an extra initial state stands for their outcomes. It is exact",
            f'for R{{"time"}} and for ever failing. At a time t, a probability is off by at most exp(-{pace}*t).',
        ]
    lines = [f"module {module}", f"  {state} : [0..{max(max(exits), 1)}] init {initial};", ""]
    for source in sorted(exits):
        sure = {target: rate for target, rate in sorted(exits[source].items()) if rate.is_constant}
        branches = {
            t: f"{f'({to_prism(r)})' if r.args else to_prism(r)} : ({state}'={t})"
            for t, r in exits[source].items()
        }
        if sure:
            lines.append(f"  [] {state}={source} -> {' + '.join(branches[target] for target in sure)};")
        for target, rate in sorted(exits[source].items()):
            if target not in sure:
                lines.append(
                    f"  [] {state}={source} & ({to_prism(apply('>', rate, ZERO))}) -> {branches[target]};"
                )
    if not any(exits.values()):
        lines.append("  [] false -> true;")
    marks = [
        f'label "{label}" = {to_prism(any_of(apply("=", symbol(state), constant(s)) for s in sorted(where)))};'
        for label, where in zip(labels, failed, strict=True)
    ]
    return document(
        "ctmc", header, constant_lines(constants), [*lines, "endmodule"], marks, time_reward(*rewards)
    )


def _start_rate(leaving: list[Expr], earliest: float | None) -> Expr:
    rate = constant(float(f"{50 / earliest:.2g}") if earliest else 100)
    for term in dict.fromkeys(leaving):
        rate = apply("max", rate, apply("*", constant(2 if earliest else 1000), term))
    return rate


def _entry(start: dict[int, Expr], exits: dict[int, dict[int, Expr]], pace: Expr) -> dict[int, Expr]:
    """One step of the uniformised chain from the initial distribution, which makes up for the time it takes."""
    rates: dict[int, list[Expr]] = {}
    for first, share in start.items():
        stays = apply("-", pace, apply("+", ZERO, *exits[first].values()))
        for target, rate in (*exits[first].items(), (first, stays)):
            rates.setdefault(target, []).append(apply("*", share, rate))
    return {target: apply("+", ZERO, *terms) for target, terms in rates.items()}
