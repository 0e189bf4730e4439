"""The simulator and the compiler are written separately, so each tests the other."""

import random
from math import erf, exp, sqrt

import pytest
from analysis.simulation.random_trees import galileo_text, random_tree
from analysis.simulation.sampling import agrees, gate
from analysis.simulation.sampling import tree as small_tree
from common import close, galileo

from faultbridge import UnsupportedError, check, simulate, synthesize

# Between them, these mix every feature with every other.
MIXES = [
    ["spares", "dependencies", "negation", "coins"],
    ["spares", "dependencies", "restrictions", "negation"],
    ["dependencies", "restrictions", "coins"],
]
KINDS = {"and", "or", "vot", "inhibit", "pand", "por", "spare", "not", "xor"}
SEEDS = range(36)


def mixed(seed):
    return random_tree(seed, MIXES[seed % len(MIXES)])


def compare(tree, text, **request):
    """Where the tree leaves a choice, the simulator's own must lie between the worst and the best."""
    exact = check(tree, timeout=60, **request).results
    for estimate, bounds in zip(simulate(tree, samples=20_000, **request).results, exact, strict=True):
        if estimate.measure == "mttf" and bounds.ever_failing:
            ever = bounds.ever_failing
            if estimate.ever_failing:
                assert agrees(estimate.ever_failing, ever.min, ever.max), text
            else:  # where survival is rare, every sample may fail
                assert ever.max > 0.999, text
        else:
            assert agrees(estimate, bounds.min, bounds.max), text


def test_the_trees_have_every_kind_of_element():
    trees = [mixed(seed)[0] for seed in SEEDS]
    assert {each.kind for tree in trees for each in tree.gates} == KINDS
    assert {each.kind for tree in trees for each in tree.restrictions} == {"seq", "mutex"}
    dependencies = {(d.together, float(d.probability) < 1) for tree in trees for d in tree.dependencies}
    assert len(dependencies) == 4


@pytest.mark.parametrize("seed", SEEDS)
def test_unreliability_and_mttf(seed):
    compare(*mixed(seed), times=[0.4, 1.5], mttf=True)


@pytest.mark.parametrize("dialect", ["storm", "dlr"])
@pytest.mark.parametrize("seed", range(100, 108))
def test_both_dialects(seed, dialect):
    text = galileo_text(random_tree(seed, ["spares", "dependencies"])[0])
    compare(galileo(text, dialect), text, times=1, mttf=True)


@pytest.mark.parametrize("seed", range(200, 210))
def test_nddft(seed):
    compare(*random_tree(seed, MIXES[0]), times=1, mttf=True, semantics="nddft")


def watched(tree, seed):
    return random.Random(seed).sample([each.name for each in (*tree.events, *tree.gates)], 2)


def test_criticality():
    compared = 0
    for seed in range(300, 321):
        tree, text = mixed(seed)
        try:
            compare(tree, text, times=1, criticality=watched(tree, seed))
            compared += 1
        except UnsupportedError as error:
            assert "has no criticality" in str(error) or "open choices" in str(error)
    assert compared >= 12


@pytest.mark.parametrize("seed", range(400, 408))
def test_under_a_recovery_automaton(seed):
    tree, text = random_tree(seed, MIXES[0] if seed % 2 else ["spares", "dependencies"])
    recovery = synthesize(tree, timeout=60).automaton
    can_fail = check(tree, times=1, recovery=recovery).results[0].max > 0
    criticality = watched(tree, seed)[:1] if can_fail else []
    compare(tree, text, times=1, mttf=True, recovery=recovery, criticality=criticality)


WEIBULL = "distribution: weibull, arguments: {shape: 1.5, scale: 2}"
LOGNORMAL = "distribution: lognormal, arguments: {mu: 0.3, sigma: 0.8}"


def test_any_distribution_is_exact_beside_a_cluster():
    gates = {"T": gate("vot", "W", "L", "S", threshold=3), "S": gate("spare", "A", "B")}
    model = small_tree(gates, W=WEIBULL, L=LOGNORMAL, A=1, B="rate: 1, dormancy: 0")
    expected = (1 - exp(-(0.5**1.5))) * (1 + erf(-0.3 / (0.8 * sqrt(2)))) / 2 * (1 - 2 * exp(-1))
    assert check(model, times=1).results[0].max == close(expected)
    compare(model, "", times=1, mttf=True)


def test_inside_a_cluster_check_points_to_simulate():
    with pytest.raises(UnsupportedError, match="simulate"):
        check(small_tree({"T": gate("pand", "W", "A")}, W=WEIBULL, A=1), times=1)
