"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from faultbridge.model.results import Bounds, json_number
from faultbridge.support.errors import Problem
from faultbridge.support.tabular import Tabular
from faultbridge.support.units import unit_json

ListedBy = Literal["order", "probability"]
Kind = Literal["event", "cluster event", "cluster output", "coin"]

MEASURES = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")


def show_measure(value: float | None) -> str:
    """Return an importance measure as a table shows it."""
    return "-" if value is None else f"{value:.6g}"


def rounded(value: float | None) -> float:
    """Return a key to sort by, under which values that differ only by rounding errors are equal."""
    return float(f"{value or 0:.10g}")


@dataclass(frozen=True)
class CutSet:
    """`probability` is that of all the `elements` having failed, where it is known."""

    elements: tuple[str, ...]
    probability: float | None

    def to_json(self) -> dict[str, Any]:
        return {"elements": list(self.elements), "probability": self.probability}


def in_listing_order(cut_sets: Iterable[CutSet], by: ListedBy) -> tuple[CutSet, ...]:
    """Sort the cut sets. Those that tie go by their order, and then by their names."""

    def rank(cut_set: CutSet) -> tuple[int, float, int, tuple[str, ...]]:
        order = len(cut_set.elements)
        return order if by == "order" else 0, -rounded(cut_set.probability), order, cut_set.elements

    return tuple(sorted(cut_sets, key=rank))


@dataclass(frozen=True)
class CutSets:
    """How many minimal cut sets there are of each order, and the first few in the order of `listed_by`."""

    by_order: dict[int, int]
    listed_by: ListedBy
    listed: tuple[CutSet, ...]
    cluster_outputs: tuple[str, ...]  # the elements that are no single events

    @property
    def count(self) -> int:
        return sum(self.by_order.values())

    def to_json(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "by_order": [{"order": order, "count": count} for order, count in self.by_order.items()],
            "listed_by": self.listed_by,
            "listed": [cut_set.to_json() for cut_set in self.listed],
            "cluster_outputs": list(self.cluster_outputs),
        }


@dataclass(frozen=True)
class BasicCutSets:
    """The same for the minimal cut sets of basic events. A set's probability is that of its failing the top event.

    Unless `is_complete`, a cluster was too large, and `by_order` has only the orders that were counted in full.
    """

    by_order: dict[int, int]
    listed_by: ListedBy
    listed: tuple[CutSet, ...]
    is_complete: bool = True

    @property
    def count(self) -> int | None:
        return sum(self.by_order.values()) if self.is_complete else None

    def to_json(self) -> dict[str, Any]:
        return CutSets(self.by_order, self.listed_by, self.listed, ()).to_json() | {"count": self.count}


@dataclass(frozen=True)
class CutSequence:
    """`probability` is that of the `events` failing in this order within the mission, if no other can fail."""

    events: tuple[str, ...]
    probability: float | None

    def to_json(self) -> dict[str, Any]:
        return {"events": list(self.events), "probability": self.probability}


@dataclass(frozen=True)
class CutSequences:
    """The first minimal cut sequences: the likeliest, or without a mission time the shortest."""

    listed: tuple[CutSequence, ...]

    def to_json(self) -> dict[str, Any]:
        return {"listed": [sequence.to_json() for sequence in self.listed]}


@dataclass(frozen=True)
class Importance:
    """The measures of one element. None stands for a value that is undefined, or that a note withholds."""

    element: str
    kind: Kind
    probability: float  # that the element has failed by the mission time
    birnbaum: float | None
    criticality: float | None
    fussell_vesely: float | None
    raw: float | None  # risk achievement worth
    rrw: float | None  # risk reduction worth
    improvement: float | None = None  # the share of the risk that goes if it never fails by itself

    @property
    def measures(self) -> tuple[float | None, ...]:
        """The values in the order of `MEASURES`."""
        return tuple(getattr(self, name) for name in MEASURES)

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"element": self.element, "kind": self.kind, "probability": self.probability}
        for name, value in zip(MEASURES, self.measures, strict=True):
            data[name] = None if value is None else json_number(value)
        data["improvement"] = self.improvement
        return data


def by_improvement(rows: Iterable[Importance]) -> list[Importance]:
    """Return the rows that have an improvement, the greatest first."""
    known = [row for row in rows if row.improvement is not None]
    return sorted(known, key=lambda row: (-rounded(row.improvement), row.element))


@dataclass(frozen=True)
class Explanation(Tabular):
    """Why a tree fails. `importance` has the most critical element first. `notes` say what is missing, and why.

    If it ranks by unavailability, `unavailability` takes the place of `unreliability`, and `time` may be infinite.
    """

    time: float | None
    unreliability: Bounds | None
    single_points: tuple[str, ...]
    cut_sets: CutSets | None
    importance: tuple[Importance, ...]
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...] = ()
    unavailability: Bounds | None = None
    time_unit: str | None = None  # of all its times, and per which its rates are; None if the tree has none
    basic_cut_sets: BasicCutSets | None = None
    cut_sequences: CutSequences | None = None
    # Without dynamic clusters, the two kinds of cut set are the same, and so are improvement and criticality.
    has_clusters: bool = False

    _MAIN_TABLE = "importance"

    def to_json(self) -> dict[str, Any]:
        data = {
            "time": None if self.time is None else json_number(self.time),
            "unreliability": None if self.unreliability is None else self.unreliability.to_json(),
            "single_points": list(self.single_points),
            "basic_cut_sets": None if self.basic_cut_sets is None else self.basic_cut_sets.to_json(),
            "cut_sequences": None if self.cut_sequences is None else self.cut_sequences.to_json(),
            "cut_sets": None if self.cut_sets is None else self.cut_sets.to_json(),
            "importance": [row.to_json() for row in self.importance],
            "notes": list(self.notes),
        }
        if self.unavailability is not None:
            data["unavailability"] = self.unavailability.to_json()
        return data | unit_json(self.time_unit)
