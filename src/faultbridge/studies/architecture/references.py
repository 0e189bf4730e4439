"""Check that the names in an architecture lead somewhere, and that its functions are wired sensibly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from graphlib import CycleError, TopologicalSorter

from faultbridge.studies.architecture.candidates import within
from faultbridge.studies.architecture.schema import (
    ArchitectureFile,
    Function,
    Implementation,
    Subfunction,
    Variant,
)
from faultbridge.support.errors import suggestion

KeyPath = tuple[str | int, ...]
Faults = Iterator[tuple[KeyPath, str]]

_SUGGEST_AMONG = 500
_SOURCES = {"input": (), "control": ("input", "control"), "output": ("control",)}


def reference_faults(file: ArchitectureFile) -> Faults:
    """Yield each fault with the path of its key."""
    if file.top not in file.functions:
        yield ("top",), _unknown("function", file.top, file.functions)
    for name, resource in file.resources.items():
        path: KeyPath = ("resources", name, "network")
        if resource.network and not resource.processor:
            yield path, f'only a processor has a "network"; add "processor: true" to "{name}"'
        yield from _list_faults(path, resource.network, "resource", file.resources)
    for name, function in file.functions.items():
        yield from _function_faults(("functions", name, "subfunctions"), function, file)
    locations = [function.location for function in file.functions.values()]
    for number, group in enumerate(file.compatible_locations):
        for index, area in enumerate(group):
            if not any(within(location, area) for location in locations):
                cause = f'no function lies in "{area}"{suggestion(area, locations[:_SUGGEST_AMONG])}'
                yield ("compatible_locations", number, index), cause
    for name, variant in file.configurations.items():
        yield from _variant_faults(("configurations", name), variant, file)


def _unknown(what: str, name: str, known: Collection[str]) -> str:
    return f'unknown {what} "{name}"{suggestion(name, known) if len(known) <= _SUGGEST_AMONG else ""}'


def _list_faults(path: KeyPath, names: list[str], what: str, known: Collection[str]) -> Faults:
    counts = Counter(names)
    for index, name in enumerate(names):
        if name not in known:
            yield (*path, index), _unknown(what, name, known)
        elif counts[name] > 1:
            yield path, f'the {what} "{name}" is listed twice'


def _function_faults(path: KeyPath, function: Function, file: ArchitectureFile) -> Faults:
    known = function.subfunctions
    for name, subfunction in known.items():
        for key in ("inputs", "open_loop_inputs"):
            sources: list[str] = getattr(subfunction, key)
            yield from _list_faults((*path, name, key), sources, "subfunction", known)
            for source in sources:
                if source in known and known[source].kind not in _SOURCES[subfunction.kind]:
                    cause = (
                        f'the {subfunction.kind} "{name}" cannot depend on the {known[source].kind} '
                        f'"{source}": inputs feed controls, and controls feed controls and outputs'
                    )
                    yield (*path, name, key), cause
        if subfunction.open_loop_inputs and subfunction.kind != "control":
            yield (*path, name, "open_loop_inputs"), 'only a control has "open_loop_inputs"'
        if subfunction.destination == name:
            yield (*path, name, "destination"), "a subfunction cannot be its own destination"
        elif subfunction.destination is not None and subfunction.destination not in known:
            yield (*path, name, "destination"), _unknown("subfunction", subfunction.destination, known)
        where = (*path, name, "implementations")
        yield from _implementation_faults(where, subfunction.implementations, subfunction, file)
    try:
        TopologicalSorter({name: subfunction.needs for name, subfunction in known.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        yield (*path, cycle[0]), f"the subfunction feeds itself: {' -> '.join(cycle)}"


def _implementation_faults(
    path: KeyPath, implementations: list[Implementation], subfunction: Subfunction, file: ArchitectureFile
) -> Faults:
    for index, each in enumerate(implementations):
        yield from _list_faults((*path, index, "resources"), each.resources, "resource", file.resources)
        if "loop" in each.model_fields_set and subfunction.kind != "control":
            yield (*path, index, "loop"), 'only the implementation of a control has a "loop"'


def _variant_faults(path: KeyPath, variant: Variant, file: ArchitectureFile) -> Faults:
    if file.top in file.functions:
        known = file.functions[file.top].subfunctions
        for name, implementations in variant.implementations.items():
            where = (*path, "implementations", name)
            if name in known:
                yield from _implementation_faults(where, implementations, known[name], file)
            else:
                yield where, _unknown("subfunction", name, known)
    for index, name in enumerate(
        variant.reconfiguration if isinstance(variant.reconfiguration, list) else ()
    ):
        if name not in file.resources:
            yield (*path, "reconfiguration", index), _unknown("processor", name, file.resources)
        elif not file.resources[name].processor:
            yield (*path, "reconfiguration", index), f'"{name}" is not marked with "processor: true"'
