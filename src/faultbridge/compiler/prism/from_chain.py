"""Describe a flattened machine as a PRISM file: a CTMC with one variable, which numbers the states.

A PRISM model has one initial state, but a tree with constant probabilities starts in one of several. For such
a tree, an extra initial state stands for all of them. It is left at a high rate, `start_rate`, for where the
uniformised chain would be after one step. From that step on, the two chains have the same distribution. So a
probability at the time t is off by at most the chance of no step so far, which is exp(-start_rate * t).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultbridge.compiler.prism import description as prism
from faultbridge.compiler.prism.availability import (
    ABOUT_IDLING,
    Earning,
    Outage,
    availability_rewards,
    idling,
)
from faultbridge.compiler.prism.constants import plainly
from faultbridge.compiler.prism.flatten import Flat
from faultbridge.compiler.prism.state_comments import LEGEND
from faultbridge.model.expr import FALSE, ONE, ZERO, Expr, all_of, any_of, apply, constant, symbol, to_prism
from faultbridge.model.net import fresh_name


def listed_ctmc(
    flat: Flat,
    labels: Sequence[str],
    header: Sequence[str],
    constants: Mapping[str, Expr | None],
    earliest: float | None,
    averages: Mapping[str, float] | None = None,
) -> prism.PrismFile:
    """Describe the CTMC. `labels` name its outputs in order, of which the first is the top event.

    `earliest` is the smallest time above 0 that the model will be asked about, if that is known. With
    `averages`, even if there are none, the model gets the rewards of `availability_rewards`.
    """
    variable = fresh_name("state", constants)
    module_name = fresh_name("chain", constants)
    rates = flat.rates
    comments = _state_comments(flat, labels)
    if flat.meanings:
        header = [*header, *LEGEND]
    if flat.tosses_coins:
        initial = len(rates)
        start_rate = fresh_name("start_rate", constants)
        constants = {**constants, start_rate: plainly(_start_rate(flat, earliest))}
        comments[initial] = "the coins are yet to be tossed"
        rates = {**rates, initial: _first_step(flat, symbol(start_rate))}
        rewards = _time_with_extra_state(flat, variable, initial)
        header = [
            *header,
            "A CTMC cannot toss coins at time 0, so an extra initial state stands for their outcomes. It is exact",
            'for R{"time"} and for ever failing. '
            f"At a time t, a probability is off by at most exp(-{start_rate}*t).",
        ]
    else:
        (initial,) = flat.start
        rewards = prism.ELAPSED_TIME

    further_rewards = [] if averages is None else availability_rewards(_outage(flat, variable), averages)
    sections = []
    for source in sorted(rates):
        commands = _commands_from(variable, source, rates[source])
        sections.append(prism.Section(commands, f"{variable} {source}: {comments[source]}"))
    if averages is not None and (dead_end := _down_for_good(flat, variable)) is not FALSE:
        sections.append(prism.Section([idling(to_prism(dead_end))], ABOUT_IDLING))
    if not any(section.commands for section in sections):
        sections.append(prism.Section([prism.NEVER]))
    highest_state = max(len(rates) - 1, 1)  # a range needs two values
    module = prism.Module(
        module_name,
        [prism.Variable(variable, (0, highest_state), str(initial))],
        sections=sections,
    )
    return prism.PrismFile(
        "ctmc",
        header,
        constants=[prism.number_constants(constants)],
        modules=[module],
        labels=[
            _label(name, variable, states) for name, states in zip(labels, flat.output_states, strict=True)
        ],
        rewards=[rewards, *further_rewards],
    )


def _state_comments(flat: Flat, labels: Sequence[str]) -> dict[int, str]:
    """Say of each state what it stands for, if that is known, and which labels hold in it."""
    holding: dict[int, list[str]] = {}
    for label, states in zip(labels, flat.output_states, strict=True):
        for state in states:
            holding.setdefault(state, []).append(f'"{label}"')
    comments = {}
    for state in flat.rates:
        parts = [flat.meanings[state]] if state in flat.meanings else []
        if state in holding:
            parts.append(f"has the label {' and '.join(holding[state])}")
        comments[state] = "; ".join(parts) or "has no label"
    return comments


def _commands_from(variable: str, source: int, rates: Mapping[int, Expr]) -> list[prism.Command]:
    """Return the commands that leave a state.

    A rate of 0 is an error in PRISM and in Storm, so each rate with a parameter gets a command of its own,
    whose guard tests it.
    """
    in_source = f"{variable}={source}"
    known_branches = []
    guarded_commands = []
    for target in sorted(rates):
        rate = plainly(rates[target])
        weight = f"({to_prism(rate)})" if rate.args else to_prism(rate)
        branch = prism.Branch(weight, [prism.assign(variable, target)])
        if rate.is_constant:
            known_branches.append(branch)
        else:
            is_positive = to_prism(apply(">", rate, ZERO))
            guarded_commands.append(prism.Command(f"{in_source} & ({is_positive})", [branch]))
    if not known_branches:
        return guarded_commands
    return [prism.Command(in_source, known_branches), *guarded_commands]


def _label(name: str, variable: str, states: Sequence[int]) -> prism.Label:
    tests = [apply("=", symbol(variable), constant(state)) for state in states]
    return prism.Label(name, to_prism(any_of(tests)))


def _exit_rate(flat: Flat, state: int) -> Expr:
    return apply("+", ZERO, *flat.rates[state].values())


def _down_for_good(flat: Flat, variable: str) -> Expr:
    """Return the condition that the top event is down, in a state with no way out."""
    dead_ends = []
    for state in flat.output_states[0]:
        rates = flat.rates[state].values()
        if not any(rate.is_constant for rate in rates):  # a parameter can make each of the others 0
            is_there = apply("=", symbol(variable), constant(state))
            dead_ends.append(all_of((is_there, apply("=", plainly(_exit_rate(flat, state)), ZERO))))
    return any_of(dead_ends)


def _start_rate(flat: Flat, earliest: float | None) -> Expr:
    """Return a rate above the exit rate of every initial state, and high enough for the earliest time."""
    if earliest:
        rate = constant(float(f"{50 / earliest:.2g}"))  # exp(-50) is about 2e-22
        margin = constant(2)
    else:
        rate = constant(100)
        margin = constant(1000)
    exit_rates = [_exit_rate(flat, state) for state in flat.start]
    for exit_rate in dict.fromkeys(exit_rates):
        rate = apply("max", rate, apply("*", margin, exit_rate))
    return rate


def _first_step(flat: Flat, start_rate: Expr) -> dict[int, Expr]:
    """Return the rates out of the extra initial state: one step of the uniformised chain from the start."""
    summands: dict[int, list[Expr]] = {}  # by target
    for state, probability in flat.start.items():
        rate_of_staying = apply("-", start_rate, _exit_rate(flat, state))
        for target, rate in (*flat.rates[state].items(), (state, rate_of_staying)):
            summands.setdefault(target, []).append(apply("*", probability, rate))
    return {target: apply("+", ZERO, *terms) for target, terms in summands.items()}


def _time_with_extra_state(flat: Flat, variable: str, extra_state: int) -> prism.Rewards:
    """Time in the extra state counts only for the share of runs whose coins have not failed the top event."""
    failed = set(flat.output_states[0])
    working = [probability for state, probability in flat.start.items() if state not in failed]
    return prism.time_rewards(
        prism.StateReward(f"{variable}<{extra_state}", "1"),
        prism.StateReward(f"{variable}={extra_state}", to_prism(plainly(apply("+", ZERO, *working)))),
    )


def _outage(flat: Flat, variable: str) -> Outage:
    """The extra initial state earns what the outcomes of the coins earn on average."""
    failed = set(flat.output_states[0])
    down = dict.fromkeys(flat.output_states[0], ONE)
    failing = {}
    for state, rates in flat.rates.items():
        into_down = [rate for target, rate in rates.items() if target in failed]
        if into_down and state not in failed:
            failing[state] = apply("+", ZERO, *into_down)
    if flat.tosses_coins:
        for amounts in (down, failing):
            shares = [apply("*", chance, amounts.get(state, ZERO)) for state, chance in flat.start.items()]
            amounts[len(flat.rates)] = apply("+", ZERO, *shares)
    return Outage(
        [Earning(f"{variable}={state}", amount) for state, amount in down.items()],
        [prism.StateReward(f"{variable}={state}", to_prism(rate)) for state, rate in failing.items()],
    )
