"""Turn the entries of a YAML tree into elements. Names and parameters are still local to a component.

The gate table says which gates take a threshold or a rule for ties, so a new built-in gate needs no edit here.
"""

from __future__ import annotations

from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace

from faultbridge.formats.common.gate_hints import known_types, voting_hint
from faultbridge.formats.common.restoration import with_restoration
from faultbridge.formats.common.values import Invalid, mean_time, quantity
from faultbridge.formats.common.yaml_model import Model
from faultbridge.formats.galileo.keywords import SPARE_WORDS
from faultbridge.formats.yaml_tree.schema import CrewEntry, EventEntry, GateEntry, GroupEntry, InspectionEntry
from faultbridge.model.expr import ONE, ZERO, Expr, apply, constant
from faultbridge.model.gate_table import PRIORITY_KINDS, THRESHOLD_KINDS
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import (
    Constant,
    Crew,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    GateType,
    Inspection,
    Law,
    Library,
    Observer,
    Periodic,
    RateDependency,
    Repair,
    Restriction,
    Tree,
    TreeBuilder,
)
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.support.errors import Location, Problem, suggestion

LAW_KEYS = ("rate", "mtbf", "probability", "distribution")
NEEDS_A_LAW = 'an event needs "rate", "probability" or "distribution", or "mtbf" in place of a rate'
NO_LAW_YET = Distribution("(not stated)", ())

_DEPENDENCY_TYPES = ("fdep", "pdep")
_RESTRICTION_TYPES = ("seq", "mutex")
_KEYS_OF_ANY_LIFETIME = ("dormancy", "role", "coverage", "mttr", "repair_rate", "threshold")


def event_from(name: str, entry: EventEntry, where: Location, *, law_may_follow: bool = False) -> Event:
    """Return the event that an entry under `events` describes, or raise `Invalid`.

    With `law_may_follow` a parts list is yet to come, and an entry that states no law gets `NO_LAW_YET`.
    """
    law = _law(entry, law_may_follow)
    dormancy = quantity(entry.dormancy, "the dormancy")
    repair = _repair(entry)
    event = Event(name, law, dormancy, entry.role, repair=repair, description=entry.description, where=where)
    event = replace(event, coverage=quantity(entry.coverage, "the coverage"))
    if entry.restoration is None:
        return event
    return with_restoration(event, quantity(entry.restoration, "the restoration"))


def _repair(entry: EventEntry) -> Repair | None:
    rate = None
    if entry.mttr is not None and entry.repair_rate is not None:
        raise Invalid('"mttr" does not go with "repair_rate": each is the inverse of the other')
    if entry.repair_rate is not None:
        rate = quantity(entry.repair_rate, "the repair rate")
    if entry.mttr is not None:
        mttr = mean_time(entry.mttr, "mttr")
        if mttr.is_constant and mttr.value <= 0:
            raise Invalid("the mttr must be positive; without one, an inspection renews the event at once")
        rate = apply("/", ONE, mttr)
    if rate is None and entry.threshold is None:
        return None
    return Repair(rate, None if entry.threshold == entry.phases else entry.threshold)


def complete_repairs(builder: TreeBuilder, only: Container[str] | None = None) -> None:
    """An inspected event that states no repair is renewed at once, and `repair_rate: 0` is no repair.

    An inspection may list the events of an instance, so this waits until the components are expanded.
    If `only` is given, the events that it does not name stay as they are.
    """
    elements = list(builder.elements)
    inspected = {name for element in elements if isinstance(element, Inspection) for name in element.inputs}
    with_crew = {name for element in elements if isinstance(element, Crew) for name in element.inputs}
    for event in elements:
        if not isinstance(event, Event) or isinstance(event.law, Constant):
            continue
        if only is not None and event.name not in only:
            continue
        if event.repair is None:
            if event.name in inspected:
                builder.amend(replace(event, repair=Repair(rate=None)))
        elif event.repair == Repair(ZERO) and event.name not in with_crew:
            builder.amend(replace(event, repair=None))


def idle_dormancy_warning(tree: Tree) -> Iterator[Problem]:
    """Warn of standby that is modelled with a dormancy factor alone.

    A tree with spare gates gets no warning, since one component often serves as primary and as spare.
    """
    if tree.spare_gates:
        return
    events = [event for event in tree.events if event.dormancy is not ONE]
    cause = "its dormancy has no effect: only a spare gate keeps an event dormant, and the tree has none"
    yield from one_warning(events, cause)


