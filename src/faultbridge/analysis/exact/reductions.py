"""Choose the reductions for a net that is about to be compiled.

Which of them apply depends on the semantics, and is settled here. What each needs of the net, such as permanent
failures, it asks for itself.
"""

from __future__ import annotations

from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.model.semantics import TimedSemantics
from faultbridge.reductions.counting import identical_spares, with_pools
from faultbridge.reductions.ordering import racing_gates, settle_order
from faultbridge.reductions.repair_orders import with_joint_dependents
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.reductions.symmetry import find_swaps
from faultbridge.reductions.unsharing import unshared

_FEWEST_EVENTS_FOR_SYMMETRY = 9  # below this, sorting states costs more than it saves


def reduced(net: Net, semantics: TimedSemantics, *, symmetry: bool = True) -> tuple[Net, Options]:
    """Drop the orders that do not matter, count identical spares, and find identical subtrees.

    Some reductions rewrite the net, and others tell the compiler what it may leave out. So both are returned.
    Without `symmetry` identical subtrees stay apart, as they must if a reader is to tell one from the other.
    """
    net = rewritten(net, Reduction.UNSHARING, unshared)

    # Where an event and its dependents fail in one step, there are no orders to drop.
    order_free: frozenset[str] = frozenset()
    if not net.permanent:
        net = rewritten(net, Reduction.ORDERS, with_joint_dependents)
    elif not semantics.atomic_steps and is_on(Reduction.ORDERS):
        net, order_free = settle_order(net)
        if order_free:
            note_fired(Reduction.ORDERS)

    # In the fixed order, identical spares become one counter. With open claims, only the first of them is offered.
    # A recovery automaton claims them by name, so there they stay as they are.
    twins = []
    if semantics.claims == "fixed":
        net = rewritten(net, Reduction.COUNTING, with_pools)
    elif semantics.claims == "open" and is_on(Reduction.COUNTING):
        twins = identical_spares(net)
        if twins:
            note_fired(Reduction.COUNTING)

    swaps = []
    is_worth_sorting = len(net.events) >= _FEWEST_EVENTS_FOR_SYMMETRY
    if symmetry and is_worth_sorting and is_on(Reduction.SYMMETRY):
        # Gates that race for a spare are not alike if a fixed order says which of them wins.
        pinned = () if semantics.claims == "open" else racing_gates(net)
        swaps = find_swaps(net, pinned=pinned)
        if swaps:
            note_fired(Reduction.SYMMETRY)
    return net, Options(semantics, order_free=order_free, twins=twins, swaps=swaps)
