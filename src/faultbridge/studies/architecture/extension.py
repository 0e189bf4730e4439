"""Extend a design: give each redundant subfunction its fault detection and its reconfiguration."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from faultbridge.formats.common.values import Invalid
from faultbridge.studies.architecture.results import Switch, Task
from faultbridge.studies.architecture.schema import ArchitectureFile, Implementation, Subfunction, Variant

Role = Literal["detection", "reconfiguration", "reconfiguration_detection"]

_PREFIXES = {"detection": "FD", "reconfiguration": "R", "reconfiguration_detection": "FD_R"}
_CENTRAL_COPIES = 2


@dataclass(frozen=True)
class Copy:
    """One copy of a piece of health management software, on its processor."""

    name: str
    role: Role
    host: str
    network: tuple[str, ...]

    @property
    def software(self) -> str:
        return f"SW_{self.name}"

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.host, self.software, *self.network)))


@dataclass(frozen=True)
class Management:
    """Detector i runs with the destination's implementation i. Monitor i watches reconfiguration i."""

    destination: str
    detectors: tuple[Copy, ...]
    reconfigurations: tuple[Copy, ...]
    monitors: tuple[Copy, ...]

    @property
    def copies(self) -> tuple[Copy, ...]:
        return (*self.detectors, *self.reconfigurations, *self.monitors)


class Extension:
    """The top function in one design. Raises `Invalid` if health management has no place to run."""

    def __init__(self, file: ArchitectureFile, variant: Variant) -> None:
        self._file = file
        self._placement = variant.reconfiguration
        self.subfunctions: dict[str, Subfunction] = dict(file.functions[file.top].subfunctions)
        for name, implementations in variant.implementations.items():
            self.subfunctions[name] = self.subfunctions[name].model_copy(
                update={"implementations": implementations}
            )
        self.management = {
            name: self._manage(name)
            for name, subfunction in self.subfunctions.items()
            if len(subfunction.implementations) > 1
        }

    def implementations(self, name: str) -> dict[str, Implementation]:
        """Return a subfunction's implementations by the names of their gates, in the order of priority."""
        return {f"{name}_{n}": each for n, each in enumerate(self.subfunctions[name].implementations, 1)}

    def tasks(self) -> Iterator[Task]:
        for name in self.subfunctions:
            for gate, implementation in self.implementations(name).items():
                yield Task(gate, name, "implementation", tuple(implementation.resources))
            for copy in self.management[name].copies if name in self.management else ():
                yield Task(copy.name, name, copy.role, copy.resources)

    def reconfiguration_table(self) -> Iterator[Switch]:
        for name, management in self.management.items():
            implementations = self.implementations(name)
            detecting = tuple(copy.host for copy in management.detectors)
            switching = tuple(copy.host for copy in management.reconfigurations)
            for failed, replacement in pairwise(implementations):
                resources = tuple(implementations[replacement].resources)
                yield Switch(name, failed, replacement, resources, detecting, switching)

    def _manage(self, name: str) -> Management:
        if self._file.health is None:
            raise Invalid(f'"{name}" is redundant, so the file needs a "health" section')
        destination = self._destination(name)
        watched = [p for each in self.subfunctions[name].implementations for p in self._processors(each)]
        watching = []
        for gate, implementation in self.implementations(destination).items():
            if not (processors := self._processors(implementation)):
                raise Invalid(
                    f'the fault detection of "{name}" runs with "{gate}", '
                    'but none of the resources of that is marked with "processor: true"'
                )
            watching.append(processors[0])
        hosts = self._hosts(name, watching, watched)
        # Each copy is watched from the next one's processor. A single copy has nothing to hand over to.
        neighbours = [*hosts[1:], hosts[0]] if len(hosts) > 1 else []
        return Management(
            destination,
            self._copies("detection", name, [[host, *watched] for host in watching]),
            self._copies("reconfiguration", name, [[host] for host in hosts]),
            self._copies(
                "reconfiguration_detection", name, [*map(list, zip(neighbours, hosts, strict=False))]
            ),
        )

    def _destination(self, name: str) -> str:
        subfunction = self.subfunctions[name]
        if subfunction.destination is not None:
            return subfunction.destination
        users = [user for user, each in self.subfunctions.items() if name in each.needs]
        if len(neighbours := users or subfunction.needs) != 1:
            raise Invalid(
                f'it is unclear where the faults of "{name}" are detected; give it a "destination"'
                + (f", such as {' or '.join(neighbours)}" if neighbours else "")
            )
        return neighbours[0]

    def _hosts(self, name: str, watching: list[str], watched: list[str]) -> list[str]:
        if isinstance(self._placement, list):
            return self._placement
        if self._placement == "centralised":
            return [watching[0]] * _CENTRAL_COPIES
        if len(hosts := list(dict.fromkeys([*watching, *watched]))) < 2:
            raise Invalid(
                f'"{name}" and its destination use only the processor "{hosts[0]}", so there is nothing to '
                f'distribute over; list the processors, as in "reconfiguration: [{hosts[0]}, ...]"'
            )
        return hosts

    def _processors(self, implementation: Implementation) -> list[str]:
        return [name for name in implementation.resources if self._file.resources[name].processor]

    def _copies(self, role: Role, name: str, places: list[list[str]]) -> tuple[Copy, ...]:
        """Each place lists a copy's own processor, and then those that it listens to."""
        copies = []
        for number, processors in enumerate(places, 1):
            links = (link for each in processors for link in self._file.resources[each].network)
            gate = f"{_PREFIXES[role]}_{name}_{number}"
            copies.append(Copy(gate, role, processors[0], tuple(dict.fromkeys(links))))
        return tuple(copies)
