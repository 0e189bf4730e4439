"""Read an architecture, and report all that is wrong with it at once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.yaml_model import validate
from faultbridge.formats.common.yaml_source import Document, read_yaml
from faultbridge.model.expr import to_text
from faultbridge.model.tree.parameters import Number, to_number
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.generation import TreeDraft
from faultbridge.studies.architecture.quantities import Key, costs, given_values, lifetime_problems
from faultbridge.studies.architecture.references import reference_faults
from faultbridge.studies.architecture.schema import ArchitectureFile, Variant
from faultbridge.support.errors import InputError, Problem
from faultbridge.support.files import StrPath


@dataclass(frozen=True)
class Architecture:
    """A valid file. `parameters` holds the caller's values in place of the file's, as text."""

    document: Document
    file: ArchitectureFile
    parameters: dict[str, str | None]
    costs: Mapping[Key, Fraction]
    designs: Mapping[str, tuple[Extension, TreeDraft]]
    warnings: tuple[Problem, ...]


def read_architecture(path: StrPath, parameters: Mapping[str, Number]) -> Architecture:
    document = read_yaml(path)
    document.check_version("architecture")
    file = validate(document, ArchitectureFile)
    problems = [Problem(cause, document.where(*keys)) for keys, cause in reference_faults(file)]
    designs = {} if problems else _designs(document, file, problems)
    if file.time is not None and not 0 <= file.time < math.inf:
        problems.append(Problem("the mission time must be finite and not negative", document.where("time")))
    problems += lifetime_problems(document, file)
    prices = {}
    try:
        prices = costs(document, file, given_values(document, file, parameters), problems)
    except InputError as error:
        problems += error.problems
    if problems:
        raise document.error(problems)
    values = file.parameters | {name: to_text(to_number(value)) for name, value in parameters.items()}
    warnings = (*document.source.warnings, *_idle(document, file, designs))
    return Architecture(document, file, values, prices, designs, warnings)


def _designs(
    document: Document, file: ArchitectureFile, problems: list[Problem]
) -> dict[str, tuple[Extension, TreeDraft]]:
    designs = {}
    for name, variant in (file.configurations or {"nominal": Variant.model_validate({})}).items():
        try:
            extension = Extension(file, variant)
            designs[name] = (extension, TreeDraft(file, extension))
        except Invalid as error:
            where = document.where(*(("configurations", name) if file.configurations else ("top",)))
            problems.append(Problem(str(error), where, name))
    return designs


def _idle(
    document: Document, file: ArchitectureFile, designs: Mapping[str, tuple[Extension, TreeDraft]]
) -> Iterator[Problem]:
    """Warn of what the file says to no effect."""
    used = {
        name for extension, _ in designs.values() for task in extension.tasks() for name in task.resources
    }
    used |= resources_of_others(file)
    for name in file.resources:
        if name not in used:
            yield Problem("no configuration uses this resource", document.where("resources", name), name)
    for name, variant in file.configurations.items():
        if "reconfiguration" in variant.model_fields_set and not designs[name][0].management:
            cause = 'no subfunction is redundant, so "reconfiguration" has no effect'
            yield Problem(cause, document.where("configurations", name, "reconfiguration"), name)


def resources_of_others(file: ArchitectureFile) -> set[str]:
    """Return what the system holds anyway, for the functions that are not under study."""
    return {
        resource
        for name, function in file.functions.items()
        if name != file.top
        for subfunction in function.subfunctions.values()
        for implementation in subfunction.implementations
        for resource in implementation.resources
    }
