"""Galileo's words for inspections and rate dependencies, as DFTCalc and VirSat write them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.model.tree import Event, Exponential, Inspection, Periodic, RateDependency, Repair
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
    phases = event.law.phases if isinstance(event.law, Exponential) else 1
    rate = event.repair.rate if event.repair else None
    return replace(event, repair=Repair(rate, None if threshold == phases else threshold))
