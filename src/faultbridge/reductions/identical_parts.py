"""Find the identical parts under a static gate in a net with repair.

    T 3of100 E1 ... E100;

If the events are alike, only the number of those that are down matters, to the gate and to what happens next. The
same holds for subtrees, with a number for each of their states.

It rests on
- the gate being static, so that it depends only on how many of its inputs are down;
- the parts being independent of each other, and equal in all but their names, repairs and inspections included.
  The one exception is a crew that serves identical events and nothing else: it cannot matter which it serves first.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

from faultbridge.model.net import Net
from faultbridge.model.tree import Exponential
from faultbridge.reductions.independent_parts import IndependentParts
from faultbridge.reductions.shape import shape_of

_DEEPEST = 6  # gates below each other at which to look for identical inputs


class Copies(NamedTuple):
    net: Net  # the first of them; its outputs are inputs of the gate
    number: int
    size: int  # about how many states one has, with its own identical parts counted


class Inputs(NamedTuple):
    kinds: list[Copies]
    size: int  # about how many states the gate has with them


class CrewOfEquals(NamedTuple):
    events: int
    rate: float
    repair_rate: float
    repairers: int


def identity(net: Net) -> Hashable:
    """Return a key that is the same for nets that differ only in their names."""
    shape = shape_of(net)
    return shape, tuple(shape.values.values())


def identical_inputs(net: Net, rough_size: Callable[[Net], int], depth: int = _DEEPEST) -> Inputs | None:
    """Sort what lies below the output into kinds. Return None unless that is a static gate which nothing reads."""
    groups = IndependentParts(net, absorb=False).inputs_of_top() if depth else None
    if groups is None:
        return None
    by_identity: dict[Hashable, list[Net]] = {}
    for group in groups:
        by_identity.setdefault(identity(group), []).append(group)

    kinds = []
    for first, *others in by_identity.values():
        size = rough_size(first)
        if crew := crew_of_equals(first):
            size = crew.events + 1
        elif inner := identical_inputs(first, rough_size, depth - 1):
            size = inner.size
        kinds.append(Copies(first, 1 + len(others), size))
    # The ways to spread the copies over the states.
    return Inputs(kinds, math.prod(math.comb(kind.size + kind.number - 1, kind.number) for kind in kinds))


def crew_of_equals(net: Net) -> CrewOfEquals | None:
    """Return the numbers of a net that is one crew with identical events of one phase, all of which are outputs."""
    if len(net.crews) != 1 or len(net.elements) != len(net.outputs) + 1:
        return None
    (crew,) = net.crews.values()
    behaviours = {(event.law, event.repair) for event in net.events.values()}
    if set(crew.inputs) != set(net.outputs) or len(behaviours) != 1:
        return None
    ((law, repair),) = behaviours
    if not isinstance(law, Exponential) or law.phases > 1 or repair is None or repair.rate is None:
        return None
    return CrewOfEquals(len(crew.inputs), float(law.rate), float(repair.rate), crew.size)
