"""The events whose failure alone can fail the top event."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from faultbridge.analysis.structure.advice import LARGE
from faultbridge.analysis.structure.names import Names
from faultbridge.analysis.structure.structure import holds
from faultbridge.analysis.structure.view import View, can_fail
from faultbridge.numerics.logic import Key, Logic
from faultbridge.runtime.worker import stage


def single_points(view: View, names: Names) -> tuple[str, ...] | None:
    """Return them in the order of the file; or None if the top event holds with nothing failed."""
    stage("finding the single points of failure", LARGE)
    able = {name for name, event in names.events.items() if can_fail(event.law)}
    trials = [(name, [name]) for name in view.parts.events if name in able]
    failed: list[str] = []
    for net in view.parts.clusters:
        from faultbridge.analysis.structure.clusters import alone

        idle = view.variants.endings(alone(net, None))[-1]
        failed += _outputs(net.outputs, idle)
        for name in filter(able.__contains__, net.events):
            endings = view.variants.endings(alone(net, name))
            trials += [(name, _outputs(net.outputs, ending ^ idle)) for ending in endings]
    # Building a cluster has announced a stage of its own.
    stage("finding the single points of failure", LARGE)
    at_rest, fatal = _upsets(view.logic, set(failed), [flips for _, flips in trials])
    found = {trials[number][0] for number in fatal}
    return None if at_rest else tuple(name for name in names.events if name in found)


def _outputs(outputs: Sequence[str], outcome: int) -> list[str]:
    return [output for bit, output in enumerate(outputs) if outcome >> bit & 1]


def _upsets(
    logic: Logic, failed: Collection[Key], trials: Sequence[Collection[Key]]
) -> tuple[bool, set[int]]:
    """Return whether the top holds with the `failed` leaves, and the trials that change that.

    A trial flips the leaves that it names. One pass serves all trials.
    """
    flipped: dict[Key, set[int]] = {}
    for number, trial in enumerate(trials):
        for key in trial:
            flipped.setdefault(key, set()).add(number)
    order = logic.bottom_up()
    last_reader = {child: key for key in order for child in logic.inputs(key)}
    usual: dict[Key, bool] = {}
    for key in order:
        node = logic.nodes.get(key)
        if node is None:
            usual[key] = key in failed
            continue
        count = sum(usual[child] for child in node.inputs)
        usual[key] = holds(node, count)
        fewer: Counter[int] = Counter()
        more: Counter[int] = Counter()
        for child in node.inputs:
            (fewer if usual[child] else more).update(flipped.get(child, ()))
        flipped[key] = {n for n in {*fewer, *more} if holds(node, count + more[n] - fewer[n]) != usual[key]}
        for child in node.inputs:
            if last_reader[child] == key:
                flipped.pop(child, None)
    return usual[logic.top], flipped[logic.top]
