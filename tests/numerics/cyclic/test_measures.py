"""The solvers for chains with cycles, against closed forms for independent components."""

import math
from fractions import Fraction

import numpy as np
import pytest
from common import close
from scipy.linalg import expm

from faultbridge.numerics.cyclic import elimination, flow
from faultbridge.numerics.cyclic.chain import CyclicChain, sparse, with_sink, without_diagonal
from faultbridge.numerics.cyclic.classes import lumped
from faultbridge.numerics.cyclic.clocks import Clock, distinct_strikes
from faultbridge.numerics.cyclic.measures import ChainMeasures
from faultbridge.support.errors import LimitError


def components(failure_rates, repair_rates, needed):
    """The chain of independent components, with a bit for each. It is down while the first `needed` all are."""
    states = np.arange(2 ** len(failure_rates))
    rates, targets = [], []
    for bit, (failure, repair) in enumerate(zip(failure_rates, repair_rates, strict=True)):
        rates.append(np.where(states >> bit & 1, repair, failure))
        targets.append(states ^ 1 << bit)
    sources = np.tile(states, len(rates))
    matrix = sparse(np.concatenate(rates), sources, np.concatenate(targets), (len(states), len(states)))
    all_needed = 2**needed - 1
    return CyclicChain(1.0 * (states == 0), matrix, down=states & all_needed == all_needed)


def down_at(failure, repair, time):
    return failure / (failure + repair) * -math.expm1(-(failure + repair) * time)


def until_failure(chain):
    return ChainMeasures(with_sink(chain, ~chain.down, sink_is_down=True))


@pytest.mark.parametrize("time", [1e-9, 1.0, 1e7, 1e18])
def test_tiny_probabilities_keep_their_digits_at_any_time(time):
    """One component is never repaired, so the chain does not settle before the time 1e20."""
    failure_rates, repair_rates = [1e-6, 1e-9, 1e-20], [1.0, 1e3, 0.0]
    (found,) = ChainMeasures(components(failure_rates, repair_rates, 3)).at([time])
    expected = math.prod(down_at(*rates, time) for rates in zip(failure_rates, repair_rates, strict=True))
    assert found.unavailability == close(expected, 1e-11)


def test_a_fast_cycle_with_a_tiny_leak():
    """The first failure of a pair is all but exponential, and its MTTF has a closed form."""
    measures = until_failure(components([1e-9] * 2, [1e3] * 2, 2))
    mttf = (3e-9 + 1e3) / 2e-18
    assert measures.total_time_up() == close(mttf, 1e-12)
    early, late = measures.at([1e-12 * mttf, mttf])
    assert [early.unavailability, late.unavailability] == close([1e-12, 1 - math.exp(-1)], 1e-10)


def test_a_random_chain_against_the_matrix_exponential():
    random = np.random.default_rng(1)
    rates = without_diagonal(random.random((12, 12)) * (random.random((12, 12)) < 0.3))
    down = np.arange(12) % 3 == 1
    chain = CyclicChain(np.eye(12)[0], rates, down)
    # Two more columns integrate the time down and the flow into the down states.
    generator = np.zeros((14, 14))
    generator[:12, :12] = rates.toarray() - np.diag(rates.sum(axis=1))
    generator[:12, 12] = down
    generator[:12, 13] = rates.toarray()[:, down].sum(axis=1) * ~down
    times = [0.3, 700.0, 5.0]
    for time, found in zip(times, ChainMeasures(chain).at(times), strict=True):
        row = expm(generator * time)[0]
        assert list(found) == close([row[:12][down].sum(), row[12], row[13]], 1e-9)


def test_closed_classes_are_weighed_by_the_chance_of_reaching_them():
    """0 and 1 form a cycle. It is left for the cycle of 2 and 3 three times as often as for the dead end 4."""
    rates = np.zeros((5, 5))
    rates[0, 1], rates[1, 0], rates[1, 2], rates[1, 4], rates[2, 3], rates[3, 2] = 1, 1e9, 3e-9, 1e-9, 1, 4
    chain = CyclicChain(np.eye(5)[0], without_diagonal(rates), down=np.arange(5) >= 3)
    assert list(ChainMeasures(chain).long_run) == close([3 / 4 / 5 + 1 / 4, 3 / 4 * 4 / 5], 1e-12)


@pytest.mark.parametrize("repair", [1.0, 1e-6])
def test_the_series_for_a_component_that_is_too_large_to_eliminate(monkeypatch, repair):
    monkeypatch.setattr(elimination, "_LARGEST_ELIMINATED_AT_ONCE", 10)
    monkeypatch.setattr(elimination, "_LARGEST_ELIMINATED", 10)
    chain = components([1e-6] * 9, [repair] * 9, 2)
    assert ChainMeasures(chain).long_run.unavailability == close((1e-6 / (1e-6 + repair)) ** 2, 1e-9)
    assert until_failure(chain).total_time_up() == close((3e-6 + repair) / 2e-12, 1e-9)


def test_a_large_stiff_chain_is_solved_from_its_likely_states():
    """Its 8,192 states are too many for squaring, and its 1e8 steps too many for walking."""
    (found,) = ChainMeasures(components([1e-8] * 13, [1.0] * 13, 1)).at([1e7])
    assert found.unavailability == close(down_at(1e-8, 1, 1e7), 1e-7)


def test_a_large_stiff_chain_without_unlikely_states_is_refused(monkeypatch):
    monkeypatch.setattr(flow, "LARGEST_DENSE", 250)
    with pytest.raises(LimitError, match="512 states are too many for matrix squaring"):
        ChainMeasures(components([1.0] * 9, [1.0] * 9, 2)).at([1e12])


def test_lumping_counts_identical_components_and_drops_those_that_do_not_matter():
    small = lumped(components([1, 1, 1, 5], [10, 10, 10, 7], 3))
    assert small.size == 4
    assert ChainMeasures(small).long_run.unavailability == close(11**-3, 1e-12)


def test_which_clocks_strike_together():
    clocks = [Clock(Fraction(first), Fraction(period)) for first, period in [(2, 2), (4, 4), (1, 6)]]
    assert set(distinct_strikes(clocks)) == {frozenset({0}), frozenset({0, 1}), frozenset({2})}
