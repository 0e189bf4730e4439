"""The rules of a strategy under repair as one C99 file. Its frame is `templates/recovery/rules_under_repair.c.j2`.

The C file is told which events are broken. From that it follows the dependencies, and the gates below the spare gates
and below what the rules read.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from faultbridge.compiler.naming import comment_text, identifiers
from faultbridge.model.conditions import Fact, Failed, InUse, WouldFail, facts
from faultbridge.model.expr import ONE
from faultbridge.model.lowering import lower
from faultbridge.model.strategy import Strategy, options_in_order
from faultbridge.model.switching import open_switching, ruled_switching
from faultbridge.model.tree import Gate, Tree
from faultbridge.recovery.c_source import Symbols, c_template
from faultbridge.recovery.c_strategy import c_all, c_any, c_condition, c_static_gate
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

_MOST_FOR_16_BITS = 2**15


class _Assignment(NamedTuple):
    target: str
    value: str


class _Spare(NamedTuple):
    position: int
    free: str  # the gate can replace a lost unit by it


class _SpareGate(NamedTuple):
    """What the template needs to know about a spare gate. Its primary has the position 0."""

    number: int
    element: str
    gate: str
    primary: str
    no_unit: int  # its position while it is down
    lost: list[str]  # for each unit: the gate uses it, and it is down
    spares: list[_Spare]
    by_position: list[str]  # the spare in use
    comments: list[str]
    looks_ahead: bool  # a rule asks what would fail
    wishes: list[tuple[str, int]]  # conditions and positions, the best first


def rules_c(tree: Tree, strategy: Strategy, stem: str) -> str:
    """Return the C file. All symbols start with the file's `stem`, so that a program can link several."""
    return c_template("rules_under_repair.c.j2").render(_Writer(tree, strategy, stem).context())


