"""Likely slips get a warning or a helpful error, and what is meant gets none."""

import pytest

from faultbridge import InputError
from faultbridge.formats import parse_tree
from faultbridge.model.slips import certain_failure_warning, dormancy_warning


def standby(spare, primary="rate: 1e-5", kind="spare"):
    lines = ["version: 1", "top: T", f"gates: {{T: {{type: {kind}, inputs: [A, B]}}}}", "events:"]
    return parse_tree("\n".join([*lines, f"  A: {{{primary}}}", f"  B: {{{spare}}}"]), "yaml")


def test_a_part_that_the_mission_outlasts_many_times():
    (warning,) = certain_failure_warning(standby("mtbf: 120.000, dormancy: 0"), 50000)
    assert (warning.element, warning.where.line) == ("B", 6)
    assert "all but certain to fail by t = 50000, since its mean life is only 120." in warning.cause
    for meant in ("mtbf: 120000", "mtbf: 5000", "mtbf: 120, mttr: 1", "probability: 1"):
        assert not list(certain_failure_warning(standby(meant), 50000))


def test_a_dormancy_above_one():
    (warning,) = dormancy_warning(standby("rate: 1e-5, dormancy: 20"))
    assert (warning.element, warning.where.line) == ("B", 6)
    assert "write 20% or 0.2" in warning.cause
    assert not list(dormancy_warning(standby("rate: 1e-5, dormancy: 20%")))


def test_a_spare_that_is_hot_by_default():
    (warning,) = standby("rate: 1e-5").warnings
    assert (warning.element, warning.where.line) == ("B", 6)
    assert "a spare with no dormancy is hot" in warning.cause
    assert not standby("rate: 1e-5, dormancy: 1").warnings
    assert not standby("probability: 0.1").warnings


@pytest.mark.parametrize(("word", "right"), [("1oo3", "3of3"), ("2oo3", "2of3"), ("3OO3", "1of3")])
def test_koon_counts_what_works(word, right):
    with pytest.raises(InputError, match=f'KooN counts the channels that must work.*write "{right}"'):
        parse_tree(f"toplevel T; T {word} A B C; A prob=0.1; B prob=0.1; C prob=0.1;", "galileo")


def test_an_unknown_gate_type_says_what_to_write():
    with pytest.raises(InputError, match='write "type: vot, threshold: 2"'):
        standby("rate: 1", kind="1oo2")
    with pytest.raises(InputError, match=r"the types are and, or, .*spare"):
        standby("rate: 1", kind="redundancy")
    with pytest.raises(InputError, match=r"the types are and, or, .*wsp"):
        parse_tree('toplevel "T"; "T" redundancy "A"; "A" prob=0.1;', "galileo")
