"""What `explain` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from faultbridge.model.results import Bounds, json_number
from faultbridge.support.errors import Problem

ListedBy = Literal["order", "probability"]
Kind = Literal["event", "cluster event", "cluster output", "coin"]

MEASURES = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")


def _json(value: float | None) -> float | str | None:
    return None if value is None else json_number(value)


def show_measure(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"


@dataclass(frozen=True)
class CutSet:
    """`probability` is that of all the `elements` having failed, where it is known."""

    elements: tuple[str, ...]
    probability: float | None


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
            "listed": [{"elements": list(s.elements), "probability": s.probability} for s in self.listed],
            "cluster_outputs": list(self.cluster_outputs),
        }


@dataclass(frozen=True)
class Importance:
    """The measures of one element. None stands for a value that is undefined, or that a note withholds."""

    element: str
    kind: Kind
    probability: float
    birnbaum: float | None
    criticality: float | None
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None

    @property
    def measures(self) -> tuple[float | None, ...]:
        """The values in the order of `MEASURES`."""
        return tuple(getattr(self, name) for name in MEASURES)

    def to_json(self) -> dict[str, Any]:
        measures = {name: _json(value) for name, value in zip(MEASURES, self.measures, strict=True)}
        return {"element": self.element, "kind": self.kind, "probability": self.probability, **measures}


@dataclass(frozen=True)
class Explanation:
    """`importance` has the most critical element first. `notes` say what is missing, and why."""

    time: float | None
    unreliability: Bounds | None
    single_points: tuple[str, ...]
    cut_sets: CutSets | None
    importance: tuple[Importance, ...]
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "time": self.time,
            "unreliability": self.unreliability and self.unreliability.to_json(),
            "single_points": list(self.single_points),
            "cut_sets": self.cut_sets and self.cut_sets.to_json(),
            "importance": [row.to_json() for row in self.importance],
            "notes": list(self.notes),
        }