def _law(entry: EventEntry, may_follow: bool) -> Law:
    if entry.rate is not None:
        _allow_only(entry, ("rate", "phases", "restoration", *_KEYS_OF_ANY_LIFETIME), '"rate"')
        return Exponential(quantity(entry.rate, "the rate"), entry.phases)
    if entry.mtbf is not None:
        _allow_only(entry, ("mtbf", "phases", "restoration", *_KEYS_OF_ANY_LIFETIME), '"mtbf"')
        mtbf = mean_time(entry.mtbf, "mtbf")
        if mtbf.is_constant and mtbf.value <= 0:
            raise Invalid("the mtbf must be positive")
        # It is the mean of the whole lifetime, to which each phase adds the inverse of the rate.
        return Exponential(apply("/", constant(entry.phases), mtbf), entry.phases)
    if entry.probability is not None:
        _allow_only(entry, ("probability", "role", "coverage"), '"probability"')
        return Constant(quantity(entry.probability, "the probability"))
    if entry.distribution is not None:
        _allow_only(entry, ("distribution", "arguments", *_KEYS_OF_ANY_LIFETIME), '"distribution"')
        return Distribution(entry.distribution.lower(), _arguments(entry.arguments, declared=()))
    if may_follow and entry.model_fields_set.isdisjoint(("phases", "arguments", "restoration")):
        return NO_LAW_YET
    raise Invalid(NEEDS_A_LAW)


def gate_from(name: str, entry: GateEntry, where: Location, library: Library) -> Element:
    """Return the gate, dependency or restriction that an entry under `gates` describes, or raise `Invalid`."""
    word = entry.type.lower()
    if word in _DEPENDENCY_TYPES:
        return _dependency(name, word, entry, where)
    if word in _RESTRICTION_TYPES:
        return _restriction(name, word, entry, where)
    for kind, gate_type in library.gates.items():
        if kind.lower() == word:
            return _gate(name, gate_type, entry, where)
    if word == "observer":  # after the library's gates, one of which may have this name
        return _observer(name, entry, where)
    if word == "rdep":  # a library's own gate of this name goes first
        return _rate_dependency(name, entry, where)

    if word in SPARE_WORDS or "standby" in word:
        hint = '; write "spare", and give each spare its dormancy'
    elif word in ("inspection", "crew"):
        hint = f'; list it under "{word}s", not under "gates"'
    else:
        known = [*library.gates, *_DEPENDENCY_TYPES, "rdep", *_RESTRICTION_TYPES, "observer"]
        hint = voting_hint(word, vote_in_yaml) or suggestion(word, known) or known_types(known)
    raise Invalid(f'unknown gate type "{entry.type}"{hint}')


def vote_in_yaml(failures: int, _inputs: int) -> str:
    return f"type: vot, threshold: {failures}"


def _gate(name: str, gate_type: GateType, entry: GateEntry, where: Location) -> Gate:
    kind = gate_type.name
    keys = ["type", "inputs", "masking", "arguments"]
    if kind in THRESHOLD_KINDS:
        keys.append("threshold")
    if kind in PRIORITY_KINDS:
        keys.append("inclusive")
    _allow_only(entry, keys, f"the type {kind}")

    inputs = _inputs(kind, entry)
    if kind in THRESHOLD_KINDS and entry.threshold is None:
        raise Invalid(f'the type {kind} needs "threshold"')
    masking = None if entry.masking is None else quantity(entry.masking, "masking")
    arguments = _arguments(entry.arguments, declared=dict(gate_type.arguments))
    return Gate(
        name,
        kind,
        inputs,
        threshold=entry.threshold or 0,
        inclusive=entry.inclusive,
        masking=masking,
        arguments=arguments,
        description=entry.description,
        where=where,
    )


def _dependency(name: str, kind: str, entry: GateEntry, where: Location) -> Dependency:
    keys = ["type", "trigger", "dependents", "together"]
    if kind == "pdep":
        keys.append("probability")
    _allow_only(entry, keys, f"the type {kind}")

    if entry.trigger is None or entry.dependents is None:
        raise Invalid(f'the type {kind} needs "trigger" and "dependents"')
    if kind == "pdep" and entry.probability is None:
        raise Invalid('the type pdep needs "probability"')
    probability = ONE if entry.probability is None else quantity(entry.probability, "the probability")
    dependents = tuple(entry.dependents)
    return Dependency(
        name,
        entry.trigger,
        dependents,
        probability,
        entry.together,
        description=entry.description,
        where=where,
    )


