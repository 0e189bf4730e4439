"""The unit of time of a tree. All its numbers are put into that unit as it is built, so no analysis knows of units.

- A tree that states no unit anywhere has none.
- A tree may declare its unit. Then a time or a rate without a unit is in that one.
- Otherwise, once one time or rate has a unit, all need one. The tree takes the unit that they share, or the hour.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from faultbridge.model.expr import ONE, Expr, ExpressionError, apply
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import (
    Distribution,
    Element,
    Event,
    Gate,
    ImperfectTest,
    map_quantities,
    quantities,
)
from faultbridge.model.tree.model import Tree
from faultbridge.model.units import (
    HOW_TO_STATE_A_UNIT,
    Dimensions,
    common_time_unit,
    converted,
    has_unit,
    kind_of,
    mismatch,
    unit_symbol,
    units_in,
    with_divisors_as_units,
)
from faultbridge.support.errors import Location, Problem
from faultbridge.support.units import PLAIN, RATE, TIME, Unit, unit_named

# By the names that `quantities` gives. Any other quantity of a built-in element is a plain number.
_POWERS = {
    "rate": RATE,
    "repair rate": RATE,
    "inspection rate": RATE,
    "period": TIME,
    "time of the first inspection": TIME,
}
_POWERS_IN_DISTRIBUTIONS = {"scale": TIME, "loc": TIME, "formula": None}
_POWERS_IN_TESTS = {"rate_in_test": RATE, "repair_rate": RATE, "first": TIME, "duration": TIME} | _POWERS


class _Use(NamedTuple):
    """A quantity of an element, and the power of time that it must have. None allows any."""

    name: str
    value: Expr
    power: int | None


def with_units_read(element: Element, parameters: Container[str]) -> Element:
    """Return the element with the h of each `2e-6/h` read as the hour, unless a parameter has that name."""
    for _, value in quantities(element):
        if value.symbols and with_divisors_as_units(value, parameters) is not value:
            return map_quantities(element, lambda _, term: with_divisors_as_units(term, parameters))
    return element


def in_one_unit(
    written: Tree, places: Mapping[str, Location], former_unit: str | None = None
) -> tuple[Tree, list[Problem]]:
    """Return the tree with plain numbers in its unit of time, and what is wrong with its units.

    `written.time_unit` is the unit that is declared, if any. `places` says where each parameter stands.
    A tree whose numbers were changed keeps its `former_unit`, since the caller's bare times and limits are in that.
    """
    units = stated_units(written)
    if not units:
        return written, []
    problems = list(unit_problems(written, places))
    time_unit = written.time_unit or former_unit or common_time_unit(units)

    elements = dict(written.elements)
    for name, element in written.elements.items():
        try:
            elements[name] = map_quantities(element, lambda _, value: converted(value, time_unit))
        except ExpressionError as error:
            problems.append(Problem(str(error), element.where, name))
    parameters: dict[str, Expr | None] = dict.fromkeys(written.parameters)
    deviates = {}
    for name, value in written.parameters.items():
        try:
            parameters[name] = None if value is None else converted(value, time_unit)
            if name in written.deviates:
                deviate = written.deviates[name]
                arguments = tuple((key, converted(term, time_unit)) for key, term in deviate.arguments)
                deviates[name] = replace(deviate, arguments=arguments)
        except ExpressionError as error:
            problems.append(Problem(f'the parameter "{name}": {error}', _place(written, places, name)))
    groups = []
    for group in written.common_causes:
        try:
            groups.append(group.with_quantities(lambda value: converted(value, time_unit)))
        except ExpressionError as error:
            problems.append(Problem(str(error), group.where, group.name))
    tree = replace(
        written, elements=elements, parameters=parameters, deviates=deviates, common_causes=tuple(groups)
    )
    return replace(tree, time_unit=time_unit, as_written=written), problems


def with_parameters(tree: Tree, values: Mapping[str, Expr]) -> tuple[Tree, list[Problem]]:
    """Return the tree with these values, which may have units, and what is wrong with the units then.

    The parameters lose their distributions.
    """
    deviates = {name: deviate for name, deviate in tree.deviates.items() if name not in values}
    if tree.as_written is None:
        bound = replace(tree, parameters={**tree.parameters, **values}, deviates=deviates)
        return in_one_unit(bound, {}) if any(map(has_unit, values.values())) else (bound, [])

    assert tree.time_unit is not None
    written = tree.as_written
    old = _dimensions(written, {}, problems=[])
    problems = []
    new_values = {}
    for name, value in values.items():
        try:
            new_values[name] = _like_its_old_value(value, written.parameters[name], old, tree.time_unit)
        except ExpressionError as error:
            problems.append(Problem(f'the value for the parameter "{name}": {error}', Location(tree.source)))
    written = replace(
        written,
        parameters={**written.parameters, **new_values},
        deviates={name: deviate for name, deviate in written.deviates.items() if name in deviates},
    )
    numbers = {name: converted(value, tree.time_unit) for name, value in new_values.items()}
    bound = replace(tree, parameters={**tree.parameters, **numbers}, deviates=deviates, as_written=written)
    return bound, problems or list(unit_problems(written, {}))


def _like_its_old_value(value: Expr, old_value: Expr | None, old: Dimensions, time_unit: str) -> Expr:
    """In place of `8 h`, a bare 12 can only mean hours. In place of `450 FIT`, a bare 500 can mean two things."""
    if old_value is None or value.op != "number" or not value.value:
        return value
    power, units = old.of(old_value)
    if power not in (TIME, RATE):
        return value
    others = sorted(unit.symbol for unit in units if unit is not unit_named(time_unit))
    if others:
        raise ExpressionError(
            f"it needs a unit, since it replaces {kind_of(power)} that is given in {others[0]}"
        )
    return apply("*" if power == TIME else "/", value, unit_symbol(time_unit))


def stated_units(written: Tree) -> set[Unit]:
    """Return the units that the numbers of a tree were written with."""
    terms = {value for value in written.parameters.values() if value is not None}
    for deviate in written.deviates.values():
        terms.update(value for _, value in deviate.arguments)
    for group in written.common_causes:
        terms.update(group.factors)
    for element in written.elements.values():
        terms.update(value for _, value in quantities(element) if value.symbols)
    return {unit for term in terms for unit in units_in(term)}


def unit_problems(written: Tree, places: Mapping[str, Location]) -> Iterator[Problem]:
    """Yield each quantity whose unit is wrong, and the first of those that need one and have none."""
    problems: list[Problem] = []
    dimensions = _dimensions(written, places, problems)
    yield from problems

    for group in written.common_causes:
        for factor in group.factors:
            try:
                dimensions.require(factor, PLAIN)
            except ExpressionError as error:
                yield Problem(f"a factor: {error}", group.where, group.name)

    timed_kinds = written.library.timed_kinds
    without_unit: dict[str, tuple[Element, str]] = {}
    for element in written.elements.values():
        for name, value, wanted in _uses(element, timed_kinds):
            try:
                power = dimensions.of(value).power
            except ExpressionError as error:
                yield Problem(f"the {name}: {error}", element.where, element.name)
                continue
            if power is None or wanted is None or power == wanted:
                continue
            if power != PLAIN:
                yield Problem(f"the {name} {mismatch(power, wanted)}", element.where, element.name)
                break  # the first inspection would repeat the fault of the period
            if written.time_unit is None:
                without_unit.setdefault(element.name, (element, name))
    if without_unit:
        (element, name), *others = without_unit.values()
        more = f" (and {len(others)} more like it)" if others else ""
        cause = (
            f"its {_as_a_file_says(name)} has no unit{more}, while other times or rates have one. "
            f"Give it a unit, or {HOW_TO_STATE_A_UNIT}"
        )
        yield Problem(cause, element.where, element.name)


def _as_a_file_says(name: str) -> str:
    """A tree holds only rates, where its file may give their inverses."""
    return {"rate": "rate or mtbf", "repair rate": "repair rate or mttr"}.get(name, name)


def _dimensions(written: Tree, places: Mapping[str, Location], problems: list[Problem]) -> Dimensions:
    """Return what the parameters measure, and add to `problems` for each whose units do not go together."""
    dimensions = Dimensions(has_time_unit=written.time_unit is not None)
    for name, value in written.parameters.items():
        if value is None:
            continue
        try:
            if name in written.deviates:
                _check_deviate(written.deviates[name], dimensions)
            dimensions.declare(name, value)
        except ExpressionError as error:
            problems.append(Problem(f'the parameter "{name}": {error}', _place(written, places, name)))
    return dimensions


def _place(tree: Tree, places: Mapping[str, Location], parameter: str) -> Location:
    return places.get(parameter, Location(tree.source))


def _check_deviate(deviate: Deviate, dimensions: Dimensions) -> None:
    alike = []
    for name, value in deviate.arguments:
        if name == "mu" and value.op == "log":
            continue  # what stands in the logarithm is part of the mean
        power = dimensions.of(value).power
        if deviate.has_unit_of_parameter(name):
            alike.append(power)
        elif power not in (None, PLAIN):
            raise ExpressionError(f"its {name.replace('_', ' ')} {mismatch(power, PLAIN)}")
    dimensions.agreed(alike)


def _uses(element: Element, timed_kinds: set[str]) -> Iterator[_Use]:
    law = element.law if isinstance(element, Event) else None
    for name, value in quantities(element):
        if isinstance(element, Gate) and name != "masking":
            # Only its template knows what the argument of a user's gate means.
            yield _Use(name, value, TIME if element.kind in timed_kinds else None)
        elif isinstance(law, ImperfectTest):
            yield _Use(name.replace("_", " "), value, _POWERS_IN_TESTS.get(name, PLAIN))
        elif isinstance(law, Distribution) and name == "mu" and law.name == "lognormal":
            yield _logarithm_of_a_time(value)
        elif isinstance(law, Distribution) and name in _POWERS_IN_DISTRIBUTIONS:
            yield _Use(name, value, _POWERS_IN_DISTRIBUTIONS[name])
        else:
            yield _Use(name, value, _POWERS.get(name, PLAIN))
    if isinstance(law, Distribution) and dict(law.arguments).keys().isdisjoint(("scale", "mu", "formula")):
        yield _Use("scale, which is 1 unless given,", ONE, TIME)


def _logarithm_of_a_time(mu: Expr) -> _Use:
    """The mu of a log-normal lifetime is the logarithm of its median, and `log(5000 h)` gives that a unit."""
    if mu.op == "log":
        return _Use("median within mu", mu.args[0], TIME)
    return _Use("mu, which may be written as log(5000 h),", apply("exp", mu) if mu.symbols else ONE, TIME)
