"""From a net with repair to its chain: compile it, have Storm build the states, and take out the instant ones."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from faultbridge.analysis.exact.cluster import describe, output_labels, parsed
from faultbridge.backends.storm import Program
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.numerics.cyclic.building import chain_from_graph
from faultbridge.numerics.cyclic.chain import CyclicChain
from faultbridge.numerics.cyclic.clocks import Clock, Strike, distinct_strikes
from faultbridge.reductions.fewest_states import fewest_states
from faultbridge.support.errors import LimitError

MOST_STATES = 1_000_000  # more take minutes and gigabytes to build, and are seldom solved then


class TooManyStatesError(LimitError):
    """A net was not built, since it has over `MOST_STATES` states."""

    def __init__(self, net: Net) -> None:
        super().__init__(f"{describe(net)} has over {MOST_STATES:,} states")


class BuiltChain(NamedTuple):
    chain: CyclicChain  # it is down where the first output is
    shown: list[int]  # by state: a bit for each output, which is set if that is down
    states: int  # that Storm has built, the instant ones included


def clocks_of(net: Net) -> list[Clock]:
    """Return a clock for each inspection with a fixed period."""
    return [
        Clock(Fraction(each.first.value), Fraction(each.period.value)) for each in net.fixed_times.values()
    ]


def rough_size(net: Net) -> int:
    """Return the number of states that the events and the clocks alone can be in."""
    size = math.prod(getattr(inspection.schedule, "phases", 1) for inspection in net.inspections.values())
    for name, event in net.events.items():
        is_inspected = any(other in net.inspections for other in net.acting_on.get(name, ()))
        can_await_repair = is_inspected and event.repair is not None and event.repair.rate is not None
        size *= 1 + event.phases * (2 if can_await_repair else 1)
    return size


def build_chain(net: Net, options: Options, *, limited: bool = False) -> BuiltChain:
    """Compile a net as it is. If it is `limited`, one with too many states is refused before they are built."""
    clocks = clocks_of(net)
    strikes = distinct_strikes(clocks)
    return chain_of_program(chain_program(net, options, strikes, limited=limited), net, strikes, {})


def chain_program(net: Net, options: Options, strikes: list[Strike], *, limited: bool = False) -> Program:
    """Return the program with a label for each output, and one for each strike."""
    may_be_too_large = limited and rough_size(net) > MOST_STATES
    if may_be_too_large and fewest_states(net) > MOST_STATES:
        raise TooManyStatesError(net)
    names = list(net.fixed_times)
    together = [[names[position] for position in sorted(strike)] for strike in strikes]
    machine = build_machine(net, replace(options, strikes=together, read_at_rest=True))
    if may_be_too_large:
        from faultbridge.compiler.state_count import count_states  # late, since OxiDD is slow to import

        if count_states(machine, MOST_STATES).states > MOST_STATES:
            raise TooManyStatesError(net)
    with_marks = replace(machine, outputs=(*machine.outputs, *machine.strike_marks))
    return parsed(with_marks, [*output_labels(net), *_marks(strikes).values()])


def chain_of_program(
    program: Program, net: Net, strikes: list[Strike], constants: Mapping[str, Fraction]
) -> BuiltChain:
    model = program.build(constants=constants)
    graph = model.graph()
    marked = {strike: model.states_with(label) for strike, label in _marks(strikes).items()}
    chain = chain_from_graph(graph, model.states_with("failed"), clocks_of(net), marked)

    shown = [0] * model.states
    for position, label in enumerate(output_labels(net)):
        for state in model.states_with(label):
            shown[state] |= 1 << position
    at_rest = [outcome for outcome, is_timed in zip(shown, graph.timed, strict=True) if is_timed]
    return BuiltChain(chain, at_rest, model.states)


def _marks(strikes: list[Strike]) -> dict[Strike, str]:
    return {strike: f"strike{number}" for number, strike in enumerate(strikes)}
