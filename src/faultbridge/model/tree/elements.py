"""The elements of a fault tree: events, gates, dependencies, restrictions, inspections, crews and observers.

They are frozen data, and refer to each other by name. Nothing here depends on a file format or a dialect.
A *quantity* is a rate, a probability or any other number of an element that may depend on parameters.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, NamedTuple

from faultbridge.model.expr import ONE, ZERO, Expr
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


@dataclass(frozen=True, slots=True)
class TimeFormula(Distribution):
    """Open-PSA's general law: an expression of `TIME` for the probability of being down. See `formulas.py`."""

    # Its faults show only once a time is given, so it knows whom to blame.
    owner: str = field(default="", compare=False)
    where: Location = field(default=NOWHERE, compare=False, repr=False)
    of_group: bool = field(default=False, compare=False)  # whether the owner is a common-cause group

    @classmethod
    def of(cls, formula: Expr, owner: str, where: Location) -> TimeFormula:
        return cls("expression of the mission time", (("formula", formula),), owner, where)

    @property
    def formula(self) -> Expr:
        return self.arguments[0][1]


class ImperfectTest(NamedTuple):
    """No lifetime, but Open-PSA's formula for the unavailability of an event whose tests take time and can err."""

    rate: Expr
    rate_in_test: Expr
    repair_rate: Expr
    period: Expr
    first: Expr  # the time of the first test
    failure_at_start: Expr  # the probability that the start of a test fails the event
    duration: Expr
    available_in_test: Expr  # 0 if the event is down while it is tested
    detection: Expr  # the probability that a test notices a failure
    failure_at_restart: Expr  # the probability that the event fails as it comes back from repair

    @property
    def name(self) -> str:
        """What to call the law, as for a `Distribution`."""
        return "periodic-test"

    @property
    def arguments(self) -> tuple[tuple[str, Expr], ...]:
        return tuple(zip(self._fields, self, strict=True))


# How an event fails by itself.
Law = Exponential | Constant | Distribution | ImperfectTest
# Which of the classic symbols an event has. An external event is also called a house event.
Role = Literal["basic", "conditioning", "external", "undeveloped"]


@dataclass(frozen=True, slots=True)
class Repair:
    """How an event becomes as good as new. docs/repair.md has the meaning.

    The repair starts when the event fails. If an inspection lists the event, it starts when that orders it.
    """

    rate: Expr | None  # None if the repair takes no time, which only an inspection can bring about
    threshold: int | None = None  # after so many phases it raises an alarm; None if only its failure does


@dataclass(frozen=True, slots=True)
class Periodic:
    """The fixed times `first`, `first + period`, `first + 2 * period`, and so on."""

    period: Expr
    first: Expr

    def __post_init__(self) -> None:
        # At time 0 everything is new, so an inspection has nothing to do before the period is over.
        if self.first is ZERO:
            object.__setattr__(self, "first", self.period)


@dataclass(frozen=True, slots=True)
class _Named:
    """What all elements have. Two elements can be equal although their notes and places differ."""

    name: str
    description: str = field(default="", kw_only=True, compare=False)
    source: str = field(default="", kw_only=True, compare=False, repr=False)  # where its data are from
    where: Location = field(default=NOWHERE, kw_only=True, compare=False)


@dataclass(frozen=True, slots=True)
class Event(_Named):
    """A leaf. While it is dormant, it ages at `dormancy` times its usual pace."""

    law: Law
    dormancy: Expr = ONE
    role: Role = "basic"
    repair: Repair | None = field(default=None, kw_only=True)  # None if it is never repaired
    # The probability that a failure is undone at once. The law allows for it already; this lets the
    # validator check its range, and a parts list give the event another rate.
    restoration: Expr | None = field(default=None, kw_only=True, compare=False)
    # The probability that a failure of its own is covered. An uncovered one fails the top event at once.
    coverage: Expr = field(default=ONE, kw_only=True)

    @property
    def phases(self) -> int:
        """How many phases it wears through. Only an Erlang event has more than one."""
        return self.law.phases if isinstance(self.law, Exponential) else 1

    @property
    def inputs(self) -> tuple[str, ...]:
        """An event has none. With this, a walk over a tree can treat all elements alike."""
        return ()


