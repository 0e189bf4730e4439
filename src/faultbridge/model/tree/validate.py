"""The one validator: what must hold of a tree, whichever format it came from.

It has two stages. `structure_problems` takes any heap of elements. `meaning_problems` and
`unreachable_warnings` take a tree that has passed the first stage.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping

from faultbridge.model.expr import ONE
from faultbridge.model.gate_table import GATES, THRESHOLD_KINDS
from faultbridge.model.tree.activation import SpareModules
from faultbridge.model.tree.elements import (
    Crew,
    Dependency,
    Element,
    Event,
    Exponential,
    Gate,
    Inspection,
    Observer,
    RateDependency,
    Restriction,
    quantities,
)
from faultbridge.model.tree.maintenance import maintenance_problems, maintenance_warnings
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import value_problems
from faultbridge.model.tree.ties import seq_tie_warnings
from faultbridge.support.errors import Location, Problem, suggestion
from faultbridge.support.graph import cycle_within, reachable, strong_components

MAX_PHASES = 10_000
MAX_NAME = 1_000
_CONTROL_CHARACTER = r"[\x00-\x1f\x7f-\x9f\u2028\u2029]"
_NEVER_FAILING = (Dependency, Restriction, RateDependency, Inspection, Crew, Observer)
_SUGGESTION_BUDGET = 200_000  # names compared in all, so that a huge file with many errors fails fast
_MOST_SHOWN_OF_A_CYCLE = 20
_MOST_SHOWN_UNREACHABLE = 8


def structure_problems(tree: Tree, top_where: Location | None, broken: Collection[str]) -> Iterator[Problem]:
    """Yield unknown names, wrong numbers of inputs, bad numbers and cycles.

    `top_where` is None if the file names no top event. The `broken` names were reported already.
    """
    references = _References(tree, broken)
    if top_where is not None:
        yield from references.top_problems(top_where)
    for element in tree.elements.values():
        causes = [*_name_faults(element.name), *_element_faults(tree, element), *references.faults(element)]
        for cause in causes:
            yield Problem(cause, element.where, element.name)
    yield from value_problems(tree)
    yield from _cycles(tree)


class _References:
    """Checks that each name which a tree uses is defined, and suggests a spelling where it is not."""

    def __init__(self, tree: Tree, broken: Collection[str]) -> None:
        self._tree = tree
        self._broken = broken
        self._budget = _SUGGESTION_BUDGET

    def top_problems(self, where: Location) -> Iterator[Problem]:
        top = self._tree.top
        if top in self._broken:
            return
        if top not in self._tree.elements:
            yield Problem(f"the top event {self._undefined(top)}", where)
        elif isinstance(self._tree.elements[top], _NEVER_FAILING):
            yield Problem("the top event must be a gate or an event", where, top)

    def faults(self, element: Element) -> Iterator[str]:
        elements, parameters = self._tree.elements, self._tree.parameters
        for _, value in quantities(element):
            if not value.symbols:
                continue
            for name in sorted(value.symbols.difference(parameters)):
                yield f'the parameter "{name}" is not declared{self._hint(name, parameters)}'
        for name in element.inputs:
            if name not in elements:
                if name not in self._broken:
                    yield f"the input {self._undefined(name)}"
            elif isinstance(elements[name], _NEVER_FAILING):
                yield f'the input "{name}" never fails; it must be a gate or an event'

    def _undefined(self, name: str) -> str:
        return f'"{name}" is not defined{self._hint(name, self._tree.elements)}'

    def _hint(self, name: str, known: Collection[str]) -> str:
        cost_of_one_comparison = (1 + len(name) // 20) ** 2
        self._budget -= len(known) * cost_of_one_comparison
        return suggestion(name, known) if self._budget >= 0 else ""


def _name_faults(name: str) -> Iterator[str]:
    if not 0 < len(name) <= MAX_NAME:
        yield f"a name must have from 1 to {MAX_NAME} characters"
    elif not name.isprintable():
        control = re.search(_CONTROL_CHARACTER, name)
        if control:
            yield f"a name must not hold the control character U+{ord(control[0]):04X}"


def _element_faults(tree: Tree, element: Element) -> Iterator[str]:
    if isinstance(element, Event):
        if isinstance(element.law, Exponential) and not 1 <= element.law.phases <= MAX_PHASES:
            yield f"the number of phases must lie between 1 and {MAX_PHASES}"
    elif isinstance(element, Gate):
        yield from _gate_faults(tree, element)
        facts = GATES.get(element.kind)
        if facts is None or not facts.allows_repeated_inputs:
            yield from _repetitions(element.inputs)
    elif isinstance(element, Inspection):
        if not element.inputs:
            yield "it needs at least one event to inspect"
        if isinstance(element.schedule, Exponential) and not 1 <= element.schedule.phases <= MAX_PHASES:
            yield f"the number of phases must lie between 1 and {MAX_PHASES}"
        yield from _repetitions(element.inputs)
    elif isinstance(element, Crew):
        if not element.inputs:
            yield "it needs at least one event to repair"
        if element.size < 1:
            yield "its size must be 1 or more"
        yield from _repetitions(element.inputs)
    elif isinstance(element, Dependency | RateDependency):
        if not element.dependents:
            yield "it needs a trigger and at least one dependent"
        yield from _repetitions(element.dependents)
    elif isinstance(element, Observer):
        if not element.watched:
            yield "it needs at least one element to watch"
        yield from _repetitions(element.watched)
        yield from _repetitions(element.needs)
    else:
        if len(element.inputs) < 2:
            yield "it needs two inputs or more"
        yield from _repetitions(element.inputs)


def _repetitions(inputs: Iterable[str]) -> Iterator[str]:
    for name, count in Counter(inputs).items():
        if count > 1:
            yield f'the input "{name}" is listed twice'


def _gate_faults(tree: Tree, gate: Gate) -> Iterator[str]:
    """Yield the ways in which a gate does not fit its entry in the library."""
    kind = tree.library.gates.get(gate.kind)
    if kind is None:
        yield f'unknown gate type "{gate.kind}"{suggestion(gate.kind, tree.library.gates)}'
        return

    count = len(gate.inputs)
    if count < kind.min_inputs:
        yield f"this {gate.kind} gate needs {kind.min_inputs} or more inputs that can fail, but has {count}"
    elif kind.max_inputs is not None and count > kind.max_inputs:
        yield f"this {gate.kind} gate takes at most {kind.max_inputs} input(s), but has {count}"
    elif gate.kind in THRESHOLD_KINDS and not 1 <= gate.threshold <= count:
        yield f"the threshold {gate.threshold} must lie between 1 and the number of inputs, {count}"

    declared = dict(kind.arguments)
    given = dict(gate.arguments)
    for argument in given:
        if argument not in declared:
            yield f'unknown argument "{argument}"{suggestion(argument, declared)}'
    for argument in declared:
        if argument not in given:
            yield f'the argument "{argument}" is missing'


def _cycles(tree: Tree) -> Iterator[Problem]:
    """Yield one problem for each group of gates that are each other's inputs."""
    gates = {gate.name: gate for gate in tree.gates}
    input_gates = {name: [child for child in gate.inputs if child in gates] for name, gate in gates.items()}
    for component in strong_components(gates, input_gates.__getitem__):
        is_cycle = len(component) > 1 or component[0] in input_gates[component[0]]
        if not is_cycle:
            continue
        cycle = cycle_within(component, input_gates.__getitem__)
        first = gates[cycle[0]]
        if len(cycle) > _MOST_SHOWN_OF_A_CYCLE:
            cycle = [*cycle[:10], "...", *cycle[-9:]]
        yield Problem(f"the gate is its own input: {' -> '.join(cycle)}", first.where, first.name)


