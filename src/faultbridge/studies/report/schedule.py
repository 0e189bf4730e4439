"""Share out the time limit of a report among its parts.

Each part runs in a worker of its own, within a share of the time that is left. So a part that is refused or
reaches a limit leaves a *gap* in the report, and costs no other part its result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import TypeVar

from faultbridge.model.automaton_validation import ImpossibleClaimError
from faultbridge.runtime.worker import Limits, isolated, stage
from faultbridge.support.errors import FaultbridgeError, LimitError

T = TypeVar("T")

_DEFAULT_SECONDS = 300.0
# A part may take so much of the time that is left. The later ones are cheap, or have little after them.
_SHARES = {
    "unreliability": 0.35,
    "MTTF": 0.25,
    "availability over the mission": 0.25,
    "availability in the long run": 0.25,
    "unavailability": 0.35,
    "plot of the unavailability": 0.5,
    "cut sets and importance": 0.5,
    "drawing of the tree": 0.5,
    "recovery strategy": 0.7,
    "comparison with the fixed order": 0.7,
    "plot": 0.7,
    "drawing of the automaton": 0.7,
    "uncertainty": 0.7,
    "spread of the targets": 0.7,
    "band": 0.5,
    "tornado chart": 1.0,
}
# The command that computes a part by itself.
_COMMANDS = {
    "unreliability": "check",
    "MTTF": "check",
    "availability over the mission": "check",
    "availability in the long run": "check",
    "unavailability": "check",
    "cut sets and importance": "explain",
    "recovery strategy": "synthesize",
    "uncertainty": "check --uncertainty N",
}


class Schedule:
    """Shares out the time limit among the parts, and notes in `gaps` why a part is missing."""

    def __init__(self, limits: Limits, gaps: dict[str, str]) -> None:
        self._deadline = monotonic() + (limits.timeout or _DEFAULT_SECONDS)
        self._memory = limits.memory
        self._gaps = gaps

    def attempt(self, part: str, job: Callable[[], T]) -> T | None:
        """Run one part in a worker, and return None if that fails."""
        seconds_left = self._deadline - monotonic()
        seconds = max(0.01, seconds_left * _SHARES[part])
        try:
            limits = Limits(to_two_digits(seconds), self._memory)  # a message may quote the limit
            result = isolated(partial(_announced, part, job), limits)
        except ImpossibleClaimError:
            raise  # no figure of this report would mean anything
        except FaultbridgeError as error:
            self._gaps[part] = str(error)
            if isinstance(error, LimitError) and part in _COMMANDS:
                # The advice in the error may name options that only that command has.
                self._gaps[part] += f"\n`faultbridge {_COMMANDS[part]}` computes this part alone."
            return None
        self._gaps.pop(part, None)  # an earlier attempt may have left one
        return result


def _announced(part: str, job: Callable[[], T]) -> T:
    stage(f"working on the {part}", "Try a higher limit, or report on a subsystem with --top.")
    return job()


def to_two_digits(number: float) -> float:
    return float(f"{number:.2g}")
