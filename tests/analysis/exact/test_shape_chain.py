"""Clusters of one shape take their chains from one list of states, and are solved together."""

import math

import numpy as np
import pytest
from common import close, galileo

import faultbridge
from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.model.semantics import DFT, NDDFT
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.sampled.like_chains import LikeChains
from faultbridge.reductions.switches import Reduction, experiment


def second_cluster(text, first, second, semantics=DFT):
    """Return the cluster with the second numbers, and whether it has its chain from the shape."""
    cache = ClusterCache(semantics)
    cache.get(semantics.lower(galileo(text.format(*first))))
    with experiment() as fired:
        cluster = cache.get(semantics.lower(galileo(text.format(*second))))
    return cluster, Reduction.SHAPE_CHAIN in fired


def test_a_warm_spare_gets_its_own_numbers():
    text = "toplevel G; G wsp A B; A lambda={}; B lambda={} dorm={};"
    cluster, is_shared = second_cluster(text, (2, 3, 0.25), (5, 7, 0.5))
    assert is_shared
    mttf = 1 / 5 + 5 / (5 + 3.5) / 7
    assert cluster.mttf().min == close(mttf)
    # Whoever needs more than the chain gets Storm's model, with the same numbers.
    assert cluster.model.check('T=? [F "failed"]').min == close(mttf)
    assert cluster.states == cluster.model.states


def test_coins_keep_the_digits_of_their_opposite():
    text = "toplevel G; G por A B; A lambda={}; B prob={};"
    cluster, is_shared = second_cluster(text, (2, 0.5), (3, "0.99999999999999"))
    assert is_shared
    assert cluster.unreliability([math.inf])[0].min == pytest.approx(1e-14, rel=1e-9, abs=0)


def test_a_choice_that_matters_is_left_to_storm():
    text = "toplevel G; G wsp A B C; A lambda={}; B lambda={} dorm=0; C lambda={} dorm=1;"
    cluster, is_shared = second_cluster(text, (2, 3, 4), (5, 6, 7), NDDFT)
    assert not is_shared
    assert cluster.mttf().min < cluster.mttf().max


def test_many_different_spare_gates_in_series():
    rates = [(0.01 + n / 1000, 0.5 + n / 100) for n in range(60)]
    text = f"toplevel T; T or {' '.join(f'G{n}' for n in range(60))};"
    for n, (first, second) in enumerate(rates):
        text += f"G{n} csp A{n} B{n}; A{n} lambda={first}; B{n} lambda={second} dorm=0;"
    survival = math.prod((b * math.exp(-a) - a * math.exp(-b)) / (b - a) for a, b in rates)
    assert faultbridge.check(galileo(text), times=1).results[0].min == close(1 - survival)


@pytest.mark.parametrize("time", [0, 1e-7, 1, 1e5, 1e12, math.inf])
def test_like_chains_keep_small_probabilities_whatever_their_pace(time):
    rates = np.geomspace(1e-12, 1e3, 61)
    # A stage at twice the rate and then one at the rate: the later of two like events.
    chains = [Chain({2: 1.0}, [{}, {0: rate}, {1: 2 * rate}], [1, 0, 0]) for rate in rates.tolist()]
    curves = LikeChains(chains).at(np.array([time], dtype=float))
    for rate, chain in zip(rates, chains, strict=True):
        working = math.exp(-rate * time)
        expected = [working * (2 - working), math.expm1(-rate * time) ** 2]
        assert curves[chain][:, 0] == pytest.approx(expected, rel=1e-9, abs=1e-250)
