"""What a caller asks of a tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from faultbridge.support import arguments


def mission_times(times: float | Iterable[float]) -> tuple[float, ...]:
    """Return one time or several as a tuple, having checked them."""
    return tuple(arguments.mission_time("times", time) for time in arguments.several("times", times))


@dataclass(frozen=True)
class Request:
    """The questions of one `check` or `compile`."""

    times: tuple[float, ...] = ()
    mttf: bool = False
    properties: tuple[str, ...] = ()
    exact: bool = False
    reduce: bool = True
    criticality: tuple[str, ...] = ()


@dataclass(frozen=True)
class Form:
    """How a timed model is to be written."""

    jani: bool = False
    ma: bool = False
    flat: bool = False


@dataclass(frozen=True)
class Export:
    """A compiled model: PRISM text, and its properties by name."""

    kind: str  # ctmc, dtmc, mdp or ma
    text: str
    properties: dict[str, str]
    warnings: tuple[str, ...] = ()
