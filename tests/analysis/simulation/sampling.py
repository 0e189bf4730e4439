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
    lines = ["version: 1", "top: T", "gates:", *(f"  {name}: {{{text}}}" for name, text in gates.items())]
    lines.append("events:")
    lines += [f"  {name}: {{{e if isinstance(e, str) else f'rate: {e}'}}}" for name, e in events.items()]
    return parse_tree("\n".join(lines), "yaml", source="tree.yaml")


def gate(kind, *inputs, **more):
    return f"type: {kind}, inputs: [{', '.join(inputs)}]" + "".join(f", {k}: {v}" for k, v in more.items())


def fdep(trigger, *dependents, together=False, probability=None):
    kind = "fdep" if probability is None else f"pdep, probability: {probability}"
    return f"type: {kind}, trigger: {trigger}, dependents: [{', '.join(dependents)}], together: {together}"
