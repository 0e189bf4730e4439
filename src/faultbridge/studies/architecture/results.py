"""What `design` and `load_configuration` return."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from faultbridge.analysis.simulation import Interval
from faultbridge.model.tree import Tree
from faultbridge.support.errors import Problem
from faultbridge.support.tabular import Tabular
from faultbridge.support.units import unit_json


@dataclass(frozen=True)
class Candidate:
    """An implementation elsewhere in the system that might stand in for `subfunction`.

    In case 1 it implements the same subfunction. In case 2 it implements another input or output, and only
    the designer can tell whether it will do.
    """

    subfunction: str
    case: Literal[1, 2]
    function: str
    location: str
    implements: str
    resources: tuple[str, ...]


@dataclass(frozen=True)
class Task:
    """An implementation of a subfunction, or of its health management. `name` is its gate in the tree."""

    name: str
    subfunction: str
    role: Literal["implementation", "detection", "reconfiguration", "reconfiguration_detection"]
    resources: tuple[str, ...]


@dataclass(frozen=True)
class Switch:
    """A row of the reconfiguration table. The last two fields name processors."""

    subfunction: str
    failed: str
    replacement: str
    resources: tuple[str, ...]
    detected_on: tuple[str, ...]
    reconfigured_on: tuple[str, ...]


@dataclass(frozen=True)
class Configuration:
    """One design, with its health management added. `text` is its tree of components, as a YAML file.

    `entry` is the YAML that lists it among the configurations of an architecture.
    """

    name: str
    cost: float
    tasks: tuple[Task, ...]
    reconfiguration_table: tuple[Switch, ...]
    tree: Tree = field(repr=False)
    text: str = field(repr=False)
    entry: str = field(default="", repr=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "cost": self.cost,
            "tasks": [_row_json(task) for task in self.tasks],
            "reconfiguration_table": [_row_json(switch) for switch in self.reconfiguration_table],
        }


@dataclass(frozen=True)
class Assessment:
    """How a configuration does. The intervals are those of the simulation, or have no width after `check`."""

    configuration: Configuration
    method: Literal["check", "simulate"]
    unreliability: Interval
    criticality: dict[str, Interval]  # by the name of the element
    pareto: bool  # does no other configuration dominate this one?

    def to_json(self) -> dict[str, Any]:
        return self.configuration.to_json() | {
            "method": self.method,
            "unreliability": self.unreliability.to_json(),
            "criticality": {name: share.to_json() for name, share in self.criticality.items()},
            "pareto": self.pareto,
        }


@dataclass(frozen=True)
class Step:
    """What changes from one design of the front to the next. `cost` and `risk_removed` are differences."""

    before: str
    after: str
    added: tuple[str, ...]
    dropped: tuple[str, ...]
    reconfiguration: str | None  # the new one, if it changes
    cost: float
    risk_removed: float


@dataclass(frozen=True)
class Search:
    """How a search went. Each of the `designs` is checked, taken from a journal, ruled out or left open."""

    designs: int
    checked: int
    resumed: int
    ruled_out: int  # by a proven bound, or by its cost
    left_open: int
    complete: bool
    certain_below: float | None  # if it is incomplete: the least cost of a design that is left open
    stopped_by: str | None  # if it is incomplete
    chosen: str | None  # for a budget or a target, unless no design meets it
    steps: tuple[Step, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"steps": [_row_json(step) for step in self.steps]}


@dataclass(frozen=True)
class DesignResult(Tabular):
    """The redundancy candidates of `function`, and its configurations in the order of the file.

    After a `search`, the configurations are the Pareto front, from the cheapest on.
    """

    function: str
    time: float
    candidates: tuple[Candidate, ...]
    configurations: tuple[Assessment, ...]
    warnings: tuple[Problem, ...] = ()
    time_unit: str | None = None  # of all its times, and per which its rates are; None if the tree has none
    search: Search | None = None

    _MAIN_TABLE = "configurations"

    def to_json(self) -> dict[str, Any]:
        search = {} if self.search is None else {"search": self.search.to_json()}
        return {
            "function": self.function,
            "time": self.time,
            "candidates": [_row_json(candidate) for candidate in self.candidates],
            "configurations": [assessment.to_json() for assessment in self.configurations],
            **search,
        } | unit_json(self.time_unit)


def _row_json(row: Candidate | Task | Switch | Step) -> dict[str, Any]:
    """JSON has lists where a row has tuples."""
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(row).items()}
