"""How the terms of a system are spelt, and how large they may grow.

x     a variable before a step
x'    that variable after the step
@s    true while the step s happens
?c    true if the coin c falls heads
"""

from __future__ import annotations

from faultbridge.model.expr import Expr
from faultbridge.support.errors import LimitError

PRIME = "'"
STEP_MARK = "@"
COIN_MARK = "?"

# The steps that no element owns. Templates and exported models know them by these names.
TICK = "tick"  # stands for every timed step
START = "start"  # settles what holds at time 0, and lets a gate catch up that has waited in vain
NEXT_ROUND = "drag"  # a late dependency triggers its dependents (see rounds.py)

# Storm expands every formula, so a shared part counts each time that it is used.
_LARGEST_TERM = 2_000_000
_DEEPEST_TERM = 1000


def during(step: str) -> str:
    """Return the name of the symbol that holds while this step happens."""
    return STEP_MARK + step


def checked_size(term: Expr) -> Expr:
    """Return the term, or refuse it if Storm and PRISM could not read it."""
    if term.size > _LARGEST_TERM or term.depth > _DEEPEST_TERM:
        raise LimitError(
            "the gates are nested too deeply, or share too much, to be written as formulas that Storm or PRISM "
            "can expand. `faultbridge simulate` needs no formulas, and a plain `check` none for static gates"
        )
    return term
