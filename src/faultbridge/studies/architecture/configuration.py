"""One configuration of an architecture: its tree and its cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from faultbridge.formats import parse_tree
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.reader import Architecture, read_architecture, resources_of_others
from faultbridge.studies.architecture.results import Configuration
from faultbridge.support.errors import InputError, Location, Problem, suggestion
from faultbridge.support.files import StrPath


def load_configuration(
    path: StrPath, name: str, *, parameters: Mapping[str, Number] | None = None
) -> Configuration:
    """Read an architecture, and return one of its configurations. Warnings are in its tree's `warnings`."""
    architecture = read_architecture(path, parameters or {})
    if name not in architecture.designs:
        hint = suggestion(name, architecture.designs) or f"; it has {', '.join(architecture.designs)}"
        where = Location(architecture.document.source.file)
        raise InputError(f'the architecture has no configuration "{name}"{hint}', where)
    return build_configuration(architecture, name)


def build_configuration(architecture: Architecture, name: str) -> Configuration:
    extension, draft = architecture.designs[name]
    text = draft.text(f"{architecture.file.top} in the configuration {name}", architecture.parameters)
    return Configuration(
        name,
        _cost(architecture, extension),
        tuple(extension.tasks()),
        tuple(extension.reconfiguration_table()),
        _tree(architecture, name, text),
        text,
    )


def _cost(architecture: Architecture, extension: Extension) -> float:
    """The whole system's cost. A resource counts once, so that it is free to use one a second time."""
    resources = resources_of_others(architecture.file)
    for subfunction in extension.subfunctions.values():
        resources.update(name for each in subfunction.implementations for name in each.resources)
    copies = [copy for management in extension.management.values() for copy in management.copies]
    resources.update(name for copy in copies for name in (copy.host, *copy.network))
    keys = [*(("resources", name) for name in resources), *(("health", copy.role) for copy in copies)]
    return float(sum(architecture.costs[key] for key in keys))


def _tree(architecture: Architecture, name: str, text: str) -> Tree:
    """Read the generated text. No user has seen its lines, so all places become those of the architecture."""
    document = architecture.document

    def where(element: str | None) -> Location:
        if element in architecture.file.resources:
            return document.where("resources", element)
        return document.where("configurations", name)

    def moved(problem: Problem) -> Problem:
        return Problem(problem.cause, where(problem.element), problem.element)

    try:
        tree = parse_tree(text, "yaml", source=document.source.file)
    except InputError as error:
        raise document.error(map(moved, error.problems)) from None
    elements = {key: replace(element, where=where(key)) for key, element in tree.elements.items()}
    return replace(tree, elements=elements, warnings=(*architecture.warnings, *map(moved, tree.warnings)))
