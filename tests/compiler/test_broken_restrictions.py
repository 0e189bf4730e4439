"""A SEQ or MUTEX that a NOT breaks before anything has failed is refused, whichever coins the NOT waits for."""

import math

import pytest
from common import close, galileo

import faultbridge

EVENTS = "A lambda=1; B lambda=1; C lambda=1; K prob=0.25;"
BROKEN = {
    "with no coin": "T and A B; N not C; Q seq A B N;",
    "beside a coin": "T and N K; N not C; Q seq A N;",
    "beside a certain failure": "T and N S; N not C; Q seq A N; S prob=1;",
    "before a coin": "T pand N K; N not C; Q seq A N;",
    "as the spare of a coin": "T wsp K N; N not C; Q seq A N;",
}


@pytest.mark.parametrize("semantics", ["dft", "nddft"])
@pytest.mark.parametrize("verb", [faultbridge.check, faultbridge.simulate])
@pytest.mark.parametrize("name", BROKEN)
def test_a_seq_that_is_broken_from_the_start_is_refused(name, verb, semantics):
    tree = galileo(f"toplevel T; {BROKEN[name]} {EVENTS}")
    with pytest.raises(faultbridge.InputError, match='"Q": it is broken from the start'):
        verb(tree, mttf=True, semantics=semantics)


@pytest.mark.parametrize("chance", [0.25, 1])
@pytest.mark.parametrize("verb", [faultbridge.check, faultbridge.simulate])
def test_a_toss_is_not_held_back_for_the_not_that_waits_for_it(verb, chance):
    """S can fail C, so N is judged once S is tossed. M holds by then."""
    tree = galileo(
        f"toplevel T; T or N A; N not C; M not B; F fdep S C; Q mutex N M; S prob={chance}; {EVENTS}"
    )
    with pytest.raises(faultbridge.InputError, match='"Q": it is broken from the start'):
        verb(tree, mttf=True)


@pytest.mark.parametrize("semantics", ["dft", "nddft"])
def test_a_not_that_comes_first_in_a_seq_holds_nothing_back(semantics):
    tree = galileo(f"toplevel T; T and A K; N not C; Q seq N A; {EVENTS}")
    (answer,) = faultbridge.check(tree, times=1, semantics=semantics).results
    assert (answer.min, answer.max) == close((0.25 * (1 - math.exp(-1)),) * 2)


@pytest.mark.parametrize("verb", [faultbridge.check, faultbridge.simulate])
def test_one_outcome_of_a_pdep_that_breaks_a_mutex_is_enough(verb):
    """Under nddft, B fails in the very step in which N is judged."""
    tree = galileo(f"toplevel T; T or N A; N not C; P pdep=0.5 N B; Q mutex B N; {EVENTS}")
    with pytest.raises(faultbridge.InputError, match='"Q": it is broken from the start'):
        verb(tree, mttf=True, semantics="nddft")


def test_a_toss_that_could_break_a_mutex_is_held_back_as_ever():
    """N holds from the start, so K never fails, and the top event is A."""
    tree = galileo(f"toplevel T; T or A K; N not C; Q mutex N K; {EVENTS}")
    (answer,) = faultbridge.check(tree, times=1).results
    assert (answer.min, answer.max) == close((1 - math.exp(-1),) * 2)
