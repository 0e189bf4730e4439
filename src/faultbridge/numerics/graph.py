"""The transitions of a model as plain lists."""

from __future__ import annotations

from dataclasses import dataclass

Row = list[tuple[int, float]]  # successors, each with a rate or a probability


@dataclass(frozen=True)
class StateGraph:
    """A Markov automaton, whose states are numbered from 0.

    In a *timed* state time passes, and it has one row of rates. Any other state is *instant*: it is left at once,
    and has a row of probabilities for each of its choices. A CTMC has only timed states.
    """

    initial: int
    rows: list[list[Row]]  # by state
    timed: list[bool]  # by state
