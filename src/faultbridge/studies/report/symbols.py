"""The symbols of fault trees, and the words that stand beside them.

A gate needs no entry here. One that has none, whether built in or user-defined, is drawn as a labelled box.
"""

from __future__ import annotations

from typing import NamedTuple

from faultbridge.model.gate_table import GATES, PRIORITY_KINDS, STATIC_KINDS, THRESHOLD_KINDS, TIMED_KINDS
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
    Restriction,
    TimeFormula,
    Tree,
)


class Symbol(NamedTuple):
    """A symbol hangs from (0, 0) and is 40 units high. Its shapes are SVG paths."""

    meaning: str  # for the legend
    outline: str
    marks: str = ""  # lines on top of the outline
    text: str = ""
    baseline: int = 26  # of the text
    family: str = "gate"  # which colours it gets


_LONGEST_LABEL = 9  # characters that fit into the box

_AND = "M-20 40V20A20 20 0 0 1 20 20V40Z"
_OR = "M-20 40Q-21 12 0 0Q21 12 20 40Q0 28 -20 40Z"
_BOX = "M-34 0H34V40H-34Z"
_CIRCLE = "M0 0A17 17 0 0 1 0 34A17 17 0 0 1 0 0Z"

TRANSFER = Symbol("transfer: continued on that sheet", "M0 0L22 36H-22Z", baseline=31, family="transfer")
_GATE_SYMBOLS = {
    "and": Symbol("AND", _AND),
    "or": Symbol("OR", _OR),
    "vot": Symbol("at least k of n", _OR, baseline=27),
    "xor": Symbol("exactly one (XOR)", _OR, "M-20 46Q0 34 20 46"),
    "not": Symbol("NOT", "M0 0A5 5 0 0 1 0 10A5 5 0 0 1 0 0ZM0 10L18 40H-18Z"),
    "inhibit": Symbol("inhibit", "M0 0L18 10V30L0 40L-18 30V10Z"),
    "pand": Symbol("priority AND", _AND, "M-20 40L0 0L20 40", baseline=35, family="dynamic"),
    "por": Symbol("priority OR", _OR, "M-20 40L0 0L20 40", baseline=30, family="dynamic"),
    "spare": Symbol("spare gate", _BOX, "M-34 26H34M-12 26V40M3 26V40M18 26V40", "SPARE", 18, "dynamic"),
}
_EVENT_SYMBOLS = {
    "basic": Symbol("basic event", _CIRCLE, family="event"),
    "undeveloped": Symbol("undeveloped event", "M0 0L24 17L0 34L-24 17Z", family="event"),
    "external": Symbol("house event", "M0 0L17 12V34H-17V12Z", family="event"),
    "conditioning": Symbol("condition", "M0 0A28 15 0 0 1 0 30A28 15 0 0 1 0 0Z", family="event"),
}
_FDEP = Symbol("functional dependency", "M-26 0H34V40H-26L-40 20Z", "M-26 0V40", "FDEP", 24, "dynamic")
_PDEP = _FDEP._replace(meaning="probabilistic dependency", text="PDEP")
_TIE_SYMBOLS = {
    "observer": Symbol("observer", _BOX, "", "OBSERVER", 24, "dynamic"),
    "seq": Symbol("sequence enforcer", _BOX, "M-20 29H20M14 25L20 29L14 33", "SEQ", 18, "dynamic"),
    "mutex": Symbol("mutual exclusion", _BOX, "", "MUTEX", 24, "dynamic"),
    "rdep": Symbol("rate dependency", _BOX, "", "RDEP", 24, "dynamic"),
    "inspection": Symbol("inspection", _BOX, "", "INSP", 24, "dynamic"),
}


def symbol_of(element: Element) -> Symbol:
    if isinstance(element, Event):
        return _EVENT_SYMBOLS[element.role]
    if isinstance(element, Dependency):
        return _FDEP if float(element.probability) == 1 else _PDEP
    if isinstance(element, Crew):
        manner = "pre-emptive " if element.preemptive else ""
        return Symbol(
            f"{manner}repair crew of {element.size}", _BOX, "", f"CREW {element.size}", 24, "dynamic"
        )
    if not isinstance(element, Gate):
        return _TIE_SYMBOLS[element.kind]
    if element.kind in _GATE_SYMBOLS:
        return _usual_symbol(element)
    return _labelled_box(element)


