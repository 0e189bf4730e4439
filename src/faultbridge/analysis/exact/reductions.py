"""Choose the reductions for a net that is about to be compiled."""

from __future__ import annotations

from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.model.semantics import (
    TimedSemantics,
)
from faultbridge.reductions.counting import identical_spares, with_pools
from faultbridge.reductions.ordering import racing_gates, settle_order
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.reductions.symmetry import find_swaps
from faultbridge.reductions.unsharing import unshared

_FEWEST_EVENTS_FOR_SYMMETRY = 9  # below this, sorting states costs more than it saves


def reduced(net: Net, semantics: TimedSemantics, *, symmetry: bool = True) -> tuple[Net, Options]:
    """Drop the orders that do not matter, count identical spares, and find identical subtrees."""
    net = rewritten(net, Reduction.UNSHARING, unshared)

    free: frozenset[str] = frozenset()
    if not semantics.atomic_steps and is_on(Reduction.ORDERS):
        net, free = settle_order(net)
        if free:
            note_fired(Reduction.ORDERS)

    twins = []
    if semantics.claims == "fixed":
        net = rewritten(net, Reduction.COUNTING, with_pools)
    elif semantics.claims == "open" and is_on(Reduction.COUNTING):
        twins = identical_spares(net)
        if twins:
            note_fired(Reduction.COUNTING)

    swaps = []
    if symmetry and is_on(Reduction.SYMMETRY) and len(net.events) >= _FEWEST_EVENTS_FOR_SYMMETRY:
        swaps = find_swaps(net, pinned=() if semantics.claims == "open" else racing_gates(net))
        if swaps:
            note_fired(Reduction.SYMMETRY)
    return net, Options(semantics, order_free=free, twins=twins, swaps=swaps)
