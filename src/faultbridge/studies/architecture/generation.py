"""Wire the components of an extended design together, and write them as a tree file."""

from __future__ import annotations

from typing import Any

import yaml

from faultbridge.formats.common.values import Invalid
from faultbridge.studies.architecture import equations
from faultbridge.studies.architecture.equations import Loop, Modes, Part
from faultbridge.studies.architecture.extension import Copy, Extension
from faultbridge.studies.architecture.quantities import event_entry
from faultbridge.studies.architecture.schema import ArchitectureFile, Detector


class TreeDraft:
    """The sections of a tree file. Raises `Invalid` if a name of the user's is one that is generated too."""

    def __init__(self, file: ArchitectureFile, extension: Extension) -> None:
        self._file = file
        self._extension = extension
        self._names: set[str] = set()
        self._sections: dict[str, dict[str, Any]] = {
            "gates": {},
            "instances": {},
            "events": {},
            "components": {},
        }
        self._resources: dict[str, None] = {}
        needed = {source for name in extension.subfunctions for source in extension.subfunctions[name].needs}
        ends = [f"{name}.failure" for name in extension.subfunctions if name not in needed]
        self._add("gates", file.top, {"type": "or", "inputs": ends})
        for name in extension.subfunctions:
            self._subfunction(name)
        for name in self._resources:
            resource = file.resources[name]
            described = {"description": resource.description} if resource.description else {}
            self._add("events", name, event_entry(resource) | described)

    def text(self, description: str, parameters: dict[str, str | None]) -> str:
        data: dict[str, Any] = {"version": 1, "description": description, "top": self._file.top}
        data |= {"parameters": parameters} if parameters else {}
        data |= self._sections
        return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True)

    def _claim(self, name: str) -> None:
        if name in self._names:
            raise Invalid(f'its tree would have two elements named "{name}"; rename the resource or function')
        self._names.add(name)

    def _add(self, section: str, name: str, entry: dict[str, Any]) -> str:
        self._claim(name)
        self._sections[section][name] = entry
        return name

    def _place(self, name: str, part: Part) -> None:
        for gate in part.gates:
            self._claim(f"{name}.{gate}")
        self._sections["instances"][name] = {"component": name, "inputs": part.wires}
        definition = {"inputs": list(part.wires), "outputs": part.outputs, "gates": part.gates}
        if self._sections["components"].setdefault(name, definition) is not definition:
            raise Invalid(f'its tree would have two components named "{name}"; rename the subfunction')

    def _subfunction(self, name: str) -> None:
        subfunction = self._extension.subfunctions[name]
        implementations = self._extension.implementations(name)
        for gate, implementation in implementations.items():
            self._add("gates", gate, {"type": "or", "inputs": list(implementation.resources)})  # equation 1
            self._resources |= dict.fromkeys(implementation.resources)
        sources = {"closed": subfunction.inputs, "open": subfunction.open_loop_inputs}
        failures = {loop: [f"{source}.failure" for source in names] for loop, names in sources.items()}
        kinds = [each.loop for each in implementations.values()]
        loops = [
            Loop(f"{loop}_loop", [i for i, kind in enumerate(kinds) if kind == loop], failures[loop])
            for loop in (sources if subfunction.kind == "control" else ())
        ]
        health = self._health(name) if name in self._extension.management else None
        controls = failures["closed"] if subfunction.kind == "output" else []
        self._place(name, equations.subfunction(list(implementations), health, loops, controls))

    def _health(self, name: str) -> tuple[Modes, str]:
        management = self._extension.management[name]
        destinations = list(self._extension.implementations(management.destination))
        detection = equations.detection(destinations, [self._modes(copy) for copy in management.detectors])
        self._place(f"FD_{name}", detection)
        copies = [self._copy(copy) for copy in management.reconfigurations]
        # No equation asks for the omission of the last monitor.
        monitors = [
            self._modes(copy, omission=copy != management.monitors[-1]) for copy in management.monitors
        ]
        self._place(f"R_{name}", equations.reconfiguration(copies, monitors))
        alarm = f"FD_{name}.false_positive" if "false_positive" in detection.outputs else None
        return Modes(f"FD_{name}.failure", alarm), f"R_{name}.failure"

    def _copy(self, copy: Copy) -> str:
        self._add("events", copy.software, event_entry(getattr(self._file.health, copy.role)))
        self._resources |= dict.fromkeys((copy.host, *copy.network))
        return self._add("gates", copy.name, {"type": "or", "inputs": list(copy.resources)})  # equation 1

    def _modes(self, copy: Copy, *, omission: bool = True) -> Modes:
        software: Detector = getattr(self._file.health, copy.role)
        if software.false_positive is None:
            return Modes(self._copy(copy) if omission else copy.name)
        alarm = self._add("events", f"{copy.software}_FP", event_entry(software.false_positive))
        self._place(copy.name, equations.detector(self._copy(copy), alarm, omission=omission))
        return Modes(f"{copy.name}.omission", f"{copy.name}.false_positive")
