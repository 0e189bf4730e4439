"""What to tell a user when a limit on time or memory ends a stage of `explain`."""

from __future__ import annotations

from faultbridge.runtime.worker import stage

SIZE_ADVICE = (
    "The work grows with the size of the tree. Try a higher limit, or explain a subsystem with --top."
)
SHARING_ADVICE = "The gates share too many events. Try a higher limit, or explain a subsystem with --top."


class ModuleStages:
    """Announces work that goes module by module. Sharing is blamed only in a module that has some."""

    def __init__(self, doing: str) -> None:
        self._doing = doing
        self._blames_sharing = False
        stage(doing, SIZE_ADVICE)

    def enter(self, *, shares_inputs: bool) -> None:
        """Start on the next module."""
        # A tree can have 100,000 modules, so only a change is announced.
        if shares_inputs != self._blames_sharing:
            self._blames_sharing = shares_inputs
            stage(self._doing, SHARING_ADVICE if shares_inputs else SIZE_ADVICE)
