"""The user's names for the elements of a net."""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.analysis.structure.structure import house_state
from faultbridge.model.net import LATCH, Net, fresh_name
from faultbridge.model.tree import Event, Tree


def listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)


class Names:
    """The plain name of an element stands for its own failure, and for nothing else."""

    def __init__(self, tree: Tree, net: Net) -> None:
        self._tree, self._net = tree, net
        self.events = {event.name: event for event in tree.events if house_state(event) is None}

    def is_event(self, name: str) -> bool:
        return name in self.events

    def in_cluster(self, name: str) -> str:
        """Name the status of an element of a cluster, which a dependency may have forced."""
        net = self._net
        if name not in net.origins and name not in net.dependencies_of:
            return name
        element = net.elements[name]
        if name in net.origins and isinstance(element, Event):
            remark = "forced by a trigger"
        elif not isinstance(element, Event) and net.gates[name].kind == LATCH:
            remark = "has ever held"
        else:
            remark = "or its triggers"
        return fresh_name(f"{net.user_name(name)} ({remark})", self._tree.elements)
