"""Leave out the choices that no optimal strategy needs, so that the Markov automaton has fewer states.

    Top = Pump and Valve
    Pump = spare(P1, P2)

Nobody else can use P2, and an early failure of Pump can only bring Top nearer. So Pump never gains by
declining P2. Under a PAND it could: failing early can put the inputs in the harmless order.

This rests on permanent failures: a gate that declines has failed for good, and its spare is of no later use.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.reductions.counting import identical_spares
from faultbridge.support.graph import reachable


def without_dominated_choices(net: Net, options: Options) -> Options:
    """Mark the spare gates that never decline (`eager`), and those that then have no choice (`automatic`)."""
    may_gain = _may_gain_by_failing_early(net)
    eager = {name for name in net.spares if name not in may_gain and _claims_affect_no_other(net, name)}
    identical = [set(group) for group in identical_spares(net)]
    automatic = {name for name in eager if _has_no_choice_left(net, name, identical)}
    return replace(options, eager=eager, automatic=automatic)


def _may_gain_by_failing_early(net: Net) -> set[str]:
    """Return the elements that can influence a restriction, a negation or a dynamic gate."""
    dynamic_gates = net.gates.keys() - net.static
    not_monotone = {*net.restrictions, *net.negating, *dynamic_gates}
    their_inputs = [name for element in not_monotone for name in net.reads(element)]
    return reachable(their_inputs, net.causes)


def _claims_affect_no_other(net: Net, gate: str) -> bool:
    """Whether a claim by this gate takes nothing from another gate, and wakes nothing that another reads."""
    units = net.spares[gate].inputs
    for unit in units:
        if net.shared(unit):
            return False
        # The primary is awake from the start, so no claim changes how it ages.
        if unit in net.exposed and unit != units[0]:
            return False
    has_nested_spare_gate = not net.below(*units).isdisjoint(net.spares)
    return not has_nested_spare_gate


def _has_no_choice_left(net: Net, gate: str, identical: list[set[str]]) -> bool:
    """Whether a gate that never declines can simply follow the fixed order."""
    units = net.spares[gate].inputs
    spares = set(units[1:])
    spares_are_alike = len(spares) < 2 or spares in identical
    depends_on_other_claims = not net.upstream(*units).isdisjoint(net.spares)
    return spares_are_alike and not depends_on_other_claims
