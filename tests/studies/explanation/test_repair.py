"""`explain --unavailability`, against closed forms. `tests/generated` holds it against brute force."""

import math

import pytest
from common import close, galileo, run_cli
from scipy.integrate import quad
from scipy.special import gammainc

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.formats import parse_tree
from faultbridge.studies.explanation import Explainer

PUMPS = "T or V G; G and A B; V lambda=1 repair=99; A lambda=1 repair=9; B lambda=1 repair=4;"


def by_unavailability(tree, time):
    tree = galileo(f"toplevel T; {tree}") if isinstance(tree, str) else tree
    return Explainer(tree, time, 1.0, by_unavailability=True).explanation(100, None, None)


def rows(explanation):
    return {row.element: row for row in explanation.importance}


def cut_sets(explanation):
    return {" ".join(each.elements): each.probability for each in explanation.cut_sets.listed}


@pytest.mark.parametrize("time", [0.1, math.inf])
def test_independent_events_count_with_their_unavailability(time):
    v, a, b = (-math.expm1(-total * time) / total for total in (100, 10, 5))
    found = by_unavailability(PUMPS, time)
    top = v + (1 - v) * a * b
    assert found.unavailability.max == close(top, 1e-12)
    assert found.unreliability is None
    assert found.single_points == ("V",)
    assert cut_sets(found) == close({"A B": a * b, "V": v}, 1e-12)
    birnbaum = (1 - v) * b
    expected = (birnbaum, birnbaum * a / top, a * b / top, (v + birnbaum) / top, top / v)
    assert rows(found)["A"].measures == close(expected, 1e-12)


def test_the_long_run_of_proof_tests_is_averaged_after_the_gates():
    """A is tested every 1 and B every 2, so the average is over two teeth of A."""
    found = by_unavailability(
        "T or V G; G and A B; I insp1 A; J insp2 B; V lambda=1 repair=99; "
        "A lambda=0.1 interval=1; B lambda=0.3 interval=1;",
        math.inf,
    )

    def mean(curve):
        return quad(curve, 0, 2, points=[1], epsabs=0)[0] / 2

    def a(time):
        return -math.expm1(-0.1 * (time % 1))

    def b(time):
        return -math.expm1(-0.3 * time)

    both = mean(lambda time: a(time) * b(time))
    top = 0.01 + 0.99 * both
    assert found.unavailability.max == close(top, 1e-9)
    assert cut_sets(found) == close({"A B": both, "V": 0.01}, 1e-9)
    row = rows(found)["A"]
    birnbaum = 0.99 * mean(b)
    expected = (mean(a), birnbaum, 0.99 * both / top, both / top, (0.01 + birnbaum) / top, top / 0.01)
    assert (row.probability, *row.measures) == close(expected, 1e-9)


def test_the_average_follows_a_steep_curve():
    """With 60 phases the event breaks near the time 0.6, and each inspection renews it."""
    found = by_unavailability("T or A; I insp1 A; A lambda=100 phases=60 interval=1;", math.inf)
    assert found.unavailability.max == close(quad(lambda time: gammainc(60, 100 * time), 0, 1)[0], 1e-7)


def test_an_event_is_averaged_although_its_gate_cannot_fail():
    tree = "T or V P; P pand A B; I insp1 A; V lambda=1 repair=1; A lambda=1 interval=1; B lambda=0;"
    assert rows(by_unavailability(tree, math.inf))["A"].probability == close(1 / math.e)


def test_a_crew_makes_its_events_wait():
    """With one repairer, the chances of 0, 1 and 2 failures are as 1 : 2/10 : 2/100."""
    text = """
        version: 1
        top: T
        gates: {T: {type: and, inputs: [A, B]}}
        events: {A: {rate: 1, mttr: 0.1}, B: {rate: 1, mttr: 0.1}}
        crews: {Fitter: {repairs: [A, B]}}
    """
    found = by_unavailability(parse_tree(text, "yaml"), math.inf)
    assert cut_sets(found) == close({"A B": 0.02 / 1.22}, 1e-9)
    assert rows(found)["A"].probability == close(0.12 / 1.22, 1e-9)


