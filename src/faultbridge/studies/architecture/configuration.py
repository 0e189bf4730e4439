"""One configuration of an architecture: its tree and its cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import yaml
from pydantic import ValidationError

from faultbridge.formats import parse_tree
from faultbridge.formats.common.values import Invalid
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.generation import TreeDraft
from faultbridge.studies.architecture.reader import (
    Architecture,
    Design,
    read_architecture,
    resources_of_others,
)
from faultbridge.studies.architecture.results import Configuration
from faultbridge.studies.architecture.schema import Variant
from faultbridge.studies.architecture.space import DesignSpace
from faultbridge.support.errors import InputError, Location, Problem, suggestion
from faultbridge.support.files import StrPath


def load_configuration(
    path: StrPath, name: str, *, parameters: Mapping[str, Number] | None = None
) -> Configuration:
    """Read an architecture, and return one of its configurations. Warnings are in its tree's `warnings`."""
    architecture = read_architecture(path, parameters or {})
    return build_configuration(architecture, name, _named_design(architecture, name))


def _named_design(architecture: Architecture, name: str) -> Design:
    """Return a configuration of the file, or a design that its options and candidates allow."""
    if name in architecture.designs:
        return architecture.designs[name]
    where = Location(architecture.document.source.file)
    space = DesignSpace(architecture.file, candidates=True)
    choice = space.named(name)
    if choice is None:
        all_names = ", ".join(architecture.designs)
        hint = suggestion(name, architecture.designs) or f"; it has {all_names}"
        if architecture.file.options:
            additions = ", ".join(addition.name for addition in space.additions)
            hint += f". A design of the search is named by any of {additions}, joined by commas"
        raise InputError(f'the architecture has no configuration "{name}"{hint}', where)
    try:
        return design_of(architecture, space.variant(choice))
    except (Invalid, ValidationError) as error:
        raise InputError(str(error), where, name) from None


def design_of(architecture: Architecture, variant: Variant) -> Design:
    extension = Extension(architecture.file, variant)
    return Design(variant, extension, TreeDraft(architecture.file, extension))


def build_configuration(architecture: Architecture, name: str, design: Design) -> Configuration:
    """Generate the tree of a design, and work out its cost."""
    description = f"{architecture.file.top} in the configuration {name}"
    text = design.draft.text(description, architecture.parameters, architecture.lifetimes.time_unit)
    entry = {"configurations": {name: design.variant.model_dump(exclude_unset=True)}}
    return Configuration(
        name=name,
        cost=cost_of(architecture, design.extension),
        tasks=tuple(design.extension.tasks()),
        reconfiguration_table=tuple(design.extension.reconfiguration_table()),
        tree=_read_generated_tree(architecture, name, text),
        text=text,
        entry=yaml.safe_dump(entry, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True),
    )


def cost_of(architecture: Architecture, extension: Extension) -> float:
    """Return the whole system's cost. A resource counts once, so that it is free to use one a second time."""
    resources = resources_of_others(architecture.file)
    for subfunction in extension.subfunctions.values():
        for implementation in subfunction.implementations:
            resources.update(implementation.resources)

    software_cost = Fraction(0)
    for management in extension.management.values():
        for copy in management.copies:
            resources.update([copy.host, *copy.network])
            software_cost += architecture.costs["health", copy.role]

    resource_cost = sum(architecture.costs["resources", name] for name in resources)
    return float(resource_cost + software_cost)


def _read_generated_tree(architecture: Architecture, name: str, text: str) -> Tree:
    """Read the text like any tree. No user has seen its lines, so all places become those of the architecture."""
    document = architecture.document

    def place_of(element: str | None) -> Location:
        if element in architecture.file.resources:
            return document.where("resources", element)
        return document.where("configurations", name)

    def relocated(problem: Problem) -> Problem:
        return Problem(problem.cause, place_of(problem.element), problem.element)

    try:
        tree = parse_tree(text, "yaml", source=document.source.file)
    except InputError as error:
        raise document.error(map(relocated, error.problems)) from None
    elements = {key: replace(element, where=place_of(key)) for key, element in tree.elements.items()}
    warnings = (*architecture.warnings, *map(relocated, tree.warnings))
    return replace(tree, elements=elements, warnings=warnings)
