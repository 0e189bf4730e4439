"""Which nets are worth untying. This is all that a tree imports if it is not."""

from __future__ import annotations

from faultbridge.model.gate_table import PRIORITY_KINDS
from faultbridge.model.net import Net

MOST_OWN_EVENTS = 14  # in one cluster; a net whose clusters are all within this is left as it is
_MOST_ELEMENTS = 3000  # finding the ties takes work that grows with their square


def may_be_tangled(net: Net) -> bool:
    if not net.permanent or net.spares or net.dependencies or len(net.elements) > _MOST_ELEMENTS:
        return False
    return len(net.events) > MOST_OWN_EVENTS and len(net.gates_of_kinds(PRIORITY_KINDS)) > 1
