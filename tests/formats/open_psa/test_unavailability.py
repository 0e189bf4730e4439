"""<GLM> and <periodic-test>. The figures with six digits are those of SCRAM's own tests."""

import math

import pytest
from common import close, galileo

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.formats import parse_tree, render_tree
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT
from faultbridge.studies.operations import _check

# The rates, the period, the first test, and then what makes a test imperfect.
IMPERFECT = (7e-4, 6e-4, 4e-4, 120, 4740, 0.01, 20, 1, 0.9, 0.01)
DOWN_IN_TEST = (*IMPERFECT[:7], 0, *IMPERFECT[8:])


def tree_of(tag, arguments):
    floats = "".join(f'<float value="{argument}"/>' for argument in arguments)
    text = f"""<opsa-mef><define-fault-tree name="F">
        <define-gate name="T"><basic-event name="X"/></define-gate>
        <define-basic-event name="X"><{tag}>{floats}<system-mission-time/></{tag}></define-basic-event>
    </define-fault-tree></opsa-mef>"""
    return parse_tree(text, "mef")


def answers(tree, **asked):
    return [answer.min for answer in _check(tree, Request(**asked), DFT, None).results]


@pytest.mark.parametrize(("gamma", "mu"), [(0, 2), (0.1, 2), (0.9, 2), (0.1, 0)])
def test_glm(gamma, mu):
    rate, time = 0.5, 0.7
    total = rate + mu
    down = (rate - (rate - gamma * total) * math.exp(-total * time)) / total
    has_failed = 1 - (1 - gamma) * math.exp(-rate * time)
    tree = tree_of("GLM", (gamma, rate, mu))
    assert answers(tree, times=(time,), unavailability=(time,)) == close([has_failed, down])


@pytest.mark.parametrize(
    ("arguments", "time", "expected"),
    [
        ((0.1, 1, 2), 4.25, -math.expm1(-0.025)),
        ((0.1, 1, 2), 1.5, -math.expm1(-0.15)),
        ((0.1, 1, 0), 1.5, -math.expm1(-0.05)),
        ((7e-4, 4e-4, 2010, 4740), 8760, 0.736611),
        ((7e-4, 4e-4, 120, 4740), 8760, 0.645377),
        ((7e-4, 0, 120, 4740), 8760, 0.997828),
        (IMPERFECT, 8760, 0.668316),
        (DOWN_IN_TEST, 4750, 1),
        (DOWN_IN_TEST, 4870, 0.996715),
        (DOWN_IN_TEST, 8710, 0.997478),
        ((7e-4, 7e-4, 7e-4, *IMPERFECT[3:]), 8760, 0.543401),
        ((7e-4, 6e-4, 4e-4, 120, 4740, 0, 0, 1, 1, 0), 8760, 0.645377),
    ],
)
def test_periodic_test(arguments, time, expected):
    tree = tree_of("periodic-test", arguments)
    assert answers(tree, unavailability=(time,)) == close([expected], 2e-6)
    assert parse_tree(render_tree(tree, "mef"), "mef") == tree


def test_a_formula_does_not_pass_for_a_lifetime():
    (warning,) = tree_of("GLM", (0, 1, 2)).warnings
    assert "--unavailability" in warning.cause
    tree = tree_of("periodic-test", IMPERFECT)
    for asked in (
        {},
        {"times": (1,)},
        {"unavailability": (math.inf,)},
        {"unavailability": (1,), "failures": (1,)},
    ):
        with pytest.raises(UnsupportedError, match="is no lifetime"):
            answers(tree, **asked)
    for verb in (faultbridge.simulate, faultbridge.explain, faultbridge.synthesize):
        with pytest.raises(UnsupportedError, match="11 arguments"):
            verb(tree)
    for format in ("yaml", "galileo", "json"):
        with pytest.raises(UnsupportedError, match="11 arguments"):
            render_tree(tree, format)


@pytest.mark.parametrize(
    ("tag", "arguments", "cause"),
    [
        ("GLM", (1, 2), "takes 4 arguments"),
        ("GLM", (2, 1, 1), "between 0 and 1"),
        ("periodic-test", (1, 0, 1), "must be positive"),
        ("periodic-test", (*IMPERFECT[:6], 121, *IMPERFECT[7:]), "longer than the period"),
        ("periodic-test", (*IMPERFECT[:8], 2, 0), "detection"),
    ],
)
def test_errors(tag, arguments, cause):
    with pytest.raises(InputError, match=cause):
        tree_of(tag, arguments)


def test_events_that_share_a_proof_test_get_a_formula_each():
    text = "toplevel T; T and A B C; A lambda=1 interval=1; B lambda=2 interval=1; C lambda=1 repair=3; I insp2 A B;"
    tree = parse_tree(render_tree(galileo(text), "mef"), "mef")
    expected = math.expm1(-0.5) * math.expm1(-1) * -math.expm1(-10) / 4
    assert answers(tree, unavailability=(2.5,)) == close([expected])
