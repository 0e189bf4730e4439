"""What to tell a user when a limit ends a phase of `explain`."""

from __future__ import annotations

from faultbridge.runtime.worker import stage

LARGE = "The work grows with the size of the tree. Try a higher limit, or explain a subsystem with --top."
SHARED = "The gates share too many events. Try a higher limit, or explain a subsystem with --top."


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
