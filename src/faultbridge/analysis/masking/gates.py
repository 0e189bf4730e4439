"""Render a gate's masking template, and learn from it how the gate treats each input.

A template writes PRISM commands over the variables `at` and `scope`, which `source` explains. It does so through
the guards and updates that it is handed, and docs/gate-libraries.md lists those. By noting which of them the
template reads, we learn which inputs can bring a fault into the gate, and which the gate can ask.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.compiler.prism.description import Branch, Command, assign
from faultbridge.compiler.prism.writer import command_text
from faultbridge.compiler.templating import render
from faultbridge.model.tree import Event, Gate, Template, Tree
from faultbridge.support.errors import InputError, Location

# A line number between two control characters, which no template has reason to write.
_MARK_START = "\x1e"
_MARK_END = "\x1f"
_MARK = re.compile(rf"{_MARK_START}(\d+){_MARK_END}")

_JINJA_OPENING = re.compile(r"\{[{%#]")
_JINJA_CLOSING = re.compile(r"[}%#]\}")
_ENDS_IN_JINJA_STATEMENT = re.compile(r"[%#]\}\s*$")
_PART_OF_COMMAND = re.compile(r"->|;\s*$|choose\(")

_LARGEST_INTEGER = 2**31 - 1  # of PRISM


def choice(guard: str, options: Sequence[Sequence[str]], *, mdp: bool) -> list[Command]:
    """Return the commands for a choice between lists of updates: open in the MDP, uniform in the DTMC."""
    if not options:
        raise ValueError("a choice needs at least one update")
    if mdp or len(options) == 1:
        return [Command(guard, [Branch(None, updates)]) for updates in options]
    probability = f"1.0/{len(options)}"
    return [Command(guard, [Branch(probability, updates) for updates in options])]


@dataclass
class Port:
    """An input of a gate, as a template sees it. It notes whether the template uses `arrives` and `ask`."""

    element: str
    place: str  # where a fault that climbs from this input arrives
    scope: str  # the value of `scope` while this input is asked
    condition: bool  # is it a conditioning or an external event?
    _failed_place: str  # where the fault is when this input fails
    entered: bool = False  # can a fault enter the gate here?
    asked: bool = False

    @property
    def arrives(self) -> str:
        """The guard for a fault that has climbed from this input."""
        self.entered = True
        return f"at={self.place}"

    @property
    def ask(self) -> str:
        """The update that starts the experiment below this input."""
        self.asked = True
        return f"{assign('at', 'START')} & {assign('scope', self.scope)}"

    @property
    def yes(self) -> str:
        """The guard for when this input was asked, and has failed."""
        return f"at={self._failed_place} & scope={self.scope}"

    @property
    def no(self) -> str:
        """The guard for when this input was asked, and has not failed."""
        return f"at=GONE & scope={self.scope}"


class CodeLine(NamedTuple):
    """A line of PRISM that a template wrote."""

    text: str
    template_line: int  # 0 if it is not known


@dataclass
class GateCode:
    """What a template has written for one gate, and the names that it has used."""

    gate: Gate
    template: Template
    stem: str
    ports: list[Port]
    step_places: list[str] = field(default_factory=list)
    variables: dict[str, int] = field(default_factory=dict)  # each with its largest value
    lines: list[CodeLine] = field(default_factory=list)
    asks: bool = False  # does the gate ask any of its inputs?

    @property
    def met_place(self) -> str:
        """Where the fault is once the gate's condition is met, and before the gate may mask it."""
        return f"met_{self.stem}"

    @property
    def stopped_place(self) -> str:
        """Where the fault is once it is clear that the gate's condition is not met."""
        return f"stopped_{self.stem}"

    @property
    def outer_scope(self) -> str:
        """The variable that remembers in which scope the fault entered, while the gate asks its inputs."""
        return f"outer_{self.stem}"

    @property
    def argument_constants(self) -> dict[str, str]:
        """The constant for each of the gate's arguments, by the argument's name."""
        constants = {}
        for number, (name, _) in enumerate(self.gate.arguments, 1):
            constants[name] = f"arg{number}_{self.stem}"
        return constants

    def template_error(self, cause: str, line: int = 0) -> InputError:
        return InputError(f"template error: {cause}", Location(self.template.file, line), self.gate.name)


