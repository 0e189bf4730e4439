"""Warn where a Galileo file means different things to different tools."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Constant, Distribution, Event, Tree
from faultbridge.support.errors import Problem


@dataclass
class Unstated:
    """What a file left to the dialect, and the keyword of each spare gate."""

    ties: list[str] = field(default_factory=list)
    dormancies: set[str] = field(default_factory=set)
    temperatures: dict[str, str] = field(default_factory=dict)


def dialect_warnings(tree: Tree, dialect: str, unstated: Unstated) -> Iterator[Problem]:
    sensitivity = Sensitivity(tree)
    storm = dialect == "storm"
    rests = f"this rests on the dialect: in {dialect},"
    plain = set(unstated.ties)
    yield from one_warning(
        [gate for gate in tree.gates if gate.name in plain and sensitivity.can_tie(gate)],
        f"{rests} inputs that fail at once are {'in' if storm else 'out of'} order; "
        "add -incl or -excl to the gate type to say which you mean",
    )
    dormant = [event for event in tree.events if event.name in sensitivity.dormant]
    yield from one_warning(
        [e for e in dormant if e.name in unstated.dormancies and not isinstance(e.law, Constant)],
        f"{rests} a spare with no dorm= is "
        + ("hot (1), even under csp" if storm else "cold (0), even under hsp"),
    )
    yield from one_warning(
        [dependency for dependency in tree.dependencies if sensitivity.order_matters(dependency)],
        f"{rests} dependents fail {'one at a time after' if storm else 'together with'} their trigger",
    )
    stated = [event for event in dormant if event.name not in unstated.dormancies]
    yield from dormant_coin_warning(stated)
    for keyword, factor in (("csp", ZERO), ("hsp", ONE)):
        gates = [tree.elements[name] for name, word in unstated.temperatures.items() if word == keyword]
        others = {event.name for event in stated if event.dormancy is not factor}
        yield from one_warning(
            [gate for gate in gates if not others.isdisjoint(gate.inputs[1:])],
            f"{keyword} suggests dorm={factor}, but a spare states another factor, and that is what counts",
        )
    yield from one_warning(
        [event for event in tree.events if _is_weibull(event)],
        "rate= is read as Storm reads it, as the scale of the Weibull distribution and not as its inverse",
    )


def dormant_coin_warning(dormant: list[Event]) -> Iterator[Problem]:
    """Warn of the spares that state a dormancy factor and have no lifetime for it to stretch."""
    return one_warning(
        [event for event in dormant if isinstance(event.law, Constant) and event.dormancy is not ONE],
        "dorm= has no effect here: the coin of prob= is tossed at time 0, dormant or not",
    )


def _is_weibull(event: Event) -> bool:
    return isinstance(event.law, Distribution) and event.law.name == "weibull"
