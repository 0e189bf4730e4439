"""The states and transitions of a DTMC or an MDP as PRISM has built them, and some values in each state."""

from __future__ import annotations

import re
from collections.abc import Sequence

from faultbridge.backends.prism.log import number
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.prism.program import Program
from faultbridge.model.results import Value
from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.support.errors import EngineError

_EXPORTS = ("built.tra", "built.sta", "built.lab")


class StateSpace:
    """It answers as `storm.Model` does, but from one run. So it must be told the `properties` for `solve` at once."""

    def __init__(self, prism: Prism, program: Program, properties: Sequence[str]) -> None:
        in_all_states = [f"filter(printall, {text})" for text in properties]
        log, exported = program.run(prism, in_all_states, exports=_EXPORTS)
        self.states = log.states
        self._has_choices = program.kind == "mdp"
        self._sections = dict(zip(properties, log.properties, strict=True))
        self._transitions, self._valuations, self._labels = (_lines(exported[file]) for file in _EXPORTS)
        (self.initial,) = self.states_with("init")

    def solve(self, text: str) -> list[Value]:
        """Return the value of a property in every state."""
        values = self._sections[text].by_state
        if len(values) != self.states:
            raise EngineError(f"PRISM gave {len(values)} values for {self.states} states")
        return [values[state] for state in range(self.states)]

    def states_with(self, label: str) -> list[int]:
        """The file has the line `0="init" 1="deadlock"`, and then lines such as `7: 0 1`."""
        names, *lines = self._labels
        positions = {name: position for position, name in re.findall(r'(\d+)="([^"]*)"', names)}
        states = []
        for line in lines:
            state, _, labels = line.partition(":")
            if positions[label] in labels.split():
                states.append(int(state))
        return states

    def variable(self, name: str) -> list[int]:
        """Return a whole number's value in every state. The file has `(at,scope)`, and then lines such as `7:(3,0)`."""
        names, *lines = self._valuations
        position = names.strip("()").split(",").index(name)
        return [int(line.partition(":")[2].strip("()").split(",")[position]) for line in lines]

    def graph(self) -> StateGraph:
        """After its sizes, the file has lines of source, target and probability. An MDP has the choice second."""
        rows: list[dict[int, Row]] = [{} for _ in range(self.states)]  # by state, and then by choice
        for line in self._transitions[1:]:
            source, *rest = line.split()
            choice = int(rest.pop(0)) if self._has_choices else 0
            rows[int(source)].setdefault(choice, []).append((int(rest[0]), number(rest[1])))
        return StateGraph(self.initial, [list(choices.values()) for choices in rows], [False] * self.states)


def _lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line and not line.startswith("#")]
