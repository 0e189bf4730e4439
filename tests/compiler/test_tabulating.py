"""A condition that is written anew from its truth table means the same."""

import itertools
import random

import pytest

from faultbridge.compiler.tabulating import tabulated
from faultbridge.model.expr import all_of, any_of, constant, ite, negate, substitute, symbol


@pytest.mark.parametrize("seed", range(10))
def test_a_tabulated_condition_is_shorter_and_the_same_in_every_state(seed):
    draw, names = random.Random(seed), "abcdef"
    terms = [symbol(name) for name in names]
    while terms[-1].size < 1000 and len(terms) < 200:
        x, y, z = terms[-1], *draw.sample(terms[:-1], 2)
        options = [all_of((x, negate(y))), any_of((x, y, z)), ite(y, x, z), ite(x, negate(y), z)]
        terms.append(draw.choice([option for option in options if option.size > x.size]))
    short = tabulated(terms[-1])
    assert short.size < 200
    for row in itertools.product((False, True), repeat=len(names)):
        state = dict(zip(names, map(constant, row), strict=True))
        assert substitute(short, state) is substitute(terms[-1], state)
