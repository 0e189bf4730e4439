"""Read an architecture, and report all that is wrong with it at once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.yaml_model import validate
from faultbridge.formats.common.yaml_source import Document, read_yaml
from faultbridge.model.expr import to_text
from faultbridge.model.tree.parameters import Number, to_number
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.generation import TreeDraft
from faultbridge.studies.architecture.quantities import Key, costs, given_values, lifetime_problems
from faultbridge.studies.architecture.references import wrong_references
from faultbridge.studies.architecture.schema import ArchitectureFile, Variant
from faultbridge.support.errors import InputError, Problem
from faultbridge.support.files import StrPath


class Design(NamedTuple):
    """One configuration: the top function with its health management, and the tree that follows from it."""

    extension: Extension
    draft: TreeDraft


@dataclass(frozen=True)
class Architecture:
    """A valid file. `parameters` holds the caller's values in place of the file's, as text."""

    document: Document
    file: ArchitectureFile
    parameters: dict[str, str | None]
    costs: Mapping[Key, Fraction]
    designs: Mapping[str, Design]  # by the name of the configuration
    warnings: tuple[Problem, ...]


def read_architecture(path: StrPath, parameters: Mapping[str, Number]) -> Architecture:
    """Read and check a file. `parameters` replace the values that it gives."""
    document = read_yaml(path)
    document.check_version("architecture")
    file = validate(document, ArchitectureFile)

    problems = [Problem(mistake.cause, document.where(*mistake.path)) for mistake in wrong_references(file)]
    designs = {}
    if not problems:  # a design can be built only if all its names lead somewhere
        designs = _designs(document, file, problems)
    if file.time is not None and not 0 <= file.time < math.inf:
        problems.append(Problem("the mission time must be finite and not negative", document.where("time")))
    problems += lifetime_problems(document, file)
    prices = {}
    try:
        values = given_values(document, file, parameters)
        prices = costs(document, file, values, problems)
    except InputError as error:
        problems += error.problems
    if problems:
        raise document.error(problems)

    given_as_text = {name: to_text(to_number(value)) for name, value in parameters.items()}
    warnings = (*document.source.warnings, *_without_effect(document, file, designs))
    return Architecture(document, file, file.parameters | given_as_text, prices, designs, warnings)


def resources_of_others(file: ArchitectureFile) -> set[str]:
    """Return what the system holds anyway, for the functions that are not under study."""
    resources: set[str] = set()
    for name, function in file.functions.items():
        if name == file.top:
            continue
        for subfunction in function.subfunctions.values():
            for implementation in subfunction.implementations:
                resources.update(implementation.resources)
    return resources


def _designs(document: Document, file: ArchitectureFile, problems: list[Problem]) -> dict[str, Design]:
    """Return the design of each configuration, and add to `problems` for each that cannot be built."""
    variants = file.configurations or {"nominal": Variant.model_validate({})}
    designs = {}
    for name, variant in variants.items():
        try:
            extension = Extension(file, variant)
            designs[name] = Design(extension, TreeDraft(file, extension))
        except Invalid as error:
            where = document.where("configurations", name) if file.configurations else document.where("top")
            problems.append(Problem(str(error), where, name))
    return designs


def _without_effect(
    document: Document, file: ArchitectureFile, designs: Mapping[str, Design]
) -> Iterator[Problem]:
    """Warn of what the file says to no effect."""
    used = resources_of_others(file)
    for design in designs.values():
        for task in design.extension.tasks():
            used.update(task.resources)
    for name in file.resources:
        if name not in used:
            yield Problem("no configuration uses this resource", document.where("resources", name), name)

    for name, variant in file.configurations.items():
        places_reconfiguration = "reconfiguration" in variant.model_fields_set
        if places_reconfiguration and not designs[name].extension.management:
            cause = 'no subfunction is redundant, so "reconfiguration" has no effect'
            yield Problem(cause, document.where("configurations", name, "reconfiguration"), name)
