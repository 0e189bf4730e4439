"""Under repair, let dependents fail together with their trigger where nothing can tell the difference.

    T and A B;  F fdep X A B;

One at a time, A and B each take a variable and a step. But T is judged only once both are down.

It rests on the rules of docs/repair.md: the top event, the crews and all rates look only at states at rest, and an
alarm is raised in whichever step its gate goes down. So an order can be seen only by what remembers it, or can remove
a step.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.net import Net
from faultbridge.support.graph import reachable


def with_joint_dependents(net: Net) -> Net:
    """Return an equivalent net with fewer steps that take no time. The net must not be permanent."""
    observers = [name for name in net.gates if not _is_blind_to_order(net, name)]
    observed = reachable([*observers, *net.restrictions], net.causes)
    unobserved = net.one_at_a_time - observed
    if not unobserved:
        return net
    elements = dict(net.elements)
    for name in unobserved:
        elements[name] = replace(net.dependencies[name], together=True)
    return replace(net, elements=elements)


def _is_blind_to_order(net: Net, name: str) -> bool:
    """A spare gate is, if it has no rival, and wakes no module that would stay awake after it has moved on."""
    if name in net.static:
        return True
    if name not in net.spares or name in net.user_defined:
        return False
    return not any(net.shared(unit) or unit in net.lasting_units for unit in net.spares[name].inputs)
