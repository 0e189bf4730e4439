"""Propose the one kind of rule that often gets the whole gain: save a shared spare until it is needed.

    Pumps = PumpA and PumpB
    PumpA = spare(A, Standby)        PumpA declines Standby while PumpB works.
    PumpB = spare(B, Standby)        PumpB declines Standby while PumpA works.

A gate declines, unless that would fail the output of its cluster at once. Then it takes the first free spare.
"""

from __future__ import annotations

from faultbridge.model.conditions import ALWAYS, NEVER, AllOf, AnyOf, Condition, Failed, Not, WouldFail
from faultbridge.model.net import Net
from faultbridge.model.strategy import Rule
from faultbridge.model.tree import Tree
from faultbridge.support.graph import postorder, reachable


def declining_rules(tree: Tree, cluster: Net) -> tuple[Rule, ...]:
    """Return a rule for each gate of a one-output cluster that shares a spare, and can fail without harm."""
    rules = []
    for name, gate in cluster.spares.items():
        spares = gate.inputs[1:]
        if not any(map(cluster.shared, spares)):
            continue
        condition = _survival_without(tree, cluster, name)
        if condition not in (ALWAYS, NEVER):
            named = tuple(map(cluster.user_name, spares)) if len(spares) == 1 else ()
            rules.append(Rule(name, "decline", named, condition))
    return tuple(rules)


def _survival_without(tree: Tree, cluster: Net, spare_gate: str) -> Condition:
    """Return the condition that the output survives the gate's failure, as far as static gates decide that."""
    monotone = cluster.static - cluster.negating
    affected = reachable([spare_gate], lambda name: monotone.intersection(cluster.users[name]))

    def affected_inputs(name: str) -> list[str]:
        return [child for child in cluster.reads(name) if child in affected]

    (output,) = cluster.outputs
    if output not in affected:
        return ALWAYS
    survives: dict[str, Condition] = {}
    for name in postorder([output], affected_inputs):
        gate = cluster.gates[name]
        is_users = name in tree.elements
        if name == spare_gate:
            survives[name] = NEVER
        elif gate.kind == "or":
            # Its other inputs cannot be helped, and to leave them out keeps the rule short.
            survives[name] = _all_of([survives[child] for child in affected_inputs(name)])
        elif gate.kind == "and" and not (is_users and len(gate.inputs) > 2):
            others = [_works(tree, cluster, child) for child in gate.inputs if child not in affected]
            survives[name] = _any_of([*(survives[child] for child in affected_inputs(name)), *others])
        else:
            survives[name] = Not(WouldFail(name)) if is_users else NEVER
    return survives[output]


def _works(tree: Tree, cluster: Net, name: str) -> Condition:
    """A rule can name only the user's own elements. Of a helper it is not known whether it works."""
    users_name = cluster.user_name(name)
    return Not(Failed(users_name)) if users_name in tree.elements else NEVER


def _all_of(conditions: list[Condition]) -> Condition:
    if NEVER in conditions:
        return NEVER
    parts = tuple(dict.fromkeys(conditions))
    return parts[0] if len(parts) == 1 else AllOf(parts)


def _any_of(conditions: list[Condition]) -> Condition:
    parts = tuple(condition for condition in dict.fromkeys(conditions) if condition != NEVER)
    return parts[0] if len(parts) == 1 else AnyOf(parts)
