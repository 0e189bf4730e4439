"""The failure logic of Aizpurua, Muxika, Chiacchio and Manno, as components. (n) is their equation n.

docs/architectures.md gives each equation in words, with the name of its gate. As in the paper, implementations
and copies are numbered from 1.

Every PAND is inclusive: a reconfiguration that dies together with an implementation cannot replace it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass
class Component:
    """A component that has just one instance. `wires` leads from its inputs to elements outside.

    The methods that add something return its name, so that it can be used in the next gate.
    """

    wires: dict[str, str] = field(default_factory=dict)
    gates: dict[str, dict[str, Any]] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)

    def input(self, name: str, source: str) -> str:
        self.wires[name] = source
        return name

    def inputs(self, stem: str, sources: Sequence[str]) -> list[str]:
        """Add an input for each source, named by the stem and a number."""
        return [self.input(f"{stem}{number}", source) for number, source in enumerate(sources, 1)]

    def gate(self, name: str, kind: str, inputs: Sequence[str]) -> str:
        self.gates[name] = {"type": kind, "inputs": list(inputs)}
        return name

    def output(self, name: str, kind: str, inputs: Sequence[str]) -> None:
        self.gate(name, kind, inputs)
        self.outputs.append(name)

    def all_of(self, name: str, inputs: Sequence[str]) -> list[str]:
        """Return the signal "all these have failed" as a list, which is empty if there are none."""
        if len(inputs) < 2:
            return list(inputs)
        return [self.gate(name, "and", inputs)]


class DetectorModes(NamedTuple):
    """The two ways in which a detector fails, as names of elements. Not every one raises false alarms."""

    omission: str
    false_positive: str | None = None


class HealthFailures(NamedTuple):
    """The ways in which the health management of one subfunction fails, as names of elements."""

    detection: DetectorModes
    reconfiguration: str


class Loop(NamedTuple):
    """The closed or the open loop of a control."""

    name: str
    members: Sequence[int]  # the numbers of the implementations that work in this way
    inputs: Sequence[str]  # the failures of the subfunctions that they need


def detector(silence: str, alarm: str, *, with_omission: bool) -> Component:
    """Omission and false positive exclude each other: a detector stays in the mode that it meets first."""
    component = Component()
    falls_silent = component.input("silence", silence)
    raises_alarm = component.input("alarm", alarm)
    if with_omission:
        component.output("omission", "por", [falls_silent, raises_alarm])
    component.output("false_positive", "por", [raises_alarm, falls_silent])
    return component


def detection(destinations: Sequence[str], detectors: Sequence[DetectorModes]) -> Component:
    """(13) and (14). Detector i runs with the destination's implementation i, and takes over with it."""
    component = Component()
    hosts = component.inputs("destination", destinations)
    omissions = component.inputs("omission", [modes.omission for modes in detectors])
    failures = []
    false_alarms = []
    for number, (host, omission, modes) in enumerate(zip(hosts, omissions, detectors, strict=True), 1):
        its_turn = component.all_of(f"destinations_before{number}", hosts[: number - 1])
        failure = component.gate(f"down{number}", "or", [host, omission])
        if its_turn:
            failure = component.gate(f"sequence{number}", "pand", [*its_turn, failure])  # (14)
        failures.append(failure)
        if modes.false_positive is not None:
            alarm = component.input(f"alarm{number}", modes.false_positive)
            false_alarms += component.all_of(f"alarm_in_turn{number}", [*its_turn, alarm])
    component.output("failure", "or", failures)  # (13)
    if false_alarms:
        component.output("false_positive", "or", false_alarms)
    return component


