"""Seeded random trees against Storm-DFT, and the cases that it gets wrong."""

import pytest
from common import CORPUS, MODELS, close, galileo, needs_corpus
from oracles.nddft import BruteForce
from oracles.storm import storm_dft
from oracles.trees import storm_text

from faultbridge import check, load

QUERIES = ['Pmin=? [F<=1 "failed"]', 'Pmax=? [F<=1 "failed"]', 'Tmin=? [F "failed"]', 'Tmax=? [F "failed"]']


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_agree(seed, tmp_path):
    path = tmp_path / "tree.dft"
    path.write_text(storm_text(seed))
    unreliability, mttf = check(path, times=1, mttf=True, timeout=60, memory=2000).results
    ours = [unreliability.min, unreliability.max, mttf.min, mttf.max]
    assert ours == close(storm_dft(path, QUERIES), 2e-5)  # Storm-DFT's own precision is an absolute 1e-6


def bounds(tree, **request):
    (answer,) = check(tree, **request).results
    return answer.min, answer.max


@needs_corpus
def test_symmetry_does_not_change_the_mttf_of_ftpp():
    assert bounds(CORPUS / "toy/ftpp_standard.dft", mttf=True) == close((4.595033, 4.595033))


def test_symmetry_does_not_change_the_mttf_of_the_memory_system():
    tree = load(MODELS / "memory.dft")
    assert BruteForce(tree).fixed_order().mttf == close(1062515 / 973896, 1e-12)
    assert bounds(tree, mttf=True) == close((1062515 / 973896,) * 2, 1e-9)


def test_an_exclusive_pand_does_not_fail_on_a_tie():
    text = "toplevel T; T pand-excl A B; A or X; B or X; X lambda=1;"
    assert bounds(galileo(text), times=1) == (0, 0)


def test_a_cold_erlang_spare_does_not_age():
    text = "toplevel T; T wsp P S; P lambda=1 dorm=0; S phases=2 lambda=1 dorm=0;"
    assert bounds(galileo(text), mttf=True) == close((3, 3))


def test_an_unquoted_name_is_not_cut_out_of_its_rate():
    assert bounds(galileo("toplevel 1;\n1 lambda=0.15 dorm=0;"), mttf=True) == close((1 / 0.15,) * 2)


def test_a_spare_that_can_no_longer_fail_can_still_be_claimed():
    """H fails only after U has, and that needs X before Y. Storm-DFT gives 0.558."""
    text = "toplevel T; T and G H; G wsp A S; H wsp B S U; U pand X Y;"
    tree = galileo(text + "".join(f"{name} lambda=1 dorm=1;" for name in "ABSXY"))
    assert bounds(tree, properties='P=? [F "failed"]') == close((0.5, 0.5))
