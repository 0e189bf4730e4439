"""Which events are a matter of chance at all."""

from __future__ import annotations

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.tree import Constant, Event, Law


def house_state(event: Event) -> bool | None:
    """Return whether a house event is on; None for any other event."""
    if event.role != "external" or not isinstance(event.law, Constant):
        return None
    if event.law.probability not in (ZERO, ONE):
        return None
    return event.law.probability is ONE


def can_fail(law: Law) -> bool:
    """Whether an event with this law can ever fail by itself."""
    return bool(Lifetime(law).ever_failing)
