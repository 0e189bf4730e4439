"""Choose which terms of a machine get a name, as PRISM formulas, and say in words what an element is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from faultbridge.compiler.machine import Command, Machine
from faultbridge.compiler.prism.description import Formula
from faultbridge.compiler.system import System
from faultbridge.model.expr import Expr, to_prism
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, MASK, UNCOVERED, Net
from faultbridge.model.tree import Crew, Dependency, Event, Gate, Inspection, RateDependency

# Sizes of terms, in operators and operands.
_LONGEST_PLAIN = 9  # a longer term gets the name that the compiler suggests for it, if there is one
_SHORTEST_SHARED = 40  # a term this long gets a name if it is used twice


class NamedTerms(NamedTuple):
    """The formulas of a file, each after those that it uses, and the name that stands for each term."""

    formulas: list[Formula]
    names: dict[Expr, str]


def name_terms(
    machine: Machine, commands: Iterable[Command], time_passes: Expr, *, for_people: bool
) -> NamedTerms:
    """Name the long terms that recur in the outputs and the commands, which keeps the text short.

    `time_passes` is the condition that the file adds to each timed command. A file `for_people` also names
    the status of each gate, and what the compiler has suggested a name for.
    """
    system = machine.system
    gates = _gates_by_status(system) if for_people else {}
    hints = machine.hints if for_people else {}
    uses = _count_uses([*machine.outputs, time_passes, *_terms_of(commands)])
    mentions_urgency = bool(time_passes.args and machine.urgent.args)

    formulas: list[Formula] = []
    names: dict[Expr, str] = {}
    for term, times_used in uses.items():
        remark = ""
        if term in gates:
            wanted = f"failed_{system.stems[gates[term]]}"
            remark = about_element(system.net, gates[term])
        elif mentions_urgency and term is machine.urgent:
            wanted = "instant_due"
        elif term.size > _LONGEST_PLAIN and term in hints:
            wanted = hints[term]
        elif times_used > 1 and term.size >= _SHORTEST_SHARED:
            wanted = f"term{len(formulas) + 1}"
        else:
            continue
        name = system.identifier(wanted)
        formulas.append(Formula(name, to_prism(term, names, define=True), remark))
        names[term] = name
    return NamedTerms(formulas, names)


def about_element(net: Net, name: str) -> str:
    """Return the comment that introduces an element. The empty name stands for the recovery automaton."""
    if not name:
        return "The recovery automaton"
    element = net.elements[name]
    inputs = ", ".join(_input_name(net, name, child) for child in element.inputs)
    if isinstance(element, Event):
        what = "failed by a dependency" if name in net.origins else "basic event"
    elif isinstance(element, Dependency):
        what = f"dependency({inputs})"
    elif isinstance(element, Gate) and element.kind == "vot":
        what = f"{element.threshold} of ({inputs})"
    elif isinstance(element, RateDependency):
        what = f"rate dependency({inputs})"
    elif isinstance(element, Inspection):
        what = f"inspection({inputs})"
    elif isinstance(element, Crew):
        what = f"repair crew({inputs})"
    elif element.kind in (MASK, UNCOVERED):
        what = _about_mask(net, name)
    elif element.kind in (LATCH, CRITICALITY_MONITOR):
        what = "has ever held"
    else:
        what = f"{element.kind}({inputs})"
    if element.description:
        what = f"{what}. {element.description}"
    return f"{net.user_name(name)}: {what}"


def _input_name(net: Net, reader: str, child: str) -> str:
    """Among the helpers of one gate that masks, the user's name would not tell one from the other."""
    if net.masks and net.user_name(child) == net.user_name(reader):
        return child
    return net.user_name(child)


def _about_mask(net: Net, name: str) -> str:
    (child,) = net.reads(name)
    if name not in net.origins:
        return f"{child} has failed, and that was not covered"
    if net.user_name(child) == net.user_name(name):
        return "its inputs would fail it, and it has not masked that"
    return f"its input {net.user_name(child)} has failed, and it has not masked that"


def _gates_by_status(system: System) -> dict[Expr, str]:
    """Return the gates whose status is worth a name. Of several with one status, the first gives the name."""
    gates: dict[Expr, str] = {}
    for name in system.net.gates:
        status = system.failed(name)
        is_compound = status.args and status.op != "!"
        if is_compound:
            gates.setdefault(status, name)
    return gates


def _count_uses(terms: Iterable[Expr]) -> dict[Expr, int]:
    """Count how often each part of the terms is used. In the result, a term comes after its parts."""
    uses: dict[Expr, int] = {}

    def count(term: Expr) -> None:
        if term not in uses:
            for part in term.args:
                count(part)
        uses[term] = uses.get(term, 0) + 1

    for term in terms:
        count(term)
    return uses


def _terms_of(commands: Iterable[Command]) -> Iterator[Expr]:
    for command in commands:
        yield command.guard
        for branch in command.branches:
            yield branch.weight
            yield from branch.updates.values()