@dataclass(frozen=True, slots=True)
class Gate(_Named):
    """A gate. Its `kind` names an entry of the library: one in `gate_table.py`, or a user's own."""

    kind: str
    inputs: tuple[str, ...]
    threshold: int = 0  # the k of a k-of-n gate
    inclusive: bool = True  # for a priority gate: does a tie count as being in order?
    masking: Expr | None = None  # for the masking semantics: the probability that the gate stops a fault
    arguments: tuple[tuple[str, Expr], ...] = ()  # those that the library declares for the kind


@dataclass(frozen=True, slots=True)
class Dependency(_Named):
    """When the trigger fails, so do the dependents: always (an FDEP), or with a probability (a PDEP)."""

    trigger: str
    dependents: tuple[str, ...]
    probability: Expr = ONE
    together: bool = False  # do they fail in the trigger's step, or one at a time after it?
    # Is the trigger a common cause of a group? With repair, that breaks its dependents and is over at once.
    common_cause: bool = field(default=False, kw_only=True)

    @property
    def inputs(self) -> tuple[str, ...]:
        """All the elements that it names, in the order of a Galileo file."""
        return (self.trigger, *self.dependents)


@dataclass(frozen=True, slots=True)
class Restriction(_Named):
    """SEQ: the inputs can only fail from left to right. MUTEX: at most one of them can fail."""

    kind: Literal["seq", "mutex"]
    inputs: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Observer(_Named):
    """Tells the controller when a `watched` element goes down, as long as all that it `needs` works."""

    kind: ClassVar[str] = "observer"
    watched: tuple[str, ...]
    needs: tuple[str, ...] = ()
    rate: Expr | None = None  # of the exponential delay before each report; None if it reports at once

    @property
    def inputs(self) -> tuple[str, ...]:
        """All the elements that it names, in the order of a Galileo file."""
        return (*self.watched, *self.needs)


@dataclass(frozen=True, slots=True)
class RateDependency(_Named):
    """An RDEP: while the trigger is down, the dependents age `factor` times as fast."""

    kind: ClassVar[str] = "rdep"
    trigger: str
    dependents: tuple[str, ...]
    factor: Expr

    @property
    def inputs(self) -> tuple[str, ...]:
        """All the elements that it names, in the order of a Galileo file."""
        return (self.trigger, *self.dependents)


@dataclass(frozen=True, slots=True)
class Inspection(_Named):
    """Comes round again and again. If one of its inputs has raised an alarm, it has its events repaired."""

    kind: ClassVar[str] = "inspection"
    inputs: tuple[str, ...]  # events and gates
    schedule: Exponential | Periodic  # the Erlang gap between two inspections, or their fixed times


@dataclass(frozen=True, slots=True)
class Crew(_Named):
    """Repairs at most `size` of its events at a time."""

    kind: ClassVar[str] = "crew"
    inputs: tuple[str, ...]  # events, the most urgent first
    size: int = 1
    preemptive: bool = False  # does it leave a repair when a more urgent one comes up?


Element = Event | Gate | Dependency | Restriction | RateDependency | Inspection | Crew | Observer


