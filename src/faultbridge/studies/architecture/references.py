"""Check that the names in an architecture lead somewhere, and that its functions are wired sensibly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from faultbridge.studies.architecture.candidates import within
from faultbridge.studies.architecture.schema import (
    ArchitectureFile,
    Function,
    Implementation,
    Subfunction,
    Variant,
)
from faultbridge.support.errors import suggestion

KeyPath = tuple[str | int, ...]  # of an entry in the file, such as ("resources", "PU1", "network", 0)

_MOST_NAMES_TO_SUGGEST_FROM = 500  # comparing each wrong name with thousands of others would take long
_MAY_DEPEND_ON = {"input": (), "control": ("input", "control"), "output": ("control",)}


class Mistake(NamedTuple):
    """What is wrong, and at which key of the file."""

    path: KeyPath
    cause: str


def wrong_references(file: ArchitectureFile) -> Iterator[Mistake]:
    """Yield every mistake, section by section."""
    if file.top not in file.functions:
        yield _unknown(("top",), "function", file.top, file.functions)
    yield from _check_networks(file)
    for name, function in file.functions.items():
        yield from _check_function(("functions", name, "subfunctions"), function, file)
    yield from _check_compatible_locations(file)
    for name, variant in file.configurations.items():
        yield from _check_replacements(
            ("configurations", name, "implementations"), variant.implementations, file
        )
        yield from _check_placement(("configurations", name, "reconfiguration"), variant, file)
    yield from _check_replacements(("options",), file.options, file)


def _check_networks(file: ArchitectureFile) -> Iterator[Mistake]:
    for name, resource in file.resources.items():
        path = ("resources", name, "network")
        if resource.network and not resource.processor:
            yield Mistake(path, f'only a processor has a "network"; add "processor: true" to "{name}"')
        yield from _check_names(path, resource.network, "resource", file.resources)


def _check_function(path: KeyPath, function: Function, file: ArchitectureFile) -> Iterator[Mistake]:
    for name, subfunction in function.subfunctions.items():
        here = (*path, name)
        yield from _check_inputs((*here, "inputs"), subfunction.inputs, name, function)
        yield from _check_inputs((*here, "open_loop_inputs"), subfunction.open_loop_inputs, name, function)
        if subfunction.open_loop_inputs and subfunction.kind != "control":
            yield Mistake((*here, "open_loop_inputs"), 'only a control has "open_loop_inputs"')
        yield from _check_destination((*here, "destination"), name, function)
        yield from _check_implementations(
            (*here, "implementations"), subfunction.implementations, subfunction, file
        )

    needs = {name: subfunction.needs for name, subfunction in function.subfunctions.items()}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = error.args[1]
        yield Mistake((*path, cycle[0]), f"the subfunction feeds itself: {' -> '.join(cycle)}")


def _check_inputs(path: KeyPath, sources: list[str], name: str, function: Function) -> Iterator[Mistake]:
    known = function.subfunctions
    yield from _check_names(path, sources, "subfunction", known)
    kind = known[name].kind
    for source in sources:
        if source in known and known[source].kind not in _MAY_DEPEND_ON[kind]:
            cause = (
                f'the {kind} "{name}" cannot depend on the {known[source].kind} "{source}": '
                "inputs feed controls, and controls feed controls and outputs"
            )
            yield Mistake(path, cause)


def _check_destination(path: KeyPath, name: str, function: Function) -> Iterator[Mistake]:
    destination = function.subfunctions[name].destination
    if destination == name:
        yield Mistake(path, "a subfunction cannot be its own destination")
    elif destination is not None and destination not in function.subfunctions:
        yield _unknown(path, "subfunction", destination, function.subfunctions)


def _check_implementations(
    path: KeyPath, implementations: Sequence[Implementation], subfunction: Subfunction, file: ArchitectureFile
) -> Iterator[Mistake]:
    for index, implementation in enumerate(implementations):
        here = (*path, index)
        yield from _check_names((*here, "resources"), implementation.resources, "resource", file.resources)
        if "loop" in implementation.model_fields_set and subfunction.kind != "control":
            yield Mistake((*here, "loop"), 'only the implementation of a control has a "loop"')


def _check_compatible_locations(file: ArchitectureFile) -> Iterator[Mistake]:
    locations = [function.location for function in file.functions.values()]
    for group_index, group in enumerate(file.compatible_locations):
        for index, area in enumerate(group):
            if not any(within(location, area) for location in locations):
                hint = suggestion(area, locations[:_MOST_NAMES_TO_SUGGEST_FROM])
                path = ("compatible_locations", group_index, index)
                yield Mistake(path, f'no function lies in "{area}"{hint}')


def _check_replacements(
    path: KeyPath, lists: Mapping[str, Sequence[Implementation]], file: ArchitectureFile
) -> Iterator[Mistake]:
    """Check the implementations that a configuration or the options give to the top function."""
    if file.top not in file.functions:
        return  # that has been reported already
    known = file.functions[file.top].subfunctions
    for name, implementations in lists.items():
        if name in known:
            yield from _check_implementations((*path, name), implementations, known[name], file)
        else:
            yield _unknown((*path, name), "subfunction", name, known)


def _check_placement(path: KeyPath, variant: Variant, file: ArchitectureFile) -> Iterator[Mistake]:
    """Check the processors that a configuration lists for its reconfiguration."""
    if not isinstance(variant.reconfiguration, list):
        return
    for index, name in enumerate(variant.reconfiguration):
        if name not in file.resources:
            yield _unknown((*path, index), "processor", name, file.resources)
        elif not file.resources[name].processor:
            yield Mistake((*path, index), f'"{name}" is not marked with "processor: true"')


def _check_names(path: KeyPath, names: list[str], what: str, known: Collection[str]) -> Iterator[Mistake]:
    """Each name in a list must be known, and be there only once."""
    counts = Counter(names)
    for index, name in enumerate(names):
        if name not in known:
            yield _unknown((*path, index), what, name, known)
        elif counts[name] > 1:
            yield Mistake(path, f'the {what} "{name}" is listed twice')


def _unknown(path: KeyPath, what: str, name: str, known: Collection[str]) -> Mistake:
    hint = suggestion(name, known) if len(known) <= _MOST_NAMES_TO_SUGGEST_FROM else ""
    return Mistake(path, f'unknown {what} "{name}"{hint}')
