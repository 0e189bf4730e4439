"""Strategies that act on reports, against values worked out by hand, and in every command."""

import json
import math
from fractions import Fraction as F

import pytest
from common import close, galileo, run_cli

import faultbridge
from faultbridge.recovery.observation import beliefs, hidden_model

COLD = "T wsp a b; a lambda=1; b lambda=2 dorm=0;"
SHARED = "T or G H; G wsp a b; H wsp c b; a lambda=1; b lambda=1 dorm=0; c lambda=3;"
PARALLEL = "T and G c; G wsp a b; a lambda=1; b lambda=1 dorm=0; c lambda=1;"
HOT = "T wsp a s u; a lambda=1; s lambda=1 dorm=1; u lambda=2 dorm=0;"

# The tree, its observer, the retries, the MTTF on reports, and that under full observation.
BY_HAND = [
    (COLD, "T obsRate=0", 0, F(3, 2), F(3, 2)),
    (COLD, "T obsRate=0", 1, F(3, 2), F(3, 2)),
    (COLD, "T obsRate=1000", 0, 1, F(3, 2)),
    (COLD, "T obsRate=1000", 1, 1, F(3, 2)),
    # The guess is H, and is right three times in four. A retry saves the fourth, for a mean of 1/4.
    (SHARED, "T obsRate=0", 0, F(5, 8), F(11, 16)),
    (SHARED, "T obsRate=0", 1, F(11, 16), F(11, 16)),
    (SHARED, "T obsRate=5", 1, F(1, 4), F(11, 16)),
    # 1 + (1 + 1.5 r) / (2 + 2 r). Full sight keeps b cold until a and c have both failed.
    (PARALLEL, "a obsRate=1", 0, F(13, 8), F(5, 2)),
    (PARALLEL, "a obsRate=3", 1, F(27, 16), F(5, 2)),
    (PARALLEL, "a obsRate=0", 0, F(9, 4), F(5, 2)),
    (PARALLEL, "T obsRate=0", 0, F(5, 2), F(5, 2)),
    # The safe guess is u, after which s still works one time in three.
    (HOT, "T obsRate=0", 0, F(11, 6), 2),
    (HOT, "T obsRate=0", 1, 2, 2),
    (HOT, "T obsRate=5", 0, 1, 2),
    # The observer outlives a one time in four.
    (COLD + "m lambda=3;", "T obsRate=0 m", 0, 1 + F(1, 4) * F(1, 2), F(3, 2)),
    # Of a grace of rate 2 and a report of rate 6, the report wins three times in four. Full sight does best to
    # claim at once, since it cannot claim after the grace has run out.
    (
        "T delay=0.5 G; G wsp a b; a lambda=1; b lambda=2 dorm=0;",
        "G obsRate=6",
        0,
        1 + F(1, 8) + F(3, 4) * (F(1, 2) + F(1, 2)),
        2,
    ),
]


def observed(body, observer="T obsRate=0"):
    return galileo(f"toplevel T; {body} O observer {observer};")


@pytest.mark.parametrize(("body", "observer", "retries", "on_reports", "fully_observed"), BY_HAND)
def test_the_stored_strategy_has_its_value_in_the_simulator_too(
    body, observer, retries, on_reports, fully_observed, tmp_path
):
    tree = observed(body, observer)
    path = tmp_path / "strategy.json"
    result = faultbridge.synthesize(tree, path, retries=retries)
    assert result.optimal.mttf.min == close(on_reports, 1e-12)
    assert result.bound.mttf.min == close(fully_observed, 1e-12)
    (mttf,) = faultbridge.simulate(tree, recovery=path, samples=30_000).results
    assert abs(mttf.estimate - on_reports) <= mttf.high - mttf.low  # 4 standard errors


def test_unreliability_on_reports_and_under_full_observation():
    result = faultbridge.synthesize(observed(COLD, "T obsRate=1"), times=1)
    assert result.optimal.unreliability[0].min == close(1 - math.exp(-1))
    assert result.bound.unreliability[0].min == close((1 - math.exp(-1)) ** 2)


def test_a_system_that_can_survive_gets_the_least_probability_of_ever_failing():
    """The strategy cannot see which coins fell, so it takes the better spare, and only a retry takes the other."""
    tree = observed("T wsp a s u; a lambda=1; s prob=0.5; u prob=0.25;")
    once, twice = (faultbridge.synthesize(tree, retries=retries) for retries in (0, 1))
    assert once.optimal.mttf.min == math.inf
    assert once.optimal.ever_failing.min == close(1 / 4)
    assert twice.optimal.ever_failing.min == once.bound.ever_failing.min == close(1 / 8)


@pytest.fixture
def files(tmp_path):
    tree = tmp_path / "shared.dft"
    tree.write_text(f"toplevel T; {SHARED} O observer T obsRate=0;")
    strategy = tmp_path / "strategy.json"
    transitions = [
        {"from": "q", "reports": ["T"], "to": "q", "actions": [{"type": "claim", "gate": "G", "spare": "b"}]}
    ]
    automaton = {"initial": "q", "states": ["q"], "transitions": transitions}
    strategy.write_text(json.dumps({"version": 2, "on_reports": automaton}))
    return tree, strategy


