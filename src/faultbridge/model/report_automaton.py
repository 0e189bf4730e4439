"""A report automaton: a strategy that hears nothing but the reports of observers, and claims or frees spares.

docs/observation.md says what it means. Whether it fits a tree is a matter for `observation.py`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.model.automaton import Claim
from faultbridge.support.errors import NOWHERE, Location

MOST_RETRIES = 10


class Report(NamedTuple):
    """What the controller hears at one moment: that these watched elements are down."""

    elements: frozenset[str]
    # Is it the repetition that follows an answer within the same instant, and so asks for a retry?
    again: bool = False

    def __str__(self) -> str:
        names = " + ".join(sorted(self.elements))
        return f"{names} (again)" if self.again else names


class Answer(NamedTuple):
    """The gates of `frees` give up these spares, and then the gates of `claims` take theirs.

    A claim takes the spare from any gate that holds it, and the claiming gate lets go of the one that it held.
    """

    claims: tuple[Claim, ...] = ()
    frees: tuple[Claim, ...] = ()

    def applied_to(self, holding: frozenset[Claim]) -> frozenset[Claim]:
        """Return which gate holds which spare afterwards."""
        kept = set(holding).difference(self.frees)
        for claim in self.claims:
            kept = {held for held in kept if held.gate != claim.gate and held.spare != claim.spare}
        return frozenset(kept.union(self.claims))


@dataclass(frozen=True)
class Reaction:
    """In state `source`, on exactly this report: give the answer, and go to `target`."""

    source: str
    report: Report
    target: str
    answer: Answer
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class ReportAutomaton:
    """A Mealy machine over reports. A report with no transition leaves the state and the spares as they are."""

    initial: str
    states: tuple[str, ...]
    transitions: tuple[Reaction, ...]
    retries: int = 0  # how often it may answer again within the instant of a report
