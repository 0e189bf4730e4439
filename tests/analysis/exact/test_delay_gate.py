"""The delay gate against closed forms, in `check` and in the simulator."""

import math
from fractions import Fraction as F

import pytest
from common import close, galileo

import faultbridge

EVENTS = "A lambda=1; B lambda=2 dorm=0; C lambda=3 dorm=0;"


@pytest.mark.parametrize("semantics", ["dft", "nddft"])
@pytest.mark.parametrize(
    ("gates", "mttf"),
    [
        ("T delay=0.25 A;", 1 + F(1, 4)),
        ("T delay=2 A B;", F(1, 3) + 2),
        ("T delay=1 G; G delay=2 A;", 4),
        # B fails first two times in three. Otherwise the delay, of rate 4, races with it.
        ("T or B; F fdep D B; D delay=0.25 A;", F(1, 3) + F(1, 3) * F(1, 6)),
        ("T wsp D B; D delay=0.25 A;", 1 + F(1, 4) + F(1, 2)),
        ("T delay=0.25 G; G wsp A B;", 1 + F(1, 2) + F(1, 4)),
        # The delay runs out only once B has failed too, and then needs its time again.
        ("T delay=0.25 A; Q seq B T;", F(7, 6) + F(1, 4)),
    ],
)
def test_the_mttf(gates, mttf, semantics):
    tree = galileo(f"toplevel T; {gates} {EVENTS}")
    assert faultbridge.check(tree, semantics=semantics, exact=True).results[0].max == mttf
    (estimate,) = faultbridge.simulate(tree, semantics=semantics, samples=20_000).results
    assert abs(estimate.estimate - mttf) <= estimate.high - estimate.low  # 4 standard errors


def test_a_delay_gives_time_to_a_tree_of_coins():
    tree = galileo("toplevel T; T delay=2 K; K prob=0.5;")
    assert not tree.timeless
    assert faultbridge.check(tree, times=1).results[0].max == close(0.5 * (1 - math.exp(-0.5)))


def test_a_replay_names_a_delay_gate_as_it_does_an_event():
    tree = galileo(f"toplevel T; T delay=0.25 A; {EVENTS}")
    nothing = faultbridge.RecoveryAutomaton("q", ["q"], [])
    assert not faultbridge.replay(tree, nothing, ["A"]).failed
    assert faultbridge.replay(tree, nothing, ["A", "T"]).failed
    with pytest.raises(faultbridge.InputError, match="none of its inputs has failed"):
        faultbridge.replay(tree, nothing, ["T"])


def test_synthesis_takes_a_delay_above_the_spare_gates_and_below():
    above = galileo(f"toplevel T; T delay=0.25 G; G wsp A B; {EVENTS}")
    assert faultbridge.synthesize(above).optimal.mttf.min == close(1.75)
    below = faultbridge.synthesize(galileo(f"toplevel T; T wsp D B; D delay=0.25 A; {EVENTS}"))
    assert below.optimal.mttf.min == close(1.75)
    assert "no event to tell an automaton" in below.warnings[0].cause
