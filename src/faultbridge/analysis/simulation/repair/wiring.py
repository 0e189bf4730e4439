"""A net with its elements numbered: what all batches share, and never change."""

from __future__ import annotations

from typing import NamedTuple

from faultbridge.analysis.simulation.lifetimes import sampler_for
from faultbridge.analysis.simulation.nodes import DEPENDENCY, LEAF, Node
from faultbridge.analysis.simulation.rules import RULES, PriorityRule
from faultbridge.model.net import UNCOVERED, Net
from faultbridge.model.switching import Switching
from faultbridge.model.tree import Constant, Event, Exponential, Periodic
from faultbridge.support.graph import postorder


class WiredInspection(NamedTuple):
    """An inspection, with the rows of what it lists."""

    schedule: Exponential | Periodic
    events: list[int]
    gates: list[int]
    renewed: list[int]  # the events that it makes new at once
    ordered: list[int]  # the events whose repair it orders


class WiredCrew(NamedTuple):
    """A crew, with the rows of its events, the most urgent first."""

    events: list[int]
    size: int
    preemptive: bool


class Speedup(NamedTuple):
    """What one RDEP adds to the factor of an event, while its trigger is down."""

    trigger: int
    excess: float


class Hold(NamedTuple):
    """A dependent that fails in a step of its own."""

    dependency: int
    event: int


class Wiring:
    """Each event, gate and dependency has a row in `State.down`. The events come first.

    The row of a dependency says whether it fires.
    """

    def __init__(self, net: Net, switching: Switching | None = None) -> None:
        self.events = list(net.events.values())
        names = [*net.events, *net.gates, *net.dependencies]
        self.rows = {name: row for row, name in enumerate(names)}
        self.top, *self.watched = self._rows_of(net.outputs)
        self.restrictions = [(each.kind, self._rows_of(each.inputs)) for each in net.restrictions.values()]
        self._wire_events(net)
        self._wire_gates(net)
        self._wire_dependencies(net)
        self._wire_maintenance(net)
        self._wire_strategy(switching or Switching(groups=(), heard=()))
        # Each node after all that can change it. Only a dependency can change an event.
        in_order = [name for name in postorder(names, net.causes) if net.causes(name)]
        self.updates = [self._nodes[name] for name in in_order]

    def _rows_of(self, names: tuple[str, ...] | list[str]) -> list[int]:
        return [self.rows[name] for name in names]

    def _wire_events(self, net: Net) -> None:
        self._nodes = {name: Node(self.rows[name], LEAF) for name in net.events}
        self.phases = [event.phases for event in self.events]
        self.coins: dict[int, float] = {}  # their probabilities, in the order of the file
        self.samplers = {}  # for each other event: what draws the length of one phase
        for row, event in enumerate(self.events):
            if isinstance(event.law, Constant):
                self.coins[row] = float(event.law.probability)
            elif isinstance(event.law, Exponential):
                self.samplers[row] = sampler_for(Exponential(event.law.rate))
            else:
                self.samplers[row] = sampler_for(event.law)

        self.speedups: dict[int, list[Speedup]] = {}
        for dependency in net.rate_dependencies.values():
            speedup = Speedup(self.rows[dependency.trigger], float(dependency.factor) - 1)
            for row in self._rows_of(dependency.dependents):
                self.speedups.setdefault(row, []).append(speedup)

    def _wire_gates(self, net: Net) -> None:
        self.neighbour_count = 0  # the pairs of neighbouring inputs, over all priority gates
        self.coverages: dict[
            int, float
        ] = {}  # by the row of the gate that is down while a failure is uncovered
        for name, gate in net.gates.items():
            node = Node(self.rows[name], gate.kind, self._rows_of(gate.inputs))
            node.threshold = gate.threshold
            node.inclusive = gate.inclusive
            if gate.kind == UNCOVERED:
                self.coverages[node.row] = float(dict(gate.arguments)["masking"])
            elif isinstance(RULES[gate.kind], PriorityRule):
                node.slot = self.neighbour_count
                self.neighbour_count += len(gate.inputs) - 1
            self._nodes[name] = node

        self.units = self._rows_of(list(net.claimants))  # their rows, by their number
        unit_numbers = {name: number for number, name in enumerate(net.claimants)}
        self.spares = [self._nodes[name] for name in net.spares]  # in the order in which they claim
        for slot, (node, gate) in enumerate(zip(self.spares, net.spares.values(), strict=True)):
            node.slot = slot
            node.units = [unit_numbers[name] for name in gate.inputs]
        self.primaries = {node.units[0] for node in self.spares}
        # Each event and spare gate that can be dormant, with the units that activate it.
        self.owners = {
            self.rows[name]: [unit_numbers[unit] for unit in units] for name, units in net.owners.items()
        }

    def _wire_strategy(self, switching: Switching) -> None:
        self.groups = [[self._nodes[gate] for gate in group] for group in switching.groups]
        self.heard = self._rows_of(switching.heard)
        # By the slot of each spare gate that has a turn.
        self.rules = {self._nodes[gate].slot: switching.rules_of(gate) for gate in switching.turn_of}

    def _wire_dependencies(self, net: Net) -> None:
        self.pdeps: dict[int, float] = {}  # their probabilities
        self.holds: list[Hold] = []  # in the order in which they take their turns
        self.together: set[int] = set()  # the dependencies whose dependents fail in the trigger's step
        self.members: dict[int, list[int]] = {}  # for each common cause, the events that it breaks
        for name, dependency in net.dependencies.items():
            if dependency.trigger in net.common_causes:
                self.members[self.rows[dependency.trigger]] = self._rows_of(dependency.dependents)
            row = self.rows[name]
            self._nodes[name] = Node(row, DEPENDENCY, [self.rows[dependency.trigger]])
            if float(dependency.probability) < 1:
                self.pdeps[row] = float(dependency.probability)
            if dependency.together:
                self.together.add(row)
            for dependent in dependency.dependents:
                self._nodes[dependent].inputs.append(row)
                if not dependency.together:
                    self.holds.append(Hold(row, self.rows[dependent]))

    def _wire_maintenance(self, net: Net) -> None:
        self.repair_rates = [_repair_rate(event) for event in self.events]
        self.thresholds = [_threshold(event) for event in self.events]
        self.inspections = []
        for inspection in net.inspections.values():
            rows = self._rows_of(inspection.inputs)
            events = [row for row in rows if row < len(self.events)]
            gates = [row for row in rows if row >= len(self.events)]
            repairs = {row: repair for row in events if (repair := self.events[row].repair)}
            renewed = [row for row, repair in repairs.items() if repair.rate is None]
            ordered = [row for row, repair in repairs.items() if repair.rate is not None]
            self.inspections.append(WiredInspection(inspection.schedule, events, gates, renewed, ordered))

        inspected = {row for inspection in self.inspections for row in inspection.events}
        repairable = [row for row, event in enumerate(self.events) if event.repair]
        self.repaired_at_failure = [row for row in repairable if row not in inspected]
        self.crews = [
            WiredCrew(self._rows_of(crew.inputs), crew.size, crew.preemptive) for crew in net.crews.values()
        ]


def _repair_rate(event: Event) -> float:
    if event.repair is None or event.repair.rate is None:
        return 0.0
    return float(event.repair.rate)


def _threshold(event: Event) -> int:
    if event.repair is None or event.repair.threshold is None:
        return event.phases
    return event.repair.threshold
