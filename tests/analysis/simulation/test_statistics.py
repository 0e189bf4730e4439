"""Intervals, the target precision, and what the seed fixes."""

import subprocess
import sys
import tracemalloc
from math import exp

import pytest
from analysis.simulation.sampling import agrees, gate, tree
from common import MODELS, close

from faultbridge.api.simulate import simulate

PAIR = tree({"T": gate("and", "A", "B")}, A=1, B=1)


def test_the_interval_is_honest_without_failures():
    result = simulate(tree({"T": gate("or", "A")}, A=1e-12), times=1, criticality="A", samples=1000)
    unreliability, share = result.results
    assert (unreliability.estimate, unreliability.low) == (0, 0)
    assert unreliability.high == close(1 - 0.025 ** (1 / 1000))
    assert (share.low, share.high) == (0, 1)
    assert "nothing is known of criticality" in result.warnings[0].cause


def test_the_interval_is_honest_without_survivors():
    (estimate,) = simulate(PAIR, times=1e3, samples=1000).results
    assert (estimate.low, estimate.high) == (close(0.025 ** (1 / 1000)), 1)


def test_the_intervals_cover_as_often_as_they_say():
    truths = [(1 - exp(-1)) ** 2, 1.5]
    runs = [simulate(PAIR, times=1, mttf=True, samples=500, seed=seed).results for seed in range(400)]
    for truth, estimates in zip(truths, zip(*runs, strict=True), strict=True):
        assert 0.92 < sum(each.low <= truth <= each.high for each in estimates) / len(runs) < 0.985


def test_sampling_stops_at_the_precision():
    result = simulate(PAIR, times=0.2, mttf=True, precision=0.01)
    p = (1 - exp(-0.2)) ** 2
    needed = 1.96**2 * (1 - p) / (p * 0.01**2)
    assert result.precision_reached
    assert 0.95 * needed < result.samples < 1.1 * needed
    assert all(each.high - each.estimate <= 0.01 * each.estimate for each in result.results)
    assert agrees(result.results[0], p)


def test_a_precision_is_never_reached_without_failures():
    model = tree({"T": gate("or", "A")}, A="rate: 1e-12, mttr: 1")
    result = simulate(model, unavailability=1, precision=0.5, samples=70_000)
    assert (result.precision_reached, result.samples) == (False, 70_000)


def test_beside_an_infinite_mttf_the_precision_is_that_of_ever_failing():
    result = simulate(tree({"T": gate("pand", "A", "B")}, A=1, B=9), mttf=True, precision=0.01)
    ever = result.results[0].ever_failing
    assert result.precision_reached
    assert ever.high - ever.estimate <= 0.01 * ever.estimate


REQUESTS = [
    {"times": [0.5, 1], "mttf": True, "criticality": ["P1"], "samples": 300_001, "seed": 7},
    {"times": 1, "precision": 0.004, "seed": 7},
]


@pytest.mark.parametrize("request_", REQUESTS)
def test_the_seed_alone_fixes_the_result(request_):
    model = MODELS / "memory.dft"
    alone = simulate(model, **request_)
    assert simulate(model, **request_, jobs=2) == alone
    assert simulate(model, **request_ | {"seed": 8}).results != alone.results


def test_a_dask_cluster_gives_the_same_result():
    pytest.importorskip("distributed")
    local = {
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "processes": False,
    }
    # In a process of its own, since Dask leaves threads behind, and later workers could then not be forked.
    script = (
        "import sys, distributed, faultbridge\n"
        f"with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **{local}) as cluster:\n"
        f"    remote = faultbridge.simulate(sys.argv[1], **{REQUESTS[0]}, scheduler=cluster.scheduler_address)\n"
        f"assert remote == faultbridge.simulate(sys.argv[1], **{REQUESTS[0]})"
    )
    assert subprocess.run([sys.executable, "-c", script, MODELS / "memory.dft"], timeout=300).returncode == 0


def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        tracemalloc.start()
        try:
            simulate(PAIR, mttf=True, samples=samples)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1_000_000) < 1.2 * peak(100_000)


def test_a_finite_mttf_is_doubted_if_survival_may_be_rare():
    result = simulate(tree({"T": gate("and", "A", "C")}, A=1, C="probability: 0.999999999"), mttf=True)
    assert "survive for ever" in result.warnings[0].cause
    assert simulate(PAIR, mttf=True, samples=100).warnings == ()


def test_a_heavy_tail_is_pointed_out():
    result = simulate(tree({"T": gate("or", "A")}, A="distribution: pareto, arguments: {b: 1.5}"), mttf=True)
    assert [(each.element, "no finite variance" in each.cause) for each in result.warnings] == [("A", True)]
