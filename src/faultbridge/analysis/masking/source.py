"""Write a network as a PRISM model.

The model follows one fault with two variables. `at` is the *place* where the fault is. `scope` says which
experiment is being held: that of the whole tree, or that below an input which its gate has asked. In

    T and A B;

a run that fails T passes these places:

    at=START, failed_A, in1_T, step1_T, step2_T    with scope=TREE     A starts, and its fault enters T
    at=START, failed_B                             with scope=ask2_T   T asks B, which fails
    at=met_T                                                           T may mask the fault
    at=failed_T                                    with scope=TREE

A fault that does not start, or is masked or stopped, is at GONE. The commands within a gate come from its
template. This module adds those that start a fault, mask it, and take it to a parent.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from faultbridge.analysis.masking.gates import GateCode, choice
from faultbridge.analysis.masking.network import WHOLE_TREE, Entrance, Network
from faultbridge.compiler.naming import failure_labels, identifiers, is_identifier
from faultbridge.compiler.prism.description import (
    Branch,
    Command,
    Constant,
    ConstantGroup,
    Label,
    Module,
    PrismFile,
    Section,
    Variable,
    assign,
)
from faultbridge.compiler.prism.writer import heading_line, prism_text
from faultbridge.model.expr import Expr, symbol, to_prism
from faultbridge.model.tree import Event
from faultbridge.model.tree.parameters import Number, masking_probability
from faultbridge.support.errors import Location, Problem

# The identifiers that the model uses: some always, and the others with the stem of an element.
_FIXED_NAMES = re.compile(r"at|scope|fault|masking|GONE|START|TREE|param_.*")
_ELEMENT_NAMES = re.compile(
    r"(?:p|none|masking|failed|has_failed|met|stopped|outer|(?:in|ask|step|arg)\d+|v_[A-Za-z0-9]+)_(?P<stem>.*)"
)

_LONGEST_SUM = 16
_FAULT_IS_GONE = assign("at", "GONE")


class Place(NamedTuple):
    """A value of the variable `at`."""

    name: str
    kind: Literal["gone", "start", "failed", "arrival", "step", "met", "stopped"]
    element: str | None  # the element that has just failed, or the gate that the fault is in


class Origin(NamedTuple):
    """The gate for which a line of the model was written, and the line of its template that wrote it."""

    code: GateCode
    template_line: int


@dataclass(frozen=True)
class Source:
    """The text of a model, and what its names stand for."""

    network: Network
    text: str
    places: list[Place]  # by the value of `at`
    scopes: list[str]  # by the value of `scope`
    labels: dict[str, str]  # by element; the model has only those that were asked for
    spellings: dict[str, str]  # of the parameters
    warnings: list[Problem]

    def origin(self, line: int) -> Origin | None:
        """Trace a line of the text, counted from 1, to the template that wrote it, if one did."""
        lines = self.text.split("\n")
        for name, code in self.network.gates.items():
            heading = lines.index(heading_line(_heading(self.network, name))) + 1
            offset = line - heading - 1
            # Storm notices a missing semicolon on the line after the template's last.
            if 0 <= offset <= len(code.lines):
                written = code.lines[min(offset, len(code.lines) - 1)]
                return Origin(code, written.template_line)
        return None


def write_source(network: Network, masking: Number | None, labelled: Collection[str] = ()) -> Source:
    """Write the model. `masking` is the masking probability of the gates that state none.

    Only the `labelled` elements get a label, since each must remember its failure, and that takes states.
    """
    encoding = _Encoding(network, labelled)
    text = prism_text(encoding.file(masking_probability(masking)))
    warnings = network.warnings()
    each_gate_has_its_own = all(code.gate.masking is not None for code in network.gates.values())
    if masking is not None and each_gate_has_its_own:
        cause = "the masking probability that was given has no effect: no gate is without one of its own"
        warnings.append(Problem(cause, Location(network.tree.source)))
    return Source(
        network, text, encoding.places, encoding.scopes, encoding.labels, encoding.spellings, warnings
    )


def probability_constant(network: Network, event: str) -> str:
    """Return the name of the constant that holds an event's probability."""
    return f"p_{network.stems[event]}"


