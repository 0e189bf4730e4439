"""Find out whether each inspection leaves a net as new, and what the net is between two inspections.

    T and A B;  I 2insp4 A B;  A lambda=1 interval=1;  B lambda=1 phases=2 interval=1;

Any wear raises the alarm, and the next inspection then renews both events. So every gap between two inspections starts
from the same state, and within it nothing is repaired. The net without repair then says all there is to know.

It rests on
- every event that wears being renewed at once, and raising the alarm with its first phase. So there is no coin;
- one clock for all of them;
- every gate being as at time 0 once all events are up. That is so for the built-in gates.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.expr import ZERO
from faultbridge.model.net import MASK, UNCOVERED, Net
from faultbridge.model.tree import Crew, Event, Exponential, Inspection, Periodic
from faultbridge.reductions.independent_parts import alarms_at_first_wear


def renewing_schedule(net: Net) -> Exponential | Periodic | None:
    """Return the gap or the period after which the net is as new, or None if there is none."""
    schedules = {inspection.schedule for inspection in net.inspections.values()}
    if len(schedules) != 1 or not all(map(_is_renewed, net.events.values())):
        return None
    (schedule,) = schedules
    if isinstance(schedule, Periodic):
        return schedule if schedule.first == schedule.period else None
    # Two inspections with Erlang gaps have a clock each, even if their rates are the same.
    return schedule if len(net.inspections) == 1 and schedule.rate is not ZERO else None


def _is_renewed(event: Event) -> bool:
    if not isinstance(event.law, Exponential):
        return False
    if event.law.rate is ZERO:
        return True
    # The validator has seen to it that an inspection lists an event whose repair takes no time.
    return event.repair is not None and event.repair.rate is None and alarms_at_first_wear(event)


def without_repair(net: Net) -> Net | None:
    """Return the permanent net that behaves like this one until something is repaired, or None if there is none.

    The new net leaves open the order of the steps that take no time. It gives one answer only if that does not matter.
    """
    # A NOT needs a latch there, and a user's gate has another template. A dependent that a restriction holds back
    # has a rule of its own under repair.
    if net.rate_dependencies or net.negating or net.user_defined or (net.restrictions and net.dependencies):
        return None
    elements = {
        name: replace(element, repair=None) if isinstance(element, Event) else element
        for name, element in net.elements.items()
        if not isinstance(element, Inspection | Crew)
    }
    # Without repair, an event that is no dependent fails once and by itself, so its coverage is a plain mask.
    for name in net.gates_of_kinds([UNCOVERED]):
        if net.gates[name].inputs[0] not in net.dependencies_of:
            elements[name] = replace(net.gates[name], kind=MASK)
    return replace(net, elements=elements, permanent=True)
