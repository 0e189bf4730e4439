"""Properties with PRISM: what is made of its logs, and what real PRISM gives."""

import math

import pytest
from common import MODELS, close, galileo, needs_prism
from fake_prism import log, printing, timed

import faultbridge
from faultbridge.support.errors import EngineError, InputError, UnsupportedError

RARE = galileo("toplevel T; T and A B; A lambda=1e-5; B lambda=1e-5;")
BOTH_BY_1 = math.expm1(-1e-5) ** 2
RACE = galileo("toplevel T; T pand A B; A lambda=1; B lambda=2;")

CUT_EARLY = timed(0.0, jumps=2.04e-5, left=0, right=2)
PACED = timed(1e-10, jumps=510.0, left=327, right=736)


def answers(tree, *properties, **settings):
    result = faultbridge.check(tree, properties=properties, engine="prism", **settings)
    assert result.solved_by_prism
    return [(each.min, each.max) if each.min != each.max else each.min for each in result.results]


def test_a_value_within_the_tails_is_asked_again_with_a_pace(tmp_path):
    prism = printing(tmp_path, log(CUT_EARLY), log(PACED))
    assert answers(RARE, 'P=? [F<=1 "failed"]', prism=prism) == [1e-10]
    assert "pace" not in (tmp_path / "run1" / "model.prism").read_text()
    assert "true -> 500.0 : true" in (tmp_path / "run2" / "model.prism").read_text()


def test_a_value_that_stays_within_the_tails_is_refused(tmp_path):
    prism = printing(tmp_path, log(CUT_EARLY), log(CUT_EARLY))
    with pytest.raises(UnsupportedError, match="gives 0, which is too small to be told from its own error"):
        answers(RARE, 'P=? [F<=1 "failed"]', prism=prism)


def test_large_values_take_one_run(tmp_path):
    large = timed(0.25, jumps=3.06, left=0, right=21)
    prism = printing(tmp_path, log(large, "Infinity"))
    assert answers(RACE, 'P=? [F<=1 "failed"]', 'T=? [F "failed"]', prism=prism) == [0.25, math.inf]
    assert 'R{"time"}=? [F "failed"]' in (tmp_path / "run1" / "questions.props").read_text()


def test_a_threshold_is_decided_from_the_precise_value(tmp_path):
    prism = printing(tmp_path, log(CUT_EARLY, "1.0E-11"), log(PACED))
    assert answers(RARE, 'P<1e-11 [F<=1 "failed"]', prism=prism) == [False]


@pytest.mark.parametrize(
    ("text", "printed", "error", "cause"),
    [
        (
            'T=? [F "failed"]',
            log("Error: No convergence."),
            UnsupportedError,
            r"T=\? .* PRISM says: No convergence",
        ),
        ('T=? [F "failed"]', log("NaN"), EngineError, '"NaN" in place of a number'),
        ('T=? [F "failed"]', log("[0.0,1.0]"), EngineError, "in place of a number"),
        ('T=? [F "failed"]', log("Time: 1 s"), EngineError, "ended without its results"),
        ('T=? [F "failed"]', log(1, 2), InputError, "expected 1 properties"),
        (
            'T=? [F "failed"]',
            "Parsing properties file\nError: Syntax error.",
            InputError,
            "cannot read a property",
        ),
        ('P>=1 [F "failed"]', log(1.0, "false", "false", 1), UnsupportedError, "rounding would decide"),
        ('P=? [G !"failed"]', log(0.0, "false", "false"), UnsupportedError, "too small"),
        ('P=? [F P>0.5 [F "failed"]]', log(1.0, "true"), UnsupportedError, "so near its threshold"),
        ('1 - P=? [F "failed"]', "", UnsupportedError, "arithmetic on results"),
        ('P=? [F "A_failed" || F "failed"]', "", UnsupportedError, "conditional"),
    ],
)
def test_what_cannot_be_trusted_is_refused(text, printed, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        answers(RACE, text, prism=printing(tmp_path, printed))


def test_a_time_bound_is_refused_where_choices_matter(tmp_path):
    with pytest.raises(UnsupportedError, match=r"choices that make a difference.*Markov automaton"):
        answers(MODELS / "switches.dft", 'P=? [F<=1 "failed"]', semantics="nddft", prism=printing(tmp_path))


@needs_prism
def test_real_prism_gets_small_values_right():
    assert answers(
        RARE,
        'P=? [F<=1 "failed"]',
        'P=? [F<=1e-3 "failed"]',
        'P=? [!"B_failed" U<=1 "A_failed"]',
        "P=? [F<=1 false]",
        'P>1e-11 [F<=1 "failed"]',
        'P>=1 [F "failed"] & !"failed"',
        'P=? [G !"failed"]',
        'P=? [G<=1 !"A_failed"]',
        'P=? [F[1,2] "A_failed"]',
        'R{"time"}=? [C<=1]',
        'T=? [F "failed"]',
        'S=? ["failed"]',
    ) == [
        close(BOTH_BY_1, 1e-9),
        close(math.expm1(-1e-8) ** 2, 1e-9),
        close(-math.expm1(-2e-5) / 2),
        0,
        True,
        True,
        0,
        close(math.exp(-1e-5), 1e-9),
        close(-math.expm1(-2e-5)),
        close(1),
        close(1.5e5),
        close(1),
    ]


@needs_prism
def test_real_prism_decides_inner_thresholds():
    # Once A has failed first, the gate is sure to fail. At the start its chance is 1/3.
    assert answers(RACE, 'P=? [F P>0.5 [F "failed"]]', 'P=? [F P>=1 [F "failed"]]') == [close(1 / 3)] * 2


@needs_prism
def test_real_prism_gives_the_least_and_greatest_mean_time():
    ((_, greatest),) = answers(MODELS / "switches.dft", 'T=? [F "failed"]', semantics="nddft")
    assert greatest == close(8501 / 17170)