def meaning_problems(tree: Tree) -> tuple[list[Problem], list[Problem]]:
    """Return the errors and the warnings about the spares, restrictions and repairs of a well-formed tree."""
    modules = SpareModules(tree)
    errors = [*modules.errors, *_shared_primaries(tree), *maintenance_problems(tree)]
    warnings = [*modules.warnings, *seq_tie_warnings(tree), *maintenance_warnings(tree)]
    return errors, warnings


def _shared_primaries(tree: Tree) -> Iterator[Problem]:
    gate_of_primary: dict[str, str] = {}
    for gate in tree.spare_gates:
        primary = gate.inputs[0]
        first = gate_of_primary.setdefault(primary, gate.name)
        if first != gate.name:
            cause = f'its primary "{primary}" is also the primary of "{first}"; a unit serves one gate'
            yield Problem(cause, gate.where, gate.name)


def read_by_top(tree: Tree) -> set[str]:
    """Return the top event, and all below it through the inputs of gates and the triggers of dependencies."""
    return reachable([tree.top], _direct_influences(tree, ()).__getitem__)


def reached_from_top(tree: Tree, *, through_maintenance: bool = True) -> set[str]:
    """Return the top event, and the elements that can influence it.

    Without `through_maintenance`, sharing an inspection or a crew does not count as influence.
    """
    # A restriction holds its inputs back, a spare gate claims and activates them, and the others repair them.
    acting_on_inputs: list[Element] = [*tree.restrictions, *tree.spare_gates]
    if through_maintenance:
        acting_on_inputs += [*tree.inspections, *tree.crews]
    influences = _direct_influences(tree, acting_on_inputs)
    # An observer acts on the top event through the claims that follow its reports.
    observers = [observer.name for observer in tree.observers]
    reached = reachable([tree.top, *observers], influences.__getitem__)
    if tree.restrictions and len(reached) < len(influences):
        # A restriction over gates also holds back the events below them, wherever else those are used.
        binding = _restrictions_above(tree, reached, influences)
        reached |= reachable(binding, influences.__getitem__)
    return reached


