"""Importance sampling and splitting, when they take over, and the time limit."""

import json

import numpy as np
import pytest
from analysis.simulation.sampling import agrees, fdep, gate, tree
from common import galileo, run_cli
from oracles.rare_events import CASES, failed, group_fails, repaired

import faultbridge
from faultbridge import InputError, LimitError, simulate
from faultbridge.analysis.simulation import deadline
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.rare.weights import WeightedTally

RARE_PAIR = tree({"T": gate("pand", "A", "B")}, A=1e-4, B=1e-4)
REPAIRED_PAIR = tree({"T": gate("and", "A", "B")}, A=repaired(3e-4, 100), B=repaired(3e-4, 100))


def warnings_of(result):
    return " ".join(str(warning) for warning in result.warnings)


@pytest.mark.parametrize("name", [name for name in CASES if "40 repairs" not in name])
def test_known_values(name):
    case = CASES[name]
    result = simulate(case.tree(), **case.asked, precision=0.1)
    assert result.precision_reached
    assert result.results[-1].method != "plain"
    assert agrees(result.results[-1], case.truth())


@pytest.mark.parametrize("name", ["PAND beside a single event", "Repair, PAND of 2"])
def test_the_intervals_cover(name):
    case = CASES[name]
    model, truth = case.tree(), case.truth()
    answers = [simulate(model, times=1, precision=0.1, seed=seed).results[0] for seed in range(60)]
    assert sum(each.low <= truth <= each.high for each in answers) >= 52  # 95% gives fewer once in 350


@pytest.mark.parametrize(("model", "precision"), [(RARE_PAIR, 0.007), (REPAIRED_PAIR, 0.015)])
def test_the_seed_alone_fixes_the_result(model, precision):
    alone = simulate(model, times=1, precision=precision, seed=3)
    assert simulate(model, times=1, precision=precision, seed=3, jobs=2) == alone
    assert simulate(model, times=1, precision=precision, seed=4).results != alone.results


def test_what_plain_sampling_can_finish_keeps_its_numbers():
    """The first batch has hardly a failure, so a pilot is drawn and thrown away."""
    model = tree({"T": gate("and", "A", "B")}, A=5e-3, B=5e-3)
    result = simulate(model, times=1, precision=0.5, samples=2_000_000)
    assert result.precision_reached
    assert result.results == simulate(model, times=1, samples=result.samples).results


def test_each_answer_has_its_own_method():
    model = tree({"T": gate("and", "A", "B")}, A=1, B=1)
    result = simulate(model, times=[1e-5, 1e-3, 1], mttf=True, precision=0.05)
    assert [each.method for each in result.results] == ["importance sampling"] * 2 + ["plain"] * 2
    truths = [failed(1, time) ** 2 for time in (1e-5, 1e-3, 1)] + [1.5]
    assert all(agrees(each, truth) for each, truth in zip(result.results, truths, strict=True))


def test_every_measure_of_permanent_failures():
    model = tree({"T": gate("or", "G", "C"), "G": gate("and", "A", "B")}, A=3e-5, B=3e-5, C=1e-10)
    asked = dict.fromkeys(("times", "unavailability", "mean_unavailability", "failures"), 1)
    result = simulate(model, **asked, criticality="C", precision=0.05)
    assert result.precision_reached
    assert not result.warnings
    truths = [1e-9, 1e-9, 9e-10 / 3 + 1e-10 / 2, 1e-9, 0.1]
    assert all(
        agrees(each, 0.9999 * truth, truth) for each, truth in zip(result.results, truths, strict=True)
    )


