"""Switch single reductions off, and learn which of them changed a model.

This is for the tests that hold each reduction against a run without it, and is not public. A reduction asks
`is_on` before it starts, and calls `note_fired` if it has changed something. Outside an `experiment`, all are
on and nothing is noted.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import Enum, auto


class Reduction(Enum):
    """The reductions of docs/methods.md."""

    FATAL_USES = auto()  # what fails the top event at once never fails for its other readers
    IDLE_ELEMENTS = auto()  # what can never fail is dropped
    JOINED_GATES = auto()  # nested ANDs and nested ORs become one
    SUMMED_RATES = auto()  # the exponential events under one OR become one
    CLUSTERS = auto()  # independent parts get state spaces of their own
    SHAPE_CACHE = auto()  # clusters that differ only in names and numbers share one model
    SHAPE_CHAIN = auto()  # small clusters that differ in their numbers share one chain with symbolic rates
    DONT_CARE = auto()  # what no longer matters takes one fixed value
    ORDERS = auto()  # steps whose order cannot matter are taken in one order
    COUNTING = auto()  # identical spares become one counter
    SYMMETRY = auto()  # identical subtrees are kept sorted by their state
    UNSHARING = auto()  # static gates that share much are rewritten to share less
    FATAL_TO_SPARES = auto()  # an event that fails all spares of several gates moves to the static gates
    SHARED_TRIGGERS = auto()  # parts under an OR that share only a few events are built apart

    # These are for large clusters of priority gates.
    NEGATIONS = auto()  # "failed while another works" becomes a priority gate, so that no latch ties the tree
    IMPLICATIONS = auto()  # what the failure of one element says about the others unties gates
    SHARED_EVENTS = auto()  # given the times of a few shared events, the gates fall into small clusters

    # These are for repair.
    INDEPENDENT_PARTS = auto()  # the availability comes from that of the parts, through a decision diagram
    OR_PRODUCT = auto()  # the system survives if each independent input of its top OR does
    COUNTED_PARTS = auto()  # of identical parts, only the number in each state is kept
    RENEWAL = auto()  # if each inspection renews everything, all follows from the curve without repair


UNDER_REPAIR = (Reduction.INDEPENDENT_PARTS, Reduction.OR_PRODUCT, Reduction.COUNTED_PARTS, Reduction.RENEWAL)


@dataclass(frozen=True)
class _Experiment:
    """The reductions that are switched off, and those that have changed something so far."""

    off: frozenset[Reduction]
    fired: set[Reduction] = field(default_factory=set)


_current: ContextVar[_Experiment | None] = ContextVar("experiment", default=None)


@contextmanager
def experiment(off: Iterable[Reduction] = ()) -> Iterator[set[Reduction]]:
    """Run the block without the reductions in `off`. The set that is yielded collects those that fire."""
    settings = _Experiment(frozenset(off))
    token = _current.set(settings)
    try:
        yield settings.fired
    finally:
        _current.reset(token)


def is_on(reduction: Reduction) -> bool:
    settings = _current.get()
    return settings is None or reduction not in settings.off


def note_fired(reduction: Reduction) -> None:
    settings = _current.get()
    if settings is not None:
        settings.fired.add(reduction)
