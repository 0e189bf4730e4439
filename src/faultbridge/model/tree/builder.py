"""The builder behind every reader.

A reader turns its format into calls of `add`, `add_parameter` and `set_top`, and ends with `build`. Where the
input is wrong, it calls `error` and reads on, so that the user sees all of a file's errors at once.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, NoReturn

from faultbridge.model.expr import Expr, ExpressionError
from faultbridge.model.tree.common_causes import expanded, group_problems, group_warnings
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import Element, Event, Gate, Observer, symbols_in
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.library import Library
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.time_unit import in_one_unit, stated_units, with_units_read
from faultbridge.model.tree.validate import meaning_problems, structure_problems, unreachable_warnings
from faultbridge.model.units import common_time_unit, parameters_in, with_divisors_as_units
from faultbridge.support.errors import NOWHERE, InputError, Location, Problem, UnsupportedError
from faultbridge.support.units import UNIT_OF_SYMBOL, plural

MAX_ELEMENTS = 250_000
MAX_ERRORS = 1_000  # a file with more is of another kind, and reading on would only take time


class _Top(NamedTuple):
    """The name of the top event, and the place that sets it."""

    name: str
    where: Location


class TreeBuilder:
    """Collects elements in any order; `build` validates them and returns the tree.

    A `top` given here takes the place of the one that the file sets. A `time_unit`, such as "h", is that of
    the times and rates that state none; `time_unit.py` has the rules.
    """

    def __init__(
        self, source: str, library: Library, *, top: str | None = None, time_unit: str | None = None
    ) -> None:
        self.time_unit = time_unit
        self.former_time_unit: str | None = None  # that of the tree before its numbers were changed
        self.source = source
        self.chosen_top = top
        self.library = library
        self.description = ""
        self._top: _Top | None = None
        self._elements: dict[str, Element] = {}
        self._parameters: dict[str, Expr | None] = {}
        self._parameter_places: dict[str, Location] = {}
        self._deviates: dict[str, Deviate] = {}
        self._groups: dict[str, CommonCauseGroup] = {}
        self._errors: list[Problem] = []
        self._warnings: list[Problem] = []
        self._refusal_count = 0  # how many of the errors are about valid input that is not supported
        # One slip should give one error. So what an error may have hidden is not reported as missing.
        self._excused_names: set[str] = set()
        self._top_excused = False

    # What the file says

    def set_top(self, name: str, where: Location = NOWHERE) -> None:
        if self._top is None:
            self._top = _Top(name, where)
        else:
            self.error(f'the top event is already set to "{self._top.name}" at {self._top.where}', where)

    def set_time_unit(self, time_unit: str, where: Location = NOWHERE) -> None:
        """Take the file's word for the unit of its plain numbers. The caller cannot overrule it."""
        if self.time_unit not in (None, time_unit):
            cause = f"the file is in {plural(time_unit)}, and --time-unit says {plural(self.time_unit)}"
            self.error(cause, where)
        self.time_unit = time_unit

    def keep_time_unit(self) -> None:
        """Let the numbers so far settle the unit of the results, if they have units, whatever replaces them."""
        units = stated_units(self._draft(""))
        if units:
            self.former_time_unit = common_time_unit(units)

    def add_parameter(self, name: str, value: Expr | None, where: Location = NOWHERE) -> None:
        """Declare a parameter. Its value may refer to those declared before it."""
        undeclared: frozenset[str] = frozenset()
        if value is not None:
            value = with_divisors_as_units(value, self._parameters)
            undeclared = parameters_in(value).difference(self._parameters)
        if not name.isidentifier():
            self.error(f'"{name}" cannot name a parameter: use a letter, then letters, digits or "_"', where)
        elif name in self._parameters:
            self.error(f'the parameter "{name}" is declared twice', where)
        elif undeclared:
            cause = f'the parameter "{name}" refers to "{min(undeclared)}", which is not declared before it'
            self.error(cause, where)
            value = None
        # Even a faulty declaration counts, so that the uses of the parameter are no further errors.
        self._parameters.setdefault(name, value)
        self._parameter_places.setdefault(name, where)

    def add_deviate(self, name: str, deviate: Deviate) -> None:
        """Declare a parameter that has a distribution. Its value is the mean."""
        mean = None
        arguments = [(key, with_divisors_as_units(term, self._parameters)) for key, term in deviate.arguments]
        deviate = replace(deviate, arguments=tuple(arguments))
        try:
            undeclared = deviate.symbols.difference(self._parameters, UNIT_OF_SYMBOL)
            if undeclared:
                raise ExpressionError(f'it refers to "{min(undeclared)}", which is not declared before it')
            mean = deviate.mean()
            self._deviates.setdefault(name, deviate)
        except ExpressionError as error:
            self.error(f'the parameter "{name}": {error}', deviate.where)
        self.add_parameter(name, mean, deviate.where)

    def add(self, element: Element) -> None:
        first = self._elements.setdefault(element.name, element)
        if first is not element:
            cause = f"defined twice; the first definition is at {first.where}"
            self.error(cause, element.where, element.name)
        elif len(self._elements) > MAX_ELEMENTS:
            cause = f"the tree has more than {MAX_ELEMENTS:,} elements, which is the limit"
            raise InputError(cause, element.where)

    def add_group(self, group: CommonCauseGroup) -> None:
        """Add a common-cause group. Groups have names of their own, so a gate may have the same."""
        first = self._groups.setdefault(group.name, group)
        if first is not group:
            cause = f'the group "{group.name}" is defined twice; the first definition is at {first.where}'
            self.error(cause, group.where)
        elif len(self._groups) > MAX_ELEMENTS:
            raise InputError(
                f"the tree has more than {MAX_ELEMENTS:,} groups, which is the limit", group.where
            )

    @property
    def elements(self) -> Iterable[Element]:
        """The elements so far. They have not been validated."""
        return self._elements.values()

    def amend(self, element: Element) -> None:
        """Put the element in the place of the one of its name, once later parts of the file complete it."""
        self._elements[element.name] = element

    @property
    def groups(self) -> Iterable[CommonCauseGroup]:
        return self._groups.values()

    def amend_group(self, group: CommonCauseGroup) -> None:
        self._groups[group.name] = group

    @property
    def parameters(self) -> Collection[str]:
        """The names of the parameters so far."""
        return self._parameters.keys()

    def parameters_in_use(self) -> set[str]:
        """Return the parameters on which some number of the elements and groups so far rests."""
        used = {name for element in self.elements for name in symbols_in(element)}
        used.update(name for group in self.groups for factor in group.factors for name in factor.symbols)
        for name, value in reversed(self._parameters.items()):  # each uses only those before it
            if name in used and value is not None:
                used |= self._deviates[name].symbols if name in self._deviates else value.symbols
        return used.intersection(self._parameters)

    @property
    def top(self) -> str | None:
        """The name of the top event, if there is one so far."""
        return self.chosen_top or (self._top.name if self._top else None)

    def is_excused(self, name: str) -> bool:
        """Whether a recorded error may hide the definition of this name."""
        return name in self._excused_names

    # What is wrong with it

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    def error(self, cause: str, where: Location, element: str | None = None) -> None:
        """Record invalid input. References to `element` are not reported as further errors."""
        if len(self._errors) >= MAX_ERRORS:
            self.fail()
        self._errors.append(Problem(cause, where, element))
        if element is not None:
            self._excused_names.add(element)

    def refuse(self, cause: str, where: Location, element: str | None = None) -> None:
        """Record valid input that is not supported."""
        self.error(cause, where, element)
        self._refusal_count += 1

    def warn(self, cause: str, where: Location, element: str | None = None) -> None:
        self._warnings.append(Problem(cause, where, element))

    def excuse(self, names: Iterable[str]) -> None:
        """Do not report these names as undefined: a recorded error may hide their definitions."""
        self._excused_names.update(names)

    def excuse_top(self) -> None:
        """Do not report that there is no top event: a recorded error explains it."""
        self._top_excused = True

    def fail(self, further: Iterable[Problem] = ()) -> NoReturn:
        """Raise the errors that are recorded, and `further` ones, in the order of the file."""
        problems = [*self._errors, *further]
        problems.sort(key=lambda problem: (problem.where.file, problem.where.sheet, problem.where.line))
        if len(problems) == self._refusal_count:
            raise UnsupportedError(problems)
        raise InputError(problems)

    # The result

    def build(self) -> Tree:
        """Return the tree, or raise all that is wrong with it."""
        if self.chosen_top is not None:
            self._top = _Top(self.chosen_top, Location(self.source))
        if self._top is None and not self._top_excused:
            self.error("no top event is given; name one in the file, or with --top", Location(self.source))
        top, top_where = self._top or ("", None)
        tree, problems = in_one_unit(self._draft(top), self._parameter_places, self.former_time_unit)

        problems += islice(structure_problems(tree, top_where, self._excused_names), MAX_ERRORS)
        problems += islice(group_problems(tree, self._excused_names), MAX_ERRORS)
        if problems or self._errors:
            self.fail(problems)
        if tree.common_causes:
            tree = expanded(tree, MAX_ELEMENTS)
            self._warnings += group_warnings(tree)
        problems, warnings = meaning_problems(tree)
        if problems:
            self.fail(problems)
        return replace(tree, warnings=(*self._warnings, *warnings, *unreachable_warnings(tree)))

    def _draft(self, top: str) -> Tree:
        """Return the tree as it is written so far, with no check."""
        elements = self._completed_elements()
        tree = Tree(top, elements, dict(self._parameters), self.library, self.source, self.description)
        groups = tuple(self._groups.values())
        return replace(tree, deviates=dict(self._deviates), common_causes=groups, time_unit=self.time_unit)

    def _completed_elements(self) -> dict[str, Element]:
        """Return the elements, with their units read and the gates in their final form."""
        never_failing = {
            name for name, element in self._elements.items() if not isinstance(element, (Event, Gate))
        }
        # In other tools an observer fails with what it needs. As an input it is an error, and not dropped.
        never_failing = {name for name in never_failing if not isinstance(self._elements[name], Observer)}
        elements = {name: with_units_read(each, self._parameters) for name, each in self._elements.items()}
        for name, element in elements.items():
            if isinstance(element, Gate):
                gate = _without_inputs(element, never_failing)
                elements[name] = self._with_default_arguments(gate)
        return elements

    def _with_default_arguments(self, gate: Gate) -> Gate:
        kind = self.library.gates.get(gate.kind)
        if kind is None or not kind.arguments:
            return gate
        arguments = {name: default for name, default in kind.arguments if default is not None}
        arguments.update(gate.arguments)
        return replace(gate, arguments=tuple(arguments.items()))


def _without_inputs(gate: Gate, never_failing: set[str]) -> Gate:
    """An element that never fails is no input. Among a gate's inputs, it only says where it is drawn."""
    if never_failing.isdisjoint(gate.inputs):
        return gate
    return replace(gate, inputs=tuple(name for name in gate.inputs if name not in never_failing))
