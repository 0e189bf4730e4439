"""Render a gate's masking template, and learn from it how the gate treats each input."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from faultbridge.compiler.templating import render
from faultbridge.model.tree import Event, Gate, Template, Tree
from faultbridge.support.errors import InputError, Location

_MARK = re.compile("\x1e(\\d+)\x1f")


def choice(guard: str, updates: Iterable[str], *, mdp: bool) -> list[str]:
    """Return the commands for a choice: open in the MDP, uniform in the DTMC."""
    options = list(updates)
    if not options:
        raise ValueError("a choice needs at least one update")
    if mdp or len(options) == 1:
        return [f"[] {guard} -> {update};" for update in options]
    return [f"[] {guard} -> {' + '.join(f'1.0/{len(options)} : {update}' for update in options)};"]


@dataclass
class Port:
    """An input, as a template sees it. It notes which of its guards and updates the template uses."""

    element: str
    place: str  # where a fault that climbs from this input arrives
    scope: str  # the value of `scope` while this input has its chance
    condition: bool
    _failed: str
    entered: bool = False
    asked: bool = False

    @property
    def arrives(self) -> str:
        self.entered = True
        return f"at={self.place}"

    @property
    def ask(self) -> str:
        self.asked = True
        return f"(at'=START) & (scope'={self.scope})"

    @property
    def yes(self) -> str:
        return f"at={self._failed} & scope={self.scope}"

    @property
    def no(self) -> str:
        return f"at=GONE & scope={self.scope}"


@dataclass
class GateCode:
    """A gate's commands, each with the line of the template that wrote it, or 0."""

    gate: Gate
    template: Template
    stem: str
    ports: list[Port]
    steps: dict[str, None] = field(default_factory=dict)
    variables: dict[str, int] = field(default_factory=dict)
    commands: list[tuple[str, int]] = field(default_factory=list)
    asks: bool = False  # does it give any input a chance?

    def fault(self, cause: str, line: int = 0) -> InputError:
        return InputError(f"template error: {cause}", Location(self.template.file, line), self.gate.name)

    def step(self, number: int) -> str:
        if type(number) is not int or number < 0:
            raise ValueError(f"a step is a whole number from 0, not {number!r}")
        name = f"step{number}_{self.stem}"
        self.steps[name] = None
        return name

    def variable(self, name: str, high: int) -> str:
        if not (isinstance(name, str) and re.fullmatch("[A-Za-z0-9]+", name)):
            raise ValueError(f"the name of a variable has letters and digits only, unlike {name!r}")
        if type(high) is not int or not 0 <= high < 2**31:
            raise ValueError(f"the largest value of a variable is a whole number from 0, not {high!r}")
        identifier = f"v_{name}_{self.stem}"
        if self.variables.setdefault(identifier, max(high, 1)) != max(high, 1):
            raise ValueError(f'the variable "{name}" is declared with two ranges')
        return identifier


def gate_code(tree: Tree, gate: Gate, stems: Mapping[str, str], *, mdp: bool) -> GateCode:
    template = tree.library.gates[gate.kind].masking
    assert template is not None
    stem = stems[gate.name]
    ports = [
        Port(name, f"in{i}_{stem}", f"ask{i}_{stem}", _is_condition(tree, name), f"failed_{stems[name]}")
        for i, name in enumerate(dict.fromkeys(gate.inputs), 1)
    ]
    code = GateCode(gate, template, stem, ports)
    context = {
        "inputs": ports,
        "threshold": gate.threshold,
        "arguments": {name: argument_constant(i, stem) for i, (name, _) in enumerate(gate.arguments)},
        "fail": f"(at'=met_{stem})",
        "stop": f"(at'=stopped_{stem})",
        "at": lambda number: f"at={code.step(number)}",
        "to": lambda number: f"(at'={code.step(number)})",
        "variable": code.variable,
        "choose": lambda guard, updates: "\n".join(choice(guard, updates, mdp=mdp)),
    }
    source = 0
    for line in reversed(render(_marked(template), context, gate.name).split("\n")):
        source = int(mark[1]) if (mark := _MARK.search(line)) else source
        if text := _MARK.sub("", line).strip():
            code.commands.append((text, source))
    code.commands.reverse()
    code.asks = any(port.asked for port in ports)
    if not any(port.entered for port in ports):
        raise code.fault("no fault can enter the gate; use `arrives` of at least one input")
    for port in ports:
        if not (port.entered or port.asked):
            raise code.fault(f'the input "{port.element}" is ignored; use its `arrives` or its `ask`')
    return code


def argument_constant(index: int, stem: str) -> str:
    return f"arg{index + 1}_{stem}"


def _is_condition(tree: Tree, name: str) -> bool:
    element = tree.elements[name]
    return isinstance(element, Event) and element.role in ("conditioning", "external")


def _marked(template: Template) -> Template:
    """End each line that writes a command with its number, so that Storm's complaints can be traced back."""
    lines = template.text.split("\n")
    inside = 0
    for index, line in enumerate(lines):
        inside += len(re.findall(r"\{[{%#]", line)) - len(re.findall(r"[}%#]\}", line))
        if not inside and re.search(r"->|;\s*$|choose\(", line) and not re.search(r"[%#]\}\s*$", line):
            lines[index] = f"{line}\x1e{index + 1}\x1f"
    return Template(template.file, "\n".join(lines))
