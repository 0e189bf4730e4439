"""Dynamic trees against closed forms, the method of `check`, and the simulator."""

import math
from dataclasses import replace

import pytest
from analysis.simulation.random_trees import random_tree
from common import close, galileo
from studies.explanation.enumeration import StaticTree

from faultbridge.analysis.exact.solver import Solver
from faultbridge.analysis.structure.view import StaticView
from faultbridge.api.explain import explain
from faultbridge.api.simulate import simulate
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.lowering import lower
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Constant, Distribution, Exponential, Gate
from faultbridge.support.errors import UnsupportedError

ONE_FAILS = 1 - math.exp(-1)  # an event of rate 1, by time 1
TWO_FAIL = 1 - 2 * math.exp(-1)  # two such events in a row
RATES = "A lambda=1; B lambda=1; C lambda=1;"


def rows(result):
    return {row.element: row for row in result.importance}


def sets(result):
    return {s.elements: s.probability for s in result.cut_sets.listed}


def test_a_cold_spare_beside_an_event(explained):
    result = explained(
        galileo("toplevel T; T or S C; S csp A B; A lambda=1; B lambda=1 dorm=0; C lambda=1;"), 1
    )
    top = 1 - (1 - TWO_FAIL) * math.exp(-1)
    assert result.single_points == ("C",)
    assert sets(result) == {("C",): close(ONE_FAILS), ("S",): close(TWO_FAIL)}
    found = rows(result)
    assert (found["S"].kind, found["A"].kind, found["C"].kind) == ("cluster output", "cluster event", "event")
    assert found["S"].birnbaum == close(math.exp(-1))
    assert found["S"].fussell_vesely == close(TWO_FAIL / top)
    assert found["A"].birnbaum == close(TWO_FAIL / ONE_FAILS * math.exp(-1))
    assert found["A"].rrw == close(top / ONE_FAILS)
    assert found["A"].fussell_vesely is None
    assert found["B"].raw == close(1 / top)


def test_a_tiny_cluster_beside_a_likely_event(explained):
    tree = galileo("toplevel T; T or S C; S csp A B; A lambda=1e-12; B lambda=1e-12 dorm=0; C lambda=1;")
    assert rows(explained(tree, 1))["A"].birnbaum == close(0.5e-12 * math.exp(-1))


def test_failure_modes_that_exclude_each_other_form_no_cut_set(explained):
    result = explained(galileo(f"toplevel T; T 2of3 A B C; M mutex A B; {RATES}"), 1)
    mode = (1 - math.exp(-2)) / 2
    assert sets(result) == {("A", "C"): close(mode * ONE_FAILS), ("B", "C"): close(mode * ONE_FAILS)}
    assert rows(result)["A"].fussell_vesely == close(0.5)
    assert rows(result)["A"].birnbaum == close(ONE_FAILS * (1 - mode / (1 - mode)))


def test_a_cut_set_within_one_cluster_has_the_joint_probability(explained):
    result = explained(galileo("toplevel T; T and A B; Q seq A B; A lambda=1; B lambda=1;"), 1)
    assert sets(result) == {("A", "B"): close(TWO_FAIL)}


def test_a_trigger_is_a_cause_of_its_own(explained):
    result = explained(galileo(f"toplevel T; T and A B; F fdep C A B; {RATES}"), 1)
    assert sets(result) == {("C",): close(ONE_FAILS), ("A", "B"): close(ONE_FAILS**2)}
    assert rows(result)["A"].probability == close(ONE_FAILS)


def test_in_a_cluster_too_a_name_stands_for_the_events_own_failure(explained):
    result = explained(galileo(f"toplevel T; T hsp A B; F fdep C A B; {RATES}"), 1)
    assert result.single_points == ("C",)
    assert rows(result)["A"].probability == close(ONE_FAILS)
    assert rows(result)["A"].birnbaum == close(ONE_FAILS * math.exp(-1))
    assert result.cut_sets is None
    assert "the top event is itself the output of a dynamic cluster" in result.notes[0]


def test_an_event_that_fails_a_cluster_and_its_neighbour_is_a_single_point(explained):
    result = explained(galileo(f"toplevel T; T and S C; S wsp A B; D fdep A B C; {RATES}"))
    assert result.single_points == ("A",)


def test_a_net_whose_failures_are_not_permanent_is_refused():
    net = lower(galileo(f"toplevel T; T and A B C; {RATES}"))
    with pytest.raises(UnsupportedError, match="permanent"):
        StaticView(replace(net, permanent=False), 1.0, absorb=False)


def test_the_coin_of_a_pdep_is_an_element(explained):
    result = explained(galileo(f"toplevel T; T and A B; P pdep=0.25 C A B; {RATES}"), 1)
    assert result.single_points == ()
    assert sets(result)["C", "P"] == close(0.25 * ONE_FAILS)
    assert rows(result)["P"].kind == "coin"


def test_where_the_order_matters_there_are_bounds_and_no_importance(explained):
    result = explained(
        galileo("toplevel T; T pand A B; F fdep C A B; A lambda=0; B lambda=0; C lambda=1;"), 1
    )
    assert (result.unreliability.min, result.unreliability.max) == (0, close(ONE_FAILS, 1e-5))
    assert (result.single_points, result.importance) == (("C",), ())
    assert any("order of simultaneous failures" in note for note in result.notes)


