"""A quick lower bound on the states that a net with repair has before its first failure, whatever is reduced.

Find many events that can all be down while the top event is still up. Then so can any choice among them, and each
choice is a state. Symmetry may merge the choices among events that look alike, so of these only the number counts.

It rests on the static gates being monotone. Any other element is taken to be down as soon as it could be.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable

from faultbridge.model.expr import ZERO
from faultbridge.model.gate_table import holding_range
from faultbridge.model.net import Net
from faultbridge.model.tree import Exponential
from faultbridge.reductions.symmetry import signature


def fewest_states(net: Net) -> int:
    """Return a bound for the states in which the first output has not yet failed."""
    if net.negating or net.restrictions or net.user_defined:
        return 1
    missing = dict.fromkeys(net.elements, 1)  # how many more causes must be down for each element to be
    for name in net.static:
        gate = net.gates[name]
        missing[name] = holding_range(gate.kind, len(gate.inputs), gate.threshold).start

    def leaves_top_up(event: str) -> bool:
        """Bring an event down. If the top event would follow, leave all as it was."""
        touched = [event]
        for name in touched:  # the list grows meanwhile
            missing[name] -= 1
            if missing[name] == 0:
                touched += net.effects(name)
        if missing[net.outputs[0]] > 0:
            return True
        for name in touched:
            missing[name] += 1
        return False

    if not all(map(leaves_top_up, net.coins)):
        return 1
    down = [name for name in net.events if _can_always_fail(net, name) and leaves_top_up(name)]
    looks = _looks(net)
    return math.prod(count + 1 for count in Counter(looks[name] for name in down).values())


def _can_always_fail(net: Net, name: str) -> bool:
    law = net.events[name].law
    is_slowed = any(other in net.rate_dependencies for other in net.acting_on.get(name, ()))
    is_free = name not in net.owners and name not in net.dependencies_of and not is_slowed
    return is_free and isinstance(law, Exponential) and law.rate is not ZERO


def _looks(net: Net) -> dict[str, int]:
    """Number the elements by what they are and what reads them. Those that can change places get one number."""
    numbers: dict[Hashable, int] = {}
    looks: dict[str, int] = {}
    for name in reversed(net.bottom_up()):
        readers = tuple(sorted(looks[user] for user in net.users[name]))
        looks[name] = numbers.setdefault((signature(net, name), len(net.reads(name)), readers), len(numbers))
    return looks
