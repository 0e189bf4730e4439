"""The compatibility analysis: what the other functions have that could back up the top one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from faultbridge.studies.architecture.results import Candidate
from faultbridge.studies.architecture.schema import ArchitectureFile


def candidates(file: ArchitectureFile) -> Iterator[Candidate]:
    top = file.functions[file.top]
    neighbours = [
        (name, function)
        for name, function in file.functions.items()
        if name != file.top and _compatible(top.location, function.location, file.compatible_locations)
    ]
    for (wanted, ours), (name, function) in product(top.subfunctions.items(), neighbours):
        for offered, theirs in function.subfunctions.items():
            if ours.kind == theirs.kind and (offered == wanted or ours.kind != "control"):
                for each in theirs.implementations:
                    resources = tuple(each.resources)
                    yield Candidate(
                        wanted, 1 if offered == wanted else 2, name, function.location, offered, resources
                    )


def within(location: str, area: str) -> bool:
    return f"{location}.".startswith(f"{area}.")


def _compatible(first: str, second: str, groups: list[list[str]]) -> bool:
    return (
        within(first, second)
        or within(second, first)
        or any(all(any(within(each, area) for area in group) for each in (first, second)) for group in groups)
    )
