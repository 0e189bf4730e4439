"""Read an architecture, and report all that is wrong with it at once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from faultbridge.formats.common.values import SIGNS, Invalid, quantity
from faultbridge.formats.common.yaml_model import validate
from faultbridge.formats.common.yaml_source import Document, read_yaml
from faultbridge.model.expr import ExpressionError
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number, to_amount
from faultbridge.model.tree.time_unit import with_parameters
from faultbridge.model.units import amount_text, number_in
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.generation import TreeDraft
from faultbridge.studies.architecture.quantities import Key, costs, given_values, lifetimes
from faultbridge.studies.architecture.references import wrong_references
from faultbridge.studies.architecture.schema import ArchitectureFile, Variant
from faultbridge.studies.architecture.space import DesignSpace
from faultbridge.support.errors import InputError, Problem, UnsupportedError
from faultbridge.support.files import StrPath
from faultbridge.support.units import TIME


class Design(NamedTuple):
    """One configuration: the top function with its health management, and the tree that follows from it."""

    variant: Variant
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
    lifetimes: Tree  # an event for each; its unit of time is that of every configuration
    time: float | None  # the mission time, in that unit


def read_architecture(path: StrPath, parameters: Mapping[str, Number]) -> Architecture:
    """Read and check a file. `parameters` replace the values that it gives."""
    document = read_yaml(path)
    document.check_version("architecture")
    _refuse_distributions(document)
    file = validate(document, ArchitectureFile)

    problems = [Problem(mistake.cause, document.where(*mistake.path)) for mistake in wrong_references(file)]
    designs = {}
    if not problems:  # a design can be built only if all its names lead somewhere
        designs = _designs(document, file, problems)
        problems += DesignSpace(file).problems(document) if file.options else []
    all_lifetimes = None
    try:
        all_lifetimes = lifetimes(document, file)
    except InputError as error:
        problems += error.problems
    prices = {}
    try:
        values = given_values(document, file, parameters)
        prices = costs(document, file, values, problems)
    except InputError as error:
        problems += error.problems
    else:
        if all_lifetimes is not None:
            amounts = {name: to_amount(value) for name, value in parameters.items()}
            all_lifetimes, unit_problems = with_parameters(all_lifetimes, amounts)
            problems += unit_problems
    time = None
    try:
        time = _mission_time(file, all_lifetimes)
    except Invalid as error:
        problems.append(Problem(str(error), document.where("time")))
    if problems or all_lifetimes is None:
        raise document.error(problems)

    given_as_text = {name: amount_text(to_amount(value)) for name, value in parameters.items()}
    warnings = (*document.source.warnings, *_without_effect(document, file, designs))
    return Architecture(
        document, file, file.parameters | given_as_text, prices, designs, warnings, all_lifetimes, time
    )


def _refuse_distributions(document: Document) -> None:
    """A tree's parameter may be uncertain, so one may well try that here."""
    parameters = document.data.get(document.data.spelling("parameters") or "parameters")
    if not isinstance(parameters, dict):
        return
    cause = (
        "an architecture does not support a distribution for a parameter; give it one value. "
        "To study its uncertainty, write a tree with --configuration and -o, and give the distribution there"
    )
    uncertain = [name for name, value in parameters.items() if isinstance(value, dict)]
    if uncertain:
        raise UnsupportedError(Problem(cause, document.where("parameters", name), name) for name in uncertain)


def _mission_time(file: ArchitectureFile, all_lifetimes: Tree | None) -> float | None:
    """If the lifetimes have errors, their unit is not known, and any will do to check the time."""
    if file.time is None:
        return None
    time = math.inf
    if file.time.lower().lstrip("+.") not in ("inf", "infinity"):
        quantity(file.time, "the mission time")  # for its errors, such as a decimal comma
        time_unit = "h" if all_lifetimes is None else all_lifetimes.time_unit
        try:
            time = float(number_in(file.time.translate(SIGNS), time_unit, TIME))
        except ExpressionError as error:
            raise Invalid(f'the mission time "{file.time[:60]}": {error}') from None
    if not 0 <= time < math.inf:
        raise Invalid("the mission time must be finite and not negative")
    return time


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
            designs[name] = Design(variant, extension, TreeDraft(file, extension))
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
    for options in file.options.values():
        for option in options:
            used.update(option.resources)
            used.update(part for name in option.resources for part in file.resources[name].network)
    for name in file.resources:
        if name not in used:
            yield Problem("no configuration uses this resource", document.where("resources", name), name)

    for name, variant in file.configurations.items():
        places_reconfiguration = "reconfiguration" in variant.model_fields_set
        if places_reconfiguration and not designs[name].extension.management:
            cause = 'no subfunction is redundant, so "reconfiguration" has no effect'
            yield Problem(cause, document.where("configurations", name, "reconfiguration"), name)
