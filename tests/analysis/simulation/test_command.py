"""`faultbridge simulate`."""

from math import exp

import pytest
from common import run_cli


@pytest.fixture
def pair(tmp_path):
    path = tmp_path / "pair.dft"
    path.write_text("param lam;\ntoplevel T;\nT pand A B;\nA lambda=lam;\nB lambda=1;\n")
    return path


def test_json(pair):
    arguments = ["-t", 1, "--mttf", "--criticality", "B", "--samples", "1e5", "--seed", 3, "--json"]
    data = run_cli("simulate", pair, "--set", "lam=1", *arguments).json
    unreliability, mttf, share = data["results"]
    assert (data["samples"], data["seed"]) == (100_000, 3)
    assert set(unreliability) == {"measure", "time", "estimate", "low", "high", "method"}
    assert unreliability["estimate"] == pytest.approx((1 - exp(-1)) ** 2 / 2, abs=0.006)
    assert (mttf["measure"], mttf["estimate"]) == ("mttf", "inf")
    assert mttf["ever_failing"]["estimate"] == pytest.approx(0.5, abs=0.007)
    assert (share["measure"], share["element"], share["time"], share["estimate"]) == (
        "criticality",
        "B",
        1,
        1,
    )


def test_an_infinite_mttf_is_put_in_words(pair):
    outcome = run_cli("simulate", pair, "--set", "lam=1", "--samples", 1000)
    assert outcome.status == 0
    assert "failure is not certain" in outcome.out


def test_a_missed_precision_gives_the_intervals_and_status_3(pair):
    outcome = run_cli("simulate", pair, "--set", "lam=1e-9", "-t", 1, "--precision", 0.1, "--samples", 2000)
    assert outcome.status == 3
    assert "unreliability at t = 1" in outcome.out
    assert "not reached with 2,000 samples" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--samples", "0"], "at least 1"),
        (["--samples", "1,000"], "no whole number"),
        (["--samples", "nan"], "no whole number"),
        (["--seed", "-1"], "seed"),
        (["--precision", "5"], "0.01 stands for 1%"),
        (["--time", "-1"], "mission time"),
        (["--jobs", "0"], "jobs must be a whole number"),
        (["--criticality", "b"], 'did you mean "B"'),
        (["--semantics", "masking-mdp"], "no time to simulate"),
    ],
)
def test_bad_options(pair, arguments, cause):
    outcome = run_cli("simulate", pair, "--set", "lam=1", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_an_open_parameter_is_asked_for(pair):
    outcome = run_cli("simulate", pair, "-t", 1)
    assert outcome.status == 2
    assert "pair.dft:4" in outcome.err
    assert "--set lam=VALUE" in outcome.err


@pytest.mark.parametrize("kind", ["first", "or"])
def test_a_gate_of_the_users_own_is_refused_by_name(tmp_path, kind):
    (tmp_path / "first.j2").write_text("formula failed = in1.failed;\n")
    (tmp_path / "library.yaml").write_text(f"version: 1\ngates:\n  {kind}: {{dynamic: first.j2}}\n")
    model = tmp_path / "tree.yaml"
    model.write_text(
        f"version: 1\ntop: T\ngates:\n  T: {{type: {kind}, inputs: [A]}}\nevents:\n  A: {{rate: 1}}\n"
    )
    outcome = run_cli("simulate", model, "--library", tmp_path, "-t", 1)
    assert outcome.status == 2
    assert f'tree.yaml:4: "T": the gate type "{kind}"' in outcome.err
