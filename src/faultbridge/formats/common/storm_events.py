"""Read events as Storm describes them. Its Galileo and its JSON share these attributes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from faultbridge.formats.common.restoration import with_restoration
from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Constant, Distribution, Event, Exponential, Law, Repair
from faultbridge.support.errors import Problem, suggestion


class _Unsupported(NamedTuple):
    """An attribute that we refuse, unless it has the value at which it does nothing."""

    meaning: str
    neutral_value: Expr


UNSUPPORTED_ATTRIBUTES = {
    "repl": _Unsupported("replication", ONE),
}

# For each distribution that Storm knows, from our name of an argument to Storm's.
STORM_ARGUMENTS = {
    "weibull": {"shape": "shape", "scale": "rate"},
    "lognormal": {"mu": "mean", "sigma": "stddev"},
}

_LAW_KEYS = ("lambda", "phases", "prob", "shape", "rate", "mean", "stddev")
_USUAL_KEYS = frozenset(("lambda", "dorm"))
_KNOWN_KEYS = frozenset((*_LAW_KEYS, "dorm", "interval", "repair", "res", "cov", *UNSUPPORTED_ATTRIBUTES))


def storm_law(attributes: Mapping[str, str]) -> Law:
    """Return the law that Galileo's attributes describe. Weibull's `rate` is its scale, as in Storm."""
    if "lambda" in attributes and _USUAL_KEYS.issuperset(attributes):  # nearly every event: a short cut
        return Exponential(quantity(attributes["lambda"], "the rate"))

    _check_attributes(attributes)
    given = [key for key in _LAW_KEYS if key in attributes]
    match given:
        case ["lambda"]:
            return Exponential(quantity(attributes["lambda"], "the rate"))
        case ["lambda", "phases"]:
            phases = whole_number(attributes["phases"], "phases")
            return Exponential(quantity(attributes["lambda"], "the rate"), phases)
        case ["prob"]:
            return Constant(quantity(attributes["prob"], "the probability"))
        case ["shape", "rate"]:
            return _distribution("weibull", attributes)
        case ["mean", "stddev"]:
            return _distribution("lognormal", attributes)
    raise Invalid(
        "an event needs one of: lambda (with or without phases), prob, shape with rate, mean with stddev; "
        f"this one has {', '.join(given) or 'none'}"
    )


def with_storm_repair(event: Event, attributes: Mapping[str, str]) -> Event:
    """Return the event with what `res=`, `cov=` and `repair=` say of it. `repair=0` is no repair."""
    if "cov" in attributes:
        event = replace(event, coverage=_coverage(attributes))
    if "res" in attributes:
        event = with_restoration(event, quantity(attributes["res"], "res"))
    if "repair" in attributes:
        rate = quantity(attributes["repair"], "the repair rate")
        if rate is not ZERO:
            event = replace(event, repair=Repair(rate))
    return event


def _coverage(attributes: Mapping[str, str]) -> Expr:
    coverage = quantity(attributes["cov"], "the coverage")
    if coverage is ZERO:
        raise Refused(
            'cov=0 can mean that coverage is "not used", or that no failure is covered. For the first, write cov=1 '
            'or leave it out. For the second, put the event under an OR at the top, or write "coverage: 0" in YAML'
        )
    return coverage


def coverage_warning(events: Sequence[Event]) -> Iterator[Problem]:
    """Warn of the events whose coverage makes our numbers differ from those of other tools."""
    cause = (
        "cov= is its coverage, and an uncovered failure fails the top event at once. "
        "Storm and DFTCalc ignore cov=, so their results for this file differ"
    )
    return one_warning([event for event in events if event.coverage is not ONE], cause)


def _check_attributes(attributes: Mapping[str, str]) -> None:
    for key, text in attributes.items():
        if key not in _KNOWN_KEYS:
            raise Invalid(f'unknown attribute "{key}"{suggestion(key, sorted(_KNOWN_KEYS))}')
        unsupported = UNSUPPORTED_ATTRIBUTES.get(key)
        if unsupported and quantity(text, key) is not unsupported.neutral_value:
            raise Refused(f"{unsupported.meaning} ({key}={text}) is not supported")


def _distribution(name: str, attributes: Mapping[str, str]) -> Distribution:
    arguments = []
    for our_key, storm_key in STORM_ARGUMENTS[name].items():
        arguments.append((our_key, quantity(attributes[storm_key], storm_key)))
    return Distribution(name, tuple(arguments))


def states_interval(attributes: Mapping[str, str]) -> bool:
    """Whether an event names the phase from which an inspection would notice its wear."""
    return "interval" in attributes and quantity(attributes["interval"], "interval") is not ZERO


def interval_warning(events: Sequence[Event]) -> Iterator[Problem]:
    """Warn of the events that state `interval=`, although no inspection lists them."""
    cause = (
        "interval= has no effect: it is no time, but the phase from which an inspection would notice wear, "
        "and no inspection lists this event"
    )
    return one_warning(events, cause)


def dormant_constant_warning(dormant: Sequence[Event]) -> Iterator[Problem]:
    """Warn of the spares that state a dormancy factor and have no lifetime for it to stretch."""
    events = [event for event in dormant if isinstance(event.law, Constant) and event.dormancy is not ONE]
    cause = "dorm= has no effect here: the coin of prob= is tossed at time 0, dormant or not"
    return one_warning(events, cause)
