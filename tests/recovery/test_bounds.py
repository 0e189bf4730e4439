"""The bracket of synthesis against the brute force: its optimum lies between each strategy and each bound."""

import math
from collections import Counter

import pytest
from common import close, galileo
from oracles.missions import least_unreliability
from oracles.nddft import BruteForce
from oracles.trees import clustered_text, nddft_text

from faultbridge.model.lowering import lower
from faultbridge.numerics.best_curve import BestCurve
from faultbridge.recovery.bounds import Relaxation
from faultbridge.recovery.open_clusters import OpenClusters
from faultbridge.recovery.synthesis import synthesise

MISSION = 0.7
ORACLE = 1e-8  # the relative error of the brute force, at most


def relaxation_of(tree):
    return Relaxation(lower(tree, together=True), OpenClusters())


def check_bounds(tree):
    """Hold each relaxation against the optimum. Return which arguments it took."""
    oracle = BruteForce(tree)
    best, least = oracle.extreme(max), least_unreliability(oracle, MISSION)
    first = relaxation_of(tree)
    used = set()
    for relaxation in filter(None, (first, first.grown())):
        for_life = relaxation.bound(None).proved
        assert for_life.mttf >= best.mttf and for_life.ever_failing <= best.ever_failing * (1 + ORACLE)
        assert relaxation.bound(MISSION).proved.ever_failing <= least * (1 + ORACLE)
        if relaxation.with_own_spares:
            used.add("own spares")
        if len(relaxation.solutions) > 1 and any(
            isinstance(each, BestCurve) for each in relaxation.solutions
        ):
            used.add("best curve")
        if relaxation is not first:
            used.add("grown")
            assert relaxation.unreliability([MISSION]) == [
                close(least, 2e-6)
            ]  # with a clock, it is the optimum
    return used


def check_bracket(tree, tolerance):
    oracle = BruteForce(tree)
    best = oracle.extreme(max)
    result = synthesise(tree, (), "mttf", tolerance)
    assert result.gap <= tolerance
    assert result.optimal.mttf.min * (1 - ORACLE) <= best.mttf <= result.bound.mttf.max * (1 + ORACLE)
    assert best.mttf <= result.optimal.mttf.min * (1 + result.gap)
    assert result.optimal.ever_failing.max >= best.ever_failing * (1 - ORACLE)
    assert result.optimal.ever_failing.max <= best.ever_failing * (1 + result.gap + ORACLE)
    assert result.bound.ever_failing.min <= best.ever_failing * (1 + ORACLE)

    least = least_unreliability(oracle, MISSION)
    result = synthesise(tree, (MISSION,), "reliability", tolerance)
    (achieved,), (bound,), (fixed,) = (
        each.unreliability for each in (result.optimal, result.bound, result.fixed)
    )
    assert bound.min * (1 - ORACLE) <= least <= achieved.max * (1 + ORACLE)
    assert achieved.max <= min(fixed.max, least * (1 + result.gap + ORACLE))


def test_no_bound_lies_below_the_optimum_and_every_argument_is_used():
    used = Counter(argument for seed in range(8) for argument in check_bounds(galileo(clustered_text(seed))))
    assert min(used[argument] for argument in ("best curve", "own spares", "grown")) >= 2


@pytest.mark.parametrize(("seed", "tolerance"), [(20, 0.3), (21, 1e-2), (22, 1e-3), (23, 1e-5)])
def test_the_optimum_lies_between_the_strategy_and_the_bound(seed, tolerance):
    check_bracket(galileo(clustered_text(seed)), tolerance)


@pytest.mark.parametrize("seed", [201])
def test_so_it_does_with_nested_spares_and_priority_gates(seed):
    check_bracket(galileo(nddft_text(seed)), 1e-3)


def test_the_best_curve_without_a_clock_would_be_no_bound():
    """J and K tell the time, and G does better by it than by the best strategy for itself."""
    chains = ""
    for name in "JK":
        units = [f"{name}{number}" for number in range(10)]
        chains += f"{name} csp {' '.join(units)};" + "".join(f"{unit} lambda=3 dorm=0;" for unit in units)
    tree = galileo(
        f"toplevel T; T or K M; M and G J; G wsp P U V; {chains}"
        "P lambda=0.1 dorm=1; U lambda=4 dorm=0.01; V lambda=1 dorm=0.02;"
    )
    # By the brute force, with each chain in its fixed order.
    oracle = BruteForce(tree)
    all_outcomes = oracle.outcomes
    oracle.outcomes = lambda state, events: all_outcomes(state, events)[
        : 1 if min(events)[0] in "JK" else None
    ]
    best = oracle.extreme(max).mttf
    assert best <= relaxation_of(tree).bound(None).proved.mttf <= best * (1 + 3e-6)


def test_own_spares_stay_as_dormant_as_the_shared_one():
    """With a cold copy each, G and H last for two exponential times of mean 1, and the later for 2.75 on average."""
    tree = galileo(
        "toplevel T; T and L H; L or G X; G wsp A S; H wsp B S;"
        "A lambda=1 dorm=1; B lambda=1 dorm=1; S lambda=1 dorm=0; X lambda=1e-12 dorm=1;"
    )
    assert relaxation_of(tree).bound(None).computed.mttf == close(2.75, 1e-8)


def test_a_cluster_that_nothing_bounds_never_fails():
    """Below the PAND the gates get no spares of their own. Only Z is left to bound the MTTF."""
    tree = galileo(
        "toplevel T; T or M Z; M and L H; L or P X; P pand G Y; G wsp A S; H wsp B S;"
        + "".join(f"{name} lambda=1 dorm=0;" for name in "ABSXY")
        + "Z lambda=0.25 dorm=1;"
    )
    relaxation = relaxation_of(tree)
    assert not relaxation.with_own_spares
    assert relaxation.bound(None).computed.mttf == close(4, 1e-8)
    assert relaxation.unreliability([2]) == [close(1 - math.exp(-0.5))]