def reconfiguration(copies: Sequence[str], monitors: Sequence[DetectorModes]) -> Component:
    """(10) to (12). Monitor i watches copy i; a single copy has no monitor."""
    component = Component()
    lost = component.inputs("omission", copies)
    for index, modes in enumerate(monitors):
        if modes.false_positive is not None:
            alarm = component.input(f"false_positive{index + 1}", modes.false_positive)
            lost[index] = component.gate(f"lost{index + 1}", "or", [lost[index], alarm])
    causes = [component.gate("all_implementations", "and", lost)]  # (11)

    # The last copy has nothing to hand over to, so the omission of its monitor does no harm.
    blind_monitors = component.inputs("monitor", [modes.omission for modes in monitors[:-1]])
    if blind_monitors:
        causes.append(component.gate("unresolved", "and", blind_monitors))  # (12)
    component.output("failure", "or", causes)  # (10)
    return component


def subfunction(
    implementations: Sequence[str],
    health: HealthFailures | None,
    loops: Sequence[Loop],
    controls: Sequence[str],
) -> Component:
    """(2) to (9). Only a redundant subfunction has `health`, a control `loops`, and an output `controls`."""
    component = Component()
    failed = component.inputs("implementation", implementations)
    causes = list(failed) if health is None else _redundancy_failures(component, failed, health)

    missing_inputs = component.inputs("control", controls)
    for loop in loops:
        if loop.members and loop.inputs:
            missing_inputs.append(_loop_lacks_input(component, loop, failed))
    if missing_inputs:
        causes.append(component.gate("dependencies", "or", missing_inputs))  # (8)
    component.output("failure", "or", causes)  # (2)
    return component


def _loop_lacks_input(component: Component, loop: Loop, failed: list[str]) -> str:
    """(9): an input of the loop has failed, while one of its implementations works."""
    inputs = component.inputs(f"{loop.name}_input", loop.inputs)
    if len(loop.members) == len(failed):
        # With none of them working, (3) holds anyway. Leaving the NOT out keeps the tree coherent.
        return component.gate(loop.name, "or", inputs)
    working = [component.gate(f"working{number}", "not", [failed[number - 1]]) for number in loop.members]
    in_use = component.gate(f"{loop.name}_working", "or", working)
    input_failed = component.gate(f"{loop.name}_inputs", "or", inputs)
    return component.gate(loop.name, "and", [in_use, input_failed])


def _redundancy_failures(component: Component, failed: list[str], health: HealthFailures) -> list[str]:
    """(3) to (7): return the causes of a redundant subfunction's failure, but for its dependencies."""
    no_detection = component.input("detection", health.detection.omission)
    no_reconfiguration = component.input("reconfiguration", health.reconfiguration)

    # An implementation is lost if it has failed, or if a false alarm has condemned it.
    lost = failed
    if health.detection.false_positive is not None:
        alarm = component.input("false_positive", health.detection.false_positive)
        lost = [component.gate(f"lost{number}", "or", [name, alarm]) for number, name in enumerate(failed, 1)]

    reconfiguration_sequences = []
    unresolved = []
    for index in range(len(failed)):
        number = index + 1
        lost_before = component.all_of(f"lost_before{number}", lost[:index])
        in_order = [*lost_before, no_reconfiguration, lost[index]]
        not_replaced = component.gate(f"reconfiguration_sequence{number}", "pand", in_order)  # (5)
        reconfiguration_sequences.append(not_replaced)

        has_a_backup = number < len(failed)
        if has_a_backup:
            failed_before = component.all_of(f"failed_before{number}", failed[:index])
            in_order = [*failed_before, no_detection, failed[index]]
            not_detected = component.gate(f"detection_sequence{number}", "pand", in_order)  # (6)
            unresolved.append(
                component.gate(f"unresolved{number}", "or", [not_replaced, not_detected])
            )  # (7)
    return [
        component.gate("all_implementations", "and", lost),  # (3)
        component.gate("unresolved", "or", unresolved),  # (4)
        # This implies one of the two above, and so adds no failure. It is here for its criticality.
        component.gate("reconfiguration_sequence", "or", reconfiguration_sequences),
    ]
