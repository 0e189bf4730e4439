"""The times that a caller asks about, such as 1000 or "10y", as numbers in the unit of the tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from faultbridge.model.expr import ExpressionError
from faultbridge.model.request import horizons, mission_times
from faultbridge.model.slips import certain_failure_warning
from faultbridge.model.tree import Tree
from faultbridge.model.tree.time_unit import stated_units
from faultbridge.model.units import has_unit, number_in, parse_amount
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.units import TIME, plural

Time = float | str
Times = Time | Iterable[Time]


class GivenTimes:
    """Reads the times of one call. `warnings` then says what is doubtful about them."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._plain: list[float] = []  # those that came without a unit
        self._missions: list[float] = []

    def mission_times(self, times: Times) -> tuple[float, ...]:
        checked = mission_times([self._number("times", time) for time in arguments.several("times", times)])
        self._missions += checked
        return checked

    def mission_time(self, time: Time) -> float:
        checked = arguments.mission_time("time", self._number("time", time))
        self._missions.append(checked)
        return checked

    def horizons(self, name: str, times: Times) -> tuple[float, ...]:
        """Like `mission_times`, for a measure that also has a value in the long run."""
        return horizons(name, [self._number(name, time) for time in arguments.several(name, times)])

    @property
    def warnings(self) -> tuple[Problem, ...]:
        latest = max(self._missions, default=0.0)
        return (*self._unit_warning(), *certain_failure_warning(self._tree, latest))

    def _number(self, name: str, given: object) -> float:
        text = arguments.plain(given)
        if not isinstance(text, str) or not states_unit(text):
            self._plain.append(arguments.number(name, given))
            return self._plain[-1]
        # Where time plays no part, any unit gives the same answer.
        time_unit = self._tree.time_unit or ("h" if self._tree.timeless else None)
        try:
            return float(number_in(text, time_unit, TIME))
        except ExpressionError as error:
            raise InputError(f'the time "{text[:60]}": {error}', Location(self._tree.source)) from None

    def _unit_warning(self) -> Iterator[Problem]:
        times = [time for time in self._plain if 0 < time < float("inf")]
        unit = unit_that_may_surprise(self._tree) if times else None
        if unit is not None:
            cause = f"the time {times[0]:.10g} has no unit, and is taken to be in {plural(unit)}"
            yield Problem(cause, Location(self._tree.source))


def unit_that_may_surprise(tree: Tree) -> str | None:
    """Return the unit in which a bare number is read, unless the file declares it or has nothing but hours."""
    written = tree.as_written
    if written is None or written.time_unit is not None:
        return None
    in_use = {tree.time_unit, *(unit.time_unit for unit in stated_units(written))}
    return None if in_use == {"h"} else tree.time_unit


def states_unit(text: str) -> bool:
    """Whether a text is a number with a unit."""
    try:
        return has_unit(parse_amount(text))
    except ExpressionError:
        return False
