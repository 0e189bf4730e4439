"""Which strategy synthesis returns for a tolerance, an objective, and a tree that is out of reach."""

import json
import math

import pytest
from common import close, galileo, run_cli

from faultbridge import InputError, RecoveryAutomaton, check, synthesize
from faultbridge.recovery import optimum, product, whole_tree
from faultbridge.recovery.results import rounded_up
from faultbridge.recovery.synthesis import synthesise

# With Control, the time until the first pump fails is 1/3, and then one pump runs for 1/2 with probability 2/3.
# If Standby is saved for the last, it adds 1/5 with probability 1/3.
PUMPS = (
    "toplevel T; T or Pumps Control; Pumps and G H; G wsp A S; H wsp B S;"
    "A lambda=1 dorm=1; B lambda=1 dorm=1; S lambda=4 dorm=0; Control lambda=1 dorm=1;"
)
SAVING = 1 / 3 + 1 / 3 + 1 / 15
MISSION = "toplevel Feed; Feed wsp Main {}; Main prob=1; Slow lambda=0.1 dorm=0.6; Quick lambda=1 dorm=0.15;"


def test_the_fixed_order_comes_first_and_then_rules():
    loose = synthesise(galileo(PUMPS), (), tolerance=0.1)
    assert not loose.automaton.commanded_gates and not loose.attained
    assert loose.bound.mttf.max == close(SAVING, 1e-7)
    assert loose.gap == close(SAVING / loose.optimal.mttf.min - 1, 1e-5)

    tight = synthesise(galileo(PUMPS), (), tolerance=1e-5)
    assert [str(rule) for rule in tight.automaton.rules] == [
        "G declines S while H works",
        "H declines S while G works",
    ]
    assert tight.optimal.mttf.min == close(SAVING) and 0 < tight.gap < 1e-7


def test_a_cluster_with_nothing_at_stake_gets_no_rules():
    sound = "Other and K L; K wsp C U; L wsp D U;" + "".join(f"{name} lambda=1e-4 dorm=0;" for name in "CDU")
    result = synthesise(galileo(PUMPS.replace("T or", "T or Other") + sound), (), tolerance=1e-5)
    assert result.automaton.commanded_gates == {"G", "H"}


def test_the_command_writes_what_check_confirms(tmp_path):
    (tmp_path / "t.dft").write_text(PUMPS)
    output = tmp_path / "s.json"
    printed = run_cli("synthesize", tmp_path / "t.dft", "--tolerance", 1e-5, "-o", output, "--json").json
    assert printed["gap"] <= printed["tolerance"] == 1e-5 and printed["automaton"]["rules"] == 2
    assert json.loads(output.read_text())["version"] == 2
    assert check(tmp_path / "t.dft", mttf=True, recovery=output).results[0].min == close(SAVING)


@pytest.mark.parametrize("order", ["Slow Quick", "Quick Slow"])
def test_the_mission_is_optimised_for(order):
    """Slow runs first. Quick survives its wait with exp(-0.15 s), and then runs for the rest."""
    result = synthesise(galileo(MISSION.format(order)), (0.5,), "reliability")
    surviving = math.exp(-0.05) + 0.1 * (math.exp(-0.125) - math.exp(-0.5)) / 0.75
    assert result.optimal.unreliability[0].max == close(1 - surviving)
    assert result.gap < 1e-6 and not result.worse_at
    # One automaton that makes all claims is the smaller form.
    assert isinstance(result.automaton, RecoveryAutomaton) == (order == "Quick Slow")


def test_a_gap_that_only_a_clock_could_close_is_reported():
    """Slow should go first if little time is left, and Quick otherwise."""
    tree = galileo(MISSION.format("Slow Quick").replace("prob=1", "lambda=0.3 dorm=1"))
    result = synthesise(tree, (8,), "reliability")
    assert result.gap > 1e-5 and "read a clock" in str(result.warnings[0])


def test_a_far_simpler_strategy_is_pointed_out():
    gates = "".join(f"G{n} wsp A{n} S{n}; A{n} lambda=1 dorm=1; S{n} lambda=1 dorm=0.5;" for n in range(4))
    result = synthesise(galileo(f"toplevel T; T and G0 G1 G2 G3; {gates}"), ())
    assert len(result.automaton.states) == 2**4 and result.simpler.startswith("The fixed order is within")
    assert synthesise(galileo(PUMPS), ()).simpler is None


@pytest.mark.parametrize("limits", [{(product, "_MOST_TRANSITIONS"): 1}, {(whole_tree, "MOST_EDGES"): 1}])
def test_out_of_reach_the_tolerance_is_the_default(monkeypatch, limits):
    for (module, name), value in limits.items():
        monkeypatch.setattr(module, name, value)
    result = synthesise(galileo(PUMPS), ())
    assert result.tolerance == 1e-5 and "out of reach" in str(result.warnings[0])
    assert result.optimal.mttf.min == close(SAVING)


def test_a_large_model_is_spared_if_the_clusters_settle_the_matter(monkeypatch):
    monkeypatch.setattr(optimum, "_SMALL", 2)
    monkeypatch.setattr(whole_tree, "MOST_STATES", 3)
    result = synthesise(galileo(PUMPS), ())
    assert isinstance(result.automaton, RecoveryAutomaton) and result.attained
    assert result.optimal.mttf.min == close(SAVING)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"tolerance": -1e-5}, "tolerance must be"),
        ({"tolerance": 1}, "tolerance must be"),
        ({"tolerance": math.nan}, "tolerance must be"),
        ({"objective": "cost"}, "objective must be"),
        ({"objective": "availability"}, "needs a tree with repair"),
        ({"objective": "reliability"}, "exactly one mission time"),
        ({"objective": "reliability", "times": [1, 2]}, "exactly one mission time"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        synthesize(galileo(PUMPS), **arguments)


def test_a_gap_is_never_rounded_down():
    assert [rounded_up(gap) for gap in (1.01e-5, 2e-8, 0.1234)] == ["1.1e-05", "2e-08", "0.13"]
