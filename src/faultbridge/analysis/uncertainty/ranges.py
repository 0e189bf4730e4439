"""Find the samples that give an element a number which it cannot have, such as a probability above 1.

The ranges are those of the validator. It is too slow to ask about every sample, and a range is an interval. So it is
asked about the samples in the order of each quantity, from both ends, until it accepts one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.uncertainty.terms import Columns, OpenTree, Terms
from faultbridge.model.expr import Expr, ExpressionError, apply, constant, substitute
from faultbridge.model.expr.nodes import depends_on_time
from faultbridge.model.tree import Element, Event
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import map_quantities, quantities
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.parameters import group_faults, number_faults
from faultbridge.numerics.arrays import Array
from faultbridge.support.errors import Location, Problem

Change = Callable[[Expr], Expr]


class OutOfRange(NamedTuple):
    """The samples that one subject cannot take."""

    samples: list[int]
    example: Problem  # what is wrong with one of them
    parameters: frozenset[str]  # the uncertain ones that it reads


class Subject(NamedTuple):
    """An element, a common-cause group or a distribution whose numbers rest on uncertain parameters."""

    name: str
    where: Location
    parameters: frozenset[str]
    terms: Sequence[Expr]  # it is valid just if each of these lies in some interval
    faults: Callable[[Change], list[str]]  # what is wrong with it, once each of its numbers is changed


class Ranges:
    """Checks the samples of one tree."""

    def __init__(self, opened: OpenTree) -> None:
        self._values = opened.values
        tree = opened.stated
        self.subjects: list[Subject] = []
        for name, deviate in tree.deviates.items():
            self._add(name, deviate.where, _terms_of_deviate(deviate), partial(_deviate_faults, deviate))
        for group in tree.common_causes:
            self._add(group.name, group.where, _terms_of_group(group), partial(_group_faults, group))
        timed_kinds = tree.library.timed_kinds
        for name, element in tree.elements.items():
            terms = [term for _, term in quantities(element)]
            self._add(name, element.where, terms, partial(_element_faults, element, timed_kinds))

    def _add(
        self, name: str, where: Location, stated: list[Expr], faults: Callable[[Change], list[str]]
    ) -> None:
        # An expression of the mission time has no range before a time is asked for.
        terms = [
            substitute(term, self._values) for term in stated if term.symbols and not depends_on_time(term)
        ]
        terms = [term for term in terms if term.symbols]
        parameters = frozenset().union(*(term.symbols for term in terms))
        if parameters:
            self.subjects.append(Subject(name, where, parameters, terms, faults))

    def faults(self, parameters: Columns, count: int) -> list[OutOfRange]:
        value_of = Terms(parameters, count)
        found = []
        for subject in self.subjects:
            fault_of = partial(self._fault, subject, parameters)
            causes: dict[int, str] = {}
            for term in subject.terms:
                causes.update(_faults_from_both_ends(value_of(term), fault_of))
            if causes:
                example = Problem(next(iter(causes.values())), subject.where, subject.name)
                found.append(OutOfRange(list(causes), example, subject.parameters))
        return found

    def _fault(self, subject: Subject, parameters: Columns, sample: int) -> str | None:
        try:
            drawn = {name: constant(float(parameters[name][sample])) for name in subject.parameters}
            causes = subject.faults(lambda term: substitute(substitute(term, self._values), drawn))
        except ExpressionError as error:
            return str(error)
        return causes[0] if causes else None


def _faults_from_both_ends(column: Array, fault_of: Callable[[int], str | None]) -> Iterator[tuple[int, str]]:
    # Nearly always both ends are in range, and nothing needs sorting. NaN counts as an end.
    if not fault_of(int(column.argmin())) and not fault_of(int(column.argmax())):
        return
    rising = np.argsort(column).tolist()
    for order in (rising, rising[::-1]):
        for sample in order:
            fault = fault_of(sample)
            if fault is None:
                break
            yield sample, fault


def _element_faults(element: Element, timed_kinds: set[str], change: Change) -> list[str]:
    return number_faults(map_quantities(element, lambda _, term: change(term)), timed_kinds)


def _terms_of_group(group: CommonCauseGroup) -> list[Expr]:
    of_law = [] if group.law is None else [term for _, term in quantities(Event(group.name, group.law))]
    return [*group.factors, apply("+", *group.factors), *of_law]


def _group_faults(group: CommonCauseGroup, change: Change) -> list[str]:
    return group_faults(group.with_quantities(change), {})


def _terms_of_deviate(deviate: Deviate) -> list[Expr]:
    """A distribution whose arguments are drawn too can come out as none, with its min above its max, say."""
    rising = [*deviate.listed("min"), *deviate.listed("max"), *deviate.listed("bounds")]
    gaps = [apply("-", high, low) for low, high in pairwise(rising)]
    return [*(term for _, term in deviate.arguments), *gaps]


def _deviate_faults(deviate: Deviate, change: Change) -> list[str]:
    arguments = tuple((name, change(term)) for name, term in deviate.arguments)
    return list(Deviate(deviate.family, arguments).faults())
