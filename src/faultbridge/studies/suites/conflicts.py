"""The keys of a case or a measure that are valid one by one, but do not go together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from faultbridge.model.semantics import BY_NAME, DFT, MaskingSemantics, Semantics
from faultbridge.studies.suites.schema import AVAILABILITY_WITH_TIME, Case, Measure

_READY_SUFFIXES = (".prism", ".pm", ".sm", ".nm", ".jani")
_KEYS_FOR_TREES = (
    "configuration",
    "dialect",
    "library",
    "data",
    "semantics",
    "recovery",
    "masking",
    "erlang",
)
_KEYS_FOR_TREE_FILES = ("dialect", "library", "data")

_MEASURES_THAT_NEED_TIME = ("criticality", *AVAILABILITY_WITH_TIME)
_MEASURES_WITH_TIME = ("unreliability", "reliability", *_MEASURES_THAT_NEED_TIME)
_MEASURES_WITH_ELEMENT = ("criticality", "cause")
_MEASURES_UNDER_MASKING = ("unreliability", "reliability", "cause")


class Conflict(NamedTuple):
    """The key at whose line the error is shown, and its cause."""

    key: str
    cause: str


def is_ready_model(case: Case) -> bool:
    """Whether the case names a PRISM or JANI file, which goes to Storm as it is."""
    return case.model.lower().endswith(_READY_SUFFIXES)


def semantics_of(case: Case) -> Semantics:
    return DFT if case.semantics is None else BY_NAME[case.semantics]


def asks_for_optimal_recovery(case: Case) -> bool:
    return case.recovery is not None and case.recovery.lower() == "optimal"


def case_conflicts(case: Case) -> Iterator[Conflict]:
    if is_ready_model(case):
        for key in _given(case, _KEYS_FOR_TREES):
            yield Conflict(key, f'"{key}" is for trees, not for a ready PRISM or JANI model')
        return
    if case.configuration is not None:
        if case.time_unit is not None:
            yield Conflict("time_unit", 'an architecture states its own "time_unit"')
        for key in _given(case, _KEYS_FOR_TREE_FILES):
            yield Conflict(key, f'"{key}" is for tree files, not for an architecture')
    if case.masking is not None:
        if not semantics_of(case).masks:
            cause = "a masking probability needs the semantics masking-ctmc, masking-dtmc or masking-mdp"
            yield Conflict("masking", cause)
        if "masking" in case.parameters:
            yield Conflict("masking", 'a parameter is named "masking" too; rename it')
    if case.recovery is not None and semantics_of(case).masks:
        yield Conflict("recovery", "a recovery automaton has no part in the masking semantics")


def measure_conflicts(case: Case, entry: Measure) -> Iterator[Conflict]:
    if (entry.measure is None) == (entry.property is None):
        yield Conflict("measure", 'give either "measure" or "property"')
        return
    if entry.measure is not None:
        cause = _why_not_offered(case, entry.measure)
        if cause is not None:
            yield Conflict("measure", cause)
    yield from _time_conflicts(case, entry)
    yield from _element_conflicts(entry)


def _why_not_offered(case: Case, measure: str) -> str | None:
    """Say why this case cannot answer a named measure. Return None if it can."""
    if is_ready_model(case):
        return 'a ready PRISM or JANI model has no named measures; give a "property"'
    if _is_under_masking(case) and measure not in _MEASURES_UNDER_MASKING:
        return f"the masking semantics have no {measure}"
    if measure == "cause" and not _is_under_masking(case):
        return "cause needs the semantics masking-dtmc or masking-mdp"
    if measure == "cost" and case.configuration is None:
        return 'cost needs an architecture as "model", and a "configuration"'
    has_own_automaton = bool(case.recovery) and not asks_for_optimal_recovery(case)
    if measure == "gain" and has_own_automaton:
        return "gain is that of the optimal strategy; for your own, divide two MTTFs in a claim"
    return None


def _time_conflicts(case: Case, entry: Measure) -> Iterator[Conflict]:
    if entry.time is None:
        if entry.measure in _MEASURES_THAT_NEED_TIME:
            yield Conflict("measure", f'{entry.measure} needs a "time"')
    elif _is_under_masking(case):
        yield Conflict("time", "the masking semantics have no time")
    elif entry.measure not in _MEASURES_WITH_TIME:
        yield Conflict("time", f'{_title(entry)} takes no "time"')
    elif "time" in case.parameters:
        yield Conflict("time", 'a parameter is named "time" too; rename it')


def _element_conflicts(entry: Measure) -> Iterator[Conflict]:
    needs_element = entry.measure in _MEASURES_WITH_ELEMENT
    if needs_element and entry.element is None:
        yield Conflict("element", f'{_title(entry)} needs an "element"')
    if not needs_element and entry.element is not None:
        yield Conflict("element", f'{_title(entry)} takes no "element"')


def _title(entry: Measure) -> str:
    return entry.measure or "a property"


def _is_under_masking(case: Case) -> bool:
    return isinstance(semantics_of(case), MaskingSemantics)


def _given(case: Case, keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if getattr(case, key) is not None]
