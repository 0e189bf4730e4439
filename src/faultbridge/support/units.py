"""The units of times and rates, and how results show them. `model/units.py` computes with them."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

# What a number measures, as a power of time.
TIME = 1
PLAIN = 0
RATE = -1


class Unit(NamedTuple):
    """A unit of time, or a unit of rate that has a name of its own."""

    symbol: str
    plural: str
    power: int
    size: Fraction  # in hours, or per hour
    other_spellings: tuple[str, ...] = ()

    @property
    def time_unit(self) -> str:
        """The unit of time that goes with it. The named rates are per hour."""
        return self.symbol if self.power == TIME else "h"


UNITS = (
    Unit("s", "seconds", TIME, Fraction(1, 3600), ("sec", "second")),
    Unit("min", "minutes", TIME, Fraction(1, 60), ("minute",)),
    Unit("h", "hours", TIME, Fraction(1), ("hr", "hrs", "hour")),
    Unit("d", "days", TIME, Fraction(24), ("day",)),
    Unit("wk", "weeks", TIME, Fraction(168), ("week",)),
    Unit("mo", "months", TIME, Fraction(730), ("month",)),
    Unit("y", "years", TIME, Fraction(8760), ("yr", "yrs", "year")),
    Unit("FIT", "FITs", RATE, Fraction(1, 10**9)),
    Unit("FPMH", "FPMH", RATE, Fraction(1, 10**6)),
)
KNOWN_UNITS = ", ".join(unit.symbol for unit in UNITS)

_BY_SPELLING = {
    spelling.lower(): unit for unit in UNITS for spelling in (unit.symbol, unit.plural, *unit.other_spellings)
}
# In an expression a unit is a symbol, whose brackets keep it apart from any parameter.
UNIT_OF_SYMBOL = {f"[{unit.symbol}]": unit for unit in UNITS}

_POWER_OF_MEASURE = {"mttf": TIME, "mtbf": TIME, "mean_down_time": TIME, "failure_frequency": RATE}


def unit_named(word: str) -> Unit | None:
    """Return the unit that a word stands for, in any case."""
    return _BY_SPELLING.get(word.lower())


def symbol_name(unit: Unit) -> str:
    return f"[{unit.symbol}]"


def plural(time_unit: str) -> str:
    """Return "hours" for "h"."""
    return _BY_SPELLING[time_unit].plural


def power_of_measure(measure: str) -> int:
    """Say whether a result, such as "mttf", is a time, a rate or a plain number."""
    return _POWER_OF_MEASURE.get(measure, PLAIN)


def unit_text(time_unit: str | None, power: int = TIME) -> str | None:
    """Return "h" for a time and "1/h" for a rate. A plain number has no unit, nor has a tree that states none."""
    if time_unit is None or power == PLAIN:
        return None
    return time_unit if power == TIME else f"1/{time_unit}"


def show_time(time: float, time_unit: str | None) -> str:
    """Spell a time for people, as in "87600 h"."""
    return f"{time:.10g} {time_unit}" if time_unit else f"{time:.10g}"


def heading(title: str, time_unit: str | None, power: int = TIME) -> str:
    """Return the title of a row, a column or an axis with its unit, as in "MTTF (h)"."""
    unit = unit_text(time_unit, power)
    return f"{title} ({unit})" if unit else title


def unit_sentence(time_unit: str) -> str:
    """Return the sentence by which a file of plain numbers states its unit."""
    return f"Times are in {plural(time_unit)}, and rates per {plural(time_unit).removesuffix('s')}."


def unit_json(time_unit: str | None) -> dict[str, str]:
    """Return the key by which a result in JSON states its unit, if it has one."""
    return {"time_unit": time_unit} if time_unit else {}