def quantities(element: Element) -> Iterator[tuple[str, Expr]]:
    """Yield each quantity of an element, under its name."""
    if isinstance(element, Event):
        match element.law:
            case Exponential(rate):
                yield "rate", rate
            case Constant(probability):
                yield "probability", probability
            case Distribution(_, arguments):
                yield from arguments
            case ImperfectTest():
                yield from element.law.arguments
        yield "dormancy", element.dormancy
        if element.repair is not None and element.repair.rate is not None:
            yield "repair rate", element.repair.rate
        if element.restoration is not None:
            yield "restoration", element.restoration
        if element.coverage is not ONE:
            yield "coverage", element.coverage
    elif isinstance(element, Gate):
        if element.masking is not None:
            yield "masking", element.masking
        yield from element.arguments
    elif isinstance(element, Dependency):
        yield "probability", element.probability
    elif isinstance(element, RateDependency):
        yield "factor", element.factor
    elif isinstance(element, Inspection):
        if isinstance(element.schedule, Periodic):
            yield "period", element.schedule.period
            yield "time of the first inspection", element.schedule.first
        else:
            yield "inspection rate", element.schedule.rate
    elif isinstance(element, Observer) and element.rate is not None:
        yield "rate", element.rate


def symbols_in(element: Element) -> set[str]:
    """Return the parameters that the quantities of an element use."""
    names: set[str] = set()
    for _, value in quantities(element):
        names |= value.symbols
    return names


# From the name and the value of a quantity, to its new value.
_Change = Callable[[str, Expr], Expr]


def map_quantities(element: Element, change: _Change) -> Element:
    """Return the element with each quantity replaced by `change(its name, its value)`."""
    if isinstance(element, Event):
        law = changed_law(element.law, change)
        if element.restoration is not None:
            element = replace(element, restoration=change("restoration", element.restoration))
        if element.coverage is not ONE:
            element = replace(element, coverage=change("coverage", element.coverage))
        repair = element.repair
        if repair is not None and repair.rate is not None:
            repair = replace(repair, rate=change("repair rate", repair.rate))
        return replace(element, law=law, dormancy=change("dormancy", element.dormancy), repair=repair)
    if isinstance(element, RateDependency):
        return replace(element, factor=change("factor", element.factor))
    if isinstance(element, Inspection):
        return replace(element, schedule=_changed_schedule(element.schedule, change))
    if isinstance(element, Dependency):
        return replace(element, probability=change("probability", element.probability))
    if isinstance(element, Observer) and element.rate is not None:
        return replace(element, rate=change("rate", element.rate))
    if isinstance(element, Gate):
        if element.masking is not None:
            element = replace(element, masking=change("masking", element.masking))
        if element.arguments:
            element = replace(element, arguments=_changed_arguments(element.arguments, change))
    return element


def changed_law(law: Law, change: _Change) -> Law:
    """As `map_quantities`, for a law alone."""
    if isinstance(law, Exponential):
        return Exponential(change("rate", law.rate), law.phases)
    if isinstance(law, Constant):
        return Constant(change("probability", law.probability))
    if isinstance(law, ImperfectTest):
        return ImperfectTest._make(change(name, value) for name, value in law.arguments)
    return replace(law, arguments=_changed_arguments(law.arguments, change))


def _changed_schedule(schedule: Exponential | Periodic, change: _Change) -> Exponential | Periodic:
    if isinstance(schedule, Exponential):
        return Exponential(change("inspection rate", schedule.rate), schedule.phases)
    return Periodic(change("period", schedule.period), change("time of the first inspection", schedule.first))


def _changed_arguments(
    arguments: tuple[tuple[str, Expr], ...], change: _Change
) -> tuple[tuple[str, Expr], ...]:
    return tuple((name, change(name, value)) for name, value in arguments)


def rename(element: Element, new: Callable[[str], str]) -> Element:
    """Return the element with its own name and those of its inputs passed through `new`."""
    name = new(element.name)
    if isinstance(element, Event):
        return replace(element, name=name)
    if isinstance(element, Dependency | RateDependency):
        dependents = tuple(map(new, element.dependents))
        return replace(element, name=name, trigger=new(element.trigger), dependents=dependents)
    if isinstance(element, Observer):
        watched = tuple(map(new, element.watched))
        return replace(element, name=name, watched=watched, needs=tuple(map(new, element.needs)))
    return replace(element, name=name, inputs=tuple(map(new, element.inputs)))
