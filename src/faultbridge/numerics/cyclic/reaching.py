"""Questions about reaching states, for a model with cycles and without choices. They answer a user's properties."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from faultbridge.numerics.cyclic.building import chain_from_graph
from faultbridge.numerics.cyclic.chain import CyclicChain, with_sink
from faultbridge.numerics.cyclic.classes import lumped
from faultbridge.numerics.cyclic.course import Course
from faultbridge.numerics.cyclic.measures import ChainMeasures
from faultbridge.numerics.graph import StateGraph


def share_at(graph: StateGraph, states: Collection[int], time: float) -> float:
    """Return the probability of resting in one of the states at a time, or for infinity their share of all time."""
    measures = ChainMeasures(lumped(_chain(graph, states)))
    if math.isinf(time):
        return measures.long_run.unavailability
    (at_time,) = measures.at([time])
    return at_time.unavailability


def average_earning(graph: StateGraph, earned: Sequence[float]) -> float:
    """Return the long-run average of what each state earns for a unit of time."""
    shares = ChainMeasures(_chain(graph, ())).settled()
    at_rest = [amount for amount, is_timed in zip(earned, graph.timed, strict=True) if is_timed]
    return math.fsum(share * amount for share, amount in zip(shares.tolist(), at_rest, strict=True))


def chance_of_reaching(
    graph: StateGraph, allowed: Collection[int], goal: Collection[int], time: float
) -> float:
    """Return the probability of reaching the goal by a time, through allowed states only."""
    barred = set(range(len(graph.rows))).difference(allowed)
    return share_at(_stopped(graph, {*goal, *barred}), goal, time)


def chance_of_visiting(graph: StateGraph, goal: Collection[int], earliest: float, latest: float) -> float:
    """Return the probability of being in the goal at some time between two times. The first is above 0."""
    (stretch,) = Course(_chain(graph, goal)).at([earliest])
    resting_states = [state for state, is_timed in enumerate(graph.timed) if is_timed]
    # One more state takes no time, and leads to where the model is at the earliest time.
    row = list(zip(resting_states, stretch.mass[0].tolist(), strict=True))
    later = StateGraph(len(graph.rows), [*graph.rows, [row]], [*graph.timed, False])
    return share_at(_stopped(later, goal), goal, latest - earliest)


def mean_time_until(graph: StateGraph, goal: Collection[int]) -> float:
    chain = _chain(_stopped(graph, goal), goal)
    return ChainMeasures(lumped(with_sink(chain, ~chain.down, sink_is_down=True))).total_time_up()


def _chain(graph: StateGraph, down: Collection[int]) -> CyclicChain:
    return chain_from_graph(graph, down, clocks=(), marked={})


def _stopped(graph: StateGraph, states: Collection[int]) -> StateGraph:
    """Return the model with no way out of these states."""
    rows, timed = list(graph.rows), list(graph.timed)
    for state in states:
        rows[state], timed[state] = [[]], True
    return StateGraph(graph.initial, rows, timed)
