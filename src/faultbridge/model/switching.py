"""Strategies under repair: in which order the spare gates take their turns, and which trees and rules are refused.

docs/recovery-under-repair.md gives the meaning. Spare gates that share units form a *group*. After a failure or a
repair each group has one *turn*, in which its gates *switch* to any spares that they like. So an instant always comes
to rest.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from faultbridge.model.conditions import Fact, InUse, WouldFail, facts, map_facts
from faultbridge.model.lowering import lower
from faultbridge.model.net import Net
from faultbridge.model.strategy import Recovery, Rule, Strategy
from faultbridge.model.strategy_validation import Links, rule_faults
from faultbridge.model.tree import Tree
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError
from faultbridge.support.graph import postorder, strong_components

Group = tuple[str, ...]  # spare gates, in the order in which they claim


@dataclass(frozen=True)
class Switching:
    """How the spare gates of a net are switched, in the names of that net."""

    groups: tuple[Group, ...]  # in the order of their turns
    heard: tuple[str, ...]  # the events whose failure or repair starts the turns
    rules: tuple[Rule, ...] | None = None  # None leaves every decision open

    @cached_property
    def turn_of(self) -> dict[str, int]:
        """Each gate, with the number of its group's turn, from 1."""
        return {gate: number for number, group in enumerate(self.groups, 1) for gate in group}

    def rules_of(self, gate: str) -> list[Rule]:
        return [rule for rule in self.rules or () if rule.gate == gate]


def open_switching(net: Net) -> Switching:
    """Return the turns of a net whose one output is the top event, with every decision left open."""
    groups = _groups_in_order(net)
    problems = [
        Problem(f"with a strategy under repair, {cause}", net.elements[name].where, net.user_name(name))
        for name, cause in _obstacles(net)
    ]
    if problems:
        raise UnsupportedError(problems)
    return Switching(groups, tuple(net.events))


def ruled_switching(tree: Tree, recovery: Recovery) -> Switching:
    """Check a strategy against a tree with repair or an RDEP, and return it in the names of the tree's net."""
    if not isinstance(recovery, Strategy) or recovery.automata or recovery.on_reports is not None:
        cause = "a tree with repair or an RDEP takes a strategy of rules, and no automaton: that hears only of failures"
        raise UnsupportedError(cause, Location(tree.source))
    if tree.imperfectly_tested:
        first = tree.imperfectly_tested[0]
        raise UnsupportedError("<periodic-test> with 11 arguments takes no strategy", first.where, first.name)

    if not recovery.rules:
        return Switching(groups=(), heard=(), rules=())  # the fixed order needs no turns

    net = lower(tree)
    links = Links(tree)
    problems = []
    for rule in recovery.rules:
        faults = list(rule_faults(links, rule)) or _faults_under_repair(net, rule)
        problems += [Problem(f'the rule "{rule}" {cause}', rule.where) for cause in faults]
    if problems:
        raise InputError(problems)
    return replace(open_switching(net), rules=tuple(_in_net_names(net, rule) for rule in recovery.rules))


def _groups_in_order(net: Net) -> tuple[Group, ...]:
    """A group comes after those that can bring its units down or up. Otherwise the order is that of the claims."""
    members: dict[str, list[str]] = {}
    for gate in net.spares:
        members.setdefault(net.rivals.find(gate), []).append(gate)

    def earlier_groups(group: str) -> list[str]:
        causes = net.upstream(*(unit for gate in members[group] for unit in net.reads(gate)))
        return [net.rivals.find(gate) for gate in net.spares if gate in causes]

    for component in strong_components(members, earlier_groups):
        if len(component) > 1 or component[0] in earlier_groups(component[0]):
            gate = members[component[0]][0]
            cause = (
                "with a strategy under repair, spare gates that share a unit must not bring down each other's "
                "units, directly or through other gates: they could not all decide in one turn"
            )
            raise UnsupportedError(cause, net.gates[gate].where, gate)
    return tuple(tuple(members[group]) for group in postorder(members, earlier_groups))


def _obstacles(net: Net) -> Iterator[tuple[str, str]]:
    if not net.spares:
        return
    for name in sorted(net.user_defined):
        yield name, "a library's own gate is not supported: it can change with no event to start the turns"
    for name in net.restrictions:
        causes = net.upstream(name)
        if not causes.isdisjoint(net.spares):
            yield name, "a SEQ or MUTEX must not depend on a spare gate: it would have to put off a turn"
        elif not causes.isdisjoint(net.one_at_a_time):
            yield name, "a SEQ or MUTEX must not depend on dependents that fail one at a time"


def _faults_under_repair(net: Net, rule: Rule) -> list[str]:
    read = list(dict.fromkeys(facts(rule.condition)))
    for name in (rule.gate, *(fact.name for fact in read)):
        if name not in net.elements:
            return [f'names "{name}", which cannot influence the top event']

    faults = []
    for fact in read:
        if isinstance(fact, InUse) and _status(net, fact.name) not in net.claimants:
            faults.append(
                f'asks whether "{fact.name}" is in use, but its gates cannot influence the top event'
            )
        if isinstance(fact, WouldFail):
            not_static = net.upstream(_status(net, fact.name)) - net.static - {rule.gate}
            if rule.gate in net.upstream(*not_static):
                faults.append(
                    f'asks whether "{fact.name}" would fail, but "{rule.gate}" also acts on it by a way other '
                    "than static gates"
                )
    return faults


def _status(net: Net, name: str) -> str:
    """Return the element that says whether this one is down. Lowering puts an OR above a gate that is a dependent."""
    wrappers = [helper for helper, origin in net.origins.items() if origin == name and helper in net.gates]
    return wrappers[0] if wrappers else name


def _in_net_names(net: Net, rule: Rule) -> Rule:
    def translated(fact: Fact) -> Fact:
        return replace(fact, name=_status(net, fact.name))

    spares = tuple(_status(net, spare) for spare in rule.spares)
    return replace(rule, spares=spares, condition=map_facts(rule.condition, translated))