def test_a_trigger_is_a_single_point_although_it_is_repaired():
    found = by_unavailability("T and A B; F fdep X A B; X lambda=1 repair=3; A lambda=0; B lambda=1;", 1)
    assert found.single_points == ("X",)


def test_the_time_of_an_inspection_gets_a_note():
    found = by_unavailability("T or A; I insp0.1 A; A lambda=1 interval=1;", 0.3)
    assert found.unavailability.max == 0
    assert any("just after" in note for note in found.notes)


def test_without_repair_it_is_the_present_value_of_a_negation():
    a, b = -math.expm1(-1), -math.expm1(-2)
    found = by_unavailability("T and A N; N not B; A lambda=1; B lambda=2;", 1)
    assert found.unavailability.max == close(a * (1 - b), 1e-12)
    with pytest.raises(UnsupportedError, match="only in a static tree"):
        by_unavailability("T and P N; P pand A C; N not B; A lambda=1; B lambda=2; C lambda=1;", 1)


def test_without_repair_it_is_the_unreliability():
    found = by_unavailability("T csp A B; A lambda=1; B lambda=1 dorm=0;", 1)
    assert found.unavailability.max == close(1 - 2 / math.e)


def test_an_rdep_without_repair_takes_a_mission_time():
    """A survives to t if X has not failed, or failed at s and A then wore three times as fast."""
    tree = galileo("toplevel A; R rdep=3 X A; A lambda=1; X lambda=1;")
    assert faultbridge.explain(tree, time=1).unreliability.max == close(1 - 2 * math.exp(-2) + math.exp(-3))


def open_psa(tag, *arguments):
    """Return `T or A B`, where A has this formula and B the probability 0.5."""
    numbers = "".join(f'<float value="{value}"/>' for value in arguments)
    text = f"""<opsa-mef><define-fault-tree name="f">
        <define-gate name="T"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>
        <define-basic-event name="A"><{tag}>{numbers}<system-mission-time/></{tag}></define-basic-event>
        <define-basic-event name="B"><float value="0.5"/></define-basic-event>
        </define-fault-tree></opsa-mef>"""
    return parse_tree(text, "mef")


@pytest.mark.parametrize("time", [0.2, math.inf])
def test_a_glm_that_may_start_down_is_one_event(time):
    found = by_unavailability(open_psa("GLM", 0.1, 1, 3), time)
    assert cut_sets(found) == close({"A": 0.25 - 0.15 * math.exp(-4 * time), "B": 0.5}, 1e-12)
    assert found.single_points == ("A", "B")


def test_an_imperfect_test_is_ranked_at_finite_times():
    """Before its first test, at 0.3, the event has only failed at its rate."""
    tree = open_psa("periodic-test", 1, 1, 5, 0.4, 0.3, 0.01, 0.05, 1, 0.9, 0.01)
    assert cut_sets(by_unavailability(tree, 0.2)) == close({"A": -math.expm1(-0.2), "B": 0.5})
    with pytest.raises(UnsupportedError, match="only with a finite"):
        by_unavailability(tree, math.inf)
    with pytest.raises(UnsupportedError, match="Use --unavailability"):
        Explainer(tree, 0.2, 1.0)


def test_the_command(tmp_path):
    path = tmp_path / "pumps.dft"
    path.write_text(f"toplevel T; {PUMPS}")
    answer = run_cli("explain", path, "--unavailability", "inf", "--json").json
    assert (answer["time"], answer["unreliability"]) == ("inf", None)
    assert answer["unavailability"]["max"] == close(0.01 + 0.99 * 0.02)

    plain = run_cli("explain", path)
    assert "Minimal cut sets: 2" in plain.out
    assert "need --unavailability T" in plain.out
    refused = run_cli("explain", path, "--time", 1)
    assert refused.status == 2
    assert "Use --unavailability T" in refused.err
    with pytest.raises(InputError, match="not both"):
        faultbridge.explain(path, time=1, unavailability=1)