def test_check_takes_a_users_own_strategy(files):
    tree, strategy = files
    outcome = run_cli("check", tree, "--recovery", strategy, "--json")
    assert outcome.json["results"][0]["min"] == close(1 / 4 + 1 / 16)
    assert "observer" not in outcome.err


def test_the_outputs_for_people(files, tmp_path):
    table, drawing = tmp_path / "strategy.txt", tmp_path / "strategy.dot"
    outcome = run_cli("synthesize", files[0], "--retries", 1, "-o", table, "-o", drawing)
    assert "full observation" in outcome.out
    for text in (outcome.out, table.read_text(), drawing.read_text()):
        assert "T (again)" in text
        assert "G claims b" in text


def test_the_report_shows_the_strategy_on_reports(files, tmp_path):
    with pytest.warns(UserWarning, match="observer is ignored"):
        faultbridge.report(files[0], tmp_path / "report.html", time=1)
    page = (tmp_path / "report.html").read_text()
    assert '<td>on reports</td><td class="number">0.625\N{FIGURE SPACE}</td>' in page
    assert "H claims b" in page


@pytest.mark.parametrize(
    "arguments",
    [
        ["compile", "--recovery", "STRATEGY", "-o", "out.prism"],
        ["compile", "--recovery", "STRATEGY", "-o", "out.c"],
        ["explain", "--recovery", "STRATEGY"],
        ["replay", "--recovery", "STRATEGY", "-f", "a"],
        ["check", "--recovery", "STRATEGY", "--criticality", "a"],
        ["check", "--recovery", "STRATEGY", "--exact"],
        ["check", "--recovery", "STRATEGY", "--engine", "prism"],
        ["simulate", "--recovery", "STRATEGY", "--criticality", "a"],
        ["synthesize", "-o", "out.c"],
        ["synthesize", "-o", "out.jani"],
    ],
    ids=" ".join,
)
def test_what_does_not_take_such_a_strategy_says_so(arguments, files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, *rest = [files[1] if word == "STRATEGY" else word for word in arguments]
    outcome = run_cli(command, files[0], *rest)
    assert outcome.status == 2
    assert "acts on reports" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('["T"]', '["G"]', 'names "G", which no observer watches'),
        ('"spare": "b"', '"spare": "c"', 'no spare that "G" can get'),
        ('"to": "q"', '"to": "q", "again": true', '"retries" is 0'),
        ('"initial"', '"retries": -1, "initial"', '"retries" must be a whole number'),
        ('"claim"', '"drop"', "unknown type of action"),
        ('"version": 2', '"version": 2, "rules": [{"gate": "G", "action": "decline"}]', "stands alone"),
    ],
)
def test_a_faulty_strategy_is_refused_with_its_line(old, new, cause, files):
    tree, strategy = files
    strategy.write_text(strategy.read_text().replace(old, new))
    outcome = run_cli("simulate", tree, "--recovery", strategy)
    assert outcome.status == 2
    assert "strategy.json:1" in outcome.err
    assert cause in outcome.err


def test_the_fixed_order_says_that_it_ignores_observers():
    result = faultbridge.check(observed(COLD, "T obsRate=1"))
    assert result.results[0].min == close(3 / 2)
    assert ["observer is ignored" in warning.cause for warning in result.warnings] == [True]


def test_retries_need_observers():
    with pytest.raises(faultbridge.InputError, match="no observer"):
        faultbridge.synthesize(galileo(f"toplevel T; {COLD}"), retries=1)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("T pand G c; G wsp a b;", "a priority gate cannot be above a spare gate"),
        ("T and G c; G wsp a b; F fdep G c;", "a trigger cannot be at or above a spare gate"),
        ("T and G N; N not c; G wsp a b;", "NOT and XOR"),
        ("T and G c; G wsp a b; Q seq a c;", "SEQ and MUTEX"),
        ("T or G c r; G wsp a b; r lambda=1 repair=1;", "repair"),
    ],
)
def test_what_has_no_meaning_beside_late_claims_is_refused(body, cause):
    with pytest.raises(faultbridge.UnsupportedError, match=cause):
        faultbridge.synthesize(observed(f"{body} a lambda=1; b lambda=1; c lambda=1;"))


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (hidden_model, "MOST_EVENTS", "basic events"),
        (hidden_model, "MOST_HOLDINGS", "dealt out"),
        (hidden_model, "MOST_STATES_AND_MOVES", "hidden model"),
        (beliefs, "MOST_WORK", "beliefs"),
    ],
)
def test_each_limit_on_the_size_is_named(module, limit, cause, monkeypatch):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(faultbridge.LimitError, match=f"too large for partial observation: .*{cause}"):
        faultbridge.synthesize(observed(SHARED))
