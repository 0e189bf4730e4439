"""The failure logic of Aizpurua, Muxika, Chiacchio and Manno, as components. (n) is their equation n.

Every PAND is inclusive: a reconfiguration that dies together with an implementation cannot replace it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Part:
    """A component with its one instance. `wires` leads from its inputs to elements outside."""

    wires: dict[str, str] = field(default_factory=dict)
    gates: dict[str, dict[str, Any]] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)

    def input(self, name: str, source: str) -> str:
        self.wires[name] = source
        return name

    def inputs(self, stem: str, sources: Sequence[str]) -> list[str]:
        return [self.input(f"{stem}{number}", source) for number, source in enumerate(sources, 1)]

    def gate(self, name: str, kind: str, inputs: Sequence[str]) -> str:
        self.gates[name] = {"type": kind, "inputs": list(inputs)}
        return name

    def output(self, name: str, kind: str, inputs: Sequence[str]) -> None:
        self.outputs.append(self.gate(name, kind, inputs))

    def all_of(self, name: str, inputs: Sequence[str]) -> list[str]:
        """Return the signal "all have failed" as a list, which is empty if there are none."""
        return [self.gate(name, "and", inputs)] if len(inputs) > 1 else list(inputs)


@dataclass(frozen=True)
class Modes:
    """The two ways in which a detector fails, as names of elements. Not every one raises false alarms."""

    omission: str
    false_positive: str | None = None


@dataclass(frozen=True)
class Loop:
    """The implementations of a control that work in one way, by their positions, and the inputs they need."""

    name: str
    members: Sequence[int]
    inputs: Sequence[str]


def detector(silence: str, alarm: str, *, omission: bool) -> Part:
    """Omission and false positive exclude each other: a detector stays in the mode that it meets first."""
    part = Part()
    modes = [part.input("silence", silence), part.input("alarm", alarm)]
    if omission:
        part.output("omission", "por", modes)
    part.output("false_positive", "por", modes[::-1])
    return part


def detection(destinations: Sequence[str], detectors: Sequence[Modes]) -> Part:
    """(13) and (14). A false positive counts once its detector's turn has come."""
    part = Part()
    hosts = part.inputs("destination", destinations)
    omissions = part.inputs("omission", [modes.omission for modes in detectors])
    failures, alarms = [], []
    for i, modes in enumerate(detectors):
        before = part.all_of(f"destinations_before{i + 1}", hosts[:i])
        down = part.gate(f"down{i + 1}", "or", [hosts[i], omissions[i]])
        failures.append(part.gate(f"sequence{i + 1}", "pand", [*before, down]) if before else down)  # (14)
        if modes.false_positive is not None:
            alarm = part.input(f"alarm{i + 1}", modes.false_positive)
            alarms += part.all_of(f"alarm_in_turn{i + 1}", [*before, alarm])
    part.output("failure", "or", failures)  # (13)
    if alarms:
        part.output("false_positive", "or", alarms)
    return part


def reconfiguration(copies: Sequence[str], monitors: Sequence[Modes]) -> Part:
    """(10) to (12). Monitor i watches copy i; a single copy has no monitor."""
    part = Part()
    lost = part.inputs("omission", copies)
    for i, modes in enumerate(monitors):
        if modes.false_positive is not None:
            alarm = part.input(f"false_positive{i + 1}", modes.false_positive)
            lost[i] = part.gate(f"lost{i + 1}", "or", [lost[i], alarm])
    causes = [part.gate("all_implementations", "and", lost)]  # (11)
    if blind := part.inputs("monitor", [modes.omission for modes in monitors[:-1]]):
        causes.append(part.gate("unresolved", "and", blind))  # (12)
    part.output("failure", "or", causes)  # (10)
    return part


def subfunction(
    implementations: Sequence[str],
    health: tuple[Modes, str] | None,
    loops: Sequence[Loop],
    controls: Sequence[str],
) -> Part:
    """(2) to (9). `health` is the fault detection and the reconfiguration; `controls` drive an output."""
    part = Part()
    failed = part.inputs("implementation", implementations)
    causes = list(failed) if health is None else _redundancy(part, failed, *health)
    needs = part.inputs("control", controls)
    needs += [_starved(part, loop, failed) for loop in loops if loop.members and loop.inputs]
    if needs:
        causes.append(part.gate("dependencies", "or", needs))  # (8)
    part.output("failure", "or", causes)  # (2)
    return part


def _starved(part: Part, loop: Loop, failed: list[str]) -> str:
    """(9): an input of the loop has failed, while one of its implementations works."""
    inputs = part.inputs(f"{loop.name}_input", loop.inputs)
    if len(loop.members) == len(failed):
        # With none of them working, (3) holds anyway. Leaving the NOT out keeps the tree coherent.
        return part.gate(loop.name, "or", inputs)
    working = [part.gate(f"working{i + 1}", "not", [failed[i]]) for i in loop.members]
    in_use = part.gate(f"{loop.name}_working", "or", working)
    return part.gate(loop.name, "and", [in_use, part.gate(f"{loop.name}_inputs", "or", inputs)])


def _redundancy(part: Part, failed: list[str], detecting: Modes, reconfiguring: str) -> list[str]:
    """Return the causes of a redundant subfunction's failure, but for its dependencies."""
    blind, stuck = part.input("detection", detecting.omission), part.input("reconfiguration", reconfiguring)
    lost = failed
    if detecting.false_positive is not None:
        alarm = part.input("false_positive", detecting.false_positive)
        lost = [part.gate(f"lost{i + 1}", "or", [each, alarm]) for i, each in enumerate(failed)]
    sequences, unresolved = [], []
    for i in range(len(failed)):
        before = part.all_of(f"lost_before{i + 1}", lost[:i])
        sequences.append(
            part.gate(f"reconfiguration_sequence{i + 1}", "pand", [*before, stuck, lost[i]])
        )  # (5)
        if i < len(failed) - 1:
            before = part.all_of(f"failed_before{i + 1}", failed[:i])
            unseen = part.gate(f"detection_sequence{i + 1}", "pand", [*before, blind, failed[i]])  # (6)
            unresolved.append(part.gate(f"unresolved{i + 1}", "or", [sequences[i], unseen]))  # (7)
    return [
        part.gate("all_implementations", "and", lost),  # (3)
        part.gate("unresolved", "or", unresolved),  # (4)
        # This implies one of the two above, and so adds no failure. It is here for its criticality.
        part.gate("reconfiguration_sequence", "or", sequences),
    ]
