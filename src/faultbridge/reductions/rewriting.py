"""The one way to apply a reduction that turns a net into another net."""

from __future__ import annotations

from collections.abc import Callable

from faultbridge.model.net import Net
from faultbridge.reductions.switches import Reduction, is_on, note_fired


def rewritten(net: Net, reduction: Reduction, rewrite: Callable[[Net], Net]) -> Net:
    """Return `rewrite(net)`, unless the reduction is off or would hide an order of the steps at time 0."""
    if not is_on(reduction):
        return net
    smaller = rewrite(net)
    if smaller is net or _drops_awaited_coin(net, smaller):
        return net
    if smaller.elements != net.elements:
        note_fired(reduction)
    return smaller


def _drops_awaited_coin(net: Net, smaller: Net) -> bool:
    """Whether a latch would wait for fewer coins. `Net.awaited_coins` shows why that changes the answer."""
    for latch, awaited in net.awaited_coins.items():
        if latch not in smaller.gates:
            continue
        still_awaited = smaller.upstream(latch).intersection(smaller.coins)
        if not awaited <= still_awaited:
            return True
    return False
