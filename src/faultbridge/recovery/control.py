"""Translate a strategy from the names of a tree into those of its net, which is what the compiler takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from faultbridge.compiler.control import Control
from faultbridge.compiler.options import RuledGate
from faultbridge.model.conditions import Fact, InUse, facts, map_facts
from faultbridge.model.lowering import lower, prune
from faultbridge.model.net import LATCH, Net
from faultbridge.model.strategy import Option, Rule, Strategy, options_in_order
from faultbridge.model.tree import Tree
from faultbridge.recovery.factors import factors, observer

_MOST_STATES_UNFACTORED_IN_EXPORT = 200  # a smaller automaton stays as it is, so that its reader knows it


def entire_net(tree: Tree, strategy: Strategy | None = None) -> Net:
    """Return the NDDFT with all its events and spare gates, also those that cannot fail the top event.

    It also holds all that the rules of a strategy read.
    """
    kept = [element.name for element in (*tree.events, *tree.spare_gates)]
    if strategy is not None:
        kept += [fact.name for rule in strategy.rules for fact in facts(rule.condition)]
    net = lower(tree, kept, together=True)
    return replace(net, outputs=net.outputs[:1])


def controlled_net(tree: Tree, control: Control, entire: Net, watched: Sequence[str] = ()) -> Net:
    """Return the net whose outputs are the top event and the `watched`. It also holds what the control involves."""
    net = lower(tree, [*watched, *map(entire.user_name, control.involved)], together=True)
    outputs = net.outputs[: 1 + len(watched)]
    needed = prune(replace(net, outputs=(*outputs, *control.involved)))
    return replace(needed, outputs=outputs)


def control_for(net: Net, strategy: Strategy, *, factored: bool, for_export: bool = False) -> Control:
    """Translate a valid strategy for its `entire_net`. With `factored`, its automata are split if they can be."""
    observers = []
    for controller in strategy.automata:
        is_small = len(controller.automaton.states) <= _MOST_STATES_UNFACTORED_IN_EXPORT
        if factored and not (for_export and is_small):
            observers += factors(net, controller)
        elif controller.automaton.transitions:
            observers.append(observer(net, controller, controller.automaton))
    return Control(observers, ruled_gates(net, strategy), frozenset(strategy.commanded_gates))


def ruled_gates(net: Net, strategy: Strategy) -> dict[str, RuledGate]:
    """Return the rules of each gate that has some, in the names of a net that holds all that they read."""
    names = _NetNames(net)
    return {gate: _ruled_gate(net, names, gate, rules) for gate, rules in strategy.rules_by_gate().items()}


class _NetNames:
    """Lowering puts helper gates above some elements. This finds the one that a fact is about."""

    def __init__(self, net: Net) -> None:
        self.units = {net.user_name(unit): unit for unit in net.claimants}
        self._statuses: dict[str, str] = {}
        for helper, origin in net.origins.items():
            gate = net.gates.get(helper)
            if gate is None:
                continue
            # A rule reads whether a static gate holds now, as another static gate would.
            if gate.kind != LATCH:
                self._statuses[origin] = helper
            elif gate.inputs[0] in net.user_defined:
                self._statuses.setdefault(origin, helper)

    def translated(self, fact: Fact) -> Fact:
        if isinstance(fact, InUse):
            return InUse(self.units[fact.name])
        return replace(fact, name=self._statuses.get(fact.name, fact.name))


def _ruled_gate(net: Net, names: _NetNames, gate: str, rules: Sequence[Rule]) -> RuledGate:
    spares = [net.user_name(unit) for unit in net.reads(gate)[1:]]
    options = []
    reads = []
    for spare, condition in options_in_order(rules, spares):
        translated = map_facts(condition, names.translated)
        options.append(Option(names.units[spare], translated))
        for fact in facts(translated):
            reads.append(fact.name)
            if isinstance(fact, InUse):
                reads += net.claimants[fact.name]
    return RuledGate(tuple(options), tuple(dict.fromkeys(reads)))
