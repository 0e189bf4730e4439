"""Rewrite a net into a smaller one whose outputs fail at the same times.

It rests on what its four rewrites rest on. Each says so in its own file, and asks the net for itself.
"""

from __future__ import annotations

from faultbridge.model.lowering import prune
from faultbridge.model.net import Net
from faultbridge.reductions.fatal_uses import without_fatal_uses
from faultbridge.reductions.idle_elements import without_idle_elements
from faultbridge.reductions.joined_gates import with_joined_gates
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.summed_rates import with_summed_rates
from faultbridge.reductions.switches import Reduction


def simplify(net: Net, *, keep_events: bool = False) -> Net:
    """Simplify a net that has numbers for its parameters. Units and outputs keep their names.

    Each rewrite makes work for the next: the first adds events that never fail, the second leaves gates with
    one input, and the third brings events under one OR. With `keep_events` these are not merged, so that a recovery
    automaton, or the reader of an export, can tell them apart.
    """
    net = rewritten(net, Reduction.FATAL_USES, without_fatal_uses)
    net = rewritten(net, Reduction.IDLE_ELEMENTS, without_idle_elements)
    net = prune(net)
    if not net.plain_logic:
        return net
    net = rewritten(net, Reduction.JOINED_GATES, with_joined_gates)
    if keep_events:
        return net
    return rewritten(net, Reduction.SUMMED_RATES, with_summed_rates)
