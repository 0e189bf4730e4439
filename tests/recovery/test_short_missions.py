"""The automaton with the greatest MTTF can be less reliable than the fixed order on a short mission."""

import pytest
from common import run_cli

# Taking Long first gives an MTTF of 5 + 1/6, and Short first 1/2 + 5 * 2 / 2.12, which is more.
# Early on, the unreliability is 0.48 t^2 / 2 with Long first, and 0.64 t^2 / 2 with Short first.
TREE = "toplevel G; G wsp P Long Short; P prob=1; Long lambda=0.2 dorm=0.6; Short lambda=2 dorm=0.2;"


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "t.dft").write_text(TREE)
    return path


def test_the_command_names_the_times_of_the_loss(model):
    outcome = run_cli("synthesize", model, "-t", 0, "-t", 0.1, "-t", 20)
    assert "Gain: +" in outcome.out and "Loss: at t = 0.1, the" in outcome.out
    assert outcome.err.count("worse than the fixed order") == 1
    assert run_cli("synthesize", model, "-t", 0.1, "-t", 20, "--json").json["worse_at"] == [0.1]
    assert "Loss" not in run_cli("synthesize", model, "-t", 20).out


def test_the_report_says_so(model, tmp_path):
    run_cli("report", model, "-t", 0.1, "-o", tmp_path / "r.html")
    assert "At the mission time, the automaton is less reliable" in (tmp_path / "r.html").read_text("utf-8")


def test_the_warning_of_the_loss_has_the_unit(model):
    assert (
        "at t = 0.1 y the automaton is worse"
        in run_cli("synthesize", model, "-t", 0.1, "--time-unit", "y").err
    )
