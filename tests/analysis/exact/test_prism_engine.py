"""Unreliability, MTTF and criticality with PRISM in Storm's place."""

import math

import pytest
from common import MODELS, close, galileo, needs_prism, run_cli
from fake_prism import log, printing, runs_of, solving

import faultbridge
from faultbridge.support.errors import EngineError, UnsupportedError

# Two cold spares in series: each survives with exp(-r t) (1 + r t), so the MTTF is 1/3 + 3/9 + 4/27.
SPARES = galileo(
    "toplevel T; T or G H; G csp A B; H csp C D;A lambda=1; B lambda=1 dorm=0; C lambda=2; D lambda=2 dorm=0;"
)
SHARED = (
    "toplevel T; T or X Y; X and G E; Y and H F; G csp A S; H csp B S;"
    "A lambda=1; B lambda=1; S lambda=0; E prob=0.5; F prob=0.25;"
)


def spares_fail_by(time):
    return 1 - math.exp(-3 * time) * (1 + time) * (1 + 2 * time)


def values(tree, **request):
    result = faultbridge.check(tree, engine="prism", **request)
    assert result.solved_by_prism
    return [answer.max for answer in result.results]


def test_all_clusters_times_and_the_integral_take_one_run(tmp_path):
    prism = solving(tmp_path)
    expected = [0, spares_fail_by(0.5), spares_fail_by(2), 22 / 27]
    assert values(SPARES, times=[0, 0.5, 2], mttf=True, prism=prism) == close(expected)
    assert runs_of(prism) == 1


def test_the_numbers_are_prisms_and_not_those_of_the_rehearsal(tmp_path):
    prism = solving(tmp_path, speed=2)
    assert values(SPARES, times=1, mttf=True, prism=prism) == close([spares_fail_by(2), 11 / 27])


def test_outputs_of_one_cluster_keep_their_joint_distribution(tmp_path):
    # The gate whose primary fails second has lost the spare, and each is as likely to be that one.
    both = math.expm1(-1) ** 2
    assert values(galileo(SHARED), times=1, prism=solving(tmp_path)) == close([both * (0.5 + 0.25) / 2])


def test_coins_and_criticality(tmp_path):
    tree = galileo("toplevel T; T pand A B; A prob=0.25; B lambda=1;")
    prism = solving(tmp_path)
    assert values(tree, times=1, criticality="B", prism=prism) == close([-0.25 * math.expm1(-1), 1])
    assert runs_of(prism) == 1


def test_a_static_tree_says_that_prism_had_no_part(tmp_path):
    prism = solving(tmp_path)
    result = faultbridge.check(
        galileo("toplevel T; T and A B; A prob=0.5; B prob=0.5;"), engine="prism", prism=prism
    )
    assert (result.results[0].max, result.solved_by_prism, runs_of(prism)) == (0.25, False, 0)
    assert "PRISM had no cluster to solve" in str(result.warnings[0])


def test_the_command_says_that_prism_has_solved_it(tmp_path):
    command = ("check", MODELS / "memory.dft", "-t", 1, "--engine", "prism", "--prism", solving(tmp_path))
    assert "solved by PRISM" in run_cli(*command).out
    data = run_cli(*command, "--json").json
    assert (data["solved_by_prism"], data["results"][0]["max"]) == (True, close(1 - 0.45482835))


def test_a_prism_that_cuts_its_sum_short_is_not_believed(tmp_path):
    with pytest.raises(EngineError, match="cuts off its sums too early"):
        values(SPARES, times=1, prism=solving(tmp_path, right=550))


def test_too_many_jumps_are_refused(tmp_path):
    tree = galileo("toplevel T; T pand A B; A lambda=1e12; B lambda=1;")
    with pytest.raises(UnsupportedError, match="their rounding would add up"):
        values(tree, times=1, prism=solving(tmp_path))


@needs_prism
def test_a_probability_below_all_floats_is_not_given_as_0():
    tree = galileo("toplevel T; T pand A B; A lambda=1e-200; B lambda=1e-200;")
    with pytest.raises(UnsupportedError, match="cannot tell it from 0"):
        values(tree, times=1)


