"""The compatibility analysis: what the other functions have that could back up the top one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from faultbridge.studies.architecture.results import Candidate
from faultbridge.studies.architecture.schema import ArchitectureFile, Function, Implementation, Subfunction


def candidates(file: ArchitectureFile) -> Iterator[Candidate]:
    """Yield the candidates for each subfunction of the top function, in the order of the file."""
    for candidate, _ in with_implementations(file):
        yield candidate


def with_implementations(file: ArchitectureFile) -> Iterator[tuple[Candidate, Implementation]]:
    """Yield each candidate, with its entry in the file."""
    top = file.functions[file.top]
    neighbours = {
        name: function
        for name, function in file.functions.items()
        if name != file.top and _compatible(top.location, function.location, file.compatible_locations)
    }
    for wanted_name, wanted in top.subfunctions.items():
        for function_name, function in neighbours.items():
            yield from _offers(function_name, function, wanted_name, wanted)


def _offers(
    function_name: str, function: Function, wanted_name: str, wanted: Subfunction
) -> Iterator[tuple[Candidate, Implementation]]:
    """Yield the implementations of one other function that could stand in for the wanted subfunction."""
    for name, offered in function.subfunctions.items():
        if offered.kind != wanted.kind:
            continue
        case: Literal[1, 2] = 1 if name == wanted_name else 2
        # Another sensor or actuator may do the same job. Another control algorithm will not.
        if case == 2 and wanted.kind == "control":
            continue
        for implementation in offered.implementations:
            candidate = Candidate(
                subfunction=wanted_name,
                case=case,
                function=function_name,
                location=function.location,
                implements=name,
                resources=tuple(implementation.resources),
            )
            yield candidate, implementation


def within(location: str, area: str) -> bool:
    """Whether a location is the area or lies in it: Train.Car1 is within Train, but not within Train.Car."""
    return location == area or location.startswith(f"{area}.")


def _compatible(first: str, second: str, groups: list[list[str]]) -> bool:
    if within(first, second) or within(second, first):
        return True
    return any(_in_group(first, group) and _in_group(second, group) for group in groups)


def _in_group(location: str, group: list[str]) -> bool:
    return any(within(location, area) for area in group)