def test_a_cluster_that_storm_cannot_build_leaves_the_logic():
    tree = galileo(f"toplevel T; T or P C; P pand A B; {RATES}")

    weibull = replace(tree.elements["A"], law=Distribution("weibull", (("shape", ONE), ("scale", ONE))))
    tree = replace(tree, elements={**tree.elements, "A": weibull})
    result = explain(tree, time=1)
    assert (result.unreliability, result.single_points, result.importance) == (None, ("C",), ())
    assert sets(result) == {("C",): None, ("P",): None}
    with pytest.raises(UnsupportedError, match="no probabilities"):
        explain(tree, time=1, by="probability")


def test_without_effort_the_events_inside_are_left_out_by_name(explained):
    result = explained(galileo(f"toplevel T; T or P C; P pand A B; {RATES}"), 1, effort=0)
    assert rows(result).keys() == {"P", "C"}
    assert any(note.startswith('No importance for "A", "B"') for note in result.notes)


def test_random_logic_over_dependent_events_matches_its_truth_table(explained):
    """e0 and e1 exclude each other, and e3 waits for e2. All four have rate 1."""
    mode = (1 - math.exp(-2)) / 2
    mutex = {(0, 0): math.exp(-2), (1, 0): mode, (0, 1): mode, (1, 1): 0}
    seq = {(0, 0): math.exp(-1), (1, 0): math.exp(-1), (0, 1): 0, (1, 1): TWO_FAIL}
    tied = dict.fromkeys(["e0", "e1", "e2", "e3"], "rate: 1")
    ties = ["  M: {type: mutex, inputs: [e0, e1]}", "  Q: {type: seq, inputs: [e2, e3]}"]

    def chance(tree, states):
        return sum(
            mutex["e0" in s, "e1" in s]
            * seq["e2" in s, "e3" in s]
            * math.prod(p if name in s else 1 - p for name, p in tree.p.items() if name not in tied)
            for s in states
        )

    def some_of(tree, cuts):
        return chance(tree, [state for state in tree.states if any(cut <= state for cut in cuts)])

    for tree in [tree for tree in map(StaticTree, range(25)) if len(tree.p) > 4]:
        result, top = explained(tree.load(tied, ties), 1), chance(tree, tree.failing)
        expected = {tuple(sorted(cut)): p for cut in tree.minimal() if (p := some_of(tree, [cut]))}
        assert sets(result) == close(expected, 1e-9)
        assert result.unreliability.max == close(top, 1e-9)
        if not top:
            continue
        for name, row in rows(result).items():
            failed = chance(tree, [s for s in tree.failing if name in s]) / some_of(tree, [{name}])
            working = chance(tree, [s for s in tree.failing if name not in s]) / (1 - some_of(tree, [{name}]))
            assert row.raw == close(failed / top, 1e-9)
            assert (row.birnbaum or 0) == pytest.approx(failed - working, abs=1e-12)
            own = [cut for cut in tree.minimal() if name in cut]
            assert row.fussell_vesely == close(some_of(tree, own) / top, 1e-9)


def _whole(tree, *names):
    """The probability that the top event and these elements have all failed, as `check` finds it."""
    net = lower(tree, names)
    both = Gate("both", "and", tuple(dict.fromkeys(net.outputs)))
    net = replace(net, elements={**net.elements, "both": both}, outputs=("both",))
    return Solver(net, DFT).unreliability([0.7])[0]


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 8, 10, 11])
def test_random_trees_match_the_joint_probabilities(explained, seed):
    tree, text = random_tree(seed)
    result = explained(tree, 0.7)
    top = _whole(tree)
    assert (result.unreliability.min, result.unreliability.max) == pytest.approx((top.min, top.max), abs=3e-6)
    for row in (row for row in result.importance if row.raw is not None and row.rrw and top.max):
        assert row.probability * row.raw + (1 - row.probability) / row.rrw == close(1), (row, text)
    forced = {name for dependency in tree.dependencies for name in dependency.dependents}
    plain = [row for row in result.importance if row.element in tree.elements.keys() - forced]
    for row in [row for row in plain if row.kind != "coin" and row.raw is not None and top.max][:3]:
        joint = row.raw * result.unreliability.max * row.probability
        assert joint == pytest.approx(_whole(tree, row.element).max, abs=3e-6), (row, text)


@pytest.mark.parametrize("seed", range(100, 106))
def test_single_points_match_the_simulator(explained, seed):
    tree, text = random_tree(seed, ["spares", "dependencies", "coins", "restrictions"][: 2 + seed % 3])
    sure = {d.name: replace(d, probability=ZERO) for d in tree.dependencies if d.probability is not ONE}
    never = {event.name: replace(event, law=Exponential(ZERO)) for event in tree.events}
    expected = []
    for event in tree.events:
        kept = replace(event, law=Constant(ONE)) if isinstance(event.law, Constant) else event
        alone = replace(tree, elements={**tree.elements, **sure, **never, event.name: kept})
        if simulate(alone, times=500, samples=64, seed=1).results[0].estimate:
            expected.append(event.name)
    assert list(explained(tree).single_points) == expected, text
