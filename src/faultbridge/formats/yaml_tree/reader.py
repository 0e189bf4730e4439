"""Read fault trees in faultbridge's own YAML format."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from faultbridge.formats.common.limits import MAX_BYTES, MAX_IMPORTS, occurrences, refuse_excess
from faultbridge.formats.common.text import Source, read_source
from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.common.yaml_model import findings, validate
from faultbridge.formats.common.yaml_source import Document, load_yaml
from faultbridge.formats.yaml_tree.component_checks import Component, Instance
from faultbridge.formats.yaml_tree.components import lower
from faultbridge.formats.yaml_tree.elements import event_from, gate_from
from faultbridge.formats.yaml_tree.schema import Body, ComponentEntry, TreeFile
from faultbridge.model.expr import ONE, Expr
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Tree, TreeBuilder
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.support.errors import InputError, Location, Problem

_ONE_PER_ELEMENT = ("rate", "probability", "distribution", "type")
_TREE_KEYS = ("top", "parameters", "gates", "events", "instances")


def read_yaml_tree(sources: list[Source], builder: TreeBuilder) -> Tree:
    """Read the tree in the first source. The files that it imports are appended to `sources`."""
    document, file, set_aside = _load(sources[0], builder)
    components = _components(document, file, sources, builder)
    builder.description = file.description
    root = _component("", file, document, (), builder)
    root.broken |= set_aside
    for name, value in root.parameters.items():
        builder.add_parameter(name, value, document.where("parameters", name))
    top = lower(root, components, builder)
    if builder.chosen_top is not None:
        builder.chosen_top = top(builder.chosen_top, Location(builder.source))
    if file.top is not None:
        builder.set_top(top(file.top, document.where("top")), document.where("top"))
    tree = builder.build()
    return replace(tree, warnings=(*tree.warnings, *_idle_dormancy(tree)))


def _idle_dormancy(tree: Tree) -> Iterator[Problem]:
    """Warn of standby that is modelled with a dormancy factor alone.

    A tree with spare gates gets no warning, since one component often serves as primary and as spare.
    """
    if not tree.spare_gates:
        cause = "its dormancy has no effect: only a spare gate keeps an event dormant, and the tree has none"
        yield from one_warning([event for event in tree.events if event.dormancy is not ONE], cause)


def _elements(text: str) -> int:
    """Estimate the number of elements without parsing: each has one of a few keys, or is an alias."""
    if (colons := text.count(":")) <= MAX_ELEMENTS:
        return colons
    marks = [key + end for key in _ONE_PER_ELEMENT for end in (":", '":', " :")]
    return max(occurrences(text.lower(), *marks), text.count(": *"))


def _load(source: Source, builder: TreeBuilder) -> tuple[Document, TreeFile, set[str]]:
    """Return the valid part of a file, and the names of the faulty elements."""
    refuse_excess(_elements(source.text), MAX_ELEMENTS, "elements", source.file)
    document = load_yaml(source, builder.error)
    document.check_version("tree")
    result = findings(document, TreeFile)
    if not isinstance(result, list):
        return document, result, set()
    # Set faulty events and gates aside and go on, so that the errors in the others show too.
    if not all(len(path) > 1 and str(path[0]).lower() in ("events", "gates") for path, _ in result):
        builder.fail(problem for _, problem in result)
    for (section, name, *_), problem in result:
        builder.error(problem.cause, problem.where, str(name))
        document.data[str(section)].pop(name, None)
    return document, validate(document, TreeFile), {str(path[1]) for path, _ in result}


def _components(
    document: Document, file: TreeFile, sources: list[Source], builder: TreeBuilder
) -> dict[str, Component]:
    """Gather the components of a file, and of all that it imports. Each file is read once."""
    components: dict[str, Component] = {}
    seen = {Path(document.source.file).resolve()}
    files = [(document, file)]
    for document, file in files:
        for name, entry in file.components.items():
            component = _component(name, entry, document, ("components", name), builder)
            if (first := components.setdefault(name, component)) is not component:
                cause = f'the component "{name}" is defined twice; the first definition is at {first.where}'
                builder.error(cause, component.where)
        for index, relative in enumerate(file.imports):
            path = Path(document.source.file).parent / relative.replace("\\", "/")
            if source := _imported(path, document.where("imports", index), seen, sources):
                files.append(_load(source, builder)[:2])
                _check_imported(*files[-1], builder)
    return components


def _imported(path: Path, where: Location, seen: set[Path], sources: list[Source]) -> Source | None:
    try:
        if not path.is_file():
            raise InputError(f'cannot import "{path}": there is no such file', where)
    except OSError as error:
        raise InputError(f'cannot import "{path}": {error.strerror}', where) from None
    if path.resolve() in seen:
        return None
    seen.add(path.resolve())
    sources.append(read_source(path))
    if len(sources) > MAX_IMPORTS + 1 or sum(len(source.text) for source in sources) > MAX_BYTES:
        cause = f"the imports exceed {MAX_IMPORTS:,} files or {MAX_BYTES >> 20} MB in all, which is the limit"
        raise InputError(cause, where)
    return sources[-1]


def _check_imported(document: Document, file: TreeFile, builder: TreeBuilder) -> None:
    for warning in document.source.warnings:
        builder.warn(warning.cause, warning.where)
    for key in _TREE_KEYS:
        if getattr(file, key):
            builder.error(
                f'an imported file holds only components and imports, not "{key}"', document.where(key)
            )


def _component(
    name: str, body: Body, document: Document, path: tuple[str, ...], builder: TreeBuilder
) -> Component:
    """Convert a component's definition, or the top level of a file."""
    component = Component(name, document.where(*path))

    def value(text: str, *keys: str) -> Expr | None:
        try:
            return quantity(text, f"the parameter {keys[-1]} =")
        except Invalid as error:
            builder.error(str(error), document.where(*path, *keys))
            return None

    for key, text in body.parameters.items():
        component.parameters[key] = None if text is None else value(text, "parameters", key)
    for section in ("gates", "events"):
        for key, where in document.entries(*path, section):
            try:
                if section == "gates":
                    component.elements.append(gate_from(key, body.gates[key], where, builder.library))
                else:
                    component.elements.append(event_from(key, body.events[key], where))
            except Invalid as error:
                builder.error(str(error), where, key)
                component.broken.add(key)
    for key, entry in body.instances.items():
        given = {
            each: value(text, "instances", key, "parameters", each) for each, text in entry.parameters.items()
        }
        where = document.where(*path, "instances", key)
        component.instances[key] = Instance(entry.component, entry.inputs, given, entry.shared, where)
    if isinstance(body, ComponentEntry):
        outputs = body.outputs
        component.inputs = body.inputs
        component.outputs = {key: key for key in outputs} if isinstance(outputs, list) else outputs
    return component
