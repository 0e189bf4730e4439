"""Chains and areas for many samples, against closed forms."""

import math

import numpy as np
import pytest
from common import close
from scipy.special import gamma, gammainc

from faultbridge.numerics.sampled.areas import areas
from faultbridge.numerics.sampled.chain import Layout, SampledChain


def in_a_row(rates):
    """A chain whose last state is the failure. `rates` has a row for each step."""
    steps, samples = rates.shape
    start = np.zeros((steps + 1, samples))
    start[0] = 1
    return SampledChain(Layout(range(steps), range(1, steps + 1), [0] * steps + [1]), start, rates)


@pytest.mark.parametrize("fastest", [3, 1e9])  # the second is too stiff for walking
def test_a_tiny_probability_keeps_its_digits_beside_a_fast_sample(fastest):
    rates = np.array([1e-6, 0.5, fastest])
    chain = in_a_row(np.tile(rates, (12, 1)))
    times = np.array([0, 0.37, 20, math.inf])
    expected = gammainc(12, rates[:, None] * times)
    assert chain.at(times)[1] == close(expected, rel=1e-10)
    assert chain.single(1).at(times)[1] == close(expected[1], rel=1e-10)
    assert chain.mean_time_until(1) == close(12 / rates, rel=1e-12)


def test_areas_of_curves_that_lie_far_apart():
    shapes, scales = np.array([0.3, 1, 12]), np.array([1e-4, 1, 1e6])
    mean_squares = scales**2 * gamma(1 + 2 / shapes)
    found = areas(
        lambda times: np.exp(-((times / scales[:, None]) ** shapes[:, None])),
        1.0,
        lambda _, survival: np.sqrt(survival * mean_squares),
    )
    assert found == close(scales * gamma(1 + 1 / shapes), rel=1e-7)


def test_a_curve_with_a_jump_has_no_area():
    found = areas(lambda times: (times < 3.0)[None, :] * 1.0, 1.0, lambda _, survival: survival)
    assert np.isnan(found).all()