def test_choices_that_matter_leave_no_unreliability(tmp_path):
    with pytest.raises(UnsupportedError, match=r"choices that make a difference.*Markov automaton"):
        values(MODELS / "switches.dft", times=1, semantics="nddft", prism=printing(tmp_path))


@needs_prism
@pytest.mark.parametrize("reduce", [True, False])
def test_real_prism_gets_tiny_probabilities_right(reduce):
    tree = galileo("toplevel T; T pand A B; A lambda=1e-5; B lambda=1e-5;")
    times = [1e-20, 1e-3, 1, 1e5]
    expected = [math.expm1(-1e-5 * time) ** 2 / 2 for time in times]
    assert values(tree, times=times, reduce=reduce) == close(expected, 1e-9)


@needs_prism
def test_real_prism_with_stiff_rates_and_with_many_phases():
    fast, slow = 1e5, 1e-10
    tree = galileo(f"toplevel T; T csp A B; A lambda={fast}; B lambda={slow} dorm=0;")
    expected = -math.expm1(-slow) - slow / fast  # but for terms of 1e-25
    assert values(tree, times=1, mttf=True) == close([expected, 1 / fast + 1 / slow], 1e-9)

    tree = galileo("toplevel T; T csp A B; A lambda=1 phases=99; B lambda=1 dorm=0;")
    erlang = math.exp(-1) * sum(1 / math.factorial(jumps) for jumps in range(100, 130))
    assert values(tree, times=1) == close([erlang], 1e-9)


@needs_prism
def test_real_prism_under_a_skeleton():
    assert values(SPARES, times=2, mttf=True) == close([spares_fail_by(2), 22 / 27], 1e-8)
    (mttf,) = faultbridge.check(galileo(SHARED), engine="prism").results
    assert (mttf.min, mttf.ever_failing.max) == (math.inf, close(0.375))


@needs_prism
def test_a_stiff_cluster_under_a_skeleton_takes_the_whole_model_and_says_so():
    tree = galileo("toplevel T; T or G C; G csp A B; A lambda=1e4; B lambda=1e-6 dorm=0; C lambda=1e-6;")
    result = faultbridge.check(tree, engine="prism")
    first = 1e4 + 1e-6
    assert result.results[0].max == close(1 / first + 1e4 / first / 2e-6, 1e-9)
    assert "rates so far apart" in str(result.warnings[0])


@needs_prism
def test_real_prism_with_open_claims_and_in_closed_loop():
    switches = MODELS / "switches.dft"
    assert values(switches, semantics="nddft") == close([8501 / 17170])
    automaton = faultbridge.synthesize(switches).automaton
    assert values(switches, recovery=automaton, times=1, mttf=True) == close([1 - 0.06464387, 8501 / 17170])


REPAIRED = "toplevel T; T and A B; A lambda={0} repair={1}; B lambda={0} repair={1};"


def test_availability_under_repair_is_refused(tmp_path):
    with pytest.raises(UnsupportedError, match="does not give the availability"):
        values(galileo(REPAIRED.format(1, 10)), unavailability=1, prism=printing(tmp_path))


def test_a_fraction_from_prism_is_read(tmp_path):
    prism = printing(tmp_path, log("Result: 13/2 (exact) (~6.5)", "Result: 1 (exact) (1.0)"))
    result = faultbridge.check(galileo(REPAIRED.format(1, 10)), engine="prism", prism=prism)
    assert result.results[0].max == 6.5
    assert "-exact" in (tmp_path / "run1" / "arguments").read_text()
    assert "since its parts can be repaired" in str(result.warnings[0])


@needs_prism
def test_real_prism_with_fast_repair_and_rare_failure():
    rate, repair = 1e-6, 10
    # The time to the first failure is the sum of two exponential times, with these rates.
    total = 3 * rate + repair
    fast = (total + math.sqrt(total**2 - 8 * rate**2)) / 2
    slow = 2 * rate**2 / fast
    by_time_1 = (slow * math.expm1(-fast) - fast * math.expm1(-slow)) / (fast - slow)
    found = values(galileo(REPAIRED.format(rate, repair)), times=1, mttf=True)
    assert found == close([by_time_1, total / (2 * rate**2)])
