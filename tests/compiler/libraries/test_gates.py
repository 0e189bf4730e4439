"""Gates that a library adds or replaces. No reduction may assume anything about them."""

import math
from fractions import Fraction as F

import pytest
from common import MODELS, ROOT, close, galileo

import faultbridge
from faultbridge.analysis.exact.check import check_timed
from faultbridge.api.run import run
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT

EVENTS = "A lambda=1 dorm=0; B lambda=2 dorm=0; C lambda=3 dorm=0;"

# Fails an exponential time after its input.
DELAY = """var failed : bool init false;
timed expires when in1.failed & !failed at arg.rate;
next failed = failed | expires;"""

# Survives the failure of its first input with probability 3/4, but never that of both.
COVERAGE = """var failed : bool init false;
coin covered = 0.75;
next failed = failed | (!in1.failed & in1.failed' & !covered) | (in1.failed' & in2.failed');"""

# Has three attempts to recover from its first input, each with an even chance. The second input is fatal.
RETRY = """var tries : [0..3] init 0;
var saved : bool init false;
coin works = 0.5;
instant attempt when in1.failed & !saved & tries < 3;
next saved = saved | (attempt & works);
next tries = attempt & !works ? tries + 1 : tries;
formula failed = tries = 3 | in2.failed;"""

# When the first input fails, an operator trips the system or carries on. The second input is fatal.
OPERATOR = """var decided : bool init false;
var failed : bool init false;
choice trips when in1.failed & !decided;
choice carries_on when in1.failed & !decided;
next decided = decided | trips | carries_on;
next failed = failed | trips | in2.failed';"""

# Ignores all inputs but the second.
SECOND = "formula failed = in2.failed;"

# Fails only if both inputs fail in one step.
TIE = """var failed : bool init false;
next failed = failed | (!in1.failed & !in2.failed & in1.failed' & in2.failed');"""


def mttf(tree, reduce):
    """Return the least and the greatest MTTF, as exact fractions."""
    (result,) = check_timed(tree, Request(mttf=True, exact=True, reduce=reduce), DFT).results
    return result.min, result.max


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("template", "gates", "least", "most"),
    [
        (DELAY, "T mine A;", 1 + F(1, 4), None),
        (DELAY, "T mine G rate=2; G or A B;", F(1, 3) + F(1, 2), None),
        (DELAY, "T or B; D fdep G B; G mine A;", F(1, 3) + F(1, 3) * F(1, 6), None),
        (COVERAGE, "T mine A B;", F(1, 3) + F(1, 3) * F(3, 4) * F(1, 2) + F(2, 3), None),
        (COVERAGE, "T mine G C; G or A B;", F(1, 6) + F(1, 2) * F(3, 4) * F(1, 3) + F(1, 2) * F(1, 3), None),
        (RETRY, "T mine A B;", F(1, 3) + F(1, 3) * F(7, 8) * F(1, 2), None),
        (OPERATOR, "T mine A B;", F(1, 3), F(1, 2)),
        (
            "formula failed = in1.failed & !in2.failed;",
            "T or G C; G mine A B;",
            F(1, 6) + F(1, 3) * F(1, 3),
            None,
        ),
    ],
    ids=["timed", "argument", "trigger", "coin", "coin over a gate", "instant", "choice", "stays failed"],
)
def test_an_added_gate(load, template, gates, least, most, reduce):
    tree = load(template, f"toplevel T; {gates} {EVENTS}", keys="arguments: {rate: 4}")
    assert mttf(tree, reduce) == (least, most or least)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("kind", "template", "gates", "expected"),
    [
        ("or", SECOND, "T or A B;", F(1, 2)),  # rates are not summed
        ("or", SECOND, "T or A G; G or C B;", F(1, 2)),  # nested gates are not joined
        ("or", SECOND, "T vot1 A B;", F(1, 3)),  # no other gate is rewritten into this one
        ("and", SECOND, "T vot2 A B;", F(7, 6)),
        ("and", SECOND, "T and Z B; Z lambda=0 dorm=0;", F(1, 2)),  # an idle input does not idle the gate
        ("and", "formula failed = in1.failed;", "T and X Y; X lambda=5 dorm=0; Y lambda=5 dorm=0;", F(1, 5)),
        ("and", TIE, "T and G A; G or A;", 1),
        ("or", TIE, "T vot1 G C; G or A B; D fdep A B;", F(1, 3)),  # the FDEP does not become a tie
    ],
)
def test_nothing_is_assumed_about_a_replaced_gate(load, kind, template, gates, expected, reduce):
    assert mttf(load(template, f"toplevel T; {gates} {EVENTS}", kind=kind), reduce) == (expected, expected)


