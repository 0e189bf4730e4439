"""Small trees whose values are known in closed form, also where floating point is stretched."""

import math
from fractions import Fraction

import pytest
from common import close, galileo

from faultbridge import check

BOTH_WAYS = pytest.mark.parametrize("reduce", [True, False])


def values(text, dialect="storm", **request):
    results = check(galileo(f"toplevel T; {text}", dialect), timeout=60, memory=2000, **request).results
    return [value for result in results for value in (result.min, result.max)]


def events(**rates):
    return " ".join(f"{name} lambda={rate} dorm=0;" for name, rate in rates.items())


ABC = events(A=1, B=2, C=3)
MTTFS = {
    f"T and A B; {events(A=1, B=2)}": Fraction(7, 6),
    f"T or A B C; {ABC}": Fraction(1, 6),
    f"T 2of3 A B C; {ABC}": Fraction(1, 3) + Fraction(1, 4) + Fraction(1, 5) - Fraction(2, 6),
    f"T csp A B C; {ABC}": Fraction(11, 6),
    "T wsp A B; A lambda=1 dorm=0; B lambda=2 dorm=0.5;": 1 + Fraction(1, 2) * Fraction(1, 2),
    f"T and A B; S seq A B; {events(A=1, B=2)}": Fraction(3, 2),
    f"T and A B; F fdep A B; {events(A=1, B=2)}": Fraction(1),
    f"T or B; F pdep=0.25 A B; {events(A=1, B=1)}": Fraction(1, 2) + Fraction(1, 2) * Fraction(3, 4),
    "T or A; A phases=3 lambda=2 dorm=0;": Fraction(3, 2),
    "T or A B; A prob=0.25; B lambda=1;": Fraction(3, 4),
    f"T wsp A N; N wsp B C; {ABC}": Fraction(11, 6),
    f"T or G H; G csp A C; H csp B C; {events(A=1, B=1, C=1)}": Fraction(1),
    f"T or G; G and A B; F fdep C G; {events(A=1, B=1, C=1)}": Fraction(2, 3),
}


@BOTH_WAYS
@pytest.mark.parametrize("text", MTTFS)
def test_mttf_as_a_fraction_and_as_a_float(text, reduce):
    assert values(text, mttf=True, exact=True, reduce=reduce) == [MTTFS[text]] * 2
    assert values(text, mttf=True, reduce=reduce) == close([float(MTTFS[text])] * 2, 1e-9)


EVER = {
    f"T pand A B C; {ABC}": Fraction(1, 6) * Fraction(2, 5),
    f"T por A B C; {ABC}": Fraction(1, 6),
    f"T and A C; M mutex A B; {ABC}": Fraction(1, 3),
    "T and A B; A prob=0.25; B lambda=1;": Fraction(1, 4),
}


@BOTH_WAYS
@pytest.mark.parametrize("text", EVER)
def test_an_infinite_mttf_comes_with_the_probability_of_ever_failing(text, reduce):
    for exact in (True, False):
        (mttf,) = check(galileo(f"toplevel T; {text}"), mttf=True, exact=exact, reduce=reduce).results
        assert mttf.min == math.inf
        assert mttf.ever_failing.max == (EVER[text] if exact else close(float(EVER[text]), 1e-12))


def test_the_order_of_dependents_parts_min_and_max():
    text = f"T pand A B; F fdep C A B; {events(A=0, B=0, C=1)}"
    assert values(text, times=1) == close([0, 1 - math.exp(-1)])
    assert values(text, "dlr", times=1) == [0, 0]
    assert values(text.replace("pand", "pand-incl"), "dlr", times=1) == close([1 - math.exp(-1)] * 2)


@BOTH_WAYS
def test_not_counts_the_first_passage(reduce):
    text = f"T and A N; N not B; {events(A=1, B=2)}"
    assert values(text, times=1, reduce=reduce) == close([(1 - math.exp(-3)) / 3] * 2)


@BOTH_WAYS
@pytest.mark.parametrize(("gate", "share"), [("and", 1), ("pand", 1 / 2), ("csp", 1 / 2)])
@pytest.mark.parametrize("rate", [3e-7, 1e-15])
def test_tiny_probabilities_keep_their_digits(gate, share, rate, reduce):
    text = f"T {gate} A B; {events(A=rate, B=rate)}"
    assert values(text, times=1, reduce=reduce) == close([share * rate**2] * 2)


