"""Find what is wrong with a recovery strategy, as far as that can be seen without running it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from faultbridge.model.automaton_validation import automaton_problems
from faultbridge.model.conditions import Fact, InUse, WouldFail, facts
from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.strategy import Controller, Recovery, Rule, Strategy, as_strategy
from faultbridge.model.tree import Tree
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion
from faultbridge.support.graph import reachable


def validated(tree: Tree, recovery: Recovery) -> Strategy:
    """Return the strategy, or raise an InputError that lists each part of it which does not fit the tree."""
    if not tree.permanent:
        # What comes through here takes a claim to be final. `switching.py` has the meaning under repair.
        cause = (
            "`explain` takes no recovery strategy for a tree with repair or an RDEP; use `check`, `simulate` or "
            "`report`"
        )
        raise UnsupportedError(cause, Location(tree.source))
    strategy = as_strategy(tree, recovery)
    links = Links(tree)
    problems = list(_gates_with_two_masters(strategy))
    for name, controller in zip(strategy.automaton_names, strategy.automata, strict=True):
        problems += _controller_problems(tree, name, controller)
    for rule in strategy.rules:
        problems += [Problem(f'the rule "{rule}" {cause}', rule.where) for cause in rule_faults(links, rule)]
    if problems:
        raise InputError(problems)
    for rule in strategy.rules:
        _refuse_reading_a_waiting_gate(links, rule)
    return strategy


class Links:
    """Which elements of a tree act on which. These are a tree's own, since the simulator has no net."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.spares_of = {gate.name: gate.inputs[1:] for gate in tree.spare_gates}
        self.units = {unit for gate in tree.spare_gates for unit in gate.inputs}
        self.failing = {element.name for element in (*tree.events, *tree.gates)}
        user_defined = {gate.name for gate in tree.gates if tree.library.gates[gate.kind].user_defined}
        self.static = {gate.name for gate in tree.gates if gate.kind in STATIC_KINDS} - user_defined
        # The gates that can hold before any event has failed.
        self.negating = {gate.name for gate in tree.gates if gate.kind in NEGATING_KINDS} | user_defined

        self.triggers_of: dict[str, list[str]] = {}
        for dependency in tree.dependencies:
            for dependent in dependency.dependents:
                self.triggers_of.setdefault(dependent, []).append(dependency.trigger)

    def inputs(self, name: str) -> tuple[str, ...]:
        return self.tree.elements[name].inputs

    def static_inputs(self, name: str) -> tuple[str, ...]:
        return self.inputs(name) if name in self.static else ()

    def causes(self, name: str) -> tuple[str, ...]:
        """Return the elements whose failure can change this one directly."""
        return (*self.inputs(name), *self.triggers_of.get(name, ()))

    @cached_property
    def triggered_by_claims(self) -> set[str]:
        """The dependents whose trigger can be changed by the decision of a spare gate."""
        dependents = set()
        for dependent, triggers in self.triggers_of.items():
            if not reachable(triggers, self.causes).isdisjoint(self.spares_of):
                dependents.add(dependent)
        return dependents


def _gates_with_two_masters(strategy: Strategy) -> Iterator[Problem]:
    masters: dict[str, str] = {}
    for name, controller in zip(strategy.automaton_names, strategy.automata, strict=True):
        for gate in sorted(controller.gates):
            if gate in masters:
                yield Problem(f'"{gate}" is commanded by both {masters[gate]} and {name}', controller.where)
            masters[gate] = name
    for rule in strategy.rules:
        if rule.gate in masters:
            yield Problem(f'"{rule.gate}" has a rule, but is commanded by {masters[rule.gate]}', rule.where)


def _controller_problems(tree: Tree, name: str, controller: Controller) -> Iterator[Problem]:
    events = {event.name for event in tree.events}
    gates = {gate.name for gate in tree.spare_gates}
    for event in sorted(controller.events - events):
        cause = f'{name} reads "{event}", which is no basic event of the tree{suggestion(event, events)}'
        yield Problem(cause, controller.where)
    for gate in sorted(controller.gates - gates):
        cause = f'{name} commands "{gate}", which is no spare gate of the tree{suggestion(gate, gates)}'
        yield Problem(cause, controller.where)
    yield from automaton_problems(tree, controller)


def rule_faults(links: Links, rule: Rule) -> Iterator[str]:
    """Yield what is wrong with a rule, each as the end of a sentence about it."""
    if rule.action == "free" and links.tree.permanent:
        yield 'needs a tree with repair or an RDEP; in any other a gate keeps its spare, and can only "decline" one'
    if rule.gate not in links.spares_of:
        hint = suggestion(rule.gate, links.spares_of)
        yield f'names "{rule.gate}", which is no spare gate of the tree{hint}'
        return
    spares = links.spares_of[rule.gate]
    for spare in rule.spares:
        if spare not in spares:
            listed = ", ".join(spares) or "none"
            yield f'names "{spare}", which is no spare of "{rule.gate}" (it has {listed})'
    for fact in dict.fromkeys(facts(rule.condition)):
        yield from _fact_faults(links, rule.gate, fact)


def _fact_faults(links: Links, gate: str, fact: Fact) -> Iterator[str]:
    name = fact.name
    if name not in links.failing:
        yield f'names "{name}", which is no event or gate of the tree{suggestion(name, links.failing)}'
    elif isinstance(fact, InUse) and name not in links.units:
        yield f'asks whether "{name}" is in use, but no spare gate has it as an input'
    elif isinstance(fact, WouldFail) and gate not in reachable([name], links.static_inputs):
        yield f'asks whether "{name}" would fail, but no path of static gates leads up to it from "{gate}"'


def _refuse_reading_a_waiting_gate(links: Links, rule: Rule) -> None:
    """Refuse a condition whose value would depend on the very decision that it guards.

        G wsp A S;  D fdep G B;  P pand B C;

    P is judged only when G has decided and D has followed, so G cannot ask about P.
    """
    read = list(facts(rule.condition))
    if not read or not links.triggered_by_claims:
        return
    below = reachable([fact.name for fact in read], links.inputs)
    reads_decisions = not below.isdisjoint(links.spares_of) or any(isinstance(fact, InUse) for fact in read)
    if reads_decisions:
        below |= reachable(links.spares_of, links.inputs)  # one decision can rest on any earlier one

    for gate in links.tree.gates:
        is_priority_gate = gate.name not in links.static and gate.name not in links.spares_of
        is_latched = gate.name in links.negating and gate.name in reachable(links.units, links.inputs)
        if gate.name not in below or not (is_priority_gate or is_latched):
            continue
        judged = _units_above(links, gate.name) if is_latched else [gate.name]
        if not reachable(judged, links.causes).isdisjoint(links.triggered_by_claims):
            cause = (
                f'the rule "{rule}" depends on "{gate.name}", which is judged only after the spare gates have '
                "decided, since one of them can trigger a dependency below it. An automaton can do this"
            )
            raise UnsupportedError(cause, rule.where)


def _units_above(links: Links, name: str) -> list[str]:
    return [unit for unit in links.units if name in reachable([unit], links.static_inputs)]
