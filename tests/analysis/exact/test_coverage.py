"""Imperfect coverage against closed forms, in every command."""

import json
import math
from fractions import Fraction as F

import pytest
from common import close, galileo, run_cli

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.formats import parse_tree

PAIR = "toplevel T; T and A B; A lambda=2 cov=0.75; B lambda=1;"
A, B = -math.expm1(-2), -math.expm1(-1)  # the probabilities of having failed by t = 1
PAIR_AT_1 = A * (0.25 + 0.75 * B)


@pytest.mark.parametrize(
    ("text", "mttf"),
    [
        # A fails first two times in three. If B does, A's failure ends it either way.
        ("T and A B; A lambda=2 cov=0.75; B lambda=1;", F(1, 3) + F(2, 3) * F(3, 4) + F(1, 3) * F(1, 2)),
        ("T wsp A S; A lambda=1 cov=0.75; S lambda=1 dorm=0 cov=0.5;", 1 + F(3, 4)),
        # A dormant failure can be uncovered too.
        ("T wsp A S; A lambda=1; S lambda=2 dorm=0.5 cov=0.5;", F(1, 2) + F(1, 2) * F(1, 2) + F(1, 4)),
        # Only the last phase tosses.
        ("T wsp A S; A lambda=1 phases=2 cov=0.5; S lambda=1 dorm=0;", 2 + F(1, 2)),
        ("T and K B; K prob=1 cov=0.75; B lambda=1;", F(3, 4)),
        # A forced failure is covered, and A then cannot fail by itself.
        ("T wsp A S; F fdep X A; A lambda=1 cov=0.5; X lambda=1; S lambda=1 dorm=0;", F(1, 2) + F(3, 4)),
        # A still counts after G has failed: the mean of G or A is 1/2, and half the time A is left.
        (
            "T wsp G S; G or A B; A lambda=1 cov=0.5; B lambda=1; S lambda=1 dorm=0;",
            F(1, 2) + F(1, 4) + F(3, 8),
        ),
        # Z is no part of the system.
        ("T or B; B lambda=1; Z lambda=1 cov=0.5;", 1),
    ],
)
def test_the_mttf(text, mttf):
    tree = galileo(f"toplevel T; {text}")
    assert faultbridge.check(tree, exact=True).results[0].max == mttf
    assert faultbridge.check(tree).results[0].max == close(float(mttf))
    (estimate,) = faultbridge.simulate(tree, samples=20_000).results
    assert abs(estimate.estimate - mttf) <= estimate.high - estimate.low  # 4 standard errors


def test_a_static_tree_needs_no_states():
    result = faultbridge.check(galileo(PAIR), times=1)
    assert (result.states, result.results[0].max) == (0, close(PAIR_AT_1))


def test_no_gate_masks_an_uncovered_failure():
    result = faultbridge.check(galileo(PAIR), times=1, semantics="masking-ctmc", masking=1)
    assert result.results[0].max == close(0.25 * A)


def test_under_repair_the_system_is_down_until_the_event_is_repaired():
    tree = galileo("toplevel T; T and A B; A lambda=1 repair=3 cov=0.75; B lambda=1 repair=4;")
    result = faultbridge.check(tree, unavailability=math.inf)
    assert result.results[0].max == close(1 / 4 * (0.25 + 0.75 / 5))


def test_the_best_strategy_leaves_a_badly_covered_spare_asleep(tmp_path):
    """With S awake, nine in ten of its quick failures end the long life of B."""
    tree = galileo("toplevel T; T and G B; G wsp A S; A lambda=1; S lambda=10 dorm=0 cov=0.1; B lambda=0.1;")
    synthesis = faultbridge.synthesize(tree)
    claim_only_after_b = 1 / 1.1 + 1 / 1.1 * 10 + 0.1 / 1.1 * (1 + 0.1)
    assert synthesis.optimal.mttf.max == close(claim_only_after_b)
    played = faultbridge.replay(tree, synthesis.automaton, ["B", "A", "S"])
    assert [len(step.claims) for step in played.steps] == [0, 1, 0]


def test_replay_takes_each_failure_as_covered():
    tree = galileo("toplevel T; T wsp A S; A lambda=1 cov=0.5; S lambda=1 dorm=0;")
    automaton = faultbridge.synthesize(tree).automaton
    assert not faultbridge.replay(tree, automaton, ["A"]).failed


def test_explain_finds_the_single_point_and_its_cut_set():
    explanation = faultbridge.explain(galileo(PAIR), time=1)
    assert explanation.single_points == ("A",)
    listed = {each.elements: each.probability for each in explanation.cut_sets.listed}
    assert listed == {("A", "B"): close(A * B), ("A", "A_uncovered (coin)"): close(0.25 * A)}


