"""What a caller asks of a tree, and the model that an export gives back."""

from __future__ import annotations

import re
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


@dataclass(frozen=True)
class Form:
    """How a timed model is to be written."""

    jani: bool = False  # JANI in place of PRISM
    ma: bool = False  # a Markov automaton, in Storm's dialect of PRISM
    flat: bool = False  # a CTMC that lists its states, with all that behave alike merged


@dataclass(frozen=True)
class StateCount:
    """How many states a model has."""

    states: int
    exact: bool = True  # otherwise the count was stopped, and the model has at least so many

    def __str__(self) -> str:
        noun = "state" if self.states == 1 else "states"
        return f"{self.states:,} {noun}" if self.exact else f"at least {self.states:,} {noun}"


@dataclass(frozen=True)
class Outlook:
    """What to expect of an exported model in PRISM."""

    count: StateCount
    options: tuple[str, ...]  # of the `prism` command that suits it
    hopeless: bool
    has_long_text: bool = False  # is it hopeless only because its commands are so many or so long?
    remedy: str = ""  # what helps if it is hopeless


@dataclass(frozen=True)
class Export:
    """A compiled model: PRISM text, and its properties by name."""

    kind: str  # ctmc, dtmc, mdp or ma
    text: str
    properties: dict[str, str]
    warnings: tuple[str, ...] = ()
    outlook: Outlook | None = None  # None if the states are not counted


@dataclass(frozen=True)
class Folder:
    """A split export: the text of each file, by its name."""

    files: dict[str, str]
    warnings: tuple[str, ...] = ()


# By these two, a later export knows the files that it may replace or remove. So neither may ever change.
SPLIT_MARK = "Part of a split export by faultbridge"
SPLIT_NAMES = re.compile(r"(cluster[0-9]+|skeleton)\.(prism|props|jani)|run\.sh|solve\.py|README\.md")
