"""Extend a design: give each redundant subfunction its health management, and decide where that runs.

A backup is of no use unless the fault is noticed and something switches over. So a subfunction S with several
implementations gets three kinds of software, each in one or more copies:

    FD_S_i      a detector, which notices the faults of S
    R_S_i       a reconfiguration, which switches to the next implementation
    FD_R_S_i    a monitor, which notices the faults of R_S_i
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from faultbridge.formats.common.values import Invalid
from faultbridge.studies.architecture.results import Switch, Task
from faultbridge.studies.architecture.schema import ArchitectureFile, Implementation, Subfunction, Variant

Role = Literal["detection", "reconfiguration", "reconfiguration_detection"]  # the keys of "health"

_PREFIXES = {"detection": "FD", "reconfiguration": "R", "reconfiguration_detection": "FD_R"}
_CENTRAL_COPIES = 2


@dataclass(frozen=True)
class Copy:
    """One copy of a piece of health management software, with its processor and the networks that it needs."""

    name: str
    role: Role
    host: str
    network: tuple[str, ...]

    @property
    def software(self) -> str:
        """The name of the event in which the software itself fails."""
        return f"SW_{self.name}"

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.host, self.software, *self.network)))


@dataclass(frozen=True)
class Management:
    """The health management of one subfunction.

    Detector i runs with implementation i of the `destination`. Monitor i watches reconfiguration i.
    """

    destination: str
    detectors: tuple[Copy, ...]
    reconfigurations: tuple[Copy, ...]
    monitors: tuple[Copy, ...]

    @property
    def copies(self) -> tuple[Copy, ...]:
        return (*self.detectors, *self.reconfigurations, *self.monitors)


class _Place(NamedTuple):
    """The processor that a copy runs on, and those that it listens to."""

    host: str
    listens_to: Sequence[str] = ()


class Extension:
    """The top function in one design. Raises `Invalid` if health management has no place to run."""

    def __init__(self, file: ArchitectureFile, variant: Variant) -> None:
        self._file = file
        self._placement = variant.reconfiguration

        self.subfunctions: dict[str, Subfunction] = dict(file.functions[file.top].subfunctions)
        for name, implementations in variant.implementations.items():
            nominal = self.subfunctions[name]
            self.subfunctions[name] = nominal.model_copy(update={"implementations": implementations})

        self.management: dict[str, Management] = {}  # of the redundant subfunctions
        for name, subfunction in self.subfunctions.items():
            if len(subfunction.implementations) > 1:
                self.management[name] = self._management_of(name)

    def implementations(self, name: str) -> dict[str, Implementation]:
        """Return a subfunction's implementations by the names of their gates, in the order of priority."""
        numbered = enumerate(self.subfunctions[name].implementations, 1)
        return {f"{name}_{number}": implementation for number, implementation in numbered}

    def tasks(self) -> Iterator[Task]:
        """Yield each implementation and each copy of health management software."""
        for name in self.subfunctions:
            for gate, implementation in self.implementations(name).items():
                yield Task(gate, name, "implementation", tuple(implementation.resources))
            if name in self.management:
                for copy in self.management[name].copies:
                    yield Task(copy.name, name, copy.role, copy.resources)

    def reconfiguration_table(self) -> Iterator[Switch]:
        """Yield a row for each implementation that has a backup."""
        for name, management in self.management.items():
            implementations = self.implementations(name)
            for failed, replacement in pairwise(implementations):
                yield Switch(
                    subfunction=name,
                    failed=failed,
                    replacement=replacement,
                    resources=tuple(implementations[replacement].resources),
                    detected_on=tuple(copy.host for copy in management.detectors),
                    reconfigured_on=tuple(copy.host for copy in management.reconfigurations),
                )

    def _management_of(self, name: str) -> Management:
        if self._file.health is None:
            raise Invalid(f'"{name}" is redundant, so the file needs a "health" section')
        destination = self._destination(name)
        own_processors = []
        for implementation in self.subfunctions[name].implementations:
            own_processors += self._processors(implementation)

        detector_hosts = self._detector_hosts(name, destination)
        detectors = [_Place(host, listens_to=own_processors) for host in detector_hosts]

        hosts = self._reconfiguration_hosts(name, detector_hosts, own_processors)
        reconfigurations = [_Place(host) for host in hosts]

        # Each copy is watched from the next one's processor. A single copy has nothing to hand over to.
        monitors = []
        if len(hosts) > 1:
            for watched, following in pairwise([*hosts, hosts[0]]):
                monitors.append(_Place(following, listens_to=[watched]))

        return Management(
            destination,
            detectors=self._copies("detection", name, detectors),
            reconfigurations=self._copies("reconfiguration", name, reconfigurations),
            monitors=self._copies("reconfiguration_detection", name, monitors),
        )

    def _destination(self, name: str) -> str:
        """Return the subfunction that notices this one's faults: by default its only user, or its only input."""
        subfunction = self.subfunctions[name]
        if subfunction.destination is not None:
            return subfunction.destination
        users = [user for user, other in self.subfunctions.items() if name in other.needs]
        neighbours = users or subfunction.needs
        if len(neighbours) != 1:
            examples = f", such as {' or '.join(neighbours)}" if neighbours else ""
            raise Invalid(
                f'it is unclear where the faults of "{name}" are detected; give it a "destination"{examples}'
            )
        return neighbours[0]

    def _detector_hosts(self, name: str, destination: str) -> list[str]:
        """Return the first processor of each of the destination's implementations."""
        hosts = []
        for gate, implementation in self.implementations(destination).items():
            processors = self._processors(implementation)
            if not processors:
                raise Invalid(
                    f'the fault detection of "{name}" runs with "{gate}", '
                    'but none of the resources of that is marked with "processor: true"'
                )
            hosts.append(processors[0])
        return hosts

    def _reconfiguration_hosts(
        self, name: str, detector_hosts: list[str], own_processors: list[str]
    ) -> list[str]:
        if isinstance(self._placement, list):
            return self._placement
        if self._placement == "centralised":
            return [detector_hosts[0]] * _CENTRAL_COPIES
        hosts = list(dict.fromkeys([*detector_hosts, *own_processors]))
        if len(hosts) < 2:
            raise Invalid(
                f'"{name}" and its destination use only the processor "{hosts[0]}", so there is nothing to '
                f'distribute over; list the processors, as in "reconfiguration: [{hosts[0]}, ...]"'
            )
        return hosts

    def _processors(self, implementation: Implementation) -> list[str]:
        return [name for name in implementation.resources if self._file.resources[name].processor]

    def _copies(self, role: Role, subfunction: str, places: list[_Place]) -> tuple[Copy, ...]:
        copies = []
        for number, place in enumerate(places, 1):
            network = []
            for processor in (place.host, *place.listens_to):
                network += self._file.resources[processor].network
            name = f"{_PREFIXES[role]}_{subfunction}_{number}"
            copies.append(Copy(name, role, place.host, tuple(dict.fromkeys(network))))
        return tuple(copies)
