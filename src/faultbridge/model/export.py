"""How a model is to be exported, and what an export gives back."""

from __future__ import annotations

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Form:
    """How a timed model is to be written."""

    jani: bool = False  # JANI in place of PRISM
    ma: bool = False  # a Markov automaton, in Storm's dialect of PRISM
    flat: bool = False  # a CTMC that lists its states, with all that behave alike merged


@dataclass(frozen=True)
class StateCount:
    """How many states a model has."""

    states: int
    exact: bool = True  # otherwise the count was stopped, and the model has at least so many

    def __str__(self) -> str:
        noun = "state" if self.states == 1 else "states"
        return f"{self.states:,} {noun}" if self.exact else f"at least {self.states:,} {noun}"


@dataclass(frozen=True)
class Outlook:
    """What to expect of an exported model in PRISM."""

    count: StateCount
    options: tuple[str, ...]  # of the `prism` command that suits it
    hopeless: bool
    has_long_text: bool = False  # is it hopeless only because its commands are so many or so long?
    remedy: str = ""  # what helps if it is hopeless


@dataclass(frozen=True)
class Export:
    """A compiled model: PRISM text, and its properties by name."""

    kind: str  # ctmc, dtmc, mdp or ma
    text: str
    properties: dict[str, str]
    warnings: tuple[str, ...] = ()
    outlook: Outlook | None = None  # None if the states are not counted


@dataclass(frozen=True)
class Folder:
    """A split export: the text of each file, by its name."""

    files: dict[str, str]
    warnings: tuple[str, ...] = ()


# By these two, a later export knows the files that it may replace or remove. So neither may ever change.
SPLIT_MARK = "Part of a split export by faultbridge"
SPLIT_NAMES = re.compile(r"(cluster[0-9]+|skeleton)\.(prism|props|jani)|run\.sh|solve\.py|README\.md")
