"""Events as Storm describes them. Its Galileo and its JSON share these attributes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Constant, Distribution, Event, Exponential, Law
from faultbridge.support.errors import Problem, suggestion

# What each attribute stands for, and the value at which it has no effect.
UNSUPPORTED = {
    "repair": ("repair", ZERO),
    "cov": ("imperfect coverage", ONE),
    "res": ("restoration", ZERO),
    "repl": ("replication", ONE),
}
_LAW_KEYS = ("lambda", "phases", "prob", "shape", "rate", "mean", "stddev")
_USUAL = frozenset(("lambda", "dorm"))
_KEYS = frozenset((*_LAW_KEYS, "dorm", "interval", *UNSUPPORTED))


def states_interval(attributes: Mapping[str, str]) -> bool:
    """Whether an event names the phase from which an inspection would notice its wear."""
    return "interval" in attributes and quantity(attributes["interval"], "interval") is not ZERO


def interval_warning(events: Sequence[Event]) -> Iterator[Problem]:
    """A file with an inspection is refused, so in a tree that was read `interval=` never has an effect."""
    cause = (
        "interval= has no effect, and nothing is repaired: it is no time, but the phase from which an "
        "inspection would notice wear, and the tree has no inspection"
    )
    return one_warning(events, cause)


def storm_law(attributes: Mapping[str, str]) -> Law:
    """Return the law that Galileo's attributes describe. Weibull's `rate` is its scale, as in Storm."""
    if "lambda" in attributes and _USUAL.issuperset(attributes):
        return Exponential(quantity(attributes["lambda"], "the rate"))
    for key, text in attributes.items():
        if key not in _KEYS:
            raise Invalid(f'unknown attribute "{key}"{suggestion(key, sorted(_KEYS))}')
        if key in UNSUPPORTED and quantity(text, key) is not UNSUPPORTED[key][1]:
            raise Refused(f"{UNSUPPORTED[key][0]} ({key}={text}) is not supported")

    def distribution(name: str, **keys: str) -> Distribution:
        return Distribution(name, tuple((ours, quantity(attributes[key], key)) for ours, key in keys.items()))

    match given := [key for key in _LAW_KEYS if key in attributes]:
        case ["lambda"]:
            return Exponential(quantity(attributes["lambda"], "the rate"))
        case ["lambda", "phases"]:
            phases = whole_number(attributes["phases"], "phases")
            return Exponential(quantity(attributes["lambda"], "the rate"), phases)
        case ["prob"]:
            return Constant(quantity(attributes["prob"], "the probability"))
        case ["shape", "rate"]:
            return distribution("weibull", shape="shape", scale="rate")
        case ["mean", "stddev"]:
            return distribution("lognormal", mu="mean", sigma="stddev")
    raise Invalid(
        "an event needs one of: lambda (with or without phases), prob, shape with rate, mean with stddev; "
        f"this one has {', '.join(given) or 'none'}"
    )
