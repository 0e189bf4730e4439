"""Read and write <define-CCF-group>.

The format's factors share out the *probability* at the mission time, also where that comes from a rate. Ours share
out a rate. So a group over time is read as an expression of the mission time, and a group of rates is written as
plain events and gates.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import get_args

from faultbridge.formats.common.spelling import listed
from faultbridge.formats.common.values import Invalid, whole_number
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.definitions import GroupDefinition
from faultbridge.formats.open_psa.schema import NOTES, check_node, label, required_attribute, unsupported
from faultbridge.formats.open_psa.values import Values
from faultbridge.model.cause_gates import with_cause_gates
from faultbridge.model.expr import Expr
from faultbridge.model.tree import Event, Exponential, TimeFormula, Tree
from faultbridge.model.tree.common_causes import as_stated
from faultbridge.model.tree.groups import CommonCauseGroup, GroupModel
from faultbridge.support.errors import UnsupportedError

_PARTS = ("members", "distribution", "factors", "factor")


def read_group(definition: GroupDefinition, values: Values) -> CommonCauseGroup:
    node = definition.node
    for child in node.children:
        if child.tag not in (*_PARTS, *NOTES):
            raise unsupported(child, _PARTS)
    group = CommonCauseGroup(
        definition.name, _model(node), definition.members, (), description=label(node), where=node.where
    )
    distribution = _only_child(_only_part(node, "distribution"))
    law = values.shared_law(distribution, definition.scope, definition.name)
    if isinstance(law, TimeFormula):
        law = replace(law, of_group=True)
    factors = [
        values.number(_only_child(factor, ("level",)), definition.scope, f"{definition.name}_factor")
        for factor in _factors_by_level(node, group)
    ]
    return replace(group, factors=tuple(factors), law=law)


def _model(node: Node) -> GroupModel:
    written = required_attribute(node, "model")
    models: tuple[GroupModel, ...] = get_args(GroupModel)
    for model in models:
        if model == written.lower():
            return model
    raise Invalid(f'unknown model "{written}"; known are beta-factor, MGL, alpha-factor and phi-factor')


def _only_part(group: Node, tag: str) -> Node:
    parts = [child for child in group.children if child.tag == tag]
    if len(parts) != 1:
        raise Invalid(f"a common-cause group needs one <{tag}>, but this one has {len(parts)}")
    return parts[0]


def _only_child(node: Node, attributes: tuple[str, ...] = ()) -> Node:
    check_node(node, attributes)
    if len(node.children) != 1:
        raise Invalid(f"<{node.tag}> holds one expression, but this one has {len(node.children)}", node.line)
    return node.children[0]


def _factors_by_level(node: Node, group: CommonCauseGroup) -> list[Node]:
    """Return the <factor> of each level, from the first up. One that states no level follows the one before it."""
    factors = []
    for child in node.children:
        if child.tag == "factors":
            check_node(child)
            factors += child.children
        elif child.tag == "factor":
            factors.append(child)

    first, last = group.first_level, len(group.members)
    if last < 2:
        return factors  # the builder reports a group that is too small
    by_level: dict[int, Node] = {}
    level = first - 1
    for factor in factors:
        if factor.tag != "factor":
            raise unsupported(factor, ["factor"])
        stated = factor.attributes.get("level")
        level = level + 1 if stated is None else whole_number(stated.strip(), '"level"')
        if not first <= level <= last:
            levels = f"the level {last}" if first == last else f"the levels {first} to {last}"
            cause = f"for {last} members the model {group.model} has {levels}, but no level {level}"
            raise Invalid(cause, factor.line)
        if by_level.setdefault(level, factor) is not factor:
            raise Invalid(f"the level {level} has two factors", factor.line)

    levels_needed = range(first, max(by_level, default=first) + 1)
    for level in levels_needed:
        if level not in by_level:
            raise Invalid(f"the level {level} has no factor")
    return [by_level[level] for level in levels_needed]


def with_writable_groups(tree: Tree, changes: list[str]) -> Tree:
    """Return the tree with its groups as a file states them, but with gates in place of the groups of rates."""
    of_rates = [group for group in tree.common_causes if isinstance(group.law, Exponential)]
    if of_rates:
        tree = _with_gates_for(tree, of_rates)
        names = listed([f'"{group.name}"' for group in of_rates])
        changes.append(f"the format's groups share out no rates, so events and OR gates stand in for {names}")
    tree = as_stated(tree)

    elements = dict(tree.elements)
    with_notes = []
    for name in (name for group in tree.common_causes for name in group.members):
        member = elements[name]
        assert isinstance(member, Event)
        if member.description or member.role != "basic":
            with_notes.append(f'"{name}"')
            elements[name] = replace(member, description="", role="basic")
    if with_notes:
        changes.append(f"the format has no descriptions or roles for members of groups: {listed(with_notes)}")
    return replace(tree, elements=elements)


def _with_gates_for(tree: Tree, groups: list[CommonCauseGroup]) -> Tree:
    members: set[str] = set()
    for group in groups:
        members.update(group.members)
        events = [tree.elements[name] for name in group.members]
        if any(isinstance(event, Event) and event.repair is not None for event in events):
            cause = "Open-PSA cannot express a common cause whose members are repaired one by one"
            raise UnsupportedError(cause, group.where, group.name)

    dependencies = [each for each in tree.dependencies if each.common_cause and each.dependents[0] in members]
    elements, stand_ins = with_cause_gates(tree.elements, dependencies)
    others = tuple(group for group in tree.common_causes if not isinstance(group.law, Exponential))
    return replace(tree, top=stand_ins.get(tree.top, tree.top), elements=elements, common_causes=others)


def group_body(
    group: CommonCauseGroup, names: Mapping[str, str], probability: str, write: Callable[[Expr], str]
) -> str:
    """Return what a <define-CCF-group> holds. `names` spells the members, and `write` a factor."""
    members = "".join(f'<basic-event name="{names[name]}"/>' for name in group.members)
    factors = "".join(
        f'<factor level="{level}">{write(factor)}</factor>'
        for level, factor in enumerate(group.factors, start=group.first_level)
    )
    return (
        f"<members>{members}</members><distribution>{probability}</distribution><factors>{factors}</factors>"
    )
