"""The events whose failure alone can fail the top event.

These are not just the cut sets of order 1, since an event inside a cluster can be one too:

    T and S C;  S wsp A B;  D fdep A B C;

A triggers B and C, so S fails, and T with it. So each event gives one or more *scenarios*: the leaves
that it has changed once its cluster has come to rest. Where failures are permanent, nothing before that matters.
Under repair, each state in which the cluster can rest is a scenario.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from faultbridge.analysis.structure.advice import SIZE_ADVICE
from faultbridge.analysis.structure.blocks import failed_leaves
from faultbridge.analysis.structure.events import can_fail
from faultbridge.analysis.structure.names import Names
from faultbridge.analysis.structure.static_gates import holding_counts
from faultbridge.analysis.structure.view import StaticView
from faultbridge.numerics.logic import Key, Logic, Node
from faultbridge.runtime.worker import stage

_DOING = "finding the single points of failure"


class _Scenario(NamedTuple):
    """One way in which the failure of one event can end."""

    event: str
    flipped_leaves: list[str]  # those that then differ from the system at rest


class _Signal(NamedTuple):
    """A leaf or gate, in all scenarios at once."""

    holds_at_rest: bool
    flipped_in: Collection[int]  # the numbers of the scenarios in which it is the other way round


def single_points(view: StaticView, names: Names) -> tuple[str, ...] | None:
    """Return them in the order of the file; or None if the top event holds with nothing failed."""
    stage(_DOING, SIZE_ADVICE)
    candidates = {name for name, event in names.events.items() if can_fail(event.law)}
    scenarios = [_Scenario(name, [name]) for name in view.parts.events if name in candidates]

    # A failure that can be uncovered needs no second one, so its coin counts as fallen.
    failed_at_rest: set[Key] = set(view.parts.mask_coins)
    # A house event or a NOT can fail the output of a cluster while no event has failed.
    for cluster in view.parts.clusters:
        outcome_at_rest = view.variants.endings_alone(cluster, None)[-1]
        failed_at_rest.update(failed_leaves(cluster.outputs, outcome_at_rest))
        for name in cluster.events:
            if name not in candidates:
                continue
            for ending in view.variants.endings_alone(cluster, name):
                difference = ending ^ outcome_at_rest
                scenarios.append(_Scenario(name, failed_leaves(cluster.outputs, difference)))

    # Building a cluster has announced a stage of its own.
    stage(_DOING, SIZE_ADVICE)
    top = _top_signal(view.logic, failed_at_rest, scenarios)
    if top.holds_at_rest:
        return None
    fatal = {scenarios[number].event for number in top.flipped_in}
    return tuple(name for name in names.events if name in fatal)


def _top_signal(logic: Logic, failed_at_rest: Collection[Key], scenarios: Sequence[_Scenario]) -> _Signal:
    """Evaluate all scenarios in one pass up the gates. A gate looks only at those that flip one of its inputs."""
    scenarios_of_leaf: dict[Key, set[int]] = {}
    for number, scenario in enumerate(scenarios):
        for leaf in scenario.flipped_leaves:
            scenarios_of_leaf.setdefault(leaf, set()).add(number)

    bottom_up = logic.bottom_up()
    last_reader = {child: key for key in bottom_up for child in logic.inputs(key)}
    signals: dict[Key, _Signal] = {}
    for key in bottom_up:
        gate = logic.nodes.get(key)
        if gate is None:
            signals[key] = _Signal(key in failed_at_rest, scenarios_of_leaf.pop(key, ()))
            continue
        signals[key] = _gate_signal(gate, signals)
        # In a deep tree, keeping every signal would take quadratic memory.
        for child in gate.inputs:
            if last_reader[child] == key:
                signals.pop(child, None)
    return signals[logic.top]


def _gate_signal(gate: Node, signals: Mapping[Key, _Signal]) -> _Signal:
    count_at_rest = 0
    # For each scenario: how many inputs stop holding in it, and how many start.
    stopping: Counter[int] = Counter()
    starting: Counter[int] = Counter()
    for child in gate.inputs:
        signal = signals[child]
        if signal.holds_at_rest:
            count_at_rest += 1
            stopping.update(signal.flipped_in)
        else:
            starting.update(signal.flipped_in)

    counts = holding_counts(gate)
    holds_at_rest = count_at_rest in counts
    flipped_in = set()
    for scenario in {*stopping, *starting}:
        count = count_at_rest + starting[scenario] - stopping[scenario]
        if (count in counts) != holds_at_rest:
            flipped_in.add(scenario)
    return _Signal(holds_at_rest, flipped_in)
