"""The user's names for the elements of a net."""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.analysis.structure.events import house_state
from faultbridge.model.net import LATCH, Net, fresh_name
from faultbridge.model.tree import Event, Tree

_MOST_NAMES_IN_A_NOTE = 5


def first_few(names: Sequence[str]) -> str:
    """Return the first names in quotes, and how many more there are."""
    text = ", ".join(f'"{name}"' for name in names[:_MOST_NAMES_IN_A_NOTE])
    left_out = len(names) - _MOST_NAMES_IN_A_NOTE
    if left_out > 0:
        text += f" and {left_out} more"
    return text


class Names:
    """The plain name of an element stands for its own failure. Anything else gets a remark in brackets."""

    def __init__(self, tree: Tree, net: Net) -> None:
        self._tree = tree
        self._net = net
        # The user's events in the order of the file. House events are part of the logic, and not among them.
        self.events = {event.name: event for event in tree.events if house_state(event) is None}

    def is_event(self, name: str) -> bool:
        return name in self.events

    def in_cluster(self, name: str) -> str:
        """Name the status of an element of a cluster, which a dependency may have forced."""
        remark = self._remark(name)
        if remark is None:
            return name
        return fresh_name(f"{self._net.user_name(name)} ({remark})", self._tree.elements)

    def _remark(self, name: str) -> str | None:
        net = self._net
        added_by_lowering = name in net.origins
        if not added_by_lowering and name not in net.dependencies_of:
            return None
        if added_by_lowering and isinstance(net.elements[name], Event):
            return "forced by a trigger"
        if name in net.gates and net.gates[name].kind == LATCH:
            return "has ever held"
        dependencies = [net.dependencies[each] for each in net.dependencies_of.get(name, ())]
        if dependencies and all(dependency.common_cause for dependency in dependencies):
            # With repair a member is just broken, and has no own failure from which to tell that apart.
            is_just_broken = not net.permanent and dependencies[0].trigger in net.common_causes
            return None if is_just_broken else "by any cause"
        return "or its triggers"
