"""A recovery strategy: guarded rules, and automata that run side by side.

Each spare gate is commanded by one automaton, or by its rules, or else it keeps the fixed order. So
`Strategy()` is the fixed order, and this is the whole of a strategy that saves a shared pump for the last:

    Strategy(rules=(Rule("PumpA", "decline", condition=Not(WouldFail("Pumps"))), ...))

Within a step the events fail first. Then the gates that have lost their unit decide, lower gates first, and
those of one height in the order of the file. `strategy_validation.py` checks that a strategy fits a tree.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from faultbridge.model.automaton import RecoveryAutomaton
from faultbridge.model.conditions import ALWAYS, AllOf, Condition, Not
from faultbridge.model.displayed import Displayed
from faultbridge.model.report_automaton import ReportAutomaton
from faultbridge.model.tree import Tree
from faultbridge.support.errors import NOWHERE, InputError, Location, UnsupportedError

Action = Literal["claim", "decline", "free"]


@dataclass(frozen=True)
class Rule:
    """What a spare gate does when it has lost its unit, and the condition holds.

    A gate goes through its rules in order. "claim" takes the first free one of `spares`; if none is free, the
    gate reads on. "decline" puts `spares` out of the gate's reach for this decision, and the gate reads on.
    After its last rule it takes the leftmost free spare that it has not declined, or fails.

    "free" is for a tree with repair. It declines `spares`, and also gives one up that the gate holds.
    """

    gate: str
    action: Action
    spares: tuple[str, ...] = ()  # none stands for all the gate's spares, from left to right
    condition: Condition = ALWAYS
    where: Location = field(default=NOWHERE, compare=False)

    def __str__(self) -> str:
        sentence = f"{self.gate} {self.action}s {self._object()}"
        if self.condition == ALWAYS:
            return sentence
        return f"{sentence} while {self.condition}"

    def _object(self) -> str:
        listed = ", ".join(self.spares)
        if self.action != "claim":
            return listed or "every spare"
        if len(self.spares) > 1:
            return f"the first free of {listed}"
        return listed or "the first free spare"


@dataclass(frozen=True)
class Controller:
    """One automaton of a strategy. Of the events that fail in a step, it sees only those among `events`.

    A gate among `gates` that loses its unit and gets no claim from the automaton fails.
    """

    automaton: RecoveryAutomaton
    events: frozenset[str]
    gates: frozenset[str]
    name: str = ""  # for people; without one, it goes by its number
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Strategy(Displayed):
    """Automata that run side by side, and rules. A spare gate that none of them commands keeps the fixed order."""

    automata: tuple[Controller, ...] = ()
    rules: tuple[Rule, ...] = ()
    # For a tree with observers: one automaton that hears only their reports. It stands alone, and commands every gate.
    on_reports: ReportAutomaton | None = None

    def __post_init__(self) -> None:
        if self.on_reports is not None and (self.automata or self.rules):
            raise InputError(
                "a strategy that acts on reports stands alone, with no rules and no other automata"
            )

    @property
    def commanded_gates(self) -> set[str]:
        """The spare gates that do not simply keep the fixed order."""
        gates = {rule.gate for rule in self.rules}
        return gates.union(*(controller.gates for controller in self.automata))

    @property
    def automaton_names(self) -> list[str]:
        """What to call each automaton in a message."""
        return [each.name or f"automaton {number}" for number, each in enumerate(self.automata, 1)]

    def rules_by_gate(self) -> dict[str, list[Rule]]:
        """Return each gate that has rules, with its rules in their order."""
        by_gate: dict[str, list[Rule]] = {}
        for rule in self.rules:
            by_gate.setdefault(rule.gate, []).append(rule)
        return by_gate


# What `--recovery` takes: version 1 of the format holds one automaton, and version 2 a strategy.
Recovery = RecoveryAutomaton | Strategy


def report_automaton_of(recovery: Recovery | None) -> ReportAutomaton | None:
    """Return the automaton of a strategy that acts on reports, and None for any other."""
    return recovery.on_reports if isinstance(recovery, Strategy) else None


def as_strategy(tree: Tree, recovery: Recovery) -> Strategy:
    """Return a strategy that does the same. A lone automaton reads every event and commands every spare gate."""
    if report_automaton_of(recovery) is not None:
        # All that reads rules and automata comes through here, and would take this for the fixed order.
        raise UnsupportedError(
            "only `check`, `simulate`, `run` and `report` take a strategy that acts on reports"
        )
    if isinstance(recovery, Strategy):
        return recovery
    events = frozenset(event.name for event in tree.events)
    gates = frozenset(gate.name for gate in tree.spare_gates)
    return Strategy(automata=(Controller(recovery, events, gates),))


def automata_of(recovery: Recovery) -> list[RecoveryAutomaton]:
    if isinstance(recovery, Strategy):
        return [controller.automaton for controller in recovery.automata]
    return [recovery]


def state_count(recovery: Recovery) -> int:
    """Return the states of all automata, added up. Rules have none."""
    return sum(len(automaton.states) for automaton in automata_of(recovery))


class Option(NamedTuple):
    """A spare that a gate takes if it is free, the condition holds, and no earlier option applies."""

    spare: str
    condition: Condition


def options_in_order(rules: Sequence[Rule], spares: Sequence[str]) -> list[Option]:
    """Spell out the rules of one gate, whose spares these are, with the fixed order at their end."""
    not_declined: dict[str, list[Condition]] = {spare: [] for spare in spares}
    options = []
    for rule in rules:
        for spare in rule.spares or spares:
            if rule.action != "claim":
                not_declined[spare].append(Not(rule.condition))
            else:
                options.append(Option(spare, AllOf((rule.condition, *not_declined[spare]))))
    for spare in spares:
        options.append(Option(spare, AllOf(tuple(not_declined[spare]))))
    return options
