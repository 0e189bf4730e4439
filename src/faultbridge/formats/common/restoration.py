"""Restoration: a failure is undone at once with some probability, as DFTCalc reads Galileo's `res=`.

The failures that last then come at a lower rate, and nothing else changes. So the readers put that rate into
the law, and no analysis needs to know.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.model.expr import ONE, ZERO, Expr, apply, format_number
from faultbridge.model.tree import Event, Exponential


def with_restoration(event: Event, probability: Expr) -> Event:
    """Return the event with the law of those failures that are not undone."""
    if probability is ZERO:
        return event
    if not isinstance(event.law, Exponential) or event.phases != 1:
        raise Refused("restoration is supported only for an event with a rate and no phases")
    if probability.is_constant and not 0 <= probability.value <= 1:
        raise Invalid(f"the restoration must lie between 0 and 1, not {format_number(probability.value)}")
    rate = event.law.rate
    if rate.is_constant and rate.value < 0:
        return event  # the validator reports the rate as the file gives it
    lasting = Exponential(apply("*", rate, apply("-", ONE, probability)))
    return replace(event, law=lasting, restoration=probability)