class _Encoding:
    """Describes the PRISM file of a network."""

    def __init__(self, network: Network, labelled: Collection[str]) -> None:
        self._network = network
        self.labels = failure_labels(network.elements)
        self.spellings = _parameter_spellings(network)
        self.scopes = [scope for scopes in network.scopes.values() for scope in scopes]
        self.places = [Place("GONE", "gone", None), Place("START", "start", None)]
        for name in network.elements:
            self.places.append(Place(self._failed_place(name), "failed", name))
            if name in network.gates:
                self.places += _places_within(network.gates[name])
        # The fault moves on, so a label needs a variable that remembers the element's failure.
        self._memories = {
            name: f"has_failed_{network.stems[name]}" for name in network.elements if name in labelled
        }

    def file(self, masking: Expr) -> PrismFile:
        network = self._network
        top_has_failed = f"at={self._failed_place(network.tree.top)}"
        labels = [Label("failed", top_has_failed)]
        for name, memory in self._memories.items():
            labels.append(Label(self.labels[name], memory))
        header = [
            f"The masking {network.model_type.upper()} of the fault tree with the top event "
            f"{_quoted(network.tree.top)}, written by faultbridge.",
            "At most one event starts. Its fault climbs, and each gate masks it or passes it on.",
        ]
        return PrismFile(
            network.model_type,
            header,
            constants=self._constants(masking),
            modules=[Module("fault", self._variables(), sections=self._sections(top_has_failed))],
            labels=labels,
            blank_after_header=False,
        )

    def _constants(self, masking: Expr) -> list[ConstantGroup]:
        return [
            ConstantGroup(
                [Constant("masking", to_prism(masking))],
                "The masking probability of every gate that states none",
            ),
            ConstantGroup(self._numbers(), "Parameters and probabilities"),
            ConstantGroup(_enumeration([place.name for place in self.places]), "Where the fault can be"),
            ConstantGroup(
                _enumeration(self.scopes),
                "Whose chance it is: the whole tree's, or that of an input which its gate has asked",
            ),
        ]

    def _numbers(self) -> list[Constant]:
        network = self._network
        values: dict[str, Expr | None] = {}
        for name, value in network.tree.parameters.items():
            values[self.spellings[name]] = value
        for name in network.elements:
            if name in network.gates:
                values |= _numbers_of_gate(network.gates[name])
            else:
                values[probability_constant(network, name)] = network.probability(name)

        spellings = {symbol(name): spelling for name, spelling in self.spellings.items()}
        constants = []
        for name, value in values.items():
            constants.append(Constant(name, None if value is None else to_prism(value, spellings)))
        for root in network.scopes:
            shares = [probability_constant(network, event) for event in network.starting_events(root)]
            # Rounding can take a sum of exactly 1 above 1.
            constants.append(Constant(self._none_starts(root), f"max(0.0, 1-{_sum(shares)})"))
        return constants

    def _variables(self) -> list[Variable]:
        variables = [
            Variable("at", (0, len(self.places) - 1), "START"),
            Variable("scope", (0, max(len(self.scopes) - 1, 1)), WHOLE_TREE),
        ]
        for code in self._network.gates.values():
            for name, largest in self._variables_of_gate(code).items():
                variables.append(Variable(name, (0, largest), "0"))
        for memory in self._memories.values():
            variables.append(Variable(memory, None, "false"))
        return variables

    def _variables_of_gate(self, code: GateCode) -> dict[str, int]:
        """Return a gate's variables, each with its largest value."""
        if code.asks:
            return {**code.variables, code.outer_scope: len(self.scopes) - 1}
        return code.variables

    def _sections(self, top_has_failed: str) -> list[Section]:
        network = self._network
        starts = [self._start_command(root) for root in network.scopes]
        comment = "At most one event starts: in the whole tree, or below an input that is asked"
        sections = [Section(starts, comment)]

        climbs = self._climb_commands()
        for name in network.elements:
            within = self._gate_commands(network.gates[name]) if name in network.gates else []
            sections.append(Section([*within, *climbs[name]], _heading(network, name)))

        # The loop tells the proper end of a run from a fault that is stuck.
        loop = Command(f"{top_has_failed} | (at=GONE & scope={WHOLE_TREE})", [Branch(None)])
        sections.append(Section([loop], "The end of the experiment"))
        return sections

    def _start_command(self, root: str) -> Command:
        network = self._network
        branches = []
        for event in network.starting_events(root):
            branches.append(Branch(probability_constant(network, event), self._failure(event)))
        branches.append(Branch(self._none_starts(root), [_FAULT_IS_GONE]))
        return Command(f"at=START & {_in_any_scope(network.scopes[root])}", branches, branch_indent=4)

    def _gate_commands(self, code: GateCode) -> list[Command | str]:
        """Return what the template wrote, and the commands by which the fault leaves the gate."""
        # On the way out, the gate's variables go back to 0, so that they tell no later states apart.
        leaving = [assign("scope", code.outer_scope)] if code.asks else []
        leaving += [assign(name, 0) for name in self._variables_of_gate(code)]

        masking = _masking_constant(code)
        masked = Branch(masking, [_FAULT_IS_GONE, *leaving])
        passed_on = Branch(f"(1-{masking})", [*self._failure(code.gate.name), *leaving])
        commands: list[Command | str] = [line.text for line in code.lines]
        commands.append(Command(f"at={code.met_place}", [masked, passed_on]))
        if _can_stop(code):
            commands.append(Command(f"at={code.stopped_place}", [Branch(None, [_FAULT_IS_GONE, *leaving])]))
        return commands

    def _climb_commands(self) -> dict[str, list[Command]]:
        """Return, for each element, the commands that take its fault to a parent.

        A fault must stay within the cone of its scope's root, so the parents to choose from depend on the scope.
        """
        network = self._network
        # For each element, each choice of parents that occurs, with the scopes in which it does.
        choices: dict[str, dict[_Climbs, list[str]]] = {name: {} for name in network.elements}
        for root, cone in network.cones.items():
            for name in cone:
                within_cone = [way for way in network.entrances[name] if way.code.gate.name in cone]
                climbs = tuple(_entering(entrance) for entrance in within_cone)
                choices[name].setdefault(climbs, []).extend(network.scopes[root])

        commands: dict[str, list[Command]] = {name: [] for name in network.elements}
        for name, scopes_by_climbs in choices.items():
            for climbs in scopes_by_climbs:
                if climbs:  # the root of a scope has none
                    tests = [f"at={self._failed_place(name)}", *_scope_tests(scopes_by_climbs, climbs)]
                    commands[name] += choice(" & ".join(tests), climbs, mdp=network.mdp)
        return commands

    def _failure(self, name: str) -> list[str]:
        """Return the updates by which an element fails."""
        updates = [assign("at", self._failed_place(name))]
        if name in self._memories:
            updates.append(assign(self._memories[name], "true"))
        return updates

    def _failed_place(self, name: str) -> str:
        return f"failed_{self._network.stems[name]}"

    def _none_starts(self, root: str) -> str:
        """Return the constant for the probability that no event starts below a root."""
        return f"none_{self._network.stems[root]}"


