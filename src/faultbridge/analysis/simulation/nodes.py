"""The parts that a circuit is made of. Each node is one Boolean signal, and one row of `State.value`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.model.tree import Gate, Restriction

# The kinds of node that are no gates. No gate can have these kinds, since they are no identifiers.
LEAF = "(leaf)"  # set from outside: an event, a delay gate, a coin, or a forced or uncovered failure
LATCH = "(latch)"  # its input has held at some time
DEPENDENCY = "(dependency)"  # an FDEP or PDEP has fired; the inputs are the trigger, and a PDEP's coin


@dataclass
class Node:
    """A signal, and how it is computed. `kind` is a gate's kind, or one of the three above."""

    row: int
    kind: str
    inputs: list[int] = field(default_factory=list)  # their rows
    cyclic: bool = False  # does it lie on a cycle of dependencies?
    above_spare: bool = False  # is it a spare gate, or can one change it?

    # For a gate:
    name: str = ""
    threshold: int = 0
    inclusive: bool = True
    slot: int = (
        -1
    )  # its row in `State.failsafe` if it is a priority gate, or in `State.using` if a spare gate
    units: list[int] = field(default_factory=list)  # a spare gate's inputs, as rows of `State.taken`

    # For a gate that masks: the rows of its tosses, each of which is set if it masks. `masking.py` uses them.
    tosses: list[int] = field(default_factory=list)

    # For a dependency:
    dependents: list[int] = field(default_factory=list)  # positions in `Circuit.forcible`
    together: bool = False  # do they fail in the step of their trigger?

    # For a latch: the coins of time 0 that can influence it, as positions in `Circuit.forcible`.
    awaited_coins: list[int] = field(default_factory=list)


class WiredDelay(NamedTuple):
    """A delay gate, with the row of its own leaf and those of its inputs."""

    element: Gate
    row: int
    inputs: list[int]


class WiredRestriction(NamedTuple):
    """A SEQ or MUTEX, with the rows of its inputs."""

    element: Restriction
    inputs: list[int]
