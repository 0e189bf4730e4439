"""Apply a reduction that turns one net into another."""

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
    for latch, coins in net.awaited_coins.items():
        if latch in smaller.gates and not coins <= smaller.upstream(latch).intersection(smaller.coins):
            return True
    return False
