"""Wire the components of an extended design together, and write them as a tree file.

The result is text, which the ordinary YAML reader then reads. So the tree that `design` analyses is exactly
the one that it writes for the user.
"""

from __future__ import annotations

from typing import Any

import yaml

from faultbridge.formats.common.values import Invalid
from faultbridge.studies.architecture import equations
from faultbridge.studies.architecture.equations import Component, DetectorModes, HealthFailures, Loop
from faultbridge.studies.architecture.extension import Copy, Extension
from faultbridge.studies.architecture.quantities import event_entry
from faultbridge.studies.architecture.schema import ArchitectureFile, Detector, Lifetime, Subfunction

Section = dict[str, dict[str, Any]]  # of a tree file: the entries by name


class TreeDraft:
    """The sections of a tree file. Raises `Invalid` if a name of the user's is one that is generated too."""

    def __init__(self, file: ArchitectureFile, extension: Extension) -> None:
        self._file = file
        self._extension = extension
        self._gates: Section = {}
        self._instances: Section = {}
        self._events: Section = {}
        self._components: Section = {}
        self._names: set[str] = set()
        self._used_resources: list[str] = []

        self._add_top_event()
        for name in extension.subfunctions:
            self._add_subfunction(name)
        for name in dict.fromkeys(self._used_resources):
            resource = file.resources[name]
            self._add_event(name, resource, resource.description)

    def text(self, description: str, parameters: dict[str, str | None], time_unit: str | None) -> str:
        """Return the tree file, in YAML."""
        data: dict[str, Any] = {"version": 1, "description": description, "top": self._file.top}
        if time_unit:
            data["time_unit"] = time_unit
        if parameters:
            data["parameters"] = parameters
        data["gates"] = self._gates
        data["instances"] = self._instances
        data["events"] = self._events
        data["components"] = self._components
        return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True)

    def _add_top_event(self) -> None:
        """The function fails with any subfunction that no other needs. The rest fail it through those."""
        subfunctions = self._extension.subfunctions
        needed = {source for subfunction in subfunctions.values() for source in subfunction.needs}
        last_in_line = [name for name in subfunctions if name not in needed]
        self._add_or_gate(self._file.top, _failures(last_in_line))

    def _add_subfunction(self, name: str) -> None:
        subfunction = self._extension.subfunctions[name]
        implementations = self._extension.implementations(name)
        for gate, implementation in implementations.items():
            self._add_or_gate(gate, list(implementation.resources))  # equation 1
            self._used_resources += implementation.resources

        is_redundant = name in self._extension.management
        health = self._add_health_management(name) if is_redundant else None
        loops = _loops(subfunction) if subfunction.kind == "control" else []
        controls = _failures(subfunction.inputs) if subfunction.kind == "output" else []
        self._add_component(name, equations.subfunction(list(implementations), health, loops, controls))

    def _add_health_management(self, name: str) -> HealthFailures:
        management = self._extension.management[name]

        destinations = list(self._extension.implementations(management.destination))
        detectors = [self._add_detector(copy, with_omission=True) for copy in management.detectors]
        detection = equations.detection(destinations, detectors)
        self._add_component(f"FD_{name}", detection)

        copies = [self._add_copy(copy) for copy in management.reconfigurations]
        monitors = []
        for copy in management.monitors:
            is_last = copy == management.monitors[-1]  # no equation asks for the omission of the last monitor
            monitors.append(self._add_detector(copy, with_omission=not is_last))
        self._add_component(f"R_{name}", equations.reconfiguration(copies, monitors))

        false_alarm = f"FD_{name}.false_positive" if "false_positive" in detection.outputs else None
        return HealthFailures(DetectorModes(f"FD_{name}.failure", false_alarm), f"R_{name}.failure")

    def _add_detector(self, copy: Copy, *, with_omission: bool) -> DetectorModes:
        """Add a detector or a monitor. One that has two ways to fail gets a component of its own."""
        software: Detector = getattr(self._file.health, copy.role)
        if software.false_positive is None:
            if with_omission:
                self._add_copy(copy)
            return DetectorModes(omission=copy.name)
        alarm = f"{copy.software}_FP"
        self._add_event(alarm, software.false_positive)
        silence = self._add_copy(copy)
        self._add_component(copy.name, equations.detector(silence, alarm, with_omission=with_omission))
        return DetectorModes(f"{copy.name}.omission", f"{copy.name}.false_positive")

    def _add_copy(self, copy: Copy) -> str:
        """Add one copy of health management software, and return the name of its gate."""
        self._add_event(copy.software, getattr(self._file.health, copy.role))
        self._used_resources += [copy.host, *copy.network]
        self._add_or_gate(copy.name, list(copy.resources))  # equation 1
        return copy.name

    def _add_component(self, name: str, component: Component) -> None:
        """Add a component and its one instance, under the same name."""
        for gate in component.gates:
            self._reserve(f"{name}.{gate}")
        if name in self._components:
            raise Invalid(f'its tree would have two components named "{name}"; rename the subfunction')
        self._instances[name] = {"component": name, "inputs": component.wires}
        self._components[name] = {
            "inputs": list(component.wires),
            "outputs": component.outputs,
            "gates": component.gates,
        }

    def _add_or_gate(self, name: str, inputs: list[str]) -> None:
        self._reserve(name)
        self._gates[name] = {"type": "or", "inputs": inputs}

    def _add_event(self, name: str, lifetime: Lifetime, description: str = "") -> None:
        self._reserve(name)
        self._events[name] = event_entry(lifetime)
        if description:
            self._events[name]["description"] = description

    def _reserve(self, name: str) -> None:
        if name in self._names:
            raise Invalid(f'its tree would have two elements named "{name}"; rename the resource or function')
        self._names.add(name)


def _failures(subfunctions: list[str]) -> list[str]:
    return [f"{name}.failure" for name in subfunctions]


def _loops(control: Subfunction) -> list[Loop]:
    def members(kind: str) -> list[int]:
        numbered = enumerate(control.implementations, 1)
        return [number for number, implementation in numbered if implementation.loop == kind]

    return [
        Loop("closed_loop", members("closed"), _failures(control.inputs)),
        Loop("open_loop", members("open"), _failures(control.open_loop_inputs)),
    ]
