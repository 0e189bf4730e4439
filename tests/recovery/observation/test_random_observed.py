"""On seeded random trees, the search agrees with brute force, and the closed loop with the simulator."""

import math
from random import Random

import pytest
from common import close, galileo
from generated.comparisons import assert_likely
from generated.observed import observed_tree, random_automaton
from oracles.observation import best_mttf

import faultbridge
from faultbridge.model.strategy import Strategy
from faultbridge.recovery.observation.beliefs import BeliefSearch
from faultbridge.recovery.observation.closed_loop import ClosedLoop
from faultbridge.recovery.observation.full_sight import FullSight, least_unreliability
from faultbridge.recovery.observation.hidden_model import HiddenModel
from faultbridge.recovery.observation.minimise import minimised
from faultbridge.recovery.observation.worth import FAILING, mttf_of

TIMES = [0.7, 2.0]
SAMPLES = 10_000


def solved(tree, retries):
    """Return the hidden model, the fully observed optimum, the worth that the search finds, and its automaton."""
    model = HiddenModel(tree)
    holdings = model.holdings()
    sight = FullSight(model, holdings)
    start = BeliefSearch(model, holdings, sight, retries).best_strategy()
    return model, sight.optimum, start.worth, minimised(start, retries)


@pytest.mark.parametrize("seed", range(14))
def test_the_automaton_attains_the_optimum_of_brute_force(seed):
    text, tree = observed_tree(Random(seed), plain=True)
    retries = seed % 2
    model, fully_observed, _, automaton = solved(tree, retries)
    optimum = float(best_mttf(tree, retries))
    assert ClosedLoop(model, automaton).mttf().min == close(optimum, 1e-9), text
    assert mttf_of(fully_observed) >= optimum * (1 - 1e-9), text


def test_the_bound_that_prunes_counts_a_report_that_is_on_its_way():
    """Say that a has failed, and b is claimed too early. Then b, c and the report of a race, each at rate 1.

    With full sight from there on, 1 is left after b, 1 after c, and 2 after the report, when b can be freed again.
    """
    tree = galileo(
        "toplevel T; T and G c; G wsp a b; O observer a obsRate=1; a lambda=2; b lambda=1 dorm=0; c lambda=1;"
    )
    model = HiddenModel(tree)
    no_spare, with_b = model.holdings()
    (start,) = model.start()
    (after_a,) = [move.target for move in model.moves(start.target, no_spare) if move.weight == 2]
    _, bound = FullSight(model, [no_spare, with_b]).by_holding(after_a)
    assert mttf_of(bound) == close(1 / 3 + (1 + 1 + 2) / 3)


@pytest.mark.parametrize("seed", range(14))
def test_the_simulator_agrees_with_the_closed_loop(seed):
    random = Random(seed)
    text, tree = observed_tree(random)
    model, _, worth, optimal = solved(tree, retries=seed % 2)
    least = least_unreliability(model, model.holdings(), TIMES[:1])[0]
    assert ClosedLoop(model, optimal).ever_failing().min == close(worth[FAILING], 1e-9), text
    assert ClosedLoop(model, optimal).mttf().min == close(mttf_of(worth), 1e-9), text

    for automaton in (optimal, random_automaton(random, tree)):
        loop = ClosedLoop(model, automaton)
        exact = loop.unreliability(TIMES)
        assert least <= exact[0].min * (1 + 1e-5), text
        strategy = Strategy(on_reports=automaton)
        result = faultbridge.simulate(tree, times=TIMES, mttf=True, recovery=strategy, samples=SAMPLES)
        *unreliabilities, mttf = result.results
        for estimate, bounds in zip(unreliabilities, exact, strict=True):
            assert_likely(estimate.estimate, SAMPLES, (bounds.min, bounds.max), f"unreliability of\n{text}\n")
        if math.isfinite(loop.mttf().min):
            # The interval is 4 standard errors wide, so this allows 6.
            assert abs(mttf.estimate - loop.mttf().min) <= 1.5 * (mttf.high - mttf.low), text