def unreachable_warnings(tree: Tree) -> Iterator[Problem]:
    """Warn of the elements that cannot influence the top event."""
    reached = reached_from_top(tree)
    unreached = [element for name, element in tree.elements.items() if name not in reached]
    if not unreached:
        return
    names = [f'"{element.name}"' for element in unreached[:_MOST_SHOWN_UNREACHABLE]]
    if len(unreached) > len(names):
        names.append("...")
    cause = f"{len(unreached)} element(s) unreachable from the top event: {', '.join(names)}"
    if any(isinstance(element, Event) and element.coverage is not ONE for element in unreached):
        cause += "; their uncovered failures do not count either"
    yield Problem(cause, unreached[0].where)


def _direct_influences(tree: Tree, acting_on_inputs: Iterable[Element]) -> dict[str, list[str]]:
    """Return each element, with those that can influence it directly."""
    influences: dict[str, list[str]] = {name: [] for name in tree.elements}
    for element in tree.elements.values():
        if isinstance(element, Dependency | RateDependency):
            influences[element.name].append(element.trigger)
            for dependent in element.dependents:
                influences[dependent].append(element.name)
        else:
            influences[element.name] += element.inputs
    for element in acting_on_inputs:
        for name in element.inputs:
            influences[name].append(element.name)
    return influences


def _restrictions_above(tree: Tree, names: set[str], influences: Mapping[str, list[str]]) -> list[str]:
    """Return the restrictions that any of these elements can influence."""
    influenced: dict[str, list[str]] = {name: [] for name in influences}
    for name, causes in influences.items():
        for cause in causes:
            influenced[cause].append(name)
    above = reachable(names, influenced.__getitem__)
    return [restriction.name for restriction in tree.restrictions if restriction.name in above]
