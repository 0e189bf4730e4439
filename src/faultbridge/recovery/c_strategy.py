"""A recovery strategy as one C99 file, with a statement for each gate, rule and transition.

The frame is in `templates/recovery/strategy.c.j2`. This module spells the conditions that go into it, in which
`down[...]` says whether an element has failed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from faultbridge.compiler.naming import comment_text, identifiers
from faultbridge.model.conditions import ALWAYS, AllOf, AnyOf, Condition, Fact, Failed, InUse, Not
from faultbridge.model.gate_table import holding_range
from faultbridge.model.net import LATCH
from faultbridge.model.strategy import Controller, Option, Strategy
from faultbridge.model.tree import Gate, Tree
from faultbridge.recovery.c_logic import FollowedLogic
from faultbridge.recovery.c_source import Symbols, c_template
from faultbridge.recovery.control import entire_net, ruled_gates
from faultbridge.recovery.product import transitions_by_source

_MOST_FOR_16_BITS = 2**15


class _Judgement(NamedTuple):
    """How a priority gate or a latch is updated."""

    element: str
    out_of_order: str  # empty for a latch
    complete: str


class _Attempt(NamedTuple):
    """A spare that a gate takes if the condition holds and the spare is free."""

    condition: str
    position: int
    unit: str
    spare: str


class _Decision(NamedTuple):
    """How a spare gate is updated."""

    element: str
    gate: str
    comments: list[str]
    lost: list[str]  # for each unit: the gate uses it, and it has failed
    reads_conditions: bool
    attempts: list[_Attempt]
    no_unit: int  # its position once it has failed


class _Move(NamedTuple):
    """A transition of an automaton."""

    comment: str
    condition: str
    claims: list[tuple[str, str]]  # each as a gate and a spare
    target: int


def strategy_c(tree: Tree, strategy: Strategy, stem: str) -> str:
    """Return the C file. All symbols start with the file's `stem`, so that a program can link several."""
    return c_template("strategy.c.j2").render(_Writer(tree, strategy, Symbols(tree, stem)).context())


