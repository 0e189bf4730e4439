"""The reductions for a net in closed loop with a recovery strategy.

A strategy tells apart elements that the reductions would merge or drop. Each reduction keeps the outputs of a
net as they are, so what the strategy reads and commands is made an output while it runs. All the rest of the net
is reduced as under the fixed order, and so rests on what those reductions rest on.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from faultbridge.analysis.exact.reductions import reduced
from faultbridge.compiler.control import Control
from faultbridge.compiler.options import Options
from faultbridge.model.net import CRITICALITY_MONITOR, Net
from faultbridge.model.semantics import NDDFT_IN_FIXED_ORDER
from faultbridge.reductions.fatal_uses import with_all_that_decides, without_fatal_uses
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.simplify import simplify
from faultbridge.reductions.switches import Reduction


def simplified_under(control: Control, net: Net) -> Net:
    """Simplify a net as far as the strategy cannot tell."""
    if not control.involved:
        return simplify(net)
    cut_off = partial(without_fatal_uses, kept=_seeing_the_last_step(control, net))
    net = rewritten(net, Reduction.FATAL_USES, cut_off)
    return replace(simplify(_with_outputs(net, control.involved)), outputs=net.outputs)


def reduced_under(control: Control, net: Net, *, symmetry: bool = True) -> tuple[Net, Options]:
    """Count the identical spares and find the identical subtrees that the strategy cannot tell apart."""
    # A strategy claims spares by name, and a rule can tell a gate that has decided from one that has not.
    named_units = [unit for gate in net.spares if gate in control.commanded for unit in net.reads(gate)]
    seen_by_rules = net.below(*(name for ruled in control.rules.values() for name in ruled.reads))
    told_apart = [gate for gate in net.spares if gate in control.commanded or gate in seen_by_rules]

    widened = _with_outputs(net, [*control.involved, *named_units, *told_apart])
    smaller, options = reduced(widened, NDDFT_IN_FIXED_ORDER, symmetry=symmetry)
    return replace(smaller, outputs=net.outputs), control.options(smaller, options)


def _seeing_the_last_step(control: Control, net: Net) -> set[str]:
    """Return the elements that must go on reading a fatal one, though the top event fails along with it."""
    if net.gates_of_kinds([CRITICALITY_MONITOR]):
        return with_all_that_decides(net, control.involved)  # the monitor asks what else fails in that step

    # An automaton's claim must be possible in that step too.
    kept = with_all_that_decides(net, [name for observer in control.observers for name in observer.involved])
    # A rule may ask what would follow from a fatal failure that has not happened.
    for ruled in control.rules.values():
        kept |= net.below(*ruled.reads) & net.static
    return kept


def _with_outputs(net: Net, further: Iterable[str]) -> Net:
    known = set(net.outputs)
    return replace(
        net, outputs=(*net.outputs, *(name for name in dict.fromkeys(further) if name not in known))
    )