def _usual_symbol(gate: Gate) -> Symbol:
    """Return the symbol of the gate's kind, with its threshold or its rule for ties written inside."""
    symbol = _GATE_SYMBOLS[gate.kind]
    if gate.kind in THRESHOLD_KINDS:
        return symbol._replace(text=f"{gate.threshold}/{len(gate.inputs)}")
    if gate.kind in PRIORITY_KINDS:
        sign = "≤" if gate.inclusive else "<"
        return symbol._replace(meaning=f"{symbol.meaning}; {_rule_for_ties(gate)}", text=sign)
    return symbol


def _labelled_box(gate: Gate) -> Symbol:
    """The box has room only for the kind. The rest goes into the meaning, which pointing at the box shows."""
    meaning = gate.kind if gate.kind in GATES else f"{gate.kind} (library)"
    if gate.kind in TIMED_KINDS:
        meaning += "".join(f"; {name} {float(value):.4g}" for name, value in gate.arguments)
    if gate.kind in THRESHOLD_KINDS:
        meaning += f"; threshold {gate.threshold}"
    if gate.kind in PRIORITY_KINDS:
        meaning += f"; {_rule_for_ties(gate)}"
    label = gate.kind
    if len(label) > _LONGEST_LABEL:
        label = label[: _LONGEST_LABEL - 1] + "…"
    return Symbol(meaning, _BOX, text=label, baseline=24, family="dynamic")


def _rule_for_ties(gate: Gate) -> str:
    return "a tie is in order" if gate.inclusive else "a tie is out of order"


def input_roles(tree: Tree, element: Element) -> list[str]:
    """Return a word for each input where its place matters, and otherwise an empty one."""
    count = len(element.inputs)
    if isinstance(element, Dependency):
        probability = float(element.probability)
        dependent = "dependent" if probability == 1 else f"p = {probability:.4g}"
        return ["trigger"] + [dependent] * (count - 1)
    if isinstance(element, Observer):
        watched = "at once" if element.rate is None else f"rate {float(element.rate):.4g}"
        return [watched] * len(element.watched) + ["needed"] * len(element.needs)
    if isinstance(element, RateDependency):
        return ["trigger"] + [f"rate \N{MULTIPLICATION SIGN} {float(element.factor):.4g}"] * (count - 1)
    if isinstance(element, Gate):
        if tree.library.gates[element.kind].spares:
            return ["primary"] + [f"spare {number}" for number in range(1, count)]
        if element.kind == "inhibit":
            return ["", "condition"]
    if _order_matters(element):
        return [str(number) for number in range(1, count + 1)]
    return [""] * count


def _order_matters(element: Element) -> bool:
    """A static gate is symmetric. Of a user-defined gate nothing is known, so its inputs are numbered."""
    if isinstance(element, Gate):
        return element.kind not in STATIC_KINDS
    return isinstance(element, Crew) or (isinstance(element, Restriction) and element.kind == "seq")


def schedule_in_words(inspection: Inspection) -> str:
    schedule = inspection.schedule
    if not isinstance(schedule, Periodic):
        return f"gaps of {schedule.phases} \N{MULTIPLICATION SIGN} rate {float(schedule.rate):.4g}"
    first = "" if schedule.first is schedule.period else f" from {float(schedule.first):.6g}"
    return f"every {float(schedule.period):.6g}{first}"


def captions(event: Event, dormant: bool) -> list[str]:
    """Return the lines under an event's symbol: its law, coverage and repair, and its dormancy if it has one."""
    law = event.law
    coverage = "" if float(event.coverage) == 1 else f", cov {float(event.coverage):.8g}"
    if isinstance(law, Constant):
        return [f"p = {float(law.probability):.4g}{coverage}"]
    if isinstance(law, TimeFormula):
        return ["p by a formula of time"]
    if isinstance(law, Exponential):
        phases = f", {law.phases} phases" if law.phases > 1 else ""
        lines = [f"λ = {float(law.rate):.4g}{phases}"]
    else:
        arguments = ", ".join(f"{float(value):.3g}" for _, value in law.arguments)
        lines = [f"{law.name}({arguments})"]
    remarks = []
    repair = event.repair
    if repair is not None and repair.threshold is not None and repair.threshold < event.phases:
        lines[0] += f" ({repair.threshold})"
    lines[0] += coverage
    if repair is not None and (repair.rate is None or float(repair.rate)):
        remarks.append(f"MTTR {0 if repair.rate is None else 1 / float(repair.rate):.4g}")
    if dormant:
        remarks.append(f"dormancy {float(event.dormancy):.3g}")
    return [*lines, ", ".join(remarks)] if remarks else lines