def gate_code(tree: Tree, gate: Gate, stems: Mapping[str, str], *, mdp: bool) -> GateCode:
    """Render the masking template of a gate. `stems` spell the names of the tree's elements."""
    template = tree.library.gates[gate.kind].masking
    assert template is not None
    code = GateCode(gate, template, stems[gate.name], _ports(tree, gate, stems))
    functions = _TemplateFunctions(code, mdp)
    context = {
        "inputs": code.ports,
        "threshold": gate.threshold,
        "arguments": code.argument_constants,
        "fail": assign("at", code.met_place),
        "stop": assign("at", code.stopped_place),
        "at": functions.at,
        "to": functions.to,
        "variable": functions.variable,
        "choose": functions.choose,
    }
    code.lines = _unmarked(render(_marked(template), context, gate.name))
    code.asks = any(port.asked for port in code.ports)

    if not any(port.entered for port in code.ports):
        raise code.template_error("no fault can enter the gate; use `arrives` of at least one input")
    for port in code.ports:
        if not (port.entered or port.asked):
            raise code.template_error(
                f'the input "{port.element}" is ignored; use its `arrives` or its `ask`'
            )
    return code


def _ports(tree: Tree, gate: Gate, stems: Mapping[str, str]) -> list[Port]:
    stem = stems[gate.name]
    ports = []
    for number, name in enumerate(dict.fromkeys(gate.inputs), 1):
        element = tree.elements[name]
        is_condition = isinstance(element, Event) and element.role in ("conditioning", "external")
        port = Port(name, f"in{number}_{stem}", f"ask{number}_{stem}", is_condition, f"failed_{stems[name]}")
        ports.append(port)
    return ports


class _TemplateFunctions:
    """The functions that a template can call. `render` reports their errors at the template's line."""

    def __init__(self, code: GateCode, mdp: bool) -> None:
        self._code = code
        self._mdp = mdp
        self._known_steps: set[int] = set()

    def at(self, number: int) -> str:
        """Return the guard for a fault that is at this step within the gate."""
        return f"at={self._step_place(number)}"

    def to(self, number: int) -> str:
        """Return the update that takes the fault to this step."""
        return assign("at", self._step_place(number))

    def _step_place(self, number: int) -> str:
        if not _is_whole_number(number):
            raise ValueError(f"a step is a whole number from 0, not {number!r}")
        place = f"step{number}_{self._code.stem}"
        if number not in self._known_steps:
            self._known_steps.add(number)
            self._code.step_places.append(place)
        return place

    def variable(self, name: str, high: int) -> str:
        """Declare a variable of the gate with the values 0 to `high`, and return its identifier."""
        if not (isinstance(name, str) and re.fullmatch("[A-Za-z0-9]+", name)):
            raise ValueError(f"the name of a variable has letters and digits only, unlike {name!r}")
        if not _is_whole_number(high) or high > _LARGEST_INTEGER:
            raise ValueError(f"the largest value of a variable is a whole number from 0, not {high!r}")
        identifier = f"v_{name}_{self._code.stem}"
        largest = max(high, 1)  # a range needs two values
        declared = self._code.variables.setdefault(identifier, largest)
        if declared != largest:
            raise ValueError(f'the variable "{name}" is declared with two ranges')
        return identifier

    def choose(self, guard: str, updates: Iterable[str]) -> str:
        """Return the commands for a choice between updates."""
        options = [[str(update)] for update in updates]
        return "\n".join(command_text(command) for command in choice(guard, options, mdp=self._mdp))


def _is_whole_number(value: object) -> bool:
    return type(value) is int and value >= 0  # isinstance would let True pass


def _marked(template: Template) -> Template:
    """End each line that writes a command with its number, so that Storm's complaints can be traced back.

    Jinja does not say which line of a template wrote which line of its output. A mark must neither stand inside
    a tag nor after a statement, where it would keep Jinja from dropping the end of the line.
    """
    lines = []
    open_tags = 0
    for number, line in enumerate(template.text.split("\n"), 1):
        open_tags += len(_JINJA_OPENING.findall(line)) - len(_JINJA_CLOSING.findall(line))
        can_take_mark = open_tags == 0 and not _ENDS_IN_JINJA_STATEMENT.search(line)
        if can_take_mark and _PART_OF_COMMAND.search(line):
            line += f"{_MARK_START}{number}{_MARK_END}"
        lines.append(line)
    return Template(template.file, "\n".join(lines))


def _unmarked(output: str) -> list[CodeLine]:
    """Split a template's output into lines. One without a mark belongs to the next mark, as with `choose`."""
    lines = []
    template_line = 0
    for line in reversed(output.split("\n")):
        mark = _MARK.search(line)
        if mark:
            template_line = int(mark[1])
        text = _MARK.sub("", line).strip()
        if text:
            lines.append(CodeLine(text, template_line))
    lines.reverse()
    return lines