_Climbs = tuple[tuple[str, ...], ...]  # for each parent, the updates that take a fault into it


def _entering(entrance: Entrance) -> tuple[str, ...]:
    arrival = assign("at", entrance.port.place)
    if entrance.code.asks:
        return (arrival, assign(entrance.code.outer_scope, "scope"))
    return (arrival,)


def _scope_tests(scopes_by_climbs: dict[_Climbs, list[str]], climbs: _Climbs) -> list[str]:
    """Return a test for the scopes of one choice of parents. It lists them, or the others if those are fewer."""
    scopes = scopes_by_climbs[climbs]
    other_scopes = []
    for other_climbs, group in scopes_by_climbs.items():
        if other_climbs != climbs:
            other_scopes += group
    if len(other_scopes) < len(scopes):
        return [f"scope!={scope}" for scope in other_scopes]
    return [_in_any_scope(scopes)]


def _in_any_scope(scopes: Sequence[str]) -> str:
    tests = " | ".join(f"scope={scope}" for scope in scopes)
    return f"({tests})" if len(scopes) > 1 else tests


def _places_within(code: GateCode) -> list[Place]:
    name = code.gate.name
    places = [Place(port.place, "arrival", name) for port in code.ports if port.entered]
    places += [Place(step, "step", name) for step in code.step_places]
    places.append(Place(code.met_place, "met", name))
    if _can_stop(code):
        places.append(Place(code.stopped_place, "stopped", name))
    return places


def _can_stop(code: GateCode) -> bool:
    return any(code.stopped_place in line.text for line in code.lines)


def _masking_constant(code: GateCode) -> str:
    return "masking" if code.gate.masking is None else f"masking_{code.stem}"


def _numbers_of_gate(code: GateCode) -> dict[str, Expr]:
    numbers = {}
    if code.gate.masking is not None:
        numbers[_masking_constant(code)] = code.gate.masking
    for argument, value in code.gate.arguments:
        numbers[code.argument_constants[argument]] = value
    return numbers


def _enumeration(names: Sequence[str]) -> list[Constant]:
    return [Constant(name, str(index), "int") for index, name in enumerate(names)]


def _heading(network: Network, name: str) -> str:
    element = network.elements[name]
    if isinstance(element, Event):
        return f"{element.role} event {_quoted(name)}"
    return f"{network.gates[name].gate.kind} gate {_quoted(name)}"


def _quoted(name: str) -> str:
    """Quote a name for a comment. A backslash at its end would seem to escape the quote."""
    return '"' + name.rstrip("\\") + '"'


def _sum(terms: Sequence[str]) -> str:
    """Spell a sum. A long one is split in halves, since both tools recurse over its terms."""
    if len(terms) == 1:
        return terms[0]
    if len(terms) > _LONGEST_SUM:
        middle = len(terms) // 2
        terms = [_sum(terms[:middle]), _sum(terms[middle:])]
    return f"({' + '.join(terms)})"


def _parameter_spellings(network: Network) -> dict[str, str]:
    """A parameter keeps its name, unless PRISM would not take it, or the model uses it for something else."""
    element_stems = set(network.stems.values())
    spellings = {}
    for name, stem in identifiers(network.tree.parameters).items():
        keeps_name = is_identifier(name) and not _is_used_by_model(name, element_stems)
        spellings[name] = name if keeps_name else f"param_{stem}"
    return spellings


def _is_used_by_model(name: str, element_stems: Collection[str]) -> bool:
    if _FIXED_NAMES.fullmatch(name):
        return True
    derived = _ELEMENT_NAMES.fullmatch(name)
    return derived is not None and derived["stem"] in element_stems
