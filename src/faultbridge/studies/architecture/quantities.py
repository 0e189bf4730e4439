"""The numbers of an architecture: lifetimes, which are checked as a tree's events are, and costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from faultbridge.formats import load_library
from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.common.yaml_source import Document
from faultbridge.formats.yaml_tree.elements import event_from
from faultbridge.formats.yaml_tree.schema import EventEntry
from faultbridge.model.expr import ONE, Expr, ExpressionError, substitute
from faultbridge.model.tree import Constant, Event, Tree, TreeBuilder, bind, parameter_values
from faultbridge.model.tree.parameters import Number
from faultbridge.studies.architecture.schema import ArchitectureFile, Detector, Health, Lifetime, Priced
from faultbridge.support.errors import Problem, suggestion

Key = tuple[str, ...]  # the path of an entry in the file, such as ("resources", "PU1")


def event_entry(lifetime: Lifetime) -> dict[str, Any]:
    """Return what the file says of a lifetime, as the entry of an event in a tree file."""
    return lifetime.model_dump(include=set(Lifetime.model_fields), exclude_unset=True)


def lifetimes(document: Document, file: ArchitectureFile) -> Tree:
    """Check every lifetime, used or not, by making it an event of a scratch tree."""
    builder = _scratch_builder(document, file)
    for key, entry in _entries(file):
        name = ".".join(key)
        where = document.where(*key)
        try:
            builder.add(event_from(name, EventEntry(**event_entry(entry)), where))
        except Invalid as error:
            builder.error(str(error).replace("an event", "it"), where, name)
    return builder.build()


def given_values(document: Document, file: ArchitectureFile, given: Mapping[str, Number]) -> dict[str, Expr]:
    """Return the value of each parameter that has one, now that the caller has given some."""
    scratch_tree = _scratch_builder(document, file).build()
    return parameter_values(bind(scratch_tree, given))


def costs(
    document: Document, file: ArchitectureFile, values: Mapping[str, Expr], problems: list[Problem]
) -> dict[Key, Fraction]:
    """Return the cost of each entry, and add to `problems` for each whose cost is no valid number."""
    found = {}
    for key, entry in _entries(file):
        if isinstance(entry, Priced):
            try:
                found[key] = _cost(entry.cost, file, values)
            except (Invalid, ExpressionError) as error:
                problems.append(Problem(str(error), document.where(*key, "cost"), ".".join(key)))
    return found


def _cost(text: str, file: ArchitectureFile, values: Mapping[str, Expr]) -> Fraction:
    cost = substitute(quantity(text, "the cost"), values)
    if cost.symbols:
        name = min(cost.symbols)
        if name in file.parameters:
            raise Invalid(f'the parameter "{name}" has no value; give one with --set {name}=VALUE')
        raise Invalid(f'the parameter "{name}" is not declared{suggestion(name, file.parameters)}')
    number = float(cost)
    if not 0 <= number <= 1e100:
        raise Invalid(f"the cost must lie between 0 and 1e100, but is {number:g}")
    return Fraction(cost.value)


def _entries(file: ArchitectureFile) -> Iterator[tuple[Key, Lifetime]]:
    """Yield all that has a lifetime."""
    for name, resource in file.resources.items():
        yield ("resources", name), resource
    if file.health is None:
        return
    for role in Health.model_fields:
        software = getattr(file.health, role)
        yield ("health", role), software
        if isinstance(software, Detector) and software.false_positive is not None:
            yield ("health", role, "false_positive"), software.false_positive


def _scratch_builder(document: Document, file: ArchitectureFile) -> TreeBuilder:
    """Return a builder that knows the parameters. Its top event is only there to make it a tree."""
    builder = TreeBuilder(document.source.file, load_library(), top="top", time_unit=file.time_unit)
    builder.add(Event("top", Constant(ONE)))
    for name, text in file.parameters.items():
        where = document.where("parameters", name)
        value = None
        if text is not None:
            try:
                value = quantity(text, f"the parameter {name} =")
            except Invalid as error:
                builder.error(str(error), where)
        builder.add_parameter(name, value, where)
    return builder
