"""The limits on an analysis's time and memory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import SupportsFloat

from faultbridge.runtime.memory import usable_megabytes
from faultbridge.support.errors import InputError

_DEFAULT_SHARE = 0.8  # of the usable memory; the rest is for the caller and the system

_jobs_on_this_machine: ContextVar[int] = ContextVar("jobs_on_this_machine", default=1)


@dataclass(frozen=True)
class Limits:
    """Seconds and megabytes. Without `memory`, the limit is this job's share of 80% of the usable memory."""

    timeout: float | None = None
    memory: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "timeout", _positive_number("timeout", self.timeout, "seconds"))
        object.__setattr__(self, "memory", _positive_number("memory", self.memory, "megabytes"))

    @property
    def megabytes(self) -> float:
        """The limit on memory that applies on this machine."""
        if self.memory is not None:
            return self.memory
        return _DEFAULT_SHARE * usable_megabytes() / _jobs_on_this_machine.get()


@contextmanager
def sharing_memory(jobs: int) -> Iterator[None]:
    """Within the block, the default limit on memory is divided among this many jobs."""
    token = _jobs_on_this_machine.set(jobs)
    try:
        yield
    finally:
        _jobs_on_this_machine.reset(token)


def _positive_number(name: str, value: object, unit: str) -> float | None:
    if value is None:
        return None
    wrong_kind = InputError(f"{name} must be a number of {unit}, not {value!r}")
    is_truth_value = type(value).__name__ == "bool"  # Python's or numpy's
    if is_truth_value or isinstance(value, str) or not isinstance(value, SupportsFloat):
        raise wrong_kind
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):  # such as an array
        raise wrong_kind from None
    if math.isnan(number):
        raise wrong_kind
    if number <= 0:
        raise InputError(f"{name} must be positive, not {value}")
    return number
