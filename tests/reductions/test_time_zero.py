"""NOTs that wait for the coins of time 0. The reductions must keep every order that they can tell apart."""

import math

import pytest
from common import close, galileo

from faultbridge import build, check, event, gate

pytestmark = pytest.mark.parametrize("reduce", [True, False])


def bounds(tree, **request):
    (answer,) = check(tree, **request).results
    return answer.min, answer.max


def test_a_coin_may_be_spared_before_its_trigger_fails_it(reduce):
    """If K fails A before A is tossed, the NOT never holds. If A is tossed first, it holds unless A fails."""
    text = "toplevel N; N not A; F fdep K A; A prob=0.25; K prob=1;"
    assert bounds(galileo(text), times=1, reduce=reduce) == close((0, 0.75))


def test_a_delay_that_masks_sees_a_not_only_after_the_toss(reduce):
    """If A is spared, the top event holds. Otherwise the delay gets one fault, and not that of N as well."""
    coin = event("A", probability=0.5)
    delay = gate("D", "delay", [gate("N", "not", [coin]), coin], arguments={"mean": 0.5}, masking=0.25)
    tree = build(gate("T", "or", [delay, gate("M", "not", [coin])]))
    assert bounds(tree, times=100, semantics="masking-ctmc", reduce=reduce) == close((0.875, 0.875))


def test_a_restriction_that_no_longer_matters_holds_back_no_step_beside_it(reduce):
    """The top event fails at time 0. B goes on to fail K, which has nothing to do with the MUTEX."""
    text = "toplevel N; N not A; Q mutex N C; F fdep B K; A lambda=1; B lambda=1; C lambda=1; K prob=0.5;"
    found = bounds(galileo(text), properties='P=? [F "K_failed"]', semantics="nddft", reduce=reduce)
    assert found == close((1, 1))


def test_a_not_is_judged_though_the_coin_that_it_waits_for_no_longer_matters(reduce):
    """Under nddft, N waits for all coins. Once J is spared, K is irrelevant. N still holds, and starts the delay."""
    text = """toplevel T; T or D G; D delay=1 N; G and K H; H and N J; N not A;
        A lambda=1; J prob=0.5; K prob=0.5;"""
    expected = 1 - 0.75 * math.exp(-1)
    assert bounds(galileo(text), times=1, semantics="nddft", reduce=reduce) == close((expected, expected))
