"""The end of the time that `--timeout` gives a simulation."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from faultbridge.support.errors import LimitError


class OutOfTimeError(LimitError):
    """A batch was given up. None of its samples count, since those that end first are not typical."""


@dataclass(frozen=True)
class Deadline:
    """A time of day, so that it means the same in other processes and on other machines."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> Deadline:
        return cls() if seconds is None else cls(time.time() + seconds)

    @property
    def seconds_left(self) -> float:
        return self.at - time.time()

    def shared_among(self, runs: int) -> Deadline:
        """Return the deadline of the first of so many runs, which have equal claims to the time left."""
        return Deadline.after(self.seconds_left / runs)

    def check(self) -> None:
        if self.seconds_left <= 0:
            raise OutOfTimeError("the time limit was reached")
