"""The transitions of a model as plain lists."""

from __future__ import annotations

from dataclasses import dataclass

Row = list[tuple[int, float]]  # successors, each with a rate or a probability


@dataclass(frozen=True)
class StateGraph:
    """A timed state has one row of rates. Any other has a row of probabilities for each choice."""

    initial: int
    rows: list[list[Row]]
    timed: list[bool]
