"""The attribute `unit`, which Open-PSA allows on a parameter and on the mission time.

A <float> cannot have one. So if the model names just one unit of time, all its plain numbers are in that unit.
If it names only FIT, or years beside hours, a plain time or rate is ambiguous, and the builder refuses it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from faultbridge.formats.common.text import Source
from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.xml_source import Node
from faultbridge.model.expr import Expr, apply
from faultbridge.model.tree import TreeBuilder
from faultbridge.model.units import Dimensions, kind_of, unit_symbol
from faultbridge.support.errors import Location
from faultbridge.support.units import PLAIN, RATE, TIME, Unit, plural, unit_named

_ATTRIBUTE = re.compile(r"""\bunit\s*=\s*["']([^"']*)""", re.IGNORECASE)
_NOT_OF_TIME = ("", "bool", "int", "float", "demands")


class _Stated(NamedTuple):
    """The value of one attribute: "hours-1" is the hour, with the power of a rate."""

    unit: Unit
    power: int


class Units:
    """Gives the parameters their units, and in the end the tree its unit of time."""

    def __init__(self, sources: Iterable[Source], builder: TreeBuilder) -> None:
        self._builder = builder
        stated = [_parse(word) for source in sources for word in _ATTRIBUTE.findall(source.text)]
        # A model that is all in hours needs no arithmetic, and so its formulas are taken as they are.
        self._converts = any(each is not None and each.unit.symbol != "h" for each in stated)
        self._dimensions = Dimensions(has_time_unit=True)
        self._first_places: dict[Unit, Location] = {}
        self._of_mission_time: str | None = None

    def applied(self, node: Node, value: Expr) -> Expr:
        """Return a value with the unit that its node states, unless it has one from the parameters within it."""
        stated = self._read(node)
        if stated is None or not self._converts:
            return value
        power = self._dimensions.of(value).power
        # A deviate within an expression is a parameter that was not declared here. It is as plain as a <float>.
        if power == PLAIN or (power is None and not self._dimensions.of(value).units):
            operator = "*" if stated.power == stated.unit.power else "/"
            return apply(operator, value, unit_symbol(stated.unit.symbol))
        if power is not None and power != stated.power:
            raise Invalid(f"its unit is that of {kind_of(stated.power)}, but its value is {kind_of(power)}")
        return value

    def at_reference(self, node: Node, definition: Node, value: Expr) -> Expr:
        """A reference may repeat the unit of its parameter, or give one to a parameter that has none."""
        own = _parse(node.attributes.get("unit", ""))
        defined = _parse(definition.attributes.get("unit", ""))
        if own and defined and own != defined:
            units = f"{node.attributes['unit']}, but defined in {definition.attributes['unit']}"
            raise Invalid(f'the parameter "{node.attributes["name"]}" is used in {units}', node.line)
        return value if defined else self.applied(node, value)

    def declare(self, name: str, value: Expr) -> None:
        if self._converts:
            self._dimensions.declare(name, value)

    def note_mission_time(self, node: Node) -> None:
        stated = self._read(node)
        if stated is None:
            return
        if stated.power != TIME:
            raise Invalid("the unit of the mission time must be one of time", node.line)
        if self._of_mission_time not in (None, stated.unit.symbol):
            raise Invalid(
                f"the mission time is in {stated.unit.plural} here, and elsewhere it is not", node.line
            )
        self._of_mission_time = stated.unit.symbol

    def set_time_unit(self) -> None:
        """Call this once the whole model is read."""
        time_units = {unit.time_unit for unit in self._first_places}
        of_time = {unit.symbol: where for unit, where in self._first_places.items() if unit.power == TIME}
        time_unit = self._of_mission_time
        if time_unit is None and len(time_units) == 1 and of_time:
            (time_unit,) = time_units
        if time_unit is None:
            return
        if time_unit != "h" and self._builder.time_unit is None:
            cause = (
                f"the model is in {plural(time_unit)}, and so are its results and any time that has no unit"
            )
            self._builder.warn(cause, of_time[time_unit])
        self._builder.set_time_unit(time_unit, of_time[time_unit])

    def _read(self, node: Node) -> _Stated | None:
        word = node.attributes.get("unit", "")
        stated = _parse(word)
        if stated is not None:
            self._first_places.setdefault(stated.unit, node.where)
        elif word.strip().lower() not in _NOT_OF_TIME:
            self._builder.warn(f'the unit "{word[:60]}" is unknown, and is not converted', node.where)
        return stated


def _parse(word: str) -> _Stated | None:
    word = word.strip()
    unit = unit_named(word.removesuffix("-1"))
    if unit is None:
        return None
    if not word.endswith("-1"):
        return _Stated(unit, unit.power)
    return _Stated(unit, RATE) if unit.power == TIME else None