@pytest.mark.parametrize("through", ["times", "properties"])
def test_tiny_probabilities_keep_their_digits_under_choices(through):
    """To first order: the pair fails in order, or the trigger finds A failed or may fail it first."""
    text = f"T and P D; P pand A B; F fdep C A B; {events(A=1e-7, B=1e-7, C=1e-13, D=1)}"
    request = {"times": 1} if through == "times" else {"properties": 'P=? [F<=1 "failed"]'}
    low, high = (chance * (1 - math.exp(-1)) for chance in (0.5e-14, 0.5e-14 + 1e-13))
    assert values(text, **request) == close([low, high])


def test_tiny_probabilities_keep_their_digits_in_a_property():
    text = f"T csp A B; {events(A=3e-7, B=3e-7)}"
    assert values(text, properties='P=? [F<=1 "failed"]') == close([4.5e-14] * 2)


@BOTH_WAYS
def test_rates_nine_orders_of_magnitude_apart(reduce):
    fast, slow, time = 1e3, 1e-6, 1e6
    text = f"T or G C; G csp A B; {events(A=fast, B=slow, C=slow)}"
    survival = math.exp(-2 * slow * time) * fast / (fast - slow)
    mttf = (fast / (2 * slow) - slow / (fast + slow)) / (fast - slow)
    assert values(text, times=time, mttf=True, reduce=reduce) == close([1 - survival] * 2 + [mttf] * 2, 1e-9)


def test_a_chain_of_five_thousand_gates():
    gates = " ".join(f"G{n} {'or' if n % 2 else 'and'} G{n + 1} E{n}; E{n} prob=0.3;" for n in range(5000))
    chance = 0.3
    for n in reversed(range(5000)):
        chance = chance + 0.3 - chance * 0.3 if n % 2 else chance * 0.3
    assert values(f"T or G0; {gates} G5000 prob=0.3;") == close([chance] * 2)


def test_a_chain_of_five_thousand_gates_over_and_under_a_dynamic_one():
    above = " ".join(f"G{n} or G{n + 1} E{n}; E{n} lambda=0.001;" for n in range(2500))
    below = " ".join(f"H{n} or H{n + 1} F{n}; F{n} lambda=0.001;" for n in range(2500))
    text = f"T or G0; {above} G2500 csp H0 B; {below} H2500 lambda=0.5; B lambda=1 dorm=0;"
    assert values(text, mttf=True) == close([1 / 5.5 + 3 / 5.5 / 3.5] * 2)


@pytest.mark.parametrize("above", ["T or L0;", "T por L0 Z; Z lambda=0;"])
def test_sixty_levels_that_share_their_gates(above):
    """L and R are the AND and the OR of the level below, so L stays the AND of the two events."""
    gates = " ".join(f"L{n} and L{n + 1} R{n + 1}; R{n} or L{n + 1} R{n + 1};" for n in range(60))
    assert values(f"{above} {gates} {events(L60=1, R60=2)}", mttf=True) == close([7 / 6] * 2)


def test_a_ladder_of_sixty_levels_under_a_spare_gate():
    """Each level needs the one below and one of two events that all levels share."""
    gates = " ".join(f"G{n} or L{n} R{n}; L{n} and G{n + 1} X; R{n} and G{n + 1} Y;" for n in range(60))
    text = f"T csp G0 S; {gates} {events(G60=1, X=1, Y=1, S=1)}"
    assert values(text, mttf=True) == close([7 / 6 + 1] * 2)


def test_time_zero_under_choices():
    text = "T or P X; P pand A B; F fdep C A B; C prob=0.25; A lambda=1; B lambda=1; X lambda=1;"
    assert values(text, times=0) == [0, 0.25]


def test_a_least_probability_of_zero_under_choices():
    text = f"T por A G; G csp B S; {events(A=0, B=1, S=1, C=1)} F fdep C A; E fdep C B;"
    assert values(text.replace("por", "por-excl"), times=1, semantics="nddft")[0] == 0


def test_a_large_static_tree_with_a_negated_event_that_never_fails():
    inputs = [f"E{n}" for n in range(200)]
    text = f"T and N V; N not H; H prob=0; V 199of200 {' '.join(inputs)}; " + "".join(
        f"{e} prob=0.99;" for e in inputs
    )
    assert values(text) == close([0.99**200 + 2 * 0.99**199] * 2)
