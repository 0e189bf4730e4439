"""Time bounds where the best choice depends on the clock."""

import math

import pytest
from common import close, galileo
from scipy.integrate import quad
from scipy.special import gammainc

from faultbridge import UnsupportedError, check, synthesize

# After the primary, the gate takes an exponential or an Erlang spare. The failure of either is fatal.
TREE = """toplevel T; T or G X; G wsp P S R; E fdep S X; F fdep R X; X lambda=0 dorm=1;
    P lambda={scale} dorm=1;
    S lambda={scale} dorm=0; R phases=3 lambda={erlang} dorm=0;"""


def least_unreliability(time, scale):
    """The primary fails at some moment, and the spare that is safer for the time left takes over."""

    def best(left):
        return min(-math.expm1(-scale * left), gammainc(3, 4 * scale * left))

    def density(moment):
        return scale * math.exp(-scale * moment) * best(time - moment)

    area, _ = quad(density, 0, time, epsabs=0, epsrel=1e-10)
    return area


@pytest.mark.parametrize(("time", "scale"), [(0.3, 1), (1, 1), (2, 1), (6, 1), (1, 1e-4), (1e6, 1e-6)])
def test_the_minimum_is_the_integral_over_the_best_choice_at_each_moment(time, scale):
    tree = galileo(TREE.format(scale=scale, erlang=4 * scale))
    results = check(tree, semantics="nddft", times=time, properties=f'Pmin=? [F<={time} "failed"]').results
    assert [result.min for result in results] == close([least_unreliability(time, scale)] * 2, 3e-7)


def test_until_with_a_time_bound():
    tree = galileo(TREE.format(scale=1, erlang=4))
    (result,) = check(tree, semantics="nddft", properties='P=? [!"S_failed" U<=1 "failed"]').results
    assert (result.min, result.max) == close((least_unreliability(1, 1), 1 - math.exp(-1)))
    (result,) = check(tree, semantics="nddft", properties='P=? [!"P_failed" U<=1 "failed"]').results
    assert (result.min, result.max) == (0, 0)


@pytest.mark.parametrize("query", ['Pmin=? [!"failed" U[1,2] "failed"]', 'Pmax=? [F P>0.5 [F<=1 "failed"]]'])
def test_other_minima_under_a_time_bound_are_refused(query):
    with pytest.raises(UnsupportedError, match="wrong without an error"):
        check(galileo(TREE.format(scale=1, erlang=4)), semantics="nddft", properties=query)


def test_synthesis_shows_the_gap_to_a_strategy_that_reads_the_clock():
    """The exponential spare lasts longer on average, so the automaton always takes it."""
    result = synthesize(galileo(TREE.format(scale=1, erlang=4)), times=1)
    assert result.optimal.unreliability[0].min == close(1 - 2 * math.exp(-1))
    assert result.bound.unreliability[0].min == close(least_unreliability(1, 1))
