"""Strategies on trees with repair: synthesis, `check`, `simulate` and brute force must agree on them."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from random import Random

from generated import repair, trees
from generated.recovery import random_rule
from generated.repair_export import has_fixed_period
from hypothesis import strategies
from oracles.repair import OutOfReachError
from oracles.repair_chain import BruteForce
from oracles.switching import BestStrategy, RuledTurns

import faultbridge
from faultbridge.model.conditions import NEVER
from faultbridge.model.lowering import lower
from faultbridge.model.strategy import Rule, Strategy
from faultbridge.model.switching import open_switching

REFUSALS = (
    repair.REFUSAL,
    "with a strategy under repair",
    "cannot influence the top event",
    "also acts on it",
)


def small_case(seed):
    """Return a case that takes a strategy. Most of its inspections have Erlang gaps, which synthesis needs."""
    random = Random(seed)
    while True:
        case = repair.small_case(random.random(), first=random.choice([trees.shared_spares, trees.spare]))
        if has_fixed_period(case) and random.random() < 0.8:
            continue
        with suppress(faultbridge.InputError, faultbridge.UnsupportedError):
            open_switching(lower(case.tree()))
            return case


def cases():
    return strategies.binary(min_size=8, max_size=8).map(small_case)


def random_rules(tree, random):
    rules = [random_rule(tree, gate, random) for gate in tree.spare_gates * 2 if random.random() < 0.7]
    return Strategy(
        rules=tuple(replace(rule, action="free") if random.random() < 0.4 else rule for rule in rules)
    )


def compare_closed_loop(case, tree, strategy, tally):
    expected = repair.checked(tree, recovery=strategy)
    repair.compare_with_export(case, tree, expected, tally, strategy)
    repair.compare_with_simulator(tree, expected, strategy)
    repair.compare_with_splitting(tree, repair.EARLY, strategy)
    oracle = BruteForce(tree, repair.MOST_STATES, RuledTurns(tree, strategy))
    repair.assert_same(repair.by_brute_force(oracle), expected, "by brute force")
    return expected


def compare_with_fixed_order(tree):
    idle = Strategy(rules=(Rule(tree.spare_gates[0].name, "free", condition=NEVER),))
    repair.assert_same(repair.checked(tree), repair.checked(tree, recovery=idle), "in the fixed order")


def assert_near(found, expected, what):
    assert math.isclose(found, expected, rel_tol=1e-6, abs_tol=1e-9), (
        f"{what}: {found}, by brute force {expected}"
    )


def compare_optimum(tree, objective):
    """Return what to count."""
    result = faultbridge.synthesize(tree, objective=objective, times=repair.TIME)
    best, bound, own = BestStrategy(tree), result.bound, result.optimal
    assert_near(bound.ever_failing.min, best.least_share_down(absorbing=True), "least chance of ever failing")
    assert_near(bound.mttf.max, best.greatest_mttf(), "greatest MTTF")
    if objective == "availability":
        assert_near(bound.unavailability.min, best.least_share_down(absorbing=False), "least unavailability")
    # This bound is no optimum: it lies a little below what can be had with a clock.
    with_clock, least = best.least_unreliability(repair.TIME), bound.unreliability[0].min
    assert with_clock * (1 - 2e-3) - 1e-9 <= least <= with_clock * (1 + 1e-4) + 1e-9, (least, with_clock)

    oracle = BruteForce(tree, repair.MOST_STATES, RuledTurns(tree, result.automaton))
    assert_near(own.mttf.min, oracle.mttf(), "MTTF of the rules")
    assert_near(own.unreliability[0].min, oracle.unreliability(repair.TIME), "unreliability of the rules")
    if objective == "availability":
        assert_near(own.unavailability.min, oracle.long_run[0], "unavailability of the rules")
    return ["optimum", *["attained"] * result.attained, *["gains"] * bool(result.automaton.rules)]


def compare_all(case):
    """Make every comparison, and count those that were made."""
    random = Random(repr(case.elements))
    tally = Counter()
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    if tree.permanent or not tree.spare_gates:
        return Counter(["permanent"])
    try:
        if case.thorough:
            compare_with_fixed_order(tree)
            tally["fixed order"] += 1
        if not has_fixed_period(case):
            tally.update(
                compare_optimum(tree, random.choice(["availability", "availability", "mttf", "reliability"]))
            )
        compare_closed_loop(case, tree, random_rules(tree, random), tally)
        tally["random rules"] += 1
    except OutOfReachError:
        tally["out of reach"] += 1
    except (faultbridge.InputError, faultbridge.UnsupportedError) as error:
        if not any(refusal in str(error) for refusal in REFUSALS):
            raise
        tally["refused"] += 1
    return tally
