"""Read fault trees in faultbridge's own YAML format.

The steps are: hold the file against the schema, gather the components from it and from its imports, and
expand them to a plain tree.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from faultbridge.formats.common.limits import (
    MAX_BYTES,
    MAX_IMPORTS,
    MAX_MEGABYTES,
    occurrences,
    refuse_excess,
)
from faultbridge.formats.common.text import Source, read_source
from faultbridge.formats.common.tree_input import TreeInput, with_warnings
from faultbridge.formats.common.yaml_errors import Finding
from faultbridge.formats.common.yaml_model import findings, validate
from faultbridge.formats.common.yaml_source import Document, load_yaml
from faultbridge.formats.yaml_tree.components import ELEMENT_SECTIONS, Component, read_component, read_root
from faultbridge.formats.yaml_tree.elements import complete_repairs, idle_dormancy_warning
from faultbridge.formats.yaml_tree.expansion import Expansion
from faultbridge.formats.yaml_tree.schema import TreeFile
from faultbridge.model.tree import Tree, TreeBuilder
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.support.errors import InputError, Location

_ONE_KEY_OF_EACH_ELEMENT = ("rate", "mtbf", "probability", "distribution", "type")
_KEYS_OF_MAIN_FILE_ONLY = ("top", "time_unit", "parameters", *ELEMENT_SECTIONS, "common_causes", "instances")


class _LoadedFile(NamedTuple):
    document: Document  # knows the lines
    content: TreeFile  # the valid part
    faulty: set[str]  # the gates and events that were set aside, with their errors reported


def read_yaml_tree(given: TreeInput) -> Tree:
    builder = given.builder
    main = _load(given.source, builder)
    components = _Imports(given).gather_components(main)

    builder.description = main.content.description
    if main.content.time_unit is not None:
        builder.set_time_unit(main.content.time_unit, main.document.where("time_unit"))
    root = read_root(main.content, main.document, builder)
    root.faulty |= main.faulty
    for name, value in root.parameters.items():
        if name in root.deviates:
            builder.add_deviate(name, root.deviates[name])
        else:
            builder.add_parameter(name, value, main.document.where("parameters", name))

    expansion = Expansion(root, components, builder)
    expansion.add_to_builder()
    complete_repairs(builder)
    # The top event may be given as an output of an instance, which only stands for an element.
    if builder.chosen_top is not None:
        builder.chosen_top = expansion.element_name(builder.chosen_top, Location(builder.source))
    if main.content.top is not None:
        where = main.document.where("top")
        builder.set_top(expansion.element_name(main.content.top, where), where)

    builder.without_dormancy |= expansion.without_dormancy
    tree = builder.build()
    return with_warnings(tree, idle_dormancy_warning(tree))


def _load(source: Source, builder: TreeBuilder) -> _LoadedFile:
    """Parse a file, and hold it against the schema."""
    refuse_excess(_estimate_elements(source.text), MAX_ELEMENTS, "elements", source.file)
    document = load_yaml(source, report=builder.error)
    document.check_version("tree")
    result = findings(document, TreeFile)
    if isinstance(result, TreeFile):
        return _LoadedFile(document, result, faulty=set())
    if not all(_is_within_an_element(finding) for finding in result):
        builder.fail(finding.problem for finding in result)

    # Set the faulty events and gates aside and go on, so that the errors in the others show too.
    faulty = set()
    for path, problem in result:
        section = str(path[0])
        name = str(path[1])
        builder.error(problem.cause, problem.where, name)
        document.data[section].pop(path[1], None)
        faulty.add(name)
    return _LoadedFile(document, validate(document, TreeFile), faulty)


def _is_within_an_element(finding: Finding) -> bool:
    return len(finding.path) > 1 and str(finding.path[0]).lower() in ELEMENT_SECTIONS


def _estimate_elements(text: str) -> int:
    """Estimate the number of elements without parsing: each has one of a few keys, or is an alias."""
    colons = text.count(":")
    if colons <= MAX_ELEMENTS:  # then no closer count is needed
        return colons
    lower_case = text.lower()
    keys = 0
    for key in _ONE_KEY_OF_EACH_ELEMENT:
        keys += occurrences(lower_case, f"{key}:", f'{key}":', f"{key} :")
    aliases = text.count(": *")
    return max(keys, aliases)


class _Imports:
    """Follows the imports of a tree. Each file is read once, however often it is named."""

    def __init__(self, given: TreeInput) -> None:
        self._sources = given.sources
        self._builder = given.builder
        self._seen = {Path(given.source.file).resolve()}
        self._components: dict[str, Component] = {}

    def gather_components(self, main: _LoadedFile) -> dict[str, Component]:
        """Return the components of the main file, and of all that it imports."""
        waiting = deque([main])
        while waiting:
            file = waiting.popleft()
            self._add_components(file)
            waiting.extend(self._new_imports(file))
        return self._components

    def _add_components(self, file: _LoadedFile) -> None:
        for name, entry in file.content.components.items():
            component = read_component(name, entry, file.document, self._builder)
            first = self._components.get(name)
            if first is None:
                self._components[name] = component
            else:
                cause = f'the component "{name}" is defined twice; the first definition is at {first.where}'
                self._builder.error(cause, component.where)

    def _new_imports(self, file: _LoadedFile) -> Iterator[_LoadedFile]:
        folder = Path(file.document.source.file).parent
        for index, relative in enumerate(file.content.imports):
            path = folder / relative.replace("\\", "/")
            where = file.document.where("imports", index)
            _check_exists(path, where)
            if path.resolve() not in self._seen:
                self._seen.add(path.resolve())
                yield self._import(path, where)

    def _import(self, path: Path, where: Location) -> _LoadedFile:
        source = read_source(path)
        self._sources.append(source)
        import_count = len(self._sources) - 1
        total_size = sum(len(other.text) for other in self._sources)
        if import_count > MAX_IMPORTS or total_size > MAX_BYTES:
            cause = (
                f"the imports exceed {MAX_IMPORTS:,} files or {MAX_MEGABYTES} MB in all, which is the limit"
            )
            raise InputError(cause, where)

        file = _load(source, self._builder)
        for warning in source.warnings:
            self._builder.warn(warning.cause, warning.where)
        for key in _KEYS_OF_MAIN_FILE_ONLY:
            if getattr(file.content, key):
                cause = f'an imported file holds only components and imports, not "{key}"'
                self._builder.error(cause, file.document.where(key))
        return file


def _check_exists(path: Path, where: Location) -> None:
    try:
        exists = path.is_file()
    except OSError as error:
        raise InputError(f'cannot import "{path}": {error.strerror}', where) from None
    if not exists:
        raise InputError(f'cannot import "{path}": there is no such file', where)
