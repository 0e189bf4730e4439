"""Trees with repair from QComp, and the traps of methods for permanent failures."""

import math
from fractions import Fraction

import pytest
from common import CORPUS, close, galileo, needs_corpus

import faultbridge
from faultbridge.analysis.exact.check import check_timed
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT


def values(tree, **asked):
    return [result.min for result in check_timed(tree, Request(**asked), DFT).results]


def qcomp(name):
    return faultbridge.load(CORPUS / "qcomp" / f"{name}.dft")


@needs_corpus
def test_cabinets():
    asked = {"times": (1,), "mttf": True, "unavailability": (math.inf,), "failures": (math.inf,)}
    found = values(qcomp("cabinets.2-1-true"), **asked)
    assert found[:3] == close([9.19946674218e-4, 784.228212854, 4.25684680544e-4], 1e-10)
    assert found[4:] == close([784.562189, 0.333976105], 1e-8)


@needs_corpus
def test_the_larger_cabinets():
    assert values(qcomp("cabinets.3-2-true"), times=(1,)) == close([6.67352732e-8], 1e-8)


@needs_corpus
def test_an_inspection_that_repairs_nothing():
    assert values(qcomp("sms.3-true"), times=(1,), unavailability=(math.inf,)) == close(
        [0.02383491265, 1], 1e-9
    )


def test_a_dependent_is_paused_while_it_is_held_down():
    """VirSat gives the availability 0.2720. A plain OR with the trigger would give 0.2504."""
    tree = galileo("toplevel T; T lambda=2 repair=1; F fdep X T; X lambda=1 repair=2;")
    assert values(tree, unavailability=(1,)) == close([1 - 0.2720], 1e-4)


def test_first_failures_do_not_combine_under_an_and():
    """The area under the product of the two pairs' curves is 9.71."""
    events = " ".join(f"{name} lambda=1 repair=10;" for name in "ABCD")
    tree = galileo(f"toplevel T; T and G H; G and A B; H and C D; {events}")
    assert values(tree, mttf=True) == close([379.58], 1e-4)


@pytest.mark.parametrize("reduce", [True, False])
def test_the_order_of_the_file_tells_two_trees_of_one_shape_apart(reduce):
    """Fractions go through the cache of shapes. The first dependency in the file acts first."""
    rest = "toplevel T; T pand A B; A lambda=0; B lambda=0; X lambda=2 repair=1;"
    in_order = galileo(f"{rest} F fdep X A; G fdep X B;")
    reversed_order = galileo(f"{rest} G fdep X B; F fdep X A;")
    assert values(in_order, mttf=True, exact=True, reduce=reduce) == [Fraction(1, 2)]
    assert values(reversed_order, mttf=True, exact=True, reduce=reduce) == [math.inf]
