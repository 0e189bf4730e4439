"""Synthesis on trees with repair, against closed forms. `generated/switching.py` holds it against brute force."""

import math
from fractions import Fraction

import pytest
from common import close, galileo, run_cli

import faultbridge
from faultbridge import LimitError, UnsupportedError
from faultbridge.recovery.repair import process


def reserve(rate, spare="repair=1", units=1):
    """G has lost its primary for good. It is best to keep the cold spare S for the times when every K is down."""
    names = [f"K{number}" for number in range(units)]
    events = "".join(f"{name} lambda={rate} repair=1;" for name in names)
    return f"toplevel T; T and G {' '.join(names)}; G wsp A S; A prob=1; S lambda={rate} dorm=0 {spare}; {events}"


@pytest.mark.parametrize("rate", [0.5, 1e-6])
def test_the_least_unavailability(rate, tmp_path):
    (tmp_path / "tree.dft").write_text(reserve(rate))
    stored = tmp_path / "rules.json"
    found = run_cli(
        "synthesize", tmp_path / "tree.dft", "--objective", "availability", "-o", stored, "--json"
    ).json

    # Erlang's loss formula, for two units of which only one wears.
    least = (rate**2 / 2) / (1 + rate + rate**2 / 2)
    for key, expected in (("results", least), ("bound", least), ("fixed_order", (rate / (1 + rate)) ** 2)):
        value = close(expected, 1e-9)
        assert found[key][-1] == {"measure": "unavailability", "time": "inf", "min": value, "max": value}
    assert found["optimal"] and 0 < found["gap"] < 1e-8
    assert found["automaton"]["rules"] == 1

    checked = faultbridge.check(tmp_path / "tree.dft", unavailability=math.inf, recovery=stored)
    assert checked.results[0].max == close(least)


def test_a_decision_that_is_met_1e18_times_before_the_first_failure():
    rate, units = Fraction(1, 10**6), 3
    # The mean time from each number of units down to the next. In the last stage, S is the one that wears.
    stages = [0]
    for down in range(units + 1):
        stages.append((1 + down * stages[-1]) / (max(units - down, 1) * rate))

    result = faultbridge.synthesize(galileo(reserve(float(rate), spare="", units=units)))
    assert result.optimal.mttf.min == close(float(sum(stages)), 1e-9)
    assert result.bound.mttf.max == close(float(sum(stages)), 1e-9)
    assert result.attained and result.gain > 1e5


@pytest.mark.parametrize(("rate", "time"), [(0.5, 2), (1e-6, 1e9)])
def test_a_mission_is_about_the_first_failure(rate, time, monkeypatch):
    monkeypatch.setattr(
        "faultbridge.numerics.cyclic.best_mission._MOST_WORK", 0
    )  # the long mission gets its tail
    # The rates at which the chain of "K works" and "S stands in" decays.
    total = 1 + 2 * rate
    fast = (total + math.sqrt(total**2 - 4 * rate**2)) / 2
    slow = rate**2 / fast
    expected = (slow * math.expm1(-fast * time) - fast * math.expm1(-slow * time)) / (fast - slow)

    result = faultbridge.synthesize(galileo(reserve(rate, spare="")), objective="reliability", times=time)
    assert result.optimal.unreliability[0].max == close(expected)
    assert result.bound.unreliability[0].min == close(expected)
    assert result.gap < 1e-5


def test_a_tolerance_keeps_the_fixed_order_where_rules_gain_less():
    tree = galileo(reserve(0.5))
    result = faultbridge.synthesize(tree, objective="availability", tolerance=0.5)
    assert not result.automaton.rules and not result.attained and not result.warnings
    assert result.gap == close((1 / 9) / (1 / 13) - 1)


def test_what_no_rule_can_see_leaves_a_gap():
    """Which spare is best depends on the phase of S."""
    tree = galileo(
        "toplevel T; T wsp A S U; A prob=1; S lambda=4 phases=2 dorm=0 repair=1; U lambda=2 dorm=0 repair=1;"
    )
    result = faultbridge.synthesize(tree, objective="availability")
    assert not result.attained
    assert result.gap == close(result.optimal.unavailability.max / result.bound.unavailability.min - 1, 1e-4)
    assert "not proved optimal" in str(result.warnings[0])


def test_a_tree_without_spares_has_nothing_to_decide():
    result = faultbridge.synthesize(galileo("toplevel A; A lambda=1 repair=3;"), objective="availability")
    assert result.attained and result.bound.unavailability.min == close(1 / 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("toplevel G; G wsp A S; A lambda=1; S lambda=1;", "needs a tree with repair"),
        ("toplevel G; G wsp A S; A lambda=1 interval=1; S lambda=1; I insp2 A;", '"I": its period is fixed'),
        (reserve(1) + "Q seq H K0; H wsp B U; B lambda=1; U lambda=1;", "SEQ or MUTEX must not depend"),
        ("toplevel H; H wsp G S; G wsp A S; A lambda=1 repair=1; S lambda=1;", "each other's units"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(UnsupportedError, match=cause):
        faultbridge.synthesize(galileo(text), objective="availability")


@pytest.mark.parametrize("law", ["lambda=1 repair=1;", "prob=0.5;"])
def test_a_tree_past_the_size_is_refused(law, monkeypatch):
    monkeypatch.setattr(process, "MOST_STATES", 100)
    with pytest.raises(LimitError, match="too large for synthesis under repair: it has over 100 states"):
        faultbridge.synthesize(galileo(reserve(1, units=30).replace("lambda=1 repair=1;", law)))
