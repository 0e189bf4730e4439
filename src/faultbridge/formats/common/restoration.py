"""Restoration: a failure is undone at once with some probability, as DFTCalc reads Galileo's `res=`.

The failures that last then come at a lower rate, and nothing else changes. So the readers put that rate into
the law, and no analysis needs to know.
"""

from __future__ import annotations

from faultbridge.formats.common.values import Invalid, Refused, quantity
from faultbridge.model.expr import ZERO, Expr, format_number, substitute
from faultbridge.model.tree import Exponential, Law


def with_restoration(law: Law, probability: Expr, word: str) -> Law:
    """Return the law of the failures that are not undone. `word` is the file's name for the probability."""
    if probability is ZERO:
        return law
    if not isinstance(law, Exponential) or law.phases != 1:
        raise Refused(f"restoration ({word}) is supported only for an event with a rate and no phases")
    if not probability.is_constant:
        raise Refused(f"restoration ({word}) must be a number; for a parameter p, multiply the rate by (1-p)")
    if not 0 <= probability.value <= 1:
        raise Invalid(f"{word} must lie between 0 and 1, not {format_number(probability.value)}")
    if law.rate.is_constant and law.rate.value < 0:
        return law  # the validator reports the rate as the file gives it
    lasting_rate = quantity("rate * (1 - probability)", word)
    return Exponential(substitute(lasting_rate, {"rate": law.rate, "probability": probability}))
