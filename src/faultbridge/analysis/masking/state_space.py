"""Have Storm build a masking model, and hold user-defined templates to their contract.

A template is a user's code. So what Storm finds wrong with the model is traced back to the template's line, and
every fault that enters a gate must be seen to leave it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from faultbridge.analysis.masking.gates import GateCode
from faultbridge.analysis.masking.network import Network
from faultbridge.analysis.masking.source import Place, Source, probability_constant
from faultbridge.backends.prism.state_space import StateSpace
from faultbridge.backends.storm import Model, Program
from faultbridge.formats import load_library
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError, Location
from faultbridge.support.graph import strong_components

Built = Model | StateSpace  # by Storm, or by PRISM

_PLAIN_CONSTANT = re.compile(r"^const (?:int|double) (?P<name>\w+) = (?P<number>[\d.e-]+);$", re.MULTILINE)
_LABEL_OR_WORD = re.compile(r'"\w*"|\w+')
_POSITION_IN_COMPLAINT = re.compile(r"(?:error at|[Ll]ine) (?P<line>\d+)(?::\d+)?")

# What a template must have a command for, by the kind of place where the fault is.
_EXPECTED_GUARD = {"gone": "an input's `no`", "failed": "an input's `yes`", "arrival": "an input's `arrives`"}


def user_defined_gates(network: Network) -> list[GateCode]:
    """Return the gates whose templates are not built in."""
    built_in = {kind.masking for kind in load_library().gates.values()}
    return [code for code in network.gates.values() if code.template not in built_in]


def parse(source: Source) -> Program:
    return Program.from_prism(_with_numbers_inline(source), partial(rejection, source, "Storm"))


def build(source: Source, properties: Sequence[str], *, exact: bool = False) -> Model:
    """Build the state space, for the `properties` that it will be asked."""
    stage(
        "building the masking model",
        "Its size grows with the nesting of gates that need several inputs; --top takes a part of the tree.",
    )
    model = parse(source).build(properties, exact=exact, valuations=True)
    check_contract(source, model)
    return model


def check_contract(source: Source, model: Built) -> None:
    """A fault that is stuck in a user's gate, or circles in it, would pass for one that was masked."""
    if user_defined_gates(source.network):
        whereabouts = Whereabouts(source, model)
        _refuse_dead_ends(model, whereabouts)
        _refuse_cycles(model, whereabouts, user_defined_gates(source.network))


class Whereabouts:
    """Where the fault is in each state of a model."""

    def __init__(self, source: Source, model: Built) -> None:
        self._gates = source.network.gates
        self.places = [source.places[value] for value in model.variable("at")]
        # Storm drops a variable that is never written, and crashes when asked for it.
        scope_values = model.variable("scope") if len(source.scopes) > 1 else [0] * model.states
        self.scopes = [source.scopes[value] for value in scope_values]
        self._askers: dict[str, GateCode] = {}  # by scope
        self._asked_inputs: dict[str, str] = {}  # by scope
        for code in self._gates.values():
            for port in code.ports:
                self._askers[port.scope] = code
                self._asked_inputs[port.scope] = port.element

    def failing_element(self, state: int) -> str | None:
        """Return the element that has just failed in this state, if one has."""
        place = self.places[state]
        return place.element if place.kind == "failed" else None

    def enclosing_gate(self, state: int) -> str | None:
        """Return the gate that the fault is in, if it is in one."""
        place = self.places[state]
        return None if place.kind == "failed" else place.element

    def gate_that_gets_yes(self, state: int) -> str | None:
        """Return the gate that asked for the element which has just failed in this state, if one did."""
        scope = self.scopes[state]
        if scope in self._askers and self._asked_inputs[scope] == self.failing_element(state):
            return self._askers[scope].gate.name
        return None

    def responsible_gate(self, state: int) -> GateCode | None:
        """Return the gate that the fault is in, or else the one that waits for an input's answer."""
        gate = self.enclosing_gate(state)
        if gate is not None:
            return self._gates[gate]
        return self._askers.get(self.scopes[state])


def _refuse_dead_ends(model: Built, whereabouts: Whereabouts) -> None:
    for state in model.states_with("deadlock"):
        code = whereabouts.responsible_gate(state)
        if code is not None:
            missing = _missing_guard(whereabouts.places[state])
            raise code.template_error(f"the fault gets stuck: no command is enabled at {missing}")


def _missing_guard(place: Place) -> str:
    if place.kind in _EXPECTED_GUARD:
        return _EXPECTED_GUARD[place.kind]
    number = place.name.partition("_")[0].removeprefix("step")
    return f"step {number}"


def _refuse_cycles(model: Built, whereabouts: Whereabouts, suspects: list[GateCode]) -> None:
    successors = []
    for rows in model.graph().rows:
        successors.append([target for row in rows for target, _ in row])
    for component in strong_components(range(model.states), successors.__getitem__):
        is_cycle = len(component) > 1 or component[0] in successors[component[0]]
        if not is_cycle:
            continue
        for state in component:
            code = whereabouts.responsible_gate(state)
            if code is not None and code in suspects:
                raise code.template_error("the fault can go round for ever; count the rounds in a variable")


def _with_numbers_inline(source: Source) -> str:
    """Replace the constants of places, scopes and events by their numbers.

    The time that Storm's parser takes grows with the square of the number of constants. Each line stays where it
    is, so that a complaint about it can be traced.
    """
    names = {place.name for place in source.places}
    names.update(source.scopes)
    names.update(probability_constant(source.network, event) for event in source.network.events)
    numbers = {name: number for name, number in _PLAIN_CONSTANT.findall(source.text) if name in names}

    def unless_inlined(declaration: re.Match[str]) -> str:
        return "" if declaration["name"] in numbers else declaration[0]

    text = _PLAIN_CONSTANT.sub(unless_inlined, source.text)
    return _LABEL_OR_WORD.sub(lambda word: numbers.get(word[0], word[0]), text)


def rejection(source: Source, engine: str, complaint: str) -> FaultbridgeError:
    """Blame an engine's complaint on a template's line, or else on the user-defined templates, or else on us."""
    position = _POSITION_IN_COMPLAINT.search(complaint)
    if position:
        line = int(position["line"])
        origin = source.origin(line)
        if origin is not None:
            command = source.text.split("\n")[line - 1].strip()
            first_line = complaint.partition("\n")[0]
            cause = first_line.replace(position[0], "error").removesuffix(", here:")
            message = f"{engine} cannot use the command `{command}`: {cause}"
            return origin.code.template_error(message, origin.template_line)

    files = sorted({code.template.file for code in user_defined_gates(source.network)})
    if files:
        where = Location(", ".join(files))
        return InputError(f"template error: {engine} cannot use the commands: {complaint}", where)
    return EngineError(f"{engine} rejected the generated model: {complaint}")
