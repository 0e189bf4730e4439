"""The simulator and the brute-force oracle under repair, each against published values and closed forms."""

import math

import pytest
from analysis.simulation.sampling import agrees
from common import CORPUS, close, galileo, needs_corpus, run_cli
from oracles.repair_chain import BruteForce
from scipy.integrate import quad

import faultbridge
from faultbridge import LimitError, UnsupportedError
from faultbridge.formats import parse_tree

SAMPLES = 10_000
INSPECTED = "A lambda=0.1 interval=1; B lambda=0.1 interval=1;"
TRIGGER = "X lambda=1 repair=2;"
FAST = "lambda=1 repair=10"

# From the tests of DFTCalc, DFTRES and VirSat, and then worked out by hand. The last number is the precision.
KNOWN = [
    (
        "T and A B; A lambda=1 interval=1; B lambda=1 interval=1; I insp3 A B T;",
        "at 5",
        0.975497501260810,
        1e-12,
    ),
    (f"T hsp A B; {INSPECTED} I 2insp2 A B T;", "long run", 446 / 53361, 1e-9),
    (f"T pand A B; {INSPECTED} I 2insp2 A B;", "long run", 223 / 53361, 1e-9),
    (f"T lambda=2 repair=1; F fdep X T; {TRIGGER}", "long run", 7 / 9, 1e-9),
    (f"T lambda=2; R rdep=3 X T; {TRIGGER}", "mttf", 9 / 22, 1e-9),
    ("T csp A B; A lambda=1 repair=1; B lambda=2 dorm=0;", "down at 0.04", 1 - 0.99850252334865, 1e-9),
    (f"T and A B; A {FAST}; B {FAST};", "mttf", 6.5, 1e-9),
    (f"T csp A B; A {FAST}; B {FAST} dorm=0;", "mttf", 12, 1e-9),
    (f"T and G C; G or A B; A {FAST}; B {FAST}; C {FAST};", "mttf", 3.5726, 2e-5),
    (f"T and G C; G or A B; A {FAST}; B {FAST}; C {FAST};", "long run", 21 / 1331, 1e-9),
]


def simulated(tree, **asked):
    return faultbridge.simulate(tree, samples=SAMPLES, **asked).results


def yaml(*lines):
    return parse_tree("\n".join(["version: 1", "top: T", *lines]), "yaml")


@pytest.mark.parametrize(("text", "question", "expected", "precision"), KNOWN)
def test_known_values(text, question, expected, precision):
    tree = galileo(f"toplevel T; {text}")
    oracle = BruteForce(tree)
    exact, asked = {
        "at 5": (oracle.unreliability(5), {"times": 5}),
        "mttf": (oracle.mttf(), {"mttf": True}),
        "down at 0.04": (oracle.availability(0.04)[0], {"unavailability": 0.04}),
        "long run": (oracle.long_run[0], {"unavailability": 10}),  # these trees have long settled by then
    }[question]
    assert exact == close(expected, precision)
    (estimate,) = simulated(tree, **asked)
    assert agrees(estimate, expected)


@needs_corpus
def test_the_oracle_on_the_cabinets():
    oracle = BruteForce(faultbridge.load(CORPUS / "qcomp/cabinets.2-1-true.dft"), most_states=600)
    found = [oracle.unreliability(1), oracle.mttf(), oracle.long_run[0], 1 / oracle.long_run[1]]
    assert found == close([9.19946674218e-4, 784.228212854, 4.25684680544e-4, 784.562189], 1e-8)


def test_a_proof_test_gives_a_saw_tooth():
    """In floating point, three periods of 0.1 end after 0.3."""
    tree = galileo("toplevel T; T lambda=5 interval=1; I insp0.1 T;")
    just_after, within, mean, failures = simulated(
        tree, unavailability=[0.3, 0.35], mean_unavailability=0.3, failures=0.3
    )
    assert just_after.estimate == 0
    assert agrees(within, -math.expm1(-0.25))
    assert agrees(mean, 1 + math.expm1(-0.5) / 0.5)
    assert agrees(failures, -3 * math.expm1(-0.5))


