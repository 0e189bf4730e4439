"""The builder behind every reader. It gathers all of a file's errors before it gives up."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NoReturn

from faultbridge.model.expr import Expr
from faultbridge.model.tree.elements import Dependency, Element, Gate, Restriction
from faultbridge.model.tree.library import Library
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.validate import meaning_problems, structure_problems, unreachable_warnings
from faultbridge.support.errors import NOWHERE, InputError, Location, Problem, UnsupportedError

MAX_ELEMENTS = 250_000
MAX_ERRORS = 1_000  # a file with more is of another kind, and reading on would only take time


class TreeBuilder:
    """Collects elements in any order; `build` validates them and returns the tree.

    A `top` given here takes the place of the one that the file sets.
    """

    def __init__(self, source: str, library: Library, *, top: str | None = None) -> None:
        self.source = source
        self.chosen_top = top
        self.library = library
        self.description = ""
        self._top: tuple[str, Location] | None = None
        self._elements: dict[str, Element] = {}
        self._parameters: dict[str, Expr | None] = {}
        self._errors: list[Problem] = []
        self._refusals: list[Problem] = []
        self._warnings: list[Problem] = []
        self._broken: set[str] = set()
        self._top_excused = False

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    def excuse(self, names: Iterable[str]) -> None:
        """An error that is recorded may hide the definitions of these names, so do not miss them."""
        self._broken.update(names)

    def excuse_top(self) -> None:
        """Another error explains why there is no top event."""
        self._top_excused = True

    def error(self, cause: str, where: Location, element: str | None = None) -> None:
        """Record invalid input. References to `element` are not reported as further errors."""
        if len(self._errors) >= MAX_ERRORS:
            self.fail()
        self._errors.append(Problem(cause, where, element))
        if element is not None:
            self._broken.add(element)

    def refuse(self, cause: str, where: Location, element: str | None = None) -> None:
        """Record valid input that is not supported."""
        self.error(cause, where, element)
        self._refusals.append(self._errors[-1])

    def warn(self, cause: str, where: Location, element: str | None = None) -> None:
        self._warnings.append(Problem(cause, where, element))

    def set_top(self, name: str, where: Location = NOWHERE) -> None:
        if self._top is not None:
            self.error(f'the top event is already set to "{self._top[0]}" at {self._top[1]}', where)
        else:
            self._top = (name, where)

    def add_parameter(self, name: str, value: Expr | None, where: Location = NOWHERE) -> None:
        """Declare a parameter. Its value may refer to those declared before it."""
        if not name.isidentifier():
            self.error(f'"{name}" cannot name a parameter: use a letter, then letters, digits or "_"', where)
        elif name in self._parameters:
            self.error(f'the parameter "{name}" is declared twice', where)
        elif value is not None and (unknown := sorted(value.symbols.difference(self._parameters))):
            self.error(
                f'the parameter "{name}" refers to "{unknown[0]}", which is not declared before it', where
            )
            value = None
        self._parameters.setdefault(name, value)

    def add(self, element: Element) -> None:
        first = self._elements.setdefault(element.name, element)
        if first is not element:
            self.error(
                f"defined twice; the first definition is at {first.where}", element.where, element.name
            )
        elif len(self._elements) > MAX_ELEMENTS:
            raise InputError(
                f"the tree has more than {MAX_ELEMENTS:,} elements, which is the limit", element.where
            )

    def build(self) -> Tree:
        if self.chosen_top is not None:
            self._top = (self.chosen_top, Location(self.source))
        if self._top is None and not self._top_excused:
            self.error("no top event is given; name one in the file, or with --top", Location(self.source))
        top, top_where = self._top or ("", NOWHERE)
        drawn = {name for name, each in self._elements.items() if isinstance(each, (Dependency, Restriction))}
        elements = {
            name: self._completed(element, drawn) if isinstance(element, Gate) else element
            for name, element in self._elements.items()
        }
        tree = Tree(top, elements, dict(self._parameters), self.library, self.source, self.description)
        found = structure_problems(tree, top_where if self._top else None, self._broken)
        problems = list(islice(found, MAX_ERRORS))
        if not problems and not self._errors:
            problems, warnings = meaning_problems(tree)
            self._warnings += [*warnings, *unreachable_warnings(tree)]
        if problems or self._errors:
            self.fail(problems)
        return replace(tree, warnings=tuple(self._warnings))

    def fail(self, further: Iterable[Problem] = ()) -> NoReturn:
        """Raise the errors that are recorded, and `further` ones, in the order of the file."""
        problems = sorted([*self._errors, *further], key=lambda each: (each.where.file, each.where.line))
        raise (UnsupportedError if len(problems) == len(self._refusals) else InputError)(problems)

    def _completed(self, gate: Gate, drawn: set[str]) -> Gate:
        """Fill in a gate's default arguments, and drop inputs that only say where an FDEP is drawn."""
        kind = self.library.gates.get(gate.kind)
        defaults = {name: value for name, value in kind.arguments if value is not None} if kind else {}
        if not defaults and drawn.isdisjoint(gate.inputs):
            return gate
        inputs = tuple(name for name in gate.inputs if name not in drawn)
        return replace(gate, inputs=inputs, arguments=tuple((defaults | dict(gate.arguments)).items()))
