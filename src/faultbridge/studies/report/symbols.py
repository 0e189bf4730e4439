"""The symbols of fault trees. Each hangs from (0, 0) and is 40 units high."""

from __future__ import annotations

from typing import NamedTuple

from faultbridge.model.tree import Constant, Dependency, Element, Event, Exponential, Gate, Restriction, Tree


class Symbol(NamedTuple):
    meaning: str
    outline: str
    marks: str = ""  # lines on top of the outline
    text: str = ""
    baseline: int = 26
    family: str = "gate"  # which colours it gets


_AND = "M-20 40V20A20 20 0 0 1 20 20V40Z"
_OR = "M-20 40Q-21 12 0 0Q21 12 20 40Q0 28 -20 40Z"
_BOX = "M-34 0H34V40H-34Z"
_CIRCLE = "M0 0A17 17 0 0 1 0 34A17 17 0 0 1 0 0Z"

TRANSFER = Symbol("transfer: continued on that sheet", "M0 0L22 36H-22Z", baseline=31, family="transfer")
_GATES = {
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
_EVENTS = {
    "basic": Symbol("basic event", _CIRCLE, family="event"),
    "undeveloped": Symbol("undeveloped event", "M0 0L24 17L0 34L-24 17Z", family="event"),
    "external": Symbol("house event", "M0 0L17 12V34H-17V12Z", family="event"),
    "conditioning": Symbol("condition", "M0 0A28 15 0 0 1 0 30A28 15 0 0 1 0 0Z", family="event"),
}
_FDEP = Symbol("functional dependency", "M-26 0H34V40H-26L-40 20Z", "M-26 0V40", "FDEP", 24, "dynamic")
_PDEP = _FDEP._replace(meaning="probabilistic dependency", text="PDEP")
_RESTRICTIONS = {
    "seq": Symbol("sequence enforcer", _BOX, "M-20 29H20M14 25L20 29L14 33", "SEQ", 18, "dynamic"),
    "mutex": Symbol("mutual exclusion", _BOX, "", "MUTEX", 24, "dynamic"),
}


def symbol_of(element: Element) -> Symbol:
    if isinstance(element, Event):
        return _EVENTS[element.role]
    if isinstance(element, Dependency):
        return _FDEP if float(element.probability) == 1 else _PDEP
    if isinstance(element, Restriction):
        return _RESTRICTIONS[element.kind]
    if element.kind == "vot":
        return _GATES["vot"]._replace(text=f"{element.threshold}/{len(element.inputs)}")
    if element.kind in ("pand", "por"):
        known = _GATES[element.kind]
        tie = "in order" if element.inclusive else "out of order"
        return known._replace(
            meaning=f"{known.meaning}; a tie is {tie}", text="≤" if element.inclusive else "<"
        )
    text = element.kind if len(element.kind) < 10 else element.kind[:8] + "…"
    return _GATES.get(element.kind) or Symbol(f"{element.kind} (library)", _BOX, "", text, 24, "dynamic")


def input_roles(tree: Tree, element: Element) -> list[str]:
    """Return a word for each input, where its place matters."""
    count = len(element.inputs)
    if isinstance(element, Dependency):
        chance = float(element.probability)
        return ["trigger", *["dependent" if chance == 1 else f"p = {chance:.4g}"] * (count - 1)]
    kind = element.kind if isinstance(element, Gate | Restriction) else ""
    if isinstance(element, Gate) and tree.library.gates[kind].spares:
        return ["primary", *(f"spare {number}" for number in range(1, count))]
    if kind == "inhibit":
        return ["", "condition"]
    ordered = kind not in ("and", "or", "vot", "xor", "not", "mutex")
    return [str(number) if ordered else "" for number in range(1, count + 1)]


def captions(event: Event, dormant: bool) -> list[str]:
    """Return the lines under an event's symbol."""
    law = event.law
    if isinstance(law, Constant):
        return [f"p = {float(law.probability):.4g}"]
    if isinstance(law, Exponential):
        lines = [f"λ = {float(law.rate):.4g}" + f", {law.phases} phases" * (law.phases > 1)]
    else:
        lines = [f"{law.name}({', '.join(f'{float(value):.3g}' for _, value in law.arguments)})"]
    return lines + [f"dormancy {float(event.dormancy):.3g}"] * dormant