def test_criticality_under_repair():
    events = {"A": repaired(3e-4, 100), "B": repaired(3e-4, 100), "C": 1e-9, "D": 0}
    model = tree({"T": gate("or", "G", "C", "D"), "G": gate("and", "A", "B")}, **events)
    _, of_c, of_d = simulate(model, times=1, criticality=["C", "D"], precision=0.05).results
    assert agrees(of_c, 1e-9 / (1e-9 + group_fails(2, 2, 3e-4, 100, 1)))
    assert of_d.estimate == 0 < of_d.high


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("T and A B; P pdep=1e-5 A B; A lambda=1e-4; B lambda=1e-5;", {}),
        ("T and A B; F fdep A B; G fdep B A; A lambda=1e-9; B lambda=2e-9;", {}),
        ("T and A B; Q seq A B; A lambda=1e-4; B lambda=1e-4;", {}),
        ("T wsp A B; A lambda=1e-5; B lambda=1e-5 dorm=20;", {}),
        ("T and A N; N not B; A lambda=1e-9; B lambda=1;", {}),
        (
            "T 2of3 A B C; A lambda=1e-3; B lambda=1e-3; C prob=1e-3;",
            {"semantics": "masking-ctmc", "masking": 0.999},
        ),
        ("T and A B; P pdep=1e-6 A B; A lambda=1e-3 repair=100; B lambda=1e-4 repair=100;", {}),
        ("T and A B; I 2insp20 A B; A lambda=1e-2 phases=2 interval=1; B lambda=1e-3 interval=1;", {}),
        # The RDEP's trigger is in no cut set, and yet makes up a fifth of the risk.
        (
            "T or G H; G and B C; H and D E; R rdep=1e7 K B C; K and X Y Z; B lambda=1e-6 repair=10; "
            "C lambda=1e-6 repair=10; D lambda=2e-4 repair=100; E lambda=2e-4 repair=100; "
            "X lambda=1e-3 repair=1; Y lambda=1e-3 repair=1; Z lambda=1e-3 repair=1;",
            {},
        ),
        # G looks far likelier than H, but cannot fail.
        (
            "T or G H; G and A B; M mutex A B; A lambda=1 repair=10; B lambda=1 repair=10; H and D E F; "
            "D lambda=0.015 repair=100; E lambda=0.015 repair=100; F lambda=0.015 repair=100;",
            {},
        ),
        ("T and A B; R rdep=1000 A B; A lambda=1e-4 repair=100; B lambda=1e-6 repair=100;", {}),
    ],
)
def test_features_agree_with_check(text, options):
    model = galileo(f"toplevel T; {text}")
    (exact,) = faultbridge.check(model, times=1, **options).results
    result = simulate(model, times=1, precision=0.05, **options)
    assert exact.max < 1e-7
    assert result.precision_reached
    assert agrees(result.results[0], exact.min, exact.max)


def test_any_distribution_under_repair():
    """A gamma law of shape 2 is an Erlang law, but takes the way through SciPy's hazard rates."""
    entry = "distribution: gamma, arguments: {a: 2, scale: 50}, repair_rate: 100"
    model = tree({"T": gate("spare", "A", "B")}, A=entry, B=f"{entry}, dormancy: 0.5")
    entry = "rate: 0.02, phases: 2, repair_rate: 100"
    erlang = tree({"T": gate("spare", "A", "B")}, A=entry, B=f"{entry}, dormancy: 0.5")
    (answer,) = simulate(model, times=1, precision=0.05).results
    assert answer.method == "splitting"
    assert agrees(answer, faultbridge.check(erlang, times=1).results[0].min)


def test_a_top_event_that_cannot_fail_is_known_not_to():
    model = tree({"T": gate("and", "A", "B"), "F": fdep("B", "B")}, A=1, B=0)
    (answer,) = simulate(model, times=1, precision=0.05).results
    assert (answer.estimate, answer.high) == (0, 0)


