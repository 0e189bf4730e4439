"""A fault tree that has passed the validator. `builder.py` makes one from what a reader finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from faultbridge.model.displayed import Displayed
from faultbridge.model.expr import ZERO, Expr
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import (
    Constant,
    Crew,
    Dependency,
    Element,
    Event,
    Gate,
    ImperfectTest,
    Inspection,
    Observer,
    RateDependency,
    Restriction,
)
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.library import Library
from faultbridge.support.errors import Problem


@dataclass(frozen=True)
class Tree(Displayed):
    """A fault tree, as `faultbridge.load` returns it.

    `elements` keeps the order of the file. A parameter's value is None if the file leaves it open,
    and may refer to parameters before it. `deviates` has the distributions of the uncertain parameters,
    whose values are their means. The `common_causes` are among the elements already, as events and dependencies.

    All times are in `time_unit`, such as "h", and all rates per that unit. It is None if the file states no unit.
    If numbers were written with units, `as_written` is the tree before they were converted.
    """

    top: str
    elements: Mapping[str, Element] = field(repr=False)
    parameters: Mapping[str, Expr | None] = field(repr=False)
    library: Library = field(repr=False, compare=False)
    source: str = field(default="", compare=False)
    description: str = field(default="", compare=False)
    warnings: tuple[Problem, ...] = field(default=(), repr=False, compare=False)
    deviates: Mapping[str, Deviate] = field(default_factory=dict, repr=False, kw_only=True)
    common_causes: tuple[CommonCauseGroup, ...] = field(default=(), repr=False, kw_only=True)
    time_unit: str | None = field(default=None, kw_only=True)
    as_written: Tree | None = field(default=None, repr=False, compare=False, kw_only=True)

    def to_rows(self) -> list[dict[str, Any]]:
        """Return a row for each element, under the keys of the YAML format, as `pandas.DataFrame` takes them.

        Times and rates are plain numbers in `time_unit`.
        """
        from faultbridge.studies.notebook import element_rows  # against the layers, as in `Displayed`

        return element_rows(self)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Event))

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Gate))

    @cached_property
    def dependencies(self) -> tuple[Dependency, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Dependency))

    @cached_property
    def restrictions(self) -> tuple[Restriction, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Restriction))

    @cached_property
    def rate_dependencies(self) -> tuple[RateDependency, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, RateDependency))

    @cached_property
    def inspections(self) -> tuple[Inspection, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Inspection))

    @cached_property
    def crews(self) -> tuple[Crew, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Crew))

    @cached_property
    def imperfectly_tested(self) -> tuple[Event, ...]:
        """The events that have only a formula for their unavailability."""
        return tuple(event for event in self.events if isinstance(event.law, ImperfectTest))

    @cached_property
    def unknown_probabilities(self) -> dict[str, str]:
        """Each event whose probability is just a parameter without a value, with that parameter."""
        unknown = {}
        for event in self.events:
            if isinstance(event.law, Constant) and event.law.probability.op == "symbol":
                parameter = event.law.probability.value
                if self.parameters[parameter] is None:
                    unknown[event.name] = parameter
        return unknown

    @cached_property
    def repairable(self) -> bool:
        """Whether any event is ever repaired."""
        return any(event.repair is not None and event.repair.rate is not ZERO for event in self.events)

    @cached_property
    def permanent(self) -> bool:
        """Whether the methods for permanent failures apply. If not, docs/repair.md gives the meaning.

        These methods also take an event's rate to depend on nothing but its dormancy, so an RDEP rules them out.
        """
        return not (self.repairable or self.rate_dependencies or self.imperfectly_tested)

    @cached_property
    def observers(self) -> tuple[Observer, ...]:
        return tuple(element for element in self.elements.values() if isinstance(element, Observer))

    @cached_property
    def delay_gates(self) -> tuple[Gate, ...]:
        kinds = self.library.timed_kinds
        return tuple(gate for gate in self.gates if gate.kind in kinds)

    @cached_property
    def spare_gates(self) -> tuple[Gate, ...]:
        return tuple(gate for gate in self.gates if self.library.gates[gate.kind].spares)

    @cached_property
    def timeless(self) -> bool:
        """Whether every event has a constant probability and no gate delays, so that time plays no part."""
        kinds = {gate.kind for gate in self.gates}
        if self.delay_gates or any(self.library.gates[kind].may_take_time for kind in kinds):
            return False
        return all(isinstance(event.law, Constant) for event in self.events)
