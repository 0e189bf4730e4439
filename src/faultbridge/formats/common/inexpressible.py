"""How a writer refuses a tree that its format cannot express."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from faultbridge.model.expr import ONE
from faultbridge.model.tree import (
    Crew,
    Element,
    Event,
    Gate,
    ImperfectTest,
    Inspection,
    RateDependency,
    TimeFormula,
    Tree,
)
from faultbridge.model.tree.formulas import advice_for_group
from faultbridge.support.errors import Problem, UnsupportedError


def refuse_inexpressible(tree: Tree, target: str, obstacles: Callable[[Element], Iterable[str]]) -> None:
    """Raise an error if the format `target` cannot express some element.

    `obstacles` says what stands in the way for one element, in words that complete "... cannot express".
    Each obstacle is reported once, at the first element that has it.
    """
    elements_with: dict[str, list[Element]] = {}
    for element in tree.elements.values():
        for obstacle in obstacles(element):
            elements_with.setdefault(obstacle, []).append(element)

    problems = []
    for obstacle, (first, *others) in elements_with.items():
        cause = f"{target} cannot express {obstacle}"
        if others:
            cause += f" (and {len(others)} more like it)"
        problems.append(Problem(cause, first.where, first.name))
    if problems:
        raise UnsupportedError(problems)


def maintenance_obstacles(element: Element) -> Iterator[str]:
    """The obstacles for a format that knows nothing of repair."""
    if isinstance(element, Event) and element.repair is not None:
        yield "repair"
    elif isinstance(element, Inspection):
        yield "an inspection"
    elif isinstance(element, Crew):
        yield "a repair crew"
    elif isinstance(element, RateDependency):
        yield "a rate dependency"


def coverage_obstacles(element: Element) -> Iterator[str]:
    """The obstacle for a format whose tools take every failure as covered."""
    if isinstance(element, Event) and element.coverage is not ONE:
        yield "imperfect coverage"


def formula_obstacles(element: Element) -> Iterator[str]:
    """The obstacles that only Open-PSA does not have."""
    if isinstance(element, Event) and isinstance(element.law, ImperfectTest):
        yield "a <periodic-test> with 11 arguments"
    elif isinstance(element, Event) and isinstance(element.law, TimeFormula):
        yield f"a probability that is an expression of the mission time{advice_for_group(element.law)}"


def gate_extras(gate: Gate) -> str | None:
    """Name what a gate carries that only our own formats have a place for, if it carries any."""
    if gate.masking is not None:
        return "a masking probability"
    if gate.arguments:
        return "the arguments of a gate"
    return None
