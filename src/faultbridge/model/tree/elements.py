"""The elements of a fault tree. Nothing here depends on a file format or a dialect."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from faultbridge.model.expr import ONE, Expr
from faultbridge.support.errors import NOWHERE, Location


@dataclass(frozen=True, slots=True)
class Exponential:
    """Fails after `phases` exponential delays of the given rate each (Erlang, if more than one)."""

    rate: Expr
    phases: int = 1


@dataclass(frozen=True, slots=True)
class Constant:
    """Fails at time 0 with the given probability, or never by itself."""

    probability: Expr


@dataclass(frozen=True, slots=True)
class Distribution:
    """Any other lifetime: "weibull" (shape, scale), "lognormal" (mu, sigma), or a SciPy name."""

    name: str
    arguments: tuple[tuple[str, Expr], ...]


Law = Exponential | Constant | Distribution
Role = Literal["basic", "conditioning", "external", "undeveloped"]


@dataclass(frozen=True, slots=True)
class _Named:
    name: str
    description: str = field(default="", kw_only=True, compare=False)
    where: Location = field(default=NOWHERE, kw_only=True, compare=False)


@dataclass(frozen=True, slots=True)
class Event(_Named):
    """A leaf. While it is dormant, it ages at `dormancy` times its usual pace."""

    law: Law
    dormancy: Expr = ONE
    role: Role = "basic"

    @property
    def inputs(self) -> tuple[str, ...]:
        return ()


@dataclass(frozen=True, slots=True)
class Gate(_Named):
    """A gate of a library's kind: and, or, vot, not, xor, inhibit, pand, por, spare, or a user's own."""

    kind: str
    inputs: tuple[str, ...]
    threshold: int = 0  # vot only
    inclusive: bool = True  # pand and por: does a tie count as being in order?
    masking: Expr | None = None
    arguments: tuple[tuple[str, Expr], ...] = ()  # those that the library declares for the kind


@dataclass(frozen=True, slots=True)
class Dependency(_Named):
    """An FDEP, or a PDEP. The dependents fail `together` with the trigger, or one at a time after it."""

    trigger: str
    dependents: tuple[str, ...]
    probability: Expr = ONE
    together: bool = False

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.trigger, *self.dependents)


@dataclass(frozen=True, slots=True)
class Restriction(_Named):
    """SEQ: the inputs can only fail from left to right. MUTEX: at most one of them can fail."""

    kind: Literal["seq", "mutex"]
    inputs: tuple[str, ...]


Element = Event | Gate | Dependency | Restriction


def quantities(element: Element) -> Iterator[tuple[str, Expr]]:
    """Yield each number of an element, under its name."""
    if isinstance(element, Event):
        match element.law:
            case Exponential(rate):
                yield "rate", rate
            case Constant(probability):
                yield "probability", probability
            case Distribution(_, arguments):
                yield from arguments
        yield "dormancy", element.dormancy
    elif isinstance(element, Gate):
        if element.masking is not None:
            yield "masking", element.masking
        yield from element.arguments
    elif isinstance(element, Dependency):
        yield "probability", element.probability


def map_quantities(element: Element, change: Callable[[str, Expr], Expr]) -> Element:
    """Return the element with each number replaced by `change(its name, its value)`."""
    if isinstance(element, Event):
        law: Law
        match element.law:
            case Exponential(rate, phases):
                law = Exponential(change("rate", rate), phases)
            case Constant(probability):
                law = Constant(change("probability", probability))
            case Distribution(name, arguments):
                law = Distribution(name, tuple((key, change(key, value)) for key, value in arguments))
        return replace(element, law=law, dormancy=change("dormancy", element.dormancy))
    if isinstance(element, Gate) and (element.masking is not None or element.arguments):
        masking = None if element.masking is None else change("masking", element.masking)
        arguments = tuple((key, change(key, value)) for key, value in element.arguments)
        return replace(element, masking=masking, arguments=arguments)
    if isinstance(element, Dependency):
        return replace(element, probability=change("probability", element.probability))
    return element


def rename(element: Element, new: Callable[[str], str]) -> Element:
    """Return the element with its own name and those of its inputs passed through `new`."""
    if isinstance(element, Event):
        return replace(element, name=new(element.name))
    if isinstance(element, Dependency):
        dependents = tuple(map(new, element.dependents))
        return replace(element, name=new(element.name), trigger=new(element.trigger), dependents=dependents)
    return replace(element, name=new(element.name), inputs=tuple(map(new, element.inputs)))
