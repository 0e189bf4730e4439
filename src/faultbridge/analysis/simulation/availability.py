"""The measures of availability: what one sample adds to each."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.simulation.state import Flags, Floats
from faultbridge.model.request import Request
from faultbridge.support.errors import UnsupportedError


class Availability(NamedTuple):
    """One question: "unavailability", "mean_unavailability" or "failures", at or up to a time."""

    measure: str
    time: float

    def share_of(self, start: Floats, end: Floats, is_down: Flags, has_just_failed: Flags) -> Floats:
        """Return what each sample adds between two instants: from `start`, up to but not including `end`."""
        if self.measure == "failures":
            return np.array(has_just_failed & (start <= self.time), np.float64)
        if self.measure == "mean_unavailability" and self.time > 0:
            time_down = is_down * (np.minimum(end, self.time) - np.minimum(start, self.time))
            return np.asarray(time_down / self.time, np.float64)
        return np.array(is_down & (start <= self.time) & (self.time < end), np.float64)

    def of_permanent_failures(self, times: Floats) -> Floats:
        """Return the value of each sample that fails at its time, and stays down."""
        always = np.ones(len(times), bool)
        return self.share_of(times, np.full(len(times), np.inf), always, always)


def availability_questions(request: Request) -> tuple[Availability, ...]:
    """Return the questions in the order in which `check` answers them."""
    questions = (
        *(Availability("unavailability", time) for time in request.unavailability),
        *(Availability("mean_unavailability", time) for time in request.mean_unavailability),
        *(Availability("failures", time) for time in request.failures),
    )
    if any(question.time == math.inf for question in questions):
        raise UnsupportedError(
            "`simulate` does not support the long run (inf), since no sample shows that it has been reached. "
            "Use check, or give --mean-unavailability or --failures a long time"
        )
    return questions
