"""Have Storm build a masking model, and hold users' templates to their contract."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from faultbridge.analysis.masking.gates import GateCode
from faultbridge.analysis.masking.network import Network
from faultbridge.analysis.masking.prism import Source
from faultbridge.backends.storm import Model, Program
from faultbridge.formats import load_library
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError, Location
from faultbridge.support.graph import strong_components

_NUMBER = re.compile(r"^const (?:int|double) (\w+) = ([\d.e-]+);$", re.MULTILINE)


def users_gates(network: Network) -> list[GateCode]:
    built_in = {kind.masking for kind in load_library().gates.values()}
    return [code for code in network.gates.values() if code.template not in built_in]


def parse(source: Source) -> Program:
    return Program.from_prism(_inlined(source), partial(_rejection, source))


def build(source: Source, properties: Sequence[str], *, exact: bool = False) -> Model:
    stage(
        "building the masking model",
        "Its size grows with the nesting of gates that need several inputs; --top takes a part of the tree.",
    )
    model = parse(source).build(properties, exact=exact, valuations=True)
    if users_gates(source.network):
        _check_progress(source, model)
    return model


def scope_values(source: Source, model: Model) -> list[int]:
    """Storm drops a variable that is never written, and crashes when asked for it."""
    return model.variable("scope") if len(source.scopes) > 1 else [0] * model.states


def _inlined(source: Source) -> str:
    """Put the numbers of places and events in, line for line: Storm's parser is quadratic in constants."""
    names = {*source.places, *source.scopes, *(f"p_{source.network.stems[e]}" for e in source.network.events)}
    numbers = {name: value for name, value in _NUMBER.findall(source.text) if name in names}
    text = _NUMBER.sub(lambda line: "" if line[1] in numbers else line[0], source.text)
    return re.sub(r'"\w*"|\w+', lambda word: numbers.get(word[0], word[0]), text)


def _rejection(source: Source, cause: str) -> FaultbridgeError:
    position = re.search(r"(?:error at|[Ll]ine) (\d+)(?::\d+)?", cause)
    if position and (origin := source.origin(int(position[1]))):
        code, line = origin
        text = source.text.split("\n")[int(position[1]) - 1].strip()
        complaint = cause.partition("\n")[0].replace(position[0], "error").removesuffix(", here:")
        return code.fault(f"Storm cannot use the command `{text}`: {complaint}", line)
    if files := sorted({code.template.file for code in users_gates(source.network)}):
        return InputError(
            f"template error: Storm cannot use the commands: {cause}", Location(", ".join(files))
        )
    return EngineError(f"Storm rejected the generated model: {cause}")


def _check_progress(source: Source, model: Model) -> None:
    """A fault that is stuck in a gate, or circles in it, would pass for one that was masked."""
    network = source.network
    places, at, scope = list(source.places), model.variable("at"), scope_values(source, model)
    askers = {port.scope: code for code in network.gates.values() for port in code.ports}

    def holder(state: int) -> GateCode | None:
        place = places[at[state]]
        if source.places[place] is None or place.startswith("failed_"):
            return askers.get(source.scopes[scope[state]])
        return network.gates[str(source.places[place])]

    for state in model.states_with("deadlock"):
        if code := holder(state):
            place = places[at[state]]
            what = {"GONE": "an input's `no`", "failed": "an input's `yes`", "in": "an input's `arrives`"}
            missing = next((text for start, text in what.items() if place.startswith(start)), None)
            step = place.partition("_")[0].removeprefix("step")
            raise code.fault(f"the fault gets stuck: no command is enabled at {missing or f'step {step}'}")
    successors = [[to for row in rows for to, _ in row] for rows in model.graph().rows]
    suspects = users_gates(network)
    for component in strong_components(range(model.states), successors.__getitem__):
        if len(component) > 1 or component[0] in successors[component[0]]:
            for code in map(holder, component):
                if code is not None and code in suspects:
                    raise code.fault("the fault can go round for ever; count the rounds in a variable")
