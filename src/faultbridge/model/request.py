"""What a caller asks of a tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from faultbridge.support import arguments
from faultbridge.support.errors import InputError

EngineName = Literal["storm", "prism"]
ENGINES: tuple[EngineName, ...] = ("storm", "prism")

# A suite can also have each value computed by both engines, which must then agree.
SuiteEngineName = Literal["storm", "prism", "both"]
SUITE_ENGINES: tuple[SuiteEngineName, ...] = ("storm", "prism", "both")


def mission_times(times: float | Iterable[float]) -> tuple[float, ...]:
    """Return one time or several as a tuple, having checked them."""
    given = arguments.several("times", times)
    return tuple(arguments.mission_time("times", time) for time in given)


def horizons(name: str, times: float | Iterable[float]) -> tuple[float, ...]:
    """Like `mission_times`, for a measure that also has a value in the long run: at the time infinity."""
    checked = tuple(arguments.number(name, time) for time in arguments.several(name, times))
    for time in checked:
        if time < 0:
            raise InputError(f"{name}: a time must not be negative, but is {time:g}")
    return checked


@dataclass(frozen=True)
class Request:
    """The questions of one `check`, `simulate` or `compile`."""

    times: tuple[float, ...] = ()  # the mission times, at each of which the unreliability is wanted
    mttf: bool = False
    properties: tuple[str, ...] = ()  # in Storm's syntax
    exact: bool = False  # answer in fractions?
    reduce: bool = True  # apply the reductions, or build the tree whole?
    criticality: tuple[str, ...] = ()  # the elements whose criticality index is wanted
    # The times for the measures of availability. Infinity stands for the long run.
    unavailability: tuple[float, ...] = ()
    mean_unavailability: tuple[float, ...] = ()
    failures: tuple[float, ...] = ()
    engine: EngineName = "storm"
    prism: str | None = None  # where PRISM is, if the caller says so
    tolerance: float | None = None  # relative; bounds that are this close will do for an answer

    @property
    def asks_availability(self) -> bool:
        return bool(self.unavailability or self.mean_unavailability or self.failures)
