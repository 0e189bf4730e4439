"""Coins whose fall no event shows."""

import pytest
from analysis.simulation.random_trees import random_tree
from common import close, galileo

from faultbridge import UnsupportedError, synthesize

UNITS = "".join(f"{name} lambda=1 dorm=0;" for name in "ABS")


@pytest.mark.parametrize("seed", range(25))
def test_coins_of_time_zero_do_not_hide_the_optimum(seed):
    tree, text = random_tree(seed, ["spares", "coins", "negation"][: 2 + seed % 2])
    result = synthesize(tree, timeout=120, memory=2000)
    assert result.attained or "phases" in text


def test_a_coin_that_makes_all_else_irrelevant():
    """After tails the system is safe, and the automaton must still make no impossible claim."""
    tree = galileo(f"toplevel T; T and C P; P por G H; G wsp A S; H wsp B S; C prob=0.5; {UNITS}")
    assert synthesize(tree).optimal.ever_failing.max == close(1 / 8)


def test_a_pdep_that_fails_a_unit_unseen_is_refused():
    tree = galileo(f"toplevel T; T wsp U S; U or A; F pdep=0.5 B U; {UNITS}")
    with pytest.raises(UnsupportedError, match="no event to tell"):
        synthesize(tree)
