"""From an element back to the keys that state it. YAML files, spreadsheets and `Tree.to_rows` all use these."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from faultbridge.formats.common.inexpressible import formula_obstacles, refuse_inexpressible
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.spelling import listed
from faultbridge.formats.library.reader import load_library
from faultbridge.model.expr import ONE, ZERO, Expr, operators_in
from faultbridge.model.gate_table import PRIORITY_KINDS, THRESHOLD_KINDS
from faultbridge.model.tree import (
    Constant,
    Crew,
    Dependency,
    Element,
    Event,
    Exponential,
    Gate,
    Inspection,
    Observer,
    Periodic,
    RateDependency,
    Tree,
)
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import quantities
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.maintenance import inspected_names
from faultbridge.support.errors import Location, UnsupportedError

Value = str | bool | int | Expr | tuple[str, ...] | tuple[Expr, ...] | Mapping[str, Expr]
Keys = dict[str, Value]

_OPERATORS = ("number", "symbol", "+", "-", "*", "/", "^", "exp", "log", "sqrt", "min", "max")


def check_writable_as_keys(tree: Tree, target: str, changes: list[str]) -> None:
    """Refuse what no key can say, in the name of the format `target`, and say what a reader will need."""
    refuse_inexpressible(tree, target, formula_obstacles)
    _refuse_foreign_functions(tree, target)
    built_in = load_library().gates
    kinds = {gate.kind for gate in tree.gates}
    own_kinds = sorted(kind for kind in kinds if tree.library.gates[kind] != built_in.get(kind))
    if own_kinds:
        changes.append(f"read it with the same --library, which defines {listed(own_kinds)}")


def _refuse_foreign_functions(tree: Tree, target: str) -> None:
    """Open-PSA has conditions and functions that our arithmetic lacks. They stay only where they read a parameter."""
    if not tree.parameters:
        return
    terms = [(value, Location(tree.source), name) for name, value in tree.parameters.items() if value]
    for element in tree.elements.values():
        terms += [(value, element.where, element.name) for _, value in quantities(element)]
    for group in tree.common_causes:
        terms += [(value, group.where, group.name) for value in group.factors]
    for name, deviate in tree.deviates.items():
        terms += [(value, deviate.where, name) for _, value in deviate.arguments]
    for value, where, name in terms:
        foreign = operators_in(value).difference(_OPERATORS)
        if foreign:
            what = "a condition on" if "?" in foreign else f"the function {min(foreign)} of"
            raise UnsupportedError(f"{target} cannot express {what} a parameter", where, name)


def elements_with_keys(tree: Tree) -> Iterator[tuple[Element, Keys]]:
    """Yield each element of a tree whose groups are not expanded, with its keys."""
    inspected = inspected_names(tree)
    dormant = Sensitivity(tree).dormant
    for name, element in tree.elements.items():
        yield element, keys_of(element, can_be_dormant=name in dormant, is_inspected=name in inspected)


def keys_of(
    element: Element | CommonCauseGroup, *, can_be_dormant: bool = False, is_inspected: bool = False
) -> Keys:
    keys: Keys
    if isinstance(element, Event):
        keys = _event_keys(element, can_be_dormant) | _repair_keys(element, is_inspected)
    elif isinstance(element, Gate):
        keys = _gate_keys(element)
    elif isinstance(element, Dependency):
        keys = _dependency_keys(element)
    elif isinstance(element, Observer):
        keys = _observer_keys(element)
    elif isinstance(element, RateDependency):
        keys = {"type": "rdep", "factor": element.factor, "trigger": element.trigger}
        keys["dependents"] = element.dependents
    elif isinstance(element, Inspection):
        keys = _schedule_keys(element.schedule) | {"inspects": element.inputs}
    elif isinstance(element, Crew):
        keys = {"size": element.size, "preemptive": element.preemptive, "repairs": element.inputs}
    elif isinstance(element, CommonCauseGroup):
        keys = {"model": element.model, "members": element.members, "factors": element.factors}
    else:
        keys = {"type": element.kind, "inputs": element.inputs}
    if element.description:
        keys["description"] = element.description
    if element.source:
        keys["source"] = element.source
    return keys


def deviate_keys(deviate: Deviate) -> Keys:
    keys: Keys = {"distribution": deviate.family}
    if deviate.family != "histogram":
        keys.update(deviate.arguments)
        return keys
    for name in ("bounds", "weights"):
        keys[name] = tuple(deviate.listed(name))
    return keys


def _event_keys(event: Event, can_be_dormant: bool) -> Keys:
    keys: Keys = {}
    law = event.law
    if isinstance(law, Exponential):
        keys["rate"] = law.rate
        if law.phases > 1:
            keys["phases"] = law.phases
    elif isinstance(law, Constant):
        keys["probability"] = law.probability
    else:
        keys["distribution"] = law.name
        keys["arguments"] = dict(law.arguments)
    # A spare states its dormancy even if that is the default, so that a reader need not know the default.
    worth_stating = can_be_dormant or event.dormancy is not ONE
    if worth_stating and not isinstance(law, Constant):
        keys["dormancy"] = event.dormancy
    if event.coverage is not ONE:
        keys["coverage"] = event.coverage
    if event.role != "basic":
        keys["role"] = event.role
    return keys


def _repair_keys(event: Event, is_inspected: bool) -> Keys:
    if event.repair is None:
        # An inspection would renew an event that says nothing of its repair.
        would_be_renewed = is_inspected and not isinstance(event.law, Constant)
        return {"repair_rate": ZERO} if would_be_renewed else {}
    keys: Keys = {}
    if event.repair.rate is not None:
        keys["repair_rate"] = event.repair.rate
    if event.repair.threshold is not None:
        keys["threshold"] = event.repair.threshold
    return keys


def _schedule_keys(schedule: Exponential | Periodic) -> Keys:
    if isinstance(schedule, Exponential):
        return {"rate": schedule.rate, "phases": schedule.phases}
    keys: Keys = {"period": schedule.period}
    if schedule.first is not schedule.period:
        keys["first"] = schedule.first
    return keys


def _gate_keys(gate: Gate) -> Keys:
    keys: Keys = {"type": gate.kind, "inputs": gate.inputs}
    if gate.kind in THRESHOLD_KINDS:
        keys["threshold"] = gate.threshold
    if gate.kind in PRIORITY_KINDS:
        keys["inclusive"] = gate.inclusive
    if gate.masking is not None:
        keys["masking"] = gate.masking
    if gate.arguments:
        keys["arguments"] = dict(gate.arguments)
    return keys


def _dependency_keys(dependency: Dependency) -> Keys:
    keys: Keys = {"type": "fdep"}
    if dependency.probability is not ONE:
        keys = {"type": "pdep", "probability": dependency.probability}
    keys["trigger"] = dependency.trigger
    keys["dependents"] = dependency.dependents
    keys["together"] = dependency.together
    return keys


def _observer_keys(observer: Observer) -> Keys:
    keys: Keys = {"type": "observer", "watches": observer.watched}
    if observer.rate is not None:
        keys["rate"] = observer.rate
    if observer.needs:
        keys["needs"] = observer.needs
    return keys