class _Writer:
    """Spells one strategy in C."""

    def __init__(self, tree: Tree, strategy: Strategy, stem: str) -> None:
        self._net = net = lower(tree)
        self._symbols = Symbols(tree, stem)
        self._sentences = {gate: list(map(str, rules)) for gate, rules in strategy.rules_by_gate().items()}
        rules = ruled_switching(tree, strategy).rules or ()
        self._switching = replace(open_switching(net), rules=rules)
        deciding = [*net.spares, *(fact.name for rule in rules for fact in facts(rule.condition))]
        self._pdeps = {name for name, each in net.dependencies.items() if each.probability is not ONE}
        self._refuse_hidden_tosses(deciding)
        self._elements = postorder([*deciding, *net.events], self._comes_after)
        self._stems = identifiers(self._elements)
        self._pair_count = 0

    def _comes_after(self, name: str) -> list[str]:
        net = self._net
        earlier = [cause for cause in net.causes(name) if cause not in self._pdeps]
        if name in net.spares:
            group = self._switching.groups[self._switching.turn_of[name] - 1]
            earlier += group[: group.index(name)]
        return earlier

    def _refuse_hidden_tosses(self, deciding: list[str]) -> None:
        """An inspection or a common cause can change an event while it is held down, and then starts no turn."""
        net = self._net
        inspected = [name for each in net.inspections.values() for name in each.inputs if name in net.events]
        members = [
            name for each in net.dependencies.values() if each.common_cause for name in each.dependents
        ]
        hidden = net.upstream(*deciding, *inspected, *members) & self._pdeps if net.spares else set()
        if hidden:
            cause = "the C file of this strategy would have to know when this PDEP fires, but no broken event shows it"
            raise UnsupportedError(cause, net.dependencies[min(hidden)].where, min(hidden))

    def context(self) -> dict[str, Any]:
        """Return the variables of the template."""
        net = self._net
        gates = {name: self._spare_gate(name, number) for number, name in enumerate(net.spares, 1)}
        updates: list[_Assignment | _SpareGate] = []
        for name in self._elements:
            updates += [gates[name]] if name in gates else self._assignments(name)
        in_turn = [name for name in net.dependencies if name in net.one_at_a_time and name in self._stems]
        return {
            **self._symbols.context("Recovery strategy"),
            "index": "uint16_t" if len(net.elements) < _MOST_FOR_16_BITS else "uint32_t",
            "elements": list(map(self._at, self._elements)),
            "pairs": self._pair_count,
            "updates": updates,
            "static_gates": [self._static_gate(name) for name in self._elements if name in net.static],
            "holds": [(self._at(name), self._at(each)) for name in in_turn for each in net.effects(name)],
            "coins": list(map(self._symbols.event, net.coins)),
            "heard": list(map(self._at, self._switching.heard)),
            "spare_gates": list(gates.values()),
            "groups": [[gates[name] for name in group] for group in self._switching.groups],
        }

    def _at(self, element: str) -> str:
        """Return the constant by which an element is found in `down`."""
        return f"{self._symbols.prefix.upper()}_AT_{self._stems[element]}"

    def _down(self, element: str, prefix: str = "") -> str:
        return f"{prefix}down[{self._at(element)}]"

    # The elements but for the spare gates

    def _assignments(self, name: str) -> list[_Assignment]:
        net = self._net
        if name in net.events:
            return list(self._event(name))
        if name in net.dependencies:
            return [_Assignment(self._down(name), self._down(net.dependencies[name].trigger))]
        if name in net.static:
            return [self._static_gate(name)]
        gate = net.gates[name]
        return list(self._pand(gate)) if gate.kind == "pand" else [self._por(gate)]

    def _event(self, name: str) -> Iterator[_Assignment]:
        net = self._net
        dependencies = self._comes_after(name)
        is_never_broken = name in net.origins or name in net.common_causes
        reasons = [] if is_never_broken else [f"state->broken[{self._symbols.event(name)}]"]
        reasons += [self._down(each) for each in dependencies if each not in net.one_at_a_time]
        in_turn = [self._down(each) for each in dependencies if each in net.one_at_a_time]
        if in_turn:
            had_step = f"state->had_step[{self._at(name)}]"
            yield _Assignment(had_step, f"{had_step} && ({c_any(in_turn)})")
            reasons.append(had_step)
        yield _Assignment(self._down(name), c_any(reasons))

    def _static_gate(self, name: str) -> _Assignment:
        gate = self._net.gates[name]
        return _Assignment(self._down(name), c_static_gate(gate, list(map(self._down, gate.inputs))))

    def _pand(self, gate: Gate) -> Iterator[_Assignment]:
        conditions = list(map(self._down, gate.inputs))
        for left, right in zip(gate.inputs, gate.inputs[1:], strict=False):
            disordered = f"state->disordered[{self._pair_count}]"
            self._pair_count += 1
            comes_late = f"!{self._down(left, 'before.')}"
            if gate.inclusive:  # a tie is in order
                comes_late = f"({comes_late} && {self._down(right, 'before.')})"
            yield _Assignment(
                disordered, c_all([self._down(left), self._down(right), f"({disordered} || {comes_late})"])
            )
            conditions.append(f"!{disordered}")
        yield _Assignment(self._down(gate.name), c_all(conditions))

    def _por(self, gate: Gate) -> _Assignment:
        first, *others = gate.inputs
        is_blocked = c_any([self._down(other, "before." if gate.inclusive else "") for other in others])
        came_first = f"{self._down(first, 'before.')} ? {self._down(gate.name, 'before.')} : !({is_blocked})"
        return _Assignment(self._down(gate.name), f"{self._down(first)} && ({came_first})")

    # The spare gates

    def _spare_gate(self, name: str, number: int) -> _SpareGate:
        net, symbols = self._net, self._symbols
        units = net.reads(name)
        primaries = {gate.inputs[0] for gate in net.spares.values()}
        usable = [unit for unit in units[1:] if unit not in primaries]
        spares = []
        for unit in usable:
            rivals = [
                *self._others_using(name, unit, "before.unit"),
                *self._others_using(name, unit, "state->unit"),
            ]
            spares.append(_Spare(units.index(unit), f"!({c_any([self._down(unit), *rivals])})"))
        none = f"{symbols.prefix.upper()}_SPARES"
        rules = self._switching.rules_of(name)
        return _SpareGate(
            number=number,
            element=self._at(name),
            gate=symbols.gate(name),
            primary=self._at(units[0]),
            no_unit=len(units),
            lost=[f"({self._uses(name, unit, 'state->unit')} && {self._down(unit)})" for unit in units],
            spares=spares,
            by_position=[none, *(symbols.spare(net.user_name(unit)) for unit in units[1:]), none],
            comments=list(map(comment_text, self._sentences.get(name, [f"{name} keeps the fixed order"]))),
            looks_ahead=any(isinstance(fact, WouldFail) for rule in rules for fact in facts(rule.condition)),
            wishes=list(self._wishes(name, usable)),
        )

    def _wishes(self, gate: str, usable: list[str]) -> Iterator[tuple[str, int]]:
        units = self._net.reads(gate)
        rules = self._switching.rules_of(gate)
        to_take = options_in_order(rules, units[1:])
        to_keep = options_in_order([rule for rule in rules if rule.action != "decline"], units[1:])
        for taking, keeping in zip(to_take, to_keep, strict=True):
            unit = taking.spare
            if unit not in usable:
                continue
            allowed = c_condition(taking.condition, self._fact)
            if keeping != taking:
                is_held = f"{self._uses(gate, unit, 'state->unit')} && !state->provisional[{self._symbols.gate(gate)}]"
                allowed = f"({is_held} ? {c_condition(keeping.condition, self._fact)} : {allowed})"
            obstacles = [self._down(unit, "state->"), *self._others_using(gate, unit, "plan")]
            yield f"!({c_any(obstacles)}) && {allowed}".removesuffix(" && true"), units.index(unit)

    def _uses(self, gate: str, unit: str, array: str) -> str:
        return f"{array}[{self._symbols.gate(gate)}] == {self._net.reads(gate).index(unit)}"

    def _others_using(self, gate: str | None, unit: str, array: str) -> list[str]:
        return [self._uses(other, unit, array) for other in self._net.claimants[unit] if other != gate]

    def _fact(self, fact: Fact) -> str:
        if isinstance(fact, InUse):
            return f"({c_any(self._others_using(None, fact.name, 'state->unit'))})"
        return self._down(fact.name, "state->" if isinstance(fact, Failed) else "if_")
