"""Galileo's words for inspections and rate dependencies, as DFTCalc and VirSat write them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from faultbridge.formats.common.storm_export import storm_quantity
from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.model.expr import ZERO
from faultbridge.model.tree import (
    Crew,
    Element,
    Event,
    Exponential,
    Inspection,
    Periodic,
    RateDependency,
    Repair,
)
from faultbridge.model.tree.elements import quantities
from faultbridge.support.errors import Location


def inspection(
    name: str, spelling: re.Match[str], inputs: tuple[str, ...], settings: Mapping[str, str], where: Location
) -> Inspection:
    """Read `I 2insp4 A B;` or `I insp8760 A B;`. `spelling` is the match of `keywords.INSPECTION`."""
    if settings:
        raise Invalid(f'unknown attribute "{next(iter(settings))}"; an inspection takes none')
    if not spelling["phases"]:
        period = quantity(spelling["number"], "the period")
        return Inspection(name, inputs, Periodic(period, first=period), where=where)
    rate = quantity(spelling["number"], "the inspection rate")
    phases = whole_number(spelling["phases"], "the number of phases")
    return Inspection(name, inputs, Exponential(rate, phases), where=where)


def rate_dependency(
    name: str, inputs: Sequence[str], settings: Mapping[str, str], where: Location
) -> RateDependency:
    """Read `R rdep rateFactor=2 T A B;`."""
    for key in settings:
        if key != "ratefactor":
            raise Invalid(f'unknown attribute "{key}"; rdep takes only rateFactor')
    if not settings:
        raise Refused("rate dependencies need a factor, as in rdep=2")
    if not inputs:
        raise Invalid("it needs a trigger and at least one dependent")
    factor = quantity(settings["ratefactor"], "the factor")
    return RateDependency(name, inputs[0], tuple(inputs[1:]), factor, where=where)


def with_threshold(event: Event, interval: str) -> Event:
    """Give an inspected event its `interval=`. That makes it repairable: at once, unless it has `repair=`."""
    threshold = whole_number(interval, "interval, the phase from which an inspection notices wear,")
    rate = event.repair.rate if event.repair else None
    return replace(event, repair=Repair(rate, None if threshold == event.phases else threshold))


def obstacles(element: Element) -> Iterator[str]:
    """Say what Galileo has no word for."""
    if isinstance(element, Crew):
        yield "a repair crew"
    elif isinstance(element, Inspection):
        if any(not value.is_constant for _, value in quantities(element)):
            yield "an inspection with an open parameter; give the parameter a value with --set"
        elif isinstance(element.schedule, Periodic) and element.schedule.first is not element.schedule.period:
            yield "a first inspection that is set apart from the period"
    elif isinstance(element, Event) and element.repair is not None:
        is_never_repaired = element.repair.rate is ZERO
        if is_never_repaired and element.repair.threshold is not None:
            yield "a threshold on an event that is never repaired"


def inspection_word(element: Inspection) -> str:
    schedule = element.schedule
    if isinstance(schedule, Periodic):
        return f"insp{storm_quantity(schedule.period)}"
    return f"{schedule.phases}insp{storm_quantity(schedule.rate)}"


def repair_settings(event: Event, *, is_inspected: bool) -> list[str]:
    """Return `repair=` and `interval=`. With `repair=0`, an `interval=` would mean repair at once."""
    if event.repair is None or event.repair.rate is ZERO:
        return []
    settings = []
    if event.repair.rate is not None:
        settings.append(f"repair={storm_quantity(event.repair.rate)}")
    if is_inspected:
        settings.append(f"interval={event.repair.threshold or event.phases}")
    return settings
