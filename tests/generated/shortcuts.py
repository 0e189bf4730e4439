"""Trees with repair on which the shortcuts apply, or just fail to. Each must agree with brute force.

Few trees of `repair.py` have identical parts, or an inspection that renews everything. These start from such a tree,
and then some get one more feature, which may spoil it.
"""

from collections import Counter
from dataclasses import replace
from random import Random
from unittest import mock

from generated import masked, repair, trees
from generated.draft import Case, Draft
from hypothesis import strategies
from oracles.repair import OutOfReachError
from oracles.repair_chain import BruteForce

import faultbridge
from faultbridge.reductions.switches import UNDER_REPAIR, Reduction, experiment

SHORTCUTS = (*UNDER_REPAIR, Reduction.FATAL_TO_SPARES)
FEWEST_STATES = "faultbridge.analysis.exact.shortcuts.renewed.FEWEST_STATES_OF_RENEWED_PART"


def identical_parts(draft):
    """Equal events, or equal pairs of them, under one gate. They may have one crew to themselves."""
    law = {
        **draft.pick(trees.exponential, trees.exponential, trees.erlang)(draft),
        "repair_rate": draft.pick(2, 3),
    }
    if draft.chance(0.4):
        kind = draft.pick("and", "or", "pand", "spare")
        parts = [draft.add({"type": kind, "inputs": [draft.add(law), draft.add(law)]}) for _ in range(2)]
    else:
        parts = [draft.add(law) for _ in range(3)]
        if draft.chance(0.4):
            settings = {"size": draft.pick(1, 2), "preemptive": draft.chance(0.5)}
            draft.add({"type": "crew", "inputs": parts, **settings})
    if draft.chance(0.3):
        parts = [*parts, trees.new_event(draft)]
    if draft.chance(0.3):
        draft.add({"type": "inspection", "inputs": repair.lifetimes(draft), "period": 0.5})
    return draft.add_gate("xor", parts) if draft.chance(0.1) else draft.add_gate("vot", parts, threshold=2)


def fatal_to_spares(draft):
    """One hot event is part of the spares of two gates that share nothing else."""
    cause = draft.add({"rate": trees.rate(draft), "dormancy": 1})
    for _ in range(2):
        unit = draft.add({"type": "or", "inputs": [draft.add(trees.exponential(draft)), cause]})
        draft.add_gate("spare", [draft.add(trees.exponential(draft)), unit])
    if draft.chance(0.3):
        draft.add_gate("spare", [draft.add(trees.exponential(draft)), unit])
    if draft.chance(0.4):
        draft.pick(*repair.TIES, trees.watched_units)(draft)
    return renewed(draft, draft.add_gate(draft.pick("and", "or"), draft.roots + draft.fatal))


def any_gates(draft):
    draft.pick(*repair.GATES)(draft)
    if draft.chance(0.5):
        draft.pick(*repair.GATES)(draft)
    if draft.chance(0.5):
        draft.pick(*repair.TIES)(draft)
    if not repair.lifetimes(draft):
        trees.either_event(draft)
    return draft.add_gate(draft.pick("and", "or", "or"), list(dict.fromkeys(draft.roots + draft.fatal)))


def renewed(draft, top):
    """One inspection renews every event at once, as soon as any has worn. A coin would outlast it."""
    for name in draft.events:
        if name not in repair.lifetimes(draft) and draft.chance(0.8):
            draft.elements[name] = trees.exponential(draft)
        if "phases" in draft.elements[name] and draft.chance(0.8):
            repair.amend(draft, name, threshold=1)
    schedule = draft.pick({"rate": 2}, {"rate": 4, "phases": 2}, {"rate": 6, "phases": 3}, {"period": 0.4})
    draft.add({"type": "inspection", "inputs": repair.lifetimes(draft), **schedule})
    return top


def renewed_gates(draft):
    return renewed(draft, any_gates(draft))


def repaired_gates(draft):
    top = any_gates(draft)
    if draft.chance(0.8):
        repair.repair_rates(draft)
    return top


def with_independent_branch(draft, top):
    """Put the tree under a static gate, beside a part that shares nothing with it."""
    branch = draft.add({"rate": trees.rate(draft), "repair_rate": draft.pick(0.5, 2, 3)})
    if draft.chance(0.5):
        schedule = draft.pick({"period": 0.5}, {"period": 0.75, "first": 0.2})
        draft.add({"type": "inspection", "inputs": [branch], **schedule})
    return draft.add_gate(draft.pick("or", "or", "and"), [top, branch])


def small_case(seed):
    random = Random(seed)
    start = random.choice([identical_parts, fatal_to_spares, renewed_gates, repaired_gates])
    while True:
        draft = Draft(random)
        top = start(draft)
        if draft.chance(0.25):
            draft.pick(*repair.MAINTENANCE)(draft)
        if start is repaired_gates or draft.chance(0.3):
            top = with_independent_branch(draft, top)
        case = Case(top, draft.elements, "dft", watched=(), form="prism", ask="nothing", thorough=False)
        if repair.is_small(case):
            case = replace(case, thorough=draft.chance(0.3))
            return masked.with_coverage(case, random) if draft.chance(0.15) else case


def cases():
    return strategies.binary(min_size=8, max_size=8).map(small_case)


def compare_all(case):
    try:
        tree = case.tree()
        # The methods for large parts are tried on those of any size.
        with experiment() as fired, mock.patch(FEWEST_STATES, 0):
            expected = repair.checked(tree)
    except faultbridge.InputError:
        return Counter(["invalid"])
    except faultbridge.UnsupportedError as error:
        if repair.REFUSAL not in str(error) and not tree.permanent:
            raise
        return Counter(["refused"])
    if tree.permanent:
        return Counter(["permanent"])

    shortcuts = fired.intersection(SHORTCUTS)
    tally = Counter(f"{shortcut.name} fired" for shortcut in shortcuts)
    repair.assert_same(repair.checked(tree, reduce=False), expected, "without reductions")
    for shortcut in shortcuts if case.thorough else ():
        with experiment(off=[shortcut]) as fired:
            repair.assert_same(repair.checked(tree), expected, f"without {shortcut.name}")
        assert shortcut not in fired, f"{shortcut.name} fired though it was off"
    try:
        repair.assert_same(
            repair.by_brute_force(BruteForce(tree, repair.MOST_STATES)), expected, "by brute force"
        )
    except OutOfReachError:
        return tally
    return tally + Counter(f"{shortcut.name} by brute force" for shortcut in shortcuts)