class _Writer:
    """Spells one strategy in C."""

    def __init__(self, tree: Tree, strategy: Strategy, symbols: Symbols) -> None:
        self._strategy = strategy
        self._symbols = symbols
        self._net = net = entire_net(tree, strategy)
        self._rules = ruled_gates(net, strategy)
        self._sentences = {gate: list(map(str, rules)) for gate, rules in strategy.rules_by_gate().items()}
        self._gates_of_automata = {gate for controller in strategy.automata for gate in controller.gates}

        # An automaton knows by itself when to claim, so its gates are followed only if others depend on them.
        deciding = [gate for gate in net.spares if gate not in self._gates_of_automata]
        read = [name for ruled in self._rules.values() for name in ruled.reads]
        self._logic = FollowedLogic(net, [*deciding, *read])
        self._stems = identifiers(self._logic.elements)

    def context(self) -> dict[str, Any]:
        """Return the variables of the template."""
        net, logic, symbols = self._net, self._logic, self._symbols
        automata = self._strategy.automata
        updates = [
            self._decision(name) if name in net.spares else self._judgement(name)
            for name in (*logic.before_claims, *logic.with_claims)
        ]
        decisions = [update for update in updates if isinstance(update, _Decision)]
        largest_index = max([len(net.elements), *(len(each.automaton.states) for each in automata)])
        return {
            **symbols.context("Recovery strategy"),
            "index": "uint16_t" if largest_index < _MOST_FOR_16_BITS else "uint32_t",
            "most_claims": max(1, len(net.spares)),
            "elements": [self._at(name) for name in logic.elements],
            "events": [(self._at(name), symbols.event(name)) for name in logic.events],
            "static_gates": [(self._at(name), self._static_gate(name)) for name in logic.static],
            "judged_late": [self._at(name) for name in logic.judged_late],
            "updates": updates,
            "has_attempts": any(decision.attempts for decision in decisions),
            "has_conditions": any(decision.reads_conditions for decision in decisions),
            "unfollowed_gates": [symbols.gate(gate) for gate in net.spares if gate not in self._stems],
            "automata": [
                (comment_text(name), self._count_of_read_events(each), self._moves_by_state(each))
                for name, each in zip(self._strategy.automaton_names, automata, strict=True)
            ],
        }

    def _at(self, element: str) -> str:
        """Return the constant by which an element is found in `down`."""
        return f"{self._symbols.prefix.upper()}_AT_{self._stems[element]}"

    def _statuses(self, elements: Iterable[str], array: str = "down") -> list[str]:
        return [f"{array}[{self._at(name)}]" for name in elements]

    # The gates of the tree

    def _static_gate(self, name: str) -> str:
        inputs = self._statuses(self._logic.sources(name))
        if self._logic.is_forced(name):
            return c_any(inputs)
        gate = self._net.gates[name]
        return c_static_gate(gate, inputs)

    def _judgement(self, name: str) -> _Judgement:
        gate = self._net.gates[name]
        inputs = self._statuses(gate.inputs)
        if gate.kind == LATCH:
            return _Judgement(self._at(name), "", inputs[0])

        # To an exclusive gate, an input is in time only if it had failed before this step.
        in_time = inputs if gate.inclusive else self._statuses(gate.inputs, "before")
        if gate.kind == "pand":
            too_early = [
                f"({later} && !{earlier})" for earlier, later in zip(in_time, inputs[1:], strict=False)
            ]
            return _Judgement(self._at(name), c_any(too_early), c_all(inputs))
        too_early = [f"({later} && !{in_time[0]})" for later in inputs[1:]]
        return _Judgement(self._at(name), c_any(too_early), inputs[0])

    # The spare gates

    def _decision(self, gate: str) -> _Decision:
        net, symbols = self._net, self._symbols
        units = net.reads(gate)
        lost = [f"({self._uses(gate, unit)} && down[{self._at(unit)}])" for unit in units]
        ruled = self._rules.get(gate)
        options = ruled.options if ruled else [Option(unit, ALWAYS) for unit in units[1:]]
        primaries = {other.inputs[0] for other in net.spares.values()}

        attempts = []
        for unit, condition in options:
            if unit in primaries:
                continue  # it is taken from the start
            spare = symbols.spare(net.user_name(unit))
            if gate in self._gates_of_automata:
                spelt = f"wanted[{symbols.gate(gate)}] == {spare}"
            else:
                spelt = c_condition(condition, self._fact)
            attempts.append(_Attempt(spelt, units.index(unit), self._at(unit), spare))

        master = "follows its automaton" if gate in self._gates_of_automata else "keeps the fixed order"
        comments = [comment_text(text) for text in self._sentences.get(gate, [f"{gate} {master}"])]
        reads_conditions = bool(ruled and ruled.reads and attempts)
        return _Decision(
            self._at(gate), symbols.gate(gate), comments, lost, reads_conditions, attempts, len(units)
        )

    def _uses(self, gate: str, unit: str) -> str:
        return f"state->unit[{self._symbols.gate(gate)}] == {self._net.reads(gate).index(unit)}"

    def _fact(self, fact: Fact) -> str:
        element = self._at(fact.name)
        if isinstance(fact, Failed):
            return f"seen[{element}]"
        if isinstance(fact, InUse):
            users = [self._uses(gate, fact.name) for gate in self._net.claimants[fact.name]]
            return f"(!seen[{element}] && ({c_any(users)}))"
        return f"seen_if_failed[{element}]"

    # The automata

    def _count_of_read_events(self, controller: Controller) -> str:
        return " + ".join(self._failing(controller.events)) or "0"

    def _failing(self, events: Iterable[str]) -> list[str]:
        return [f"failed[{self._symbols.event(name)}]" for name in sorted(events)]

    def _moves_by_state(self, controller: Controller) -> dict[int, list[_Move]]:
        """The initial state gets the number 0, so that a state of all zeros is the start."""
        automaton, symbols = controller.automaton, self._symbols
        in_order = dict.fromkeys([automaton.initial, *automaton.states])
        numbers = {state: number for number, state in enumerate(in_order)}
        moves: dict[int, list[_Move]] = {}
        for state, transitions in transitions_by_source(automaton).items():
            for transition in transitions:
                exactly_these = c_all(
                    [f"count == {len(transition.events)}", *self._failing(transition.events)]
                )
                claims = [(symbols.gate(each.gate), symbols.spare(each.spare)) for each in transition.claims]
                move = _Move(comment_text(str(transition)), exactly_these, claims, numbers[transition.target])
                moves.setdefault(numbers[state], []).append(move)
        return moves


def c_static_gate(gate: Gate, inputs: Sequence[str]) -> str:
    """Spell the condition of a static gate, from those of its inputs."""
    holding = holding_range(gate.kind, len(inputs), gate.threshold)
    if holding == range(1, len(inputs) + 1):
        return c_any(inputs)
    if holding == range(len(inputs), len(inputs) + 1):
        return c_all(inputs)
    if holding == range(1):
        return f"!({c_any(inputs)})"
    comparison = "==" if len(holding) == 1 else ">="
    return f"{' + '.join(inputs)} {comparison} {holding.start}"


def c_condition(condition: Condition, spell_fact: Callable[[Fact], str]) -> str:
    """Spell a condition so that it can stand after a "!"."""
    if isinstance(condition, Not):
        return f"!{c_condition(condition.part, spell_fact)}"
    if isinstance(condition, AllOf | AnyOf):
        parts = [c_condition(part, spell_fact) for part in condition.parts]
        joined = c_all(parts) if isinstance(condition, AllOf) else c_any(parts)
        return f"({joined})" if len(parts) > 1 else joined
    return spell_fact(condition)


def c_all(parts: Sequence[str]) -> str:
    return " && ".join(parts) or "true"


def c_any(parts: Sequence[str]) -> str:
    return " || ".join(parts) or "false"
