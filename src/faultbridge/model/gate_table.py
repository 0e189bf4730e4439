"""The structural facts about each built-in gate.

A gate's template says how it behaves. This table says what the readers, the reductions and the decision
diagrams may assume about it without running it. A new built-in gate needs a template, a row here, and a rule
in the simulator. A gate from a user's library has no row, and nothing is assumed about it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

# From a gate's number of inputs and its threshold, to a number of failed inputs.
Count = Callable[[int, int], int]


def _none(inputs: int, threshold: int) -> int:
    return 0


def _one(inputs: int, threshold: int) -> int:
    return 1


def _all(inputs: int, threshold: int) -> int:
    return inputs


def _threshold(inputs: int, threshold: int) -> int:
    return threshold


@dataclass(frozen=True)
class GateFacts:
    """One row of the table."""

    # The gate can hold only while the number of its failed inputs lies between these two.
    fewest: Count
    most: Count = _all
    # A static gate has no memory: it holds exactly while that number is in range.
    # So it is symmetric too, and its inputs may be listed in any order.
    static: bool = True
    # A monotone gate never stops holding when a further input fails.
    monotone: bool = True
    # An ordered gate judges the order in which its inputs fail, and is inclusive or exclusive about ties.
    ordered: bool = False
    # A timed gate fails in a timed step of its own, as an event does, and never in the instant of an input.
    timed: bool = False
    # Does a file give the gate a threshold?
    has_threshold: bool = False
    # May a file list one input twice? Where the gate counts its inputs, that is more likely a slip.
    allows_repeated_inputs: bool = False


GATES: dict[str, GateFacts] = {
    "and": GateFacts(fewest=_all, allows_repeated_inputs=True),
    "or": GateFacts(fewest=_one, allows_repeated_inputs=True),
    "vot": GateFacts(fewest=_threshold, has_threshold=True),
    "inhibit": GateFacts(fewest=_all),
    "not": GateFacts(fewest=_none, most=_none, monotone=False),
    "xor": GateFacts(fewest=_one, most=_one, monotone=False),
    "pand": GateFacts(fewest=_all, static=False, ordered=True, allows_repeated_inputs=True),
    "por": GateFacts(fewest=_one, static=False, ordered=True, allows_repeated_inputs=True),
    # One failed unit can be enough, since the spares may be taken or declined.
    "spare": GateFacts(fewest=_one, static=False),
    "delay": GateFacts(fewest=_one, static=False, timed=True, allows_repeated_inputs=True),
}

STATIC_KINDS = frozenset(kind for kind, facts in GATES.items() if facts.static)
NEGATING_KINDS = frozenset(kind for kind, facts in GATES.items() if not facts.monotone)
PRIORITY_KINDS = frozenset(kind for kind, facts in GATES.items() if facts.ordered)
TIMED_KINDS = frozenset(kind for kind, facts in GATES.items() if facts.timed)
THRESHOLD_KINDS = frozenset(kind for kind, facts in GATES.items() if facts.has_threshold)


def holding_range(kind: str, inputs: int, threshold: int = 0) -> range:
    """Return the numbers of failed inputs with which a gate can hold.

    For a 2-of-3 vote these are 2 and 3, and for a NOT just 0.
    """
    facts = GATES[kind]
    return range(facts.fewest(inputs, threshold), facts.most(inputs, threshold) + 1)
