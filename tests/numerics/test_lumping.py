"""Lumping gives a chain only if the model has no cycle and no choice that matters. The fast solvers rely on that."""

import pytest

from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.lumping import Lumped, lump


def ctmc(*rows):
    return StateGraph(0, [[row] for row in rows], [True] * len(rows))


def test_the_two_halves_of_an_and_are_one_class():
    graph = ctmc([(1, 1.0), (2, 1.0)], [(3, 1.0)], [(3, 1.0)], [(3, 1.0)])
    assert lump(graph, [0, 0, 0, 1]) == Lumped({2: 1.0}, [{}, {0: 1.0}, {1: 2.0}], [1, 0, 0])


@pytest.mark.parametrize(
    "graph",
    [
        ctmc([(1, 1.0)], [(0, 10.0)]),
        StateGraph(0, [[[(0, 0.5), (1, 0.5)]], [[]]], [False, True]),
    ],
    ids=["repair", "loop in no time"],
)
def test_a_cycle_gives_no_chain(graph):
    assert lump(graph, [0, 1]) is None


def test_a_choice_that_matters_gives_no_chain_unless_it_is_shunned():
    """The first state chooses between failing at once and failing at the rate 3."""
    graph = StateGraph(0, [[[(2, 1.0)], [(1, 1.0)]], [[(2, 3.0)]], [[]]], [False, True, True])
    assert lump(graph, [0, 0, 1]) is None
    assert lump(graph, [0, 0, 1], shunned=1) == Lumped({1: 1.0}, [{}, {0: 3.0}], [1, 0])
