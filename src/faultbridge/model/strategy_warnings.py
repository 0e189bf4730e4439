"""Find the transitions and rules of a strategy that plainly can never fire.

They do no harm, but their author meant something by them. The search looks at the shape of the tree only, so it
may miss some. What it reports is certain.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from faultbridge.model.conditions import AllOf, Condition, Fact, Failed, InUse, Not, facts, holds
from faultbridge.model.strategy import Recovery, Rule, as_strategy
from faultbridge.model.strategy_validation import Links
from faultbridge.model.tree import Constant, RecoveryAutomaton, Transition, Tree
from faultbridge.support.errors import Problem
from faultbridge.support.graph import reachable

_MOST_WARNINGS = 10
_MOST_FACTS = 10  # of a condition whose every case is tried
_TIME_ZERO = "\0start"  # no element can have this name


def never_firing(tree: Tree, recovery: Recovery) -> list[Problem]:
    """Return a warning for each such transition or rule. The strategy must have passed `validated`."""
    strategy = as_strategy(tree, recovery)
    links = Links(tree)
    warnings: list[Problem] = []
    for controller in strategy.automata:
        warnings += _dead_transitions(links, controller.automaton)
    for rules in strategy.rules_by_gate().values():
        warnings += _dead_rules(links, rules)
    if len(warnings) <= _MOST_WARNINGS:
        return warnings
    cause = f"{len(warnings) - _MOST_WARNINGS:,} more transitions or rules can never fire"
    return [*warnings[:_MOST_WARNINGS], Problem(cause, warnings[_MOST_WARNINGS].where)]


def _dead_transitions(links: Links, automaton: RecoveryAutomaton) -> Iterator[Problem]:
    inputs = {transition.events for transition in automaton.transitions}
    possible_inputs = {events for events in inputs if _can_fail_together(links, events)}
    possible = [transition for transition in automaton.transitions if transition.events in possible_inputs]
    surely_failed = _surely_failed(automaton.initial, possible)

    for transition in automaton.transitions:
        if transition.events not in possible_inputs:
            reason = "its events never fail in one step, since nothing triggers them all"
            reason += "; for any one of them, write a transition for each"
        elif transition.source not in surely_failed:
            reason = "no fault sequence leads to its state"
        elif failed_before := transition.events & surely_failed[transition.source]:
            reason = f'"{min(failed_before)}" has failed on every way to its state, and cannot fail again'
        else:
            continue
        yield Problem(f"the transition {transition} can never fire: {reason}", transition.where)


def _can_fail_together(links: Links, events: frozenset[str]) -> bool:
    """Events fail in one step only if they have a common cause, or if each can fail at time 0."""
    if len(events) == 1:
        return True
    coins = {event.name for event in links.tree.events if isinstance(event.law, Constant)}
    acting_at_start = coins | links.negating
    causes_of_each = []
    for event in events:
        causes = reachable([event], links.causes)
        if not causes.isdisjoint(acting_at_start):
            causes.add(_TIME_ZERO)
        causes_of_each.append(causes)
    return bool(set.intersection(*causes_of_each))


def _surely_failed(initial: str, transitions: Sequence[Transition]) -> dict[str, frozenset[str]]:
    """Return each state that can be reached, with the events that fail on every way to it."""
    leaving: dict[str, list[Transition]] = {}
    for transition in transitions:
        leaving.setdefault(transition.source, []).append(transition)

    surely_failed = {initial: frozenset[str]()}
    changed = deque([initial])
    while changed:
        state = changed.popleft()
        for transition in leaving.get(state, ()):
            if not transition.events.isdisjoint(surely_failed[state]):
                continue
            on_this_way = surely_failed[state] | transition.events
            known = surely_failed.get(transition.target)
            if known is None or not known <= on_this_way:
                surely_failed[transition.target] = on_this_way if known is None else known & on_this_way
                changed.append(transition.target)
    return surely_failed


def _dead_rules(links: Links, rules: Sequence[Rule]) -> Iterator[Problem]:
    """`rules` are those of one gate."""
    for position, rule in enumerate(rules):
        spares = rule.spares or links.spares_of[rule.gate]
        # Under repair, a rule that declines says nothing about a spare that the gate holds.
        earlier = [each for each in rules[:position] if links.tree.permanent or each.action != "decline"]
        cases = [AllOf((rule.condition, *_not_settled(spare, earlier))) for spare in spares]
        if not _can_hold(links, rule.gate, rule.condition):
            reason = "its condition never holds while the gate decides"
        elif not any(_can_hold(links, rule.gate, case) for case in cases):
            reason = "whenever its condition holds, earlier rules have claimed or declined its spares"
        else:
            continue
        yield Problem(f'the rule "{rule}" can never fire: {reason}', rule.where)


def _not_settled(spare: str, earlier_rules: Sequence[Rule]) -> list[Condition]:
    """A spare that an earlier rule has dealt with is declined, or claimed, or was not free."""
    return [Not(rule.condition) for rule in earlier_rules if spare in rule.spares or not rule.spares]


def _can_hold(links: Links, gate: str, condition: Condition) -> bool:
    asked = list(dict.fromkeys(facts(condition)))
    if len(asked) > _MOST_FACTS:
        return True
    for values in product((False, True), repeat=len(asked)):
        case = dict(zip(asked, values, strict=True))
        if _is_consistent(links, gate, case) and holds(condition, case.__getitem__):
            return True
    return False


def _is_consistent(links: Links, gate: str, case: Mapping[Fact, bool]) -> bool:
    """A gate that is deciding has lost its primary, and a unit in use works. Without repair it has not failed."""
    primary = links.inputs(gate)[0]
    primary_is_event = not links.inputs(primary)
    if primary_is_event and case.get(Failed(primary)) is False:
        return False
    if case.get(Failed(gate)) and gate not in links.triggers_of and links.tree.permanent:
        return False
    in_use = [fact.name for fact, value in case.items() if value and isinstance(fact, InUse)]
    return not any(case.get(Failed(unit)) for unit in in_use)