def _rate_dependency(name: str, entry: GateEntry, where: Location) -> RateDependency:
    _allow_only(entry, ("type", "trigger", "dependents", "factor"), "the type rdep")
    if entry.trigger is None or entry.dependents is None or entry.factor is None:
        raise Invalid('the type rdep needs "trigger", "dependents" and "factor"')
    factor = quantity(entry.factor, "the factor")
    dependents = tuple(entry.dependents)
    return RateDependency(name, entry.trigger, dependents, factor, description=entry.description, where=where)


def inspection_from(name: str, entry: InspectionEntry, where: Location) -> Inspection:
    """Return the inspection that an entry under `inspections` describes, or raise `Invalid`."""
    schedule: Exponential | Periodic
    if entry.period is not None:
        _allow_only(entry, ("inspects", "period", "first"), '"period"')
        period = quantity(entry.period, "the period")
        schedule = Periodic(period, period if entry.first is None else quantity(entry.first, "first"))
    elif entry.rate is not None:
        _allow_only(entry, ("inspects", "rate", "phases"), '"rate"')
        schedule = Exponential(quantity(entry.rate, "the rate"), entry.phases)
    else:
        raise Invalid('an inspection needs "period" or "rate"')
    return Inspection(name, tuple(entry.inspects), schedule, description=entry.description, where=where)


def crew_from(name: str, entry: CrewEntry, where: Location) -> Crew:
    """Return the crew that an entry under `crews` describes."""
    events = tuple(entry.repairs)
    return Crew(name, events, entry.size, entry.preemptive, description=entry.description, where=where)


def group_from(name: str, entry: GroupEntry, where: Location) -> CommonCauseGroup:
    """Return the group that an entry under `common_causes` describes, or raise `Invalid`."""
    factors = tuple(quantity(text, "the factor") for text in entry.factors)
    group = CommonCauseGroup(name, entry.model, tuple(entry.members), factors, where=where)
    return replace(group, description=entry.description, source=entry.source)


def _restriction(name: str, kind: str, entry: GateEntry, where: Location) -> Restriction:
    _allow_only(entry, ("type", "inputs"), f"the type {kind}")
    inputs = _inputs(kind, entry)
    if kind == "seq":
        return Restriction(name, "seq", inputs, description=entry.description, where=where)
    return Restriction(name, "mutex", inputs, description=entry.description, where=where)


def _observer(name: str, entry: GateEntry, where: Location) -> Observer:
    _allow_only(entry, ("type", "watches", "needs", "rate"), "the type observer")
    if entry.watches is None:
        raise Invalid('the type observer needs "watches"')
    rate = None if entry.rate is None else quantity(entry.rate, "the rate")
    needs = tuple(entry.needs or ())
    return Observer(name, tuple(entry.watches), needs, rate, description=entry.description, where=where)


def _inputs(kind: str, entry: GateEntry) -> tuple[str, ...]:
    if entry.inputs is None:
        raise Invalid(f'the type {kind} needs "inputs"')
    return tuple(entry.inputs)


def _allow_only(entry: Model, keys: Collection[str], beside: str) -> None:
    """Refuse any other key, since it would be ignored. Every entry may have a description and a source."""
    surplus = entry.model_fields_set.difference(keys, ("description", "source"))
    if surplus:
        raise Invalid(f'"{min(surplus)}" does not go with {beside}')


def _arguments(given: Mapping[str, str] | None, declared: Collection[str]) -> tuple[tuple[str, Expr], ...]:
    """Return the arguments, spelt as they are declared or else in lower case. The builder reports unknown ones."""
    if not given:
        return ()
    spellings = {key.lower(): key for key in declared}
    arguments: dict[str, Expr] = {}
    for written, text in given.items():
        key = spellings.get(written.lower(), written.lower())
        if key in arguments:
            raise Invalid(f'the argument "{key}" is given twice')
        arguments[key] = quantity(text, key)
    return tuple(arguments.items())
