"""Find the samples that give an element a number which it cannot have, such as a probability above 1.

The ranges are those of the validator. It is too slow to ask about every sample, and a range is an interval. So it is
asked about the samples in the order of each quantity, from both ends, until it accepts one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.uncertainty.terms import Columns, OpenTree, Terms
from faultbridge.model.expr import Expr, ExpressionError, apply, constant, substitute
from faultbridge.model.tree import Element, Event, Gate
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import map_quantities, quantities, symbols_in
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.parameters import group_faults, number_faults
from faultbridge.numerics.arrays import Array
from faultbridge.support.errors import Problem

_NO_VALUE = "one of its numbers has no finite value"

FaultOf = Callable[[int], str | None]  # from a sample to what is wrong with it


class OutOfRange(NamedTuple):
    """The samples that one element, or one distribution, cannot take."""

    samples: list[int]
    example: Problem  # what is wrong with one of them
    parameters: frozenset[str]  # the uncertain ones that it reads


def out_of_range(opened: OpenTree, parameters: Columns, count: int) -> list[OutOfRange]:
    faults = [*_bad_arguments(opened, parameters, count), *_bad_groups(opened, parameters, count)]
    return [*faults, *_bad_quantities(opened, parameters, count)]


def stated_numbers(group: CommonCauseGroup) -> Element:
    """Return a stand-in that holds all numbers of a group, for the functions that take elements."""
    assert group.law is not None
    numbers = [*group.factors, *(term for _, term in quantities(Event(group.name, group.law)))]
    return Gate(
        group.name, "group", (), arguments=tuple(("number", term) for term in numbers), where=group.where
    )


def parameters_read(opened: OpenTree, element: Element) -> frozenset[str]:
    return frozenset().union(*(opened.meanings[name].symbols for name in _symbols_in(opened, element)))


def _symbols_in(opened: OpenTree, element: Element) -> list[str]:
    return sorted(name for name in symbols_in(element) if name in opened.meanings)


def _bad_arguments(opened: OpenTree, parameters: Columns, count: int) -> Iterator[OutOfRange]:
    """A distribution whose arguments are drawn too can come out as none, with its min above its max, say."""
    value_of = Terms(parameters, count)
    for name, deviate in opened.deviates.items():
        if not deviate.symbols:
            continue
        arguments = np.array([value_of(term) for _, term in deviate.arguments])
        faults = {}
        for sample, numbers in enumerate(arguments.T.tolist()):
            if fault := _deviate_fault(deviate, numbers):
                faults[sample] = fault
        if faults:
            example = Problem(f'the parameter "{name}": {next(iter(faults.values()))}', deviate.where)
            yield OutOfRange(list(faults), example, deviate.symbols)


def _deviate_fault(deviate: Deviate, numbers: list[float]) -> str | None:
    if not all(map(math.isfinite, numbers)):
        return _NO_VALUE
    names = [name for name, _ in deviate.arguments]
    drawn = replace(deviate, arguments=tuple(zip(names, map(constant, numbers), strict=True)))
    return next(drawn.faults(), None)


def _bad_quantities(opened: OpenTree, parameters: Columns, count: int) -> Iterator[OutOfRange]:
    columns = opened.columns(parameters, count)
    timed_kinds = opened.tree.library.timed_kinds
    for element in opened.tree.elements.values():
        own = {name: columns[name] for name in _symbols_in(opened, element)}
        faults = _faults_from_both_ends(own.values(), partial(_element_fault, timed_kinds, element, own))
        if faults:
            example = Problem(next(iter(faults.values())), element.where, element.name)
            yield OutOfRange(list(faults), example, parameters_read(opened, element))


def _bad_groups(opened: OpenTree, parameters: Columns, count: int) -> Iterator[OutOfRange]:
    """The shares of a common-cause group can all be in range, although its factors or its probability are not."""
    for group in opened.tree.common_causes:
        numbers = stated_numbers(group)
        value_of = Terms(parameters, count)
        own = {name: value_of(opened.meanings[name]) for name in _symbols_in(opened, numbers)}
        if not own:
            continue
        sum_of_factors = Terms(own, count)(apply("+", *group.factors))
        faults = _faults_from_both_ends([*own.values(), sum_of_factors], partial(_group_fault, group, own))
        if faults:
            example = Problem(next(iter(faults.values())), group.where, group.name)
            yield OutOfRange(list(faults), example, parameters_read(opened, numbers))


def _group_fault(group: CommonCauseGroup, columns: Columns, sample: int) -> str | None:
    try:
        numbers = {name: constant(float(column[sample])) for name, column in columns.items()}
    except ExpressionError:
        return _NO_VALUE
    return next(iter(group_faults(group, numbers)), None)


def _faults_from_both_ends(columns: Iterable[Array], fault_of: FaultOf) -> dict[int, str]:
    faults: dict[int, str] = {}
    for column in columns:
        # Nearly always both ends are in range, and nothing needs sorting. NaN counts as an end.
        if not fault_of(int(column.argmin())) and not fault_of(int(column.argmax())):
            continue
        rising = np.argsort(column).tolist()
        for order in (rising, rising[::-1]):
            for sample in order:
                fault = fault_of(sample)
                if fault is None:
                    break
                faults[sample] = fault
    return faults


def _element_fault(timed_kinds: set[str], element: Element, columns: Columns, sample: int) -> str | None:
    try:
        numbers: dict[str, Expr] = {name: constant(float(column[sample])) for name, column in columns.items()}
        with_numbers = map_quantities(element, lambda _, term: substitute(term, numbers))
    except ExpressionError:
        return _NO_VALUE
    return next(iter(number_faults(with_numbers, timed_kinds)), None)
