"""Write a recovery automaton or a strategy as JSON.

Each rule and each transition has one line, a layout that `json.dumps` does not offer.
"""

from __future__ import annotations

import json

from faultbridge.formats.automaton import AUTOMATON_VERSION, STRATEGY_VERSION
from faultbridge.model.conditions import ALWAYS
from faultbridge.model.report_automaton import Reaction, ReportAutomaton
from faultbridge.model.strategy import Controller, Recovery, Rule, Strategy, report_automaton_of
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition

_as_json = json.JSONEncoder(ensure_ascii=False).encode


def automaton_to_json(recovery: Recovery) -> str:
    """Write a lone automaton as version 1 of the format, and a strategy as version 2."""
    on_reports = report_automaton_of(recovery)
    if on_reports is not None:
        members = [f'"version": {STRATEGY_VERSION}', f'"on_reports": {_report_automaton(on_reports)}']
    elif isinstance(recovery, Strategy):
        members = [
            f'"version": {STRATEGY_VERSION}',
            _list("rules", [_as_json(_rule(rule)) for rule in recovery.rules]),
            _list("automata", [_controller(controller) for controller in recovery.automata]),
        ]
    else:
        members = [f'"version": {AUTOMATON_VERSION}', *_automaton_members(recovery)]
    return _object(members) + "\n"


def _object(members: list[str]) -> str:
    return "{\n" + _indented(members) + "\n}"


def _list(key: str, items: list[str]) -> str:
    if not items:
        return f'"{key}": []'
    return f'"{key}": [\n{_indented(items)}\n]'


def _indented(items: list[str]) -> str:
    return "  " + ",\n".join(items).replace("\n", "\n  ")


def _rule(rule: Rule) -> dict[str, object]:
    entry: dict[str, object] = {"gate": rule.gate, "action": rule.action}
    if rule.spares:
        entry["spares"] = rule.spares
    if rule.condition != ALWAYS:
        entry["while"] = str(rule.condition)
    return entry


def _controller(controller: Controller) -> str:
    members = [f'"name": {_as_json(controller.name)}'] if controller.name else []
    members.append(f'"reads": {_as_json(sorted(controller.events))}')
    members.append(f'"commands": {_as_json(sorted(controller.gates))}')
    return _object(members + _automaton_members(controller.automaton))


def _report_automaton(automaton: ReportAutomaton) -> str:
    return _object([f'"retries": {automaton.retries}', *_automaton_members(automaton)])


def _automaton_members(automaton: RecoveryAutomaton | ReportAutomaton) -> list[str]:
    return [
        f'"initial": {_as_json(automaton.initial)}',
        f'"states": {_as_json(automaton.states)}',
        _list("transitions", [_as_json(_entry(transition)) for transition in automaton.transitions]),
    ]


def _actions(kind: str, claims: tuple[Claim, ...]) -> list[dict[str, str]]:
    return [{"type": kind, "gate": claim.gate, "spare": claim.spare} for claim in claims]


def _reaction_entry(reaction: Reaction) -> dict[str, object]:
    entry: dict[str, object] = {"from": reaction.source, "reports": sorted(reaction.report.elements)}
    if reaction.report.again:
        entry["again"] = True
    entry["to"] = reaction.target
    entry["actions"] = _actions("free", reaction.answer.frees) + _actions("claim", reaction.answer.claims)
    return entry


def _entry(transition: Transition | Reaction) -> dict[str, object]:
    if isinstance(transition, Reaction):
        return _reaction_entry(transition)
    actions = _actions("claim", transition.claims)
    return {
        "from": transition.source,
        "events": sorted(transition.events),
        "to": transition.target,
        "actions": actions,
    }
