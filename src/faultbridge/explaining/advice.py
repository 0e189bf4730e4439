"""What to tell a user when a limit ends a phase of `explain`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from faultbridge.base.worker import stage
from faultbridge.numerics.logic import Node

LARGE = "The work grows with the size of the tree. Try a higher limit, or explain a subsystem with --top."
SHARED = "The gates share too many events. Try a higher limit, or explain a subsystem with --top."


def share_inputs(gates: Iterable[Node]) -> bool:
    """Whether something is an input of two of the gates."""
    readers = Counter(child for gate in gates for child in set(gate.inputs))
    return any(count > 1 for count in readers.values())


class ModuleStages:
    """Announces work that goes module by module. Sharing is blamed only in a module that has some."""

    def __init__(self, doing: str) -> None:
        self._doing = doing
        self._shared = False
        stage(doing, LARGE)

    def enter(self, *, shared: bool) -> None:
        # A tree can have 100,000 modules, so only a change is announced.
        if shared != self._shared:
            self._shared = shared
            stage(self._doing, SHARED if shared else LARGE)
