"""Judge estimates, and write small trees."""

import math

from faultbridge.formats import parse_tree

_WIDENING = 4.5 / 1.96  # from a 95% interval to 4.5 standard errors


def agrees(estimate, least, most=None):
    """Whether an estimate fits a true value, or a range of them, within its statistical error."""
    most = least if most is None else most
    if math.isinf(estimate.estimate):
        return math.isinf(most)
    low = estimate.estimate - _WIDENING * (estimate.estimate - estimate.low)
    high = estimate.estimate + _WIDENING * (estimate.high - estimate.estimate)
    return low <= most * (1 + 1e-6) and least * (1 - 1e-6) <= high


def tree(gates, **events):
    """A tree whose top event is T. An event is a rate, or its YAML entry."""
    lines = ["version: 1", "top: T", "gates:"]
    for name, entry in gates.items():
        lines.append(f"  {name}: {{{entry}}}")
    lines.append("events:")
    for name, event in events.items():
        entry = event if isinstance(event, str) else f"rate: {event}"
        lines.append(f"  {name}: {{{entry}}}")
    return parse_tree("\n".join(lines), "yaml", source="tree.yaml")


def gate(kind, *inputs, **options):
    """The YAML entry of a gate."""
    fields = [f"type: {kind}", f"inputs: [{', '.join(inputs)}]"]
    fields += [f"{key}: {value}" for key, value in options.items()]
    return ", ".join(fields)


def fdep(trigger, *dependents, together=False, probability=None):
    """The YAML entry of an FDEP, or with a probability of a PDEP."""
    kind = "fdep" if probability is None else f"pdep, probability: {probability}"
    return f"type: {kind}, trigger: {trigger}, dependents: [{', '.join(dependents)}], together: {together}"
