"""Seeded random NDDFTs against the brute force."""

import pytest
from common import close, galileo
from oracles.nddft import BruteForce
from oracles.trees import nddft_text

from faultbridge import check, synthesize

LIMITS = {"timeout": 120, "memory": 2000}


@pytest.mark.parametrize("seed", range(60))
def test_the_minimised_automaton_attains_the_brute_force_optimum(seed):
    tree = galileo(nddft_text(seed))
    oracle = BruteForce(tree)
    best, result = oracle.extreme(max), synthesize(tree, **LIMITS)
    assert result.attained
    assert oracle.under(result.automaton) == close(best, 1e-8)
    assert (result.optimal.ever_failing.max, result.optimal.mttf.min) == close(best, 1e-8)
    assert (result.fixed.ever_failing.max, result.fixed.mttf.min) == close(oracle.fixed_order(), 1e-8)


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_bounds_are_the_worst_and_the_best_strategy(seed):
    tree = galileo(nddft_text(seed))
    oracle = BruteForce(tree)
    worst, best = oracle.extreme(min), oracle.extreme(max)
    ever = 'P=? [F "failed"]'
    mttf, failing = check(tree, semantics="nddft", mttf=True, properties=ever, **LIMITS).results
    assert (mttf.min, mttf.max) == close((worst.mttf, best.mttf), 1e-8)
    assert (failing.min, failing.max) == close((best.ever_failing, worst.ever_failing), 1e-8)