def test_identical_inputs_are_not_swapped(load):
    """The tree is large enough for the symmetry reduction. Only the middle pair fails the gate."""
    pairs = "".join(f"G{i} vot2 X{i} Y{i}; X{i} lambda=1 dorm=0; Y{i} lambda=1 dorm=0;" for i in range(5))
    tree = load("formula failed = in3.failed;", f"toplevel T; T and G0 G1 G2 G3 G4; {pairs}", kind="and")
    assert mttf(tree, True) == (F(3, 2), F(3, 2))


@pytest.mark.parametrize("kind", ["and", "or", "vot", "inhibit", "pand", "por", "spare"])
def test_a_built_in_template_works_as_a_users(load, kind):
    text = f"""toplevel T; T or V Q; V 2of3 G H I; G pand-excl S A; H por B R; I inhibit C K; Q and S R;
        S wsp X Z; R wsp Y Z; D fdep A X Y; K prob=0.5;
        X lambda=1 dorm=1; Y lambda=2 dorm=1; Z lambda=3 dorm=0.5; {EVENTS}"""
    tree = load((ROOT / "templates" / "dynamic" / f"{kind}.j2").read_text(), text, kind=kind)
    assert mttf(tree, True) == mttf(galileo(text), False)


def test_a_replaced_spare_gate_leaves_identical_spares_apart(load):
    text = "toplevel T; T wsp A X Y Z;" + "".join(f"{name} lambda=1 dorm=0;" for name in "AXYZ")
    template = (MODELS / "libraries" / "switch" / "switched.j2").read_text()
    tree = load(template, text, kind="spare", keys="arguments: {demand: 0.5}")
    assert mttf(tree, True) == (F(15, 8), F(15, 8))


@pytest.mark.parametrize(
    ("template", "suffix", "bounds"),
    [(RETRY, "prism", [23 / 48] * 2), (RETRY, "jani", [23 / 48] * 2), (OPERATOR, "jani", [1 / 3, 1 / 2])],
    ids=["flattened", "JANI", "choices"],
)
def test_steps_that_take_no_time_are_exported(load, tmp_path, template, suffix, bounds):
    faultbridge.compile(load(template), tmp_path / f"model.{suffix}")
    measures = """[{property: 'T=? [F "failed"]'}]"""
    (tmp_path / "suite.yaml").write_text(
        f"version: 1\ncases: [{{name: a, model: model.{suffix}, measures: {measures}}}]"
    )
    (row,) = run(tmp_path / "suite.yaml").rows
    assert [row.value.min, row.value.max] == close(bounds)


def test_a_gate_has_a_label_and_may_be_a_unit_under_nddft(load):
    tree = load(DELAY, f"toplevel T; T and G C; G mine A; {EVENTS}", keys="arguments: {rate: 2}")
    (result,) = faultbridge.check(tree, properties='P=? [F<=1 "G_failed"]').results
    assert result.max == close((1 - math.exp(-1)) ** 2)
    tree = load(DELAY, f"toplevel T; T wsp G C; G mine A; {EVENTS}", keys="arguments: {rate: 2}")
    (result,) = faultbridge.check(tree, mttf=True, semantics="nddft").results
    assert [result.min, result.max] == close([3 / 2, 3 / 2 + 1 / 3])