@pytest.mark.parametrize(
    ("model", "asked", "reason"),
    [
        (REPAIRED_PAIR, {"unavailability": 1}, "the unavailability at one time under repair"),
        (tree({"T": gate("or", "A")}, A="probability: 1e-9"), {"mttf": True}, "the MTTF"),
        (tree({"T": gate("xor", "A", "B")}, A=repaired(1e-9, 1), B=1e-9), {"times": 1}, "NOT or XOR"),
        (galileo("toplevel B; Q seq A B; A lambda=1e-9 repair=1; B lambda=1;"), {"times": 1}, "SEQ"),
        (
            tree({"T": gate("or", "A")}, A="distribution: uniform, arguments: {scale: 1e9}, repair_rate: 1"),
            {"times": 1},
            '"A" has a longest life',
        ),
    ],
)
def test_it_says_why_it_stays_plain(model, asked, reason):
    result = simulate(model, **asked, precision=0.05, samples=70_000)
    assert (result.precision_reached, result.results[0].method) == (False, "plain")
    assert "sampling stayed plain" in warnings_of(result)
    assert reason in warnings_of(result)


def test_a_strategy_that_acts_on_reports_stays_plain(tmp_path):
    model = galileo("toplevel T; T csp A B; O observer A obsRate=0; A lambda=1e-4; B lambda=1e-4 dorm=0;")
    faultbridge.synthesize(model, tmp_path / "strategy.json")
    result = simulate(model, times=1, precision=0.05, samples=70_000, recovery=tmp_path / "strategy.json")
    assert (result.precision_reached, result.results[0].method) == (False, "plain")
    assert "acts on reports" in warnings_of(result)


def test_a_heavy_sample_raises_doubt():
    tally = WeightedTally(Questions((1.0,), False, ()), unit=1)
    tally.add_values(np.random.default_rng(0).exponential(size=(1, 100_000)))
    assert tally.doubt() is None
    tally.add_values(np.array([[500.0]]))  # it moves the mean by only 0.5%
    assert "heavy samples" in tally.doubt()


def test_a_doubted_estimate_gets_the_plain_interval():
    result = simulate(REPAIRED_PAIR, times=1, precision=0.5, samples=17_000)
    (answer,) = result.results
    assert (result.precision_reached, result.samples, answer.method) == (False, 17_000, "splitting")
    assert answer.low == 0
    assert answer.high > 1e-4
    assert "cannot be trusted" in warnings_of(result)


@pytest.fixture
def ticking_clock(monkeypatch):
    """Each look at the clock takes a second, so that no test rests on the machine's speed."""

    class Clock:
        now = 0

        def time(self):
            self.now += 1
            return self.now

    monkeypatch.setattr(deadline, "time", Clock())


@pytest.mark.usefixtures("ticking_clock")
def test_a_timeout_keeps_the_finished_batches():
    model = tree({"T": gate("and", "A", "B")}, A=1, B=1)
    result = simulate(model, times=1, samples=10**9, timeout=10)
    assert result.timed_out
    assert result.results == simulate(model, times=1, samples=result.samples).results
    with pytest.raises(LimitError, match="before the first batch"):
        simulate(model, times=1, timeout=1)
    with pytest.raises(InputError, match="timeout"):
        simulate(model, times=1, timeout=-1)


@pytest.mark.usefixtures("ticking_clock")
def test_the_command_names_the_method_and_reports_at_a_timeout(tmp_path):
    path = tmp_path / "pair.dft"
    path.write_text("toplevel T; T pand A B; A lambda=1e-4; B lambda=1e-4;")
    outcome = run_cli("simulate", path, "-t", 1, "--precision", 1e-4, "--timeout", 30)
    assert outcome.status == 3
    assert "importance sampling" in outcome.out
    assert "time limit of 30 s" in outcome.err
    data = json.loads(run_cli("simulate", path, "-t", 1, "--precision", 1e-4, "--timeout", 30, "--json").out)
    assert (data["timed_out"], data["precision_reached"]) == (True, False)
    assert data["results"][0]["estimate"] == pytest.approx(failed(1e-4) ** 2 / 2, rel=0.02)
