"""Which module an element belongs to, and the trees on which Storm-DFT differs for that reason."""

import math

import numpy as np
import pytest
from common import CORPUS, close, galileo, needs_corpus
from scipy.linalg import expm

from faultbridge import InputError, check, load, simulate


def events(names, rate=1, dormancy=1):
    return "".join(f"{name} lambda={rate} dorm={dormancy};" for name in names)


def only_answer(tree, **request):
    (answer,) = check(tree, **request).results
    assert answer.min == answer.max
    return answer.min


def chance_to_reach(goal, rates, time):
    """Solve a chain that is written out by hand, as {(source, target): rate}. It starts in the first state."""
    states = list(dict.fromkeys(state for pair in rates for state in pair))
    generator = np.zeros((len(states), len(states)))
    for (source, target), rate in rates.items():
        generator[states.index(source), states.index(target)] += rate
        generator[states.index(source), states.index(source)] -= rate
    return expm(generator * time)[0, states.index(goal)]


def warnings_of(tree):
    return " ".join(warning.cause for warning in tree.warnings)


def test_primaries_under_one_gate_are_active_from_the_start():
    """The first primary fails after 1/4. If K came before, the spare is gone; else 3 or 4 is left as a rate."""
    text = "toplevel T; T or W V; W wsp A C; V wsp B C; M or A B; P pand K M; D fdep P C;"
    tree = galileo(text + events("A", 1, 0) + events("B", 3, 0) + events("C", 2, 0) + events("K", 4, 0))
    after_first_primary = 1 / 4 * 1 / (3 + 2) + 3 / 4 * 1 / (1 + 2)
    expected = 1 / 4 + 1 / 2 * after_first_primary
    assert only_answer(tree, mttf=True) == close(expected)
    assert only_answer(tree, mttf=True, reduce=False) == close(expected)


def test_primaries_that_are_always_active_may_share_a_part():
    text = "toplevel T; T and W V; W wsp A S; V wsp B U; A or X; B or X;"
    tree = galileo(text + events("XSU", 1, 0))
    assert only_answer(tree, mttf=True) == close(1 + 1 / 2 + 1)


def test_spares_under_one_gate_stay_dormant():
    """Both spares are cold, so the watcher fires only when the first of them has failed in use."""
    text = "toplevel T; T or Z; D fdep M Z; M or S U; W wsp A S; V wsp B U; Z lambda=0 dorm=0;"
    tree = galileo(text + events("ABSU", 1, 0))
    expected = 1 - (2 / math.e) ** 2
    assert only_answer(tree, times=1) == close(expected)
    (estimate,) = simulate(tree, times=1, samples=40_000, seed=1).results
    assert estimate.estimate == pytest.approx(expected, abs=0.0125)  # five standard errors


@pytest.mark.parametrize(
    ("gates", "common"),
    [("S or X Y; U or X Z;", "X"), ("S or Y; U or Z; M or S U X; D fdep M A;", "X")],
    ids=["below two spares", "beside two spares"],
)
def test_an_element_whose_dormancy_is_unclear_is_refused(gates, common):
    text = f"toplevel T; T and W V; W wsp A S; V wsp B U; {gates}" + events("ABXYZ", 1, 0.5)
    with pytest.raises(InputError, match=f'"S" and "U" overlap.*"{common}" is dormant'):
        galileo(text)


def test_spare_modules_may_share_a_hot_event():
    """Only X can fail a spare, so T fails with the last of A, B and X."""
    text = "toplevel T; T and W V; W wsp A S; V wsp B U; S or X Y; U or X Z;"
    tree = galileo(text + events("ABX", 1, 1) + events("YZ", 0, 0))
    assert only_answer(tree, mttf=True) == close(1 + 1 / 2 + 1 / 3)


def test_a_spare_gate_in_its_own_module_gets_a_warning():
    text = "toplevel T; T or Z; D fdep M Z; M or W A; W wsp A S;" + events("ZAS", 1, 0.5)
    assert "dormant for ever" in warnings_of(galileo(text))


@needs_corpus
def test_the_hemps_tree_agrees_with_the_simulator():
    tree = load(CORPUS / "virsat/hemps.dft", dialect="dlr")
    (estimate,) = simulate(tree, times=20, samples=40_000, seed=1).results
    assert estimate.estimate == pytest.approx(only_answer(tree, times=20), abs=0.0125)


def test_a_failsafe_spare_keeps_its_gate_alive():
    tree = galileo("toplevel T; T wsp A G B; G por X Y;" + events("ABXY"))
    assert only_answer(tree, times=1) == close((1 - math.exp(-1)) ** 2 * (1 - math.exp(-2)) / 2)


def test_a_mutex_holds_for_an_event_that_no_longer_matters_to_its_gate():
    """A state lists what has failed. Y before A saves the system, and after A it cannot fail."""
    text = "toplevel T; T wsp A G; G wsp P B; P por X Y; M mutex Y A;" + events("ABXY", 1, 0.5)
    rates = {
        ("", "A"): 1, ("", "X"): 0.5, ("", "B"): 0.5, ("", "saved"): 0.5,
        ("X", "AX"): 1, ("X", "BX"): 0.5, ("X", "saved"): 0.5,
        ("B", "AB"): 1, ("B", "BX"): 0.5, ("B", "saved"): 0.5,
        ("BX", "failed"): 1, ("BX", "saved"): 0.5,
        ("A", "AX"): 1, ("A", "AB"): 0.5,
        ("AX", "failed"): 1,
        ("AB", "failed"): 1,
    }  # fmt: skip
    assert only_answer(galileo(text), times=1) == close(chance_to_reach("failed", rates, 1))


def test_a_top_event_that_is_a_spare_leaves_the_primaries_active():
    """If B fails first, H takes the spare. Then A fails G before H, and so triggers X."""
    text = "toplevel T; T por X Y; G wsp A T; H wsp B T; P por G H; D fdep P X;"
    tree = galileo(text + events("AXY", 1, 0.5) + events("B"))
    rates = {
        ("", "failed"): 1, ("", "saved"): 1, ("", "A"): 1, ("", "B"): 1,
        ("A", "failed"): 1, ("A", "saved"): 1,
        ("B", "failed"): 2, ("B", "saved"): 1,
    }  # fmt: skip
    assert only_answer(tree, times=1) == close(chance_to_reach("failed", rates, 1))


def test_a_tie_under_a_seq_is_in_order_and_gets_a_warning():
    tree = galileo("toplevel G; G wsp A B; Q seq G B;" + events("AB"))
    assert only_answer(tree, times=1) == close(1 - 2 / math.e)
    assert '"G" and "B" may fail in one step' in warnings_of(tree)


def test_a_seq_over_separate_inputs_gets_no_warning():
    assert not galileo("toplevel G; G and A B; Q seq A B;" + events("AB")).warnings