def test_explain_takes_a_coin_in_a_cluster():
    tree = galileo("toplevel T; T wsp K S; K prob=0.5 cov=0.75; S lambda=1 dorm=0;")
    explanation = faultbridge.explain(tree, time=1)
    assert explanation.single_points == ("K",)
    assert explanation.unreliability.max == close(0.5 * (0.25 + 0.75 * B))


def test_explain_takes_a_dependent():
    tree = galileo("toplevel T; T and A B; F fdep X A; A lambda=1 cov=0.5; X lambda=1; B lambda=0;")
    explanation = faultbridge.explain(tree, time=1)
    fails_by_itself = -math.expm1(-2) / 2
    assert explanation.single_points == ("A",)
    assert explanation.unreliability.max == close(fails_by_itself / 2)
    (row,) = [row for row in explanation.importance if row.element == "A"]
    assert row.probability == close(fails_by_itself)


def test_coverage_survives_yaml_and_galileo(tmp_path):
    (tmp_path / "pair.dft").write_text(PAIR)
    first = run_cli("convert", tmp_path / "pair.dft", "-o", tmp_path / "pair.yaml")
    assert "Storm and DFTCalc ignore cov=" in first.err
    assert "coverage: 0.75" in (tmp_path / "pair.yaml").read_text()
    second = run_cli("convert", tmp_path / "pair.yaml", "-o", tmp_path / "again.dft")
    assert "which Storm and DFTCalc ignore" in second.err
    assert faultbridge.load(tmp_path / "again.dft").elements == galileo(PAIR).elements
    for suffix in ("json", "xml"):
        refused = run_cli("convert", tmp_path / "pair.yaml", "-o", tmp_path / f"pair.{suffix}")
        assert refused.status == 2 and "cannot express imperfect coverage" in refused.err


def test_storms_json_is_read_like_galileo():
    node = {"id": "0", "name": "A", "type": "be", "rate": "2", "cov": "0.75"}
    tree = parse_tree(json.dumps({"toplevel": "0", "nodes": [{"data": node}]}), "json")
    assert tree.elements["A"] == galileo(PAIR).elements["A"]


@pytest.mark.parametrize("value", ["1.5", "-0.5"])
def test_a_coverage_out_of_range(value):
    with pytest.raises(InputError, match='"A": the coverage must lie between 0 and 1'):
        galileo(PAIR.replace("0.75", value))


def test_refusals():
    coins = "toplevel T; T and K L; K prob=0.25 cov=0.5; L prob=0.25;"
    with pytest.raises(UnsupportedError, match="do not support imperfect coverage"):
        faultbridge.check(galileo(coins), semantics="masking-dtmc")
    for verb in (faultbridge.check, faultbridge.simulate):
        with pytest.raises(UnsupportedError, match='cannot have imperfect coverage and depend on "F"'):
            verb(galileo(f"{coins} F fdep L K;"))
    observed = "toplevel T; T wsp A S; O observer A obsRate=0; A lambda=1 cov=0.5; S lambda=1;"
    with pytest.raises(UnsupportedError, match="observers does not support imperfect coverage"):
        faultbridge.synthesize(galileo(observed))


def test_a_member_of_a_common_cause_group_is_refused():
    text = """
        version: 1
        top: T
        gates: {T: {type: and, inputs: [A, B]}}
        events: {A: {rate: 1, coverage: 0.5}, B: {rate: 1}}
        common_causes: {Pair: {model: beta-factor, members: [A, B], factors: [0.1]}}
    """
    with pytest.raises(InputError, match='the member "A" cannot have imperfect coverage'):
        parse_tree(text, "yaml")


def test_a_shared_inspection_does_not_bring_an_uncovered_failure_into_a_subsystem():
    events = "A lambda=1 interval=1; B lambda=1; C lambda=1 interval=1 cov=0.5;"
    tree = faultbridge.loads(f"toplevel T; T or P C; P and A B; {events} I insp1 A C;", top="P")
    expected = math.expm1(-0.5) ** 2
    assert faultbridge.check(tree, unavailability=0.5).results[0].min == close(expected)
    [estimate] = faultbridge.simulate(tree, unavailability=0.5, samples=5000).results
    assert estimate.estimate == pytest.approx(expected, abs=0.03)
    assert any("only an inspection or a crew ties it" in warning.cause for warning in tree.warnings)


def test_the_uncovered_failure_of_a_rival_for_a_spare_counts_with_a_warning():
    events = "A lambda=1; S lambda=1 dorm=0; C lambda=1 cov=0.5;"
    tree = faultbridge.loads(f"toplevel T; T or P Q; P wsp A S; Q wsp C S; {events}", top="P")
    # After A, the spare or an uncovered C ends it, and a covered C leaves the spare. After a covered C, A ends it.
    assert faultbridge.check(tree, mttf=True).results[0].min == close(1 / 2 + (1 / 2 + 1 / 4) / 2 + 1 / 4)
    assert any("fails the top event too" in warning.cause for warning in tree.warnings)
