"""Each gate and each kind of event against its closed form."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from common import close, galileo

import faultbridge
from faultbridge.analysis.masking import check_masking
from faultbridge.formats import parse_tree
from faultbridge.model.request import Request
from faultbridge.model.semantics import MASKING_DTMC, MASKING_MDP

A, B, C, PASS = F(1, 10), F(2, 10), F(3, 10), F(9, 10)
EVENTS = "A prob=0.1; B prob=0.2; C prob=0.3;"
PAIRS = A * B + A * C + B * C


def exact(tree, mdp, *properties):
    semantics = replace(MASKING_MDP if mdp else MASKING_DTMC, default_masking="0.1")
    return check_masking(tree, Request(properties=properties, exact=True), semantics)


@pytest.mark.parametrize(
    ("gates", "least", "uniform", "most"),
    [
        ("T or A B C;", A + B + C, A + B + C, A + B + C),
        ("T or A A;", A, A, A),
        ("T and A;", A, A, A),
        ("T and A B;", 0, A * B, 2 * A * B),
        ("T and A B C;", 0, 3 * A * B * C / 4, 3 * A * B * C),
        ("T vot3 A B C;", 0, 3 * A * B * C / 4, 3 * A * B * C),
        ("T vot1 A B C;", A + B + C, A + B + C, A + B + C),
        ("T 2of3 A B C;", 0, PAIRS - 3 * A * B * C / 4, 2 * PAIRS - 3 * A * B * C),
        ("T xor A B;", A + B - 2 * A * B, A + B - A * B, A + B),
        ("T pand A B;", 0, A * B / 2, A * B),
        ("T pand A B C;", 0, A * B * C / 4, A * B * C),
        ("T por A B;", A, A, A),
        ("T inhibit A B;", A * B, A * B, A * B),
        ("T inhibit A G; G or B C;", *[A * (B + C) * PASS] * 3),
        ("T and A G; G or B C;", 0, A * (B + C) * PASS, 2 * A * (B + C) * PASS),
        ("T or A G; G or A masking=0.5;", A / 2, 3 * A / 4, A),
    ],
)
def test_gate(gates, least, uniform, most):
    tree = galileo(f"toplevel T; {gates} {EVENTS}")
    dtmc, mdp = (exact(tree, mdp).results[0] for mdp in (False, True))
    assert (mdp.min, dtmc.min, dtmc.max, mdp.max) == tuple(PASS * p for p in (least, uniform, uniform, most))


def with_roles(gate, **events):
    listed = ", ".join(f"{name}: {{probability: {p}, role: {role}}}" for name, (p, role) in events.items())
    text = (
        f"version: 1\ntop: T\ngates: {{T: {{{gate}, inputs: [{', '.join(events)}]}}}}\nevents: {{{listed}}}"
    )
    return parse_tree(text, "yaml")


@pytest.mark.parametrize("role", ["conditioning", "external"])
@pytest.mark.parametrize("gate", ["type: and", "type: pand", "type: inhibit", "type: vot, threshold: 2"])
def test_a_condition_is_always_asked_and_starts_nothing(gate, role):
    top, *causes = exact(with_roles(gate, A=(0.3, "basic"), K=(0.9, role)), True).results
    assert {(each.min, each.max) for each in (top, *causes)} == {(F(27, 100) * PASS,) * 2}
    assert [cause.path for cause in causes] == [("A", "T"), ("K", "T")]


@pytest.mark.parametrize("gate", ["type: or", "type: vot, threshold: 1"])
def test_a_condition_that_can_fail_its_gate_alone_starts(gate):
    top = exact(with_roles(gate, A=(0.3, "basic"), K=(0.4, "external")), False).results[0]
    assert top.max == F(7, 10) * PASS


def test_an_undeveloped_event_is_a_basic_one():
    top = exact(with_roles("type: and", A=(0.1, "basic"), B=(0.2, "undeveloped")), True).results[0]
    assert (top.min, top.max) == (0, 2 * A * B * PASS)


def test_the_top_event_may_be_an_event():
    top, cause = exact(galileo("toplevel A; A prob=0.1;"), True).results
    assert (top.max, cause.max, cause.path) == (A, A, ("A",))


def test_a_failure_is_remembered():
    tree = galileo(f"toplevel T; T or G C; G or A B; {EVENTS}")
    both, masked = exact(
        tree, False, 'P=? [F ("A_failed" & "failed")]', 'P=? [(F "G_failed") & (G !"failed")]'
    ).results
    assert (both.max, masked.max) == (A * PASS**2, (A + B) * PASS * (1 - PASS))


def test_a_property_may_use_a_parameter():
    tree = galileo("param p_limit=0.2; toplevel T; T or A; A prob=p_limit;")
    assert exact(tree, False, 'P<p_limit [F "failed"]').results[0].max is True


def test_ranking_and_worst_paths():
    tree = galileo(f"toplevel T; T or G H C; G or A B masking=0.5; H or A; {EVENTS}")
    causes = faultbridge.check(tree, semantics="masking-mdp", masking=0.1).results[1:]
    assert [cause.path for cause in causes] == [("C", "T"), ("B", "G", "T"), ("A", "H", "T")]
    assert (causes[2].min, causes[2].max) == (close(0.045), close(0.081))


def test_an_event_that_cannot_reach_the_top_has_no_path():
    tree = galileo("toplevel T; T or A G; G or B masking=1; A prob=0; B prob=1;")
    assert [(each.max, each.path) for each in exact(tree, True).results] == [(0, None)] * 3


def test_tiny_probabilities_keep_their_digits():
    tree = galileo("toplevel T; T and A B C; A prob=1e-9; B prob=2e-9; C prob=3e-9;")
    for result in faultbridge.check(tree, semantics="masking-mdp").results:
        assert result.max == close(18e-27, 1e-9)


def chain(events):
    gates = "".join(f"G{i} or E{i} {'G' if i < events - 2 else 'E'}{i + 1};" for i in range(events - 1))
    return galileo(f"toplevel G0; {gates}" + "".join(f"E{i} prob=0.003;" for i in range(events)))


def test_the_states_of_an_or_tree_grow_linearly():
    small, medium, large = (
        faultbridge.check(chain(events), semantics="masking-mdp", masking=0.5) for events in (100, 200, 300)
    )
    assert large.states - medium.states == medium.states - small.states <= 5 * 100
    depths = [*range(1, 300), 299]
    assert [cause.max for cause in large.results[1:]] == [close(0.003 * 0.5**d, 1e-9) for d in depths]