@pytest.mark.parametrize(("preemptive", "expected"), [("true", 1 / 2), ("false", 3 / 5)])
def test_the_first_event_of_a_crew(preemptive, expected):
    """With all rates 1, none, one or both are down for 1/5, 2/5 and 2/5 of the time.

    A pre-emptive crew serves T as if it were alone. Any other makes T and B alike.
    """
    events = "events: {T: {rate: 1, mttr: 1}, B: {rate: 1, mttr: 1}}"
    tree = yaml(events, f"crews: {{K: {{repairs: [T, B], preemptive: {preemptive}}}}}")
    assert BruteForce(tree).long_run[0] == close(expected)
    assert agrees(*simulated(tree, unavailability=10), expected)


def test_a_weibull_event_is_as_new_after_its_repair():
    tree = yaml("events: {T: {distribution: weibull, arguments: {shape: 2, scale: 1}, mttr: 0.5}}")
    assert agrees(*simulated(tree, unavailability=10), 0.5 / (0.5 + math.gamma(1.5)))


def test_an_rdep_speeds_up_the_ageing_of_a_weibull_event():
    tree = galileo("toplevel T; T shape=2 rate=1; X lambda=1; R rdep=3 X T;")
    survives, _ = quad(lambda x: math.exp(-x) * math.exp(-((x + 3 * (0.5 - x)) ** 2)), 0, 0.5)
    assert agrees(*simulated(tree, times=0.5), 1 - survives - math.exp(-0.5) * math.exp(-0.25))


def test_criticality_is_that_of_the_first_failure():
    tree = galileo("toplevel T; T or A B; A lambda=1 repair=1; B lambda=3 repair=9;")
    assert agrees(simulated(tree, times=1, failures=3, criticality="A")[-1], 1 / 4)


def test_availability_without_repair():
    tree = galileo("toplevel T; T lambda=1;")
    failed, down, mean, failures = simulated(
        tree, times=2, unavailability=2, mean_unavailability=2, failures=2
    )
    assert (failed,) == simulated(tree, times=2)
    assert failed.estimate == down.estimate == failures.estimate
    assert agrees(mean, 1 + math.expm1(-2) / 2)

    one_of_two = galileo("toplevel T; T xor A B; A lambda=1; B lambda=1;")
    assert agrees(*simulated(one_of_two, unavailability=1), -2 * math.expm1(-1) * math.exp(-1))


def test_no_failure_is_no_certainty():
    result = faultbridge.simulate(
        galileo("toplevel T; T lambda=1e-9 repair=1;"), mean_unavailability=1, samples=100
    )
    assert result.results[0].high > 0.01
    assert "only 0 sample(s) failed" in result.warnings[0].cause


def test_what_is_out_of_reach():
    tree = galileo("toplevel T; T and A B; A lambda=1 repair=1; B lambda=0;")
    with pytest.raises(UnsupportedError, match="the long run"):
        simulated(tree, unavailability=math.inf)
    with pytest.raises(UnsupportedError, match="repair under the semantics nddft"):
        simulated(tree, semantics="nddft")
    with pytest.raises(LimitError, match="the MTTF is out of reach"):
        simulated(tree, mttf=True)


def test_the_command(tmp_path):
    path = tmp_path / "pump.dft"
    path.write_text("toplevel T; T lambda=1 repair=1;")
    asked = ["--failures", 2, "--mean-unavailability", 2, "--unavailability", 2, "--samples", 100]
    results = run_cli("simulate", path, *asked, "--json").json["results"]
    assert [each["measure"] for each in results] == ["unavailability", "mean_unavailability", "failures"]
    assert "expected failures up to t = 2" in run_cli("simulate", path, *asked).out


def test_warnings_of_few_failures_have_the_unit():
    tree = faultbridge.loads("toplevel A; A lambda=1 FIT;")
    [few] = faultbridge.simulate(tree, failures="1 d", samples=10).warnings
    [none] = faultbridge.simulate(tree, times="1 d", criticality="A", samples=10).warnings
    assert "by t = 24 h" in few.cause and "by t = 24 h" in none.cause
