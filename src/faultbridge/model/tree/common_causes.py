"""Turn common-cause groups into elements, so that no analysis needs to know of groups.

    Pumps: {model: beta-factor, members: [A, B], factors: [0.1]}      A and B have the rate 1

becomes

    A lambda=0.9;  B lambda=0.9;  "Pumps:A+B" lambda=0.1;  "Pumps:A+B strikes" fdep "Pumps:A+B" A B;

A member keeps its name, and its law now stands for its own failures alone. The dependents fail together with the
common-cause event. All numbers stay expressions of the tree's parameters. docs/common-causes.md has the rules.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations

from faultbridge.model.expr import ONE, ZERO, Expr, ExpressionError, apply, format_number, substitute
from faultbridge.model.tree.elements import (
    Constant,
    Dependency,
    Element,
    Event,
    Exponential,
    Law,
    TimeFormula,
)
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import parameter_values
from faultbridge.support.errors import InputError, Problem, suggestion

MAX_COMBINATIONS = 10_000  # in one group; all those of 13 members are 8,191
_MOST_MEMBERS_IN_FULL_NAME = 4


def group_problems(tree: Tree, broken: Collection[str]) -> Iterator[Problem]:
    """Yield what is wrong with the groups of a tree that is not expanded. The `broken` names were reported already."""
    group_of: dict[str, CommonCauseGroup] = {}
    for group in tree.common_causes:
        causes = [*_size_faults(group), *_undeclared_parameters(tree, group)]
        causes += _member_faults(tree, group, broken)
        for name in group.members:
            first = group_of.setdefault(name, group)
            if first is not group:
                causes.append(
                    f'"{name}" is also a member of "{first.name}"; an event is in one group at most'
                )
        for cause in causes:
            yield Problem(cause, group.where, group.name)


def _size_faults(group: CommonCauseGroup) -> Iterator[str]:
    size, given = len(group.members), len(group.factors)
    if size < 2:
        yield "a common-cause group needs two members or more"
    elif group.model == "beta-factor":
        if given != 1:
            yield f"the model beta-factor takes one factor, not {given}"
    elif not 1 <= given <= group.most_factors:
        yield f"for {size} members the model {group.model} takes from 1 to {group.most_factors} factors, not {given}"
    elif _has_too_many_combinations(size, highest_level=group.first_level + given - 1):
        yield (
            f"its members can fail in over {MAX_COMBINATIONS:,} combinations, which is the limit; "
            "give fewer factors, or use the model beta-factor"
        )


def _has_too_many_combinations(size: int, highest_level: int) -> bool:
    count = 0
    for level in range(2, highest_level + 1):
        count += math.comb(size, level)
        if count > MAX_COMBINATIONS:
            return True
    return False


def _undeclared_parameters(tree: Tree, group: CommonCauseGroup) -> Iterator[str]:
    used = {name for factor in group.factors for name in factor.symbols}
    for name in sorted(used.difference(tree.parameters)):
        yield f'the parameter "{name}" is not declared{suggestion(name, tree.parameters)}'


def _member_faults(tree: Tree, group: CommonCauseGroup, broken: Collection[str]) -> Iterator[str]:
    events = []
    for name, count in Counter(group.members).items():
        member = tree.elements.get(name)
        if count > 1:
            yield f'the member "{name}" is listed twice'
        if isinstance(member, Event):
            events.append(member)
        elif member is not None:
            yield f'the member "{name}" must be a basic event'
        elif name not in broken:
            yield f'the member "{name}" is not defined{suggestion(name, tree.elements)}'
            return  # a suggestion is slow in a large tree, so there is one for each group

    for event in events:
        if not _can_be_shared(event.law):
            yield f'the member "{event.name}" must have a probability or a rate, with no phases'
            return
        if event.coverage is not ONE:
            yield (
                f'the member "{event.name}" cannot have imperfect coverage: the factors do not say '
                "how often a common cause is uncovered"
            )
            return
        if event.law != events[0].law:
            yield (
                f'the members "{events[0].name}" and "{event.name}" must have the same probability or rate, '
                "since the factors share out one number. For unlike parts, use an FDEP"
            )
            return


def _can_be_shared(law: Law) -> bool:
    if isinstance(law, Exponential):
        return law.phases == 1
    return isinstance(law, Constant | TimeFormula)


def _share_of(law: Law, share: Expr) -> Law:
    if isinstance(law, Exponential):
        return Exponential(apply("*", share, law.rate))
    if isinstance(law, Constant):
        return Constant(apply("*", share, law.probability))
    assert isinstance(law, TimeFormula)
    return replace(law, arguments=(("formula", apply("*", share, law.formula)),))


def expanded(tree: Tree, most_elements: int) -> Tree:
    """Return the tree with the events and dependencies of its groups, which must be free of problems."""
    elements = dict(tree.elements)
    groups = []
    for stated in tree.common_causes:
        members = [member for name in stated.members if isinstance(member := elements[name], Event)]
        group = replace(stated, law=members[0].law)
        groups.append(group)
        try:
            shares = group.shares()
            for member in members:
                elements[member.name] = replace(member, law=_share_of(member.law, shares[1]))
            added = list(_common_causes(group, shares))
        except ExpressionError as error:  # a share of a tiny number can be out of range
            raise InputError(str(error), group.where, group.name) from None
        for element in added:
            if elements.setdefault(element.name, element) is not element:
                cause = f'it needs the name "{element.name}" for a common cause, but that name is taken'
                raise InputError(cause, group.where, group.name)
        if len(elements) > most_elements:
            cause = f"with its common causes the tree has more than {most_elements:,} elements, which is the limit"
            raise InputError(cause, group.where, group.name)
    return replace(tree, elements=elements, common_causes=tuple(groups))


def _common_causes(group: CommonCauseGroup, shares: dict[int, Expr]) -> Iterator[Element]:
    """Yield an event and its dependency for each combination of two or more members that can occur."""
    assert group.law is not None
    where = group.where
    for level, share in shares.items():
        if level == 1 or share is ZERO:
            continue
        law = _share_of(group.law, share)
        for members in combinations(group.members, level):
            is_long = level == len(group.members) > _MOST_MEMBERS_IN_FULL_NAME
            name = f"{group.name}:{'all' if is_long else '+'.join(members)}"
            description = f"A common cause in the group {group.name} ({group.model})."
            yield Event(name, law, description=description, source=group.source, where=where)
            yield Dependency(f"{name} strikes", name, members, together=True, common_cause=True, where=where)


def as_stated(tree: Tree) -> Tree:
    """Undo `expanded`, for a writer whose format has groups."""
    if not tree.common_causes:
        return tree
    elements = dict(tree.elements)
    for dependency in tree.dependencies:
        if dependency.common_cause:
            del elements[dependency.name], elements[dependency.trigger]
    for group in tree.common_causes:
        for name in group.members:
            member = elements[name]
            assert isinstance(member, Event) and group.law is not None
            elements[name] = replace(member, law=group.law)
    return replace(tree, elements=elements)


def group_warnings(tree: Tree) -> Iterator[Problem]:
    """Warn of alpha factors that do not sum to 1, and of a MUTEX that rules out a common cause."""
    values = parameter_values(tree)
    mutexes = [restriction for restriction in tree.restrictions if restriction.kind == "mutex"]
    for group in tree.common_causes:
        total = group.with_quantities(lambda value: substitute(value, values)).sum_other_than_one()
        if group.model == "alpha-factor" and total is not None:
            cause = f"its alpha factors sum to {format_number(total)}, not to 1; only their ratios are used"
            yield Problem(cause, group.where, group.name)
        for mutex in mutexes:
            if len(set(mutex.inputs).intersection(group.members)) > 1:
                cause = f'the MUTEX "{mutex.name}" lists several members, so no common cause can fail those together'
                yield Problem(cause, group.where, group.name)
