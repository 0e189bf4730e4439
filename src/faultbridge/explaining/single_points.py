"""Try many small sets of failed leaves on a Boolean logic, in one pass."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from faultbridge.explaining.structure import holds
from faultbridge.numerics.logic import Key, Logic


def upsets(logic: Logic, failed: Collection[Key], trials: Sequence[Collection[Key]]) -> tuple[bool, set[int]]:
    """Return whether the top holds with the `failed` leaves, and the trials that change that.

    A trial flips the leaves that it names.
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
