"""The one validator: what must hold of a tree, whichever format it came from."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator

from faultbridge.model.tree.activation import SpareModules
from faultbridge.model.tree.elements import (
    Dependency,
    Element,
    Event,
    Exponential,
    Gate,
    Restriction,
    quantities,
)
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import value_problems
from faultbridge.model.tree.ties import seq_tie_warnings
from faultbridge.support.errors import Location, Problem, suggestion
from faultbridge.support.graph import reachable, strong_components

MAX_PHASES = 10_000
MAX_NAME = 1_000
_UNSEEN = r"[\x00-\x1f\x7f-\x9f\u2028\u2029]"
_NEVER_FAILING = (Dependency, Restriction)
_SUGGESTION_BUDGET = 200_000  # names compared in all, so that a huge file with many errors fails fast


def structure_problems(tree: Tree, top_where: Location | None, broken: Collection[str]) -> Iterator[Problem]:
    """Yield unknown names, wrong arities, bad numbers and cycles. `broken` names were reported already."""
    budget = _SUGGESTION_BUDGET

    def hint(name: str, known: Collection[str]) -> str:
        nonlocal budget
        budget -= len(known) * (1 + len(name) // 20) ** 2
        return suggestion(name, known) if budget >= 0 else ""

    def undefined(name: str) -> str:
        return f'"{name}" is not defined{hint(name, tree.elements)}'

    if top_where is not None and tree.top not in broken:
        if tree.top not in tree.elements:
            yield Problem(f"the top event {undefined(tree.top)}", top_where)
        elif not isinstance(tree.elements[tree.top], Event | Gate):
            yield Problem("the top event must be a gate or an event", top_where, tree.top)
    for element in tree.elements.values():
        causes = list(_element_faults(tree, element))
        for _, value in quantities(element):
            for name in sorted(value.symbols.difference(tree.parameters)) if value.symbols else ():
                causes.append(f'the parameter "{name}" is not declared{hint(name, tree.parameters)}')
        for name in element.inputs:
            if name not in tree.elements:
                if name not in broken:
                    causes.append(f"the input {undefined(name)}")
            elif isinstance(tree.elements[name], _NEVER_FAILING):
                causes.append(f'the input "{name}" never fails; it must be a gate or an event')
        for cause in causes:
            yield Problem(cause, element.where, element.name)
    yield from value_problems(tree)
    yield from _cycles(tree)


def _element_faults(tree: Tree, element: Element) -> Iterator[str]:
    if not 0 < len(element.name) <= MAX_NAME:
        yield f"a name must have from 1 to {MAX_NAME} characters"
    elif not element.name.isprintable() and (found := re.search(_UNSEEN, element.name)):
        yield f"a name must not hold the control character U+{ord(found[0]):04X}"
    if isinstance(element, Event):
        if isinstance(element.law, Exponential) and not 1 <= element.law.phases <= MAX_PHASES:
            yield f"the number of phases must lie between 1 and {MAX_PHASES}"
        return
    if isinstance(element, Gate):
        yield from _gate_faults(tree, element)
        if element.kind in ("and", "or"):
            return
    elif len(element.inputs) < 2:
        needs = (
            "a trigger and at least one dependent"
            if isinstance(element, Dependency)
            else "two inputs or more"
        )
        yield f"it needs {needs}"
    listed = element.dependents if isinstance(element, Dependency) else element.inputs
    if not (isinstance(element, Gate) and element.kind in ("pand", "por")):
        yield from (f'the input "{name}" is listed twice' for name, n in Counter(listed).items() if n > 1)


def _gate_faults(tree: Tree, gate: Gate) -> Iterator[str]:
    kind = tree.library.gates.get(gate.kind)
    if kind is None:
        yield f'unknown gate type "{gate.kind}"{suggestion(gate.kind, tree.library.gates)}'
        return
    count = len(gate.inputs)
    if count < kind.min_inputs:
        yield f"this {gate.kind} gate needs {kind.min_inputs} or more inputs that can fail, but has {count}"
    elif kind.max_inputs is not None and count > kind.max_inputs:
        yield f"this {gate.kind} gate takes at most {kind.max_inputs} input(s), but has {count}"
    elif gate.kind == "vot" and not 1 <= gate.threshold <= count:
        yield f"the threshold {gate.threshold} must lie between 1 and the number of inputs, {count}"
    declared, given = dict(kind.arguments), dict(gate.arguments)
    yield from (f'unknown argument "{a}"{suggestion(a, declared)}' for a in given if a not in declared)
    yield from (f'the argument "{a}" is missing' for a in declared if a not in given)


def _cycles(tree: Tree) -> Iterator[Problem]:
    gates = {gate.name: gate for gate in tree.gates}
    below = {name: [child for child in gate.inputs if child in gates] for name, gate in gates.items()}
    for component in strong_components(gates, below.__getitem__):
        name, members = component[0], set(component)
        if len(component) == 1 and name not in below[name]:
            continue
        walk: dict[str, int] = {}
        while name not in walk:
            walk[name] = len(walk)
            name = next(child for child in below[name] if child in members)
        cycle = [*list(walk)[walk[name] :], name]
        shown = cycle if len(cycle) <= 20 else [*cycle[:10], "...", *cycle[-9:]]
        yield Problem(f"the gate is its own input: {' -> '.join(shown)}", gates[name].where, name)


def meaning_problems(tree: Tree) -> tuple[list[Problem], list[Problem]]:
    """Return the errors and the warnings about the spares and restrictions of a well-formed tree."""
    modules = SpareModules(tree)
    errors = list(modules.errors)
    users: dict[str, str] = {}
    for gate in tree.spare_gates:
        if (other := users.setdefault(gate.inputs[0], gate.name)) != gate.name:
            cause = f'its primary "{gate.inputs[0]}" is also the primary of "{other}"; a unit serves one gate'
            errors.append(Problem(cause, gate.where, gate.name))
    return errors, [*modules.warnings, *seq_tie_warnings(tree)]


def unreachable_warnings(tree: Tree) -> Iterator[Problem]:
    """Warn of the elements that cannot influence the top event."""
    influences: dict[str, list[str]] = {name: [] for name in tree.elements}
    for element in tree.elements.values():
        if isinstance(element, Dependency):
            influences[element.name].append(element.trigger)
            for name in element.dependents:
                influences[name].append(element.name)
        else:
            influences[element.name] += element.inputs
    shared: tuple[Element, ...] = (*tree.restrictions, *tree.spare_gates)
    for element in shared:
        for name in element.inputs:
            influences[name].append(element.name)
    reached = reachable([tree.top], influences.__getitem__)
    # A restriction over gates also holds back the events below them, wherever else those are used.
    if tree.restrictions and len(reached) < len(influences):
        users: dict[str, list[str]] = {name: [] for name in influences}
        for name, causes in influences.items():
            for cause in causes:
                users[cause].append(name)
        above = reachable(reached, users.__getitem__)
        binding = [restriction.name for restriction in tree.restrictions if restriction.name in above]
        reached |= reachable(binding, influences.__getitem__)
    if loose := [element for name, element in tree.elements.items() if name not in reached]:
        names = ", ".join(f'"{element.name}"' for element in loose[:8]) + (", ..." if len(loose) > 8 else "")
        yield Problem(f"{len(loose)} element(s) unreachable from the top event: {names}", loose[0].where)
