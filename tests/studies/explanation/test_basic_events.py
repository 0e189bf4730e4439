"""Basic cut sets, cut sequences and the improvement: against closed forms, brute force and `check`."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from common import close, galileo, run_cli
from generated.recovery import random_strategy
from generated.sequences import assert_first, compare_with_brute_force, lists
from oracles.sequences import BruteForce
from oracles.trees import mixed_tree, nddft_text

import faultbridge
from faultbridge.analysis.cutsets.basic import finder, likeliest_sequences
from faultbridge.analysis.cutsets.basic.foresight import Foresight
from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.expr import ZERO
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Exponential
from faultbridge.numerics.stages import log_of_passing
from faultbridge.support.errors import UnsupportedError

ONE_FAILS = 1 - math.exp(-1)  # an event of rate 1, by time 1
RATES = "A lambda=1; B lambda=1; C lambda=1;"
LOOPS = """
toplevel Dry; Dry or Left Right Logic; Left wsp A S; Right wsp B S;
A lambda=0.3; B lambda=0.5; S lambda=0.4 dorm=0; Logic lambda=0.05;
"""


def sets(result):
    return {each.elements: each.probability for each in result.basic_cut_sets.listed}


def sequences(result):
    return {each.events: each.probability for each in result.cut_sequences.listed}


def one_after_another(first, second):
    """The probability that two exponential delays in a row end by time 1."""
    return 1 - (second * math.exp(-first) - first * math.exp(-second)) / (second - first)


def test_two_loops_with_one_cold_standby(explained):
    result = explained(galileo(LOOPS), 1)
    assert sets(result) == {
        ("Logic",): close(-math.expm1(-0.05)),
        ("A", "B"): close(math.expm1(-0.3) * math.expm1(-0.5)),
        ("A", "S"): close(one_after_another(0.3, 0.4)),
        ("B", "S"): close(one_after_another(0.5, 0.4)),
    }
    assert list(sequences(result)) == [("B", "S"), ("B", "A"), ("A", "B"), ("Logic",), ("A", "S")]
    assert sequences(result)["A", "B"] == close(0.3 / 0.8 * one_after_another(0.8, 0.5))

    # With a perfect standby, only both pumps together or the logic stop the flow.
    left = 1 - (1 - math.expm1(-0.3) * math.expm1(-0.5)) * math.exp(-0.05)
    rows = {row.element: row for row in result.importance}
    assert rows["S"].improvement == close(1 - left / result.unreliability.max)
    assert rows["Logic"].improvement == rows["Logic"].criticality
    assert rows["Left"].improvement is None


def test_the_terminal_and_the_report_lead_with_the_parts(tmp_path):
    (path := tmp_path / "loops.dft").write_text(LOOPS)
    out = run_cli("explain", path, "--time", 1).out
    parts = ["of basic events: 4", "A, B", "B -> S", "improvement", "cluster outputs: 3", "Birnbaum"]
    places = [out.index(part) for part in parts]
    assert places == sorted(places)

    data = run_cli("explain", path, "--time", 1, "--limit", 1, "--json").json
    assert data["basic_cut_sets"].keys() == data["cut_sets"].keys()
    assert data["cut_sequences"] == {
        "listed": [{"events": ["B", "S"], "probability": close(one_after_another(0.5, 0.4))}]
    }


def test_a_sequence_can_be_minimal_though_its_set_is_not():
    result = lists(galileo(f"toplevel T; T or P Q; P pand A B; Q pand B A C; {RATES}"), 1)
    assert sets(result) == {("A", "B"): close(ONE_FAILS**2 / 2)}
    assert sequences(result) == {
        ("A", "B"): close(ONE_FAILS**2 / 2),
        ("B", "A", "C"): close(ONE_FAILS**3 / 6),
    }


def test_only_the_orders_count_that_the_gates_above_can_use():
    gates = "toplevel T; T or K L; K and G X; L and H Y; G wsp A S; H wsp B S;"
    result = lists(galileo(f"{gates} A lambda=1; B lambda=1; S lambda=0; X prob=0.5; Y prob=0.25;"), 1)
    assert sets(result) == {
        ("A", "B", "X"): close(ONE_FAILS**2 / 4),
        ("A", "B", "Y"): close(ONE_FAILS**2 / 8),
    }
    assert list(sequences(result)) == [("X", "B", "A"), ("Y", "A", "B")]


def test_without_a_time_the_shortest_come_first():
    result = lists(galileo(f"toplevel T; T or P C; P pand B A; {RATES}"))
    assert list(sets(result).items()) == [(("C",), None), (("A", "B"), None)]
    assert list(sequences(result).items()) == [(("C",), None), (("B", "A"), None)]


def test_a_top_event_that_cannot_fail_has_empty_lists_and_nothing_left_out():
    result = lists(galileo(f"toplevel T; T and A B C; M mutex A B; {RATES}"), 1)
    assert (result.basic_cut_sets.count, sequences(result)) == (0, {})
    assert not any("sequences" in note for note in result.notes)


def test_the_options_narrow_both_lists():
    result = lists(galileo(LOOPS), 1, max_order=1)
    assert (list(sets(result)), list(sequences(result))) == ([("Logic",)], [("Logic",)])
    assert result.basic_cut_sets.count == 4
    assert list(sets(lists(galileo(LOOPS), 1, limit=2, by="order"))) == [("Logic",), ("A", "B")]
    assert not sequences(lists(galileo(LOOPS), 1, limit=0))


def test_many_like_subsystems_take_no_more_than_their_shapes():
    """All 12 cold pairs must fail. The likeliest orders finish one pair after another."""
    pairs = [f"G{n} wsp A{n} B{n}; A{n} lambda=30; B{n} lambda=30 dorm=0;" for n in range(12)]
    tree = galileo(f"toplevel T; T and {' '.join(f'G{n}' for n in range(12))}; {' '.join(pairs)}")
    found = sequences(lists(tree, 10, limit=20))
    assert list(found.values()) == [close(1 / math.factorial(12) ** 2)] * 20
    assert all(
        first[1:] == second[1:] for each in found for first, second in zip(each[::2], each[1::2], strict=True)
    )


def _one_group_after_another(rates):
    first, second = (" ".join(list(rates)[start : start + len(rates) // 2]) for start in (0, len(rates) // 2))
    laws = " ".join(f"{name} lambda={rate};" for name, rate in rates.items())
    return galileo(f"toplevel T; T pand G H; G and {first}; H and {second}; {laws}")


@pytest.mark.parametrize("time", [1, None])
def test_orders_that_tie_are_not_all_tried(time):
    """Each of the 10! orders is as likely as any other, and those that end with one of H fail the top event."""
    names = [f"{group}{n}" for group in "ZA" for n in range(5)]
    result = lists(_one_group_after_another(dict.fromkeys(names, 1)), time, limit=20, effort=0.15)
    found = sequences(result)
    assert len(found) == 20
    assert all(sorted(each) == sorted(names) and each[-1].startswith("A") for each in found)
    if time:
        assert list(found.values()) == [close((1 - math.exp(-1)) ** 10 / math.factorial(10))] * 20


def test_of_many_long_orders_the_likeliest_has_the_fastest_first():
    """But the last must be one of H."""
    rates = {"A": 1.1, "B": 0.9, "C": 0.7, "D": 0.5, "E": 1.2, "F": 1.0, "G1": 0.8, "H1": 0.6}
    found = sequences(lists(_one_group_after_another(rates), 1, limit=1, effort=0))
    assert list(found) == [("E", "A", "F", "B", "G1", "C", "D", "H1")]


def test_the_search_with_foresight_matches_brute_force(monkeypatch):
    """Small trees never need it, so it is put into every search."""
    runs = finder.Finder._runs
    tally = Counter()

    def with_foresight(self, outputs, _foresight):
        judge = self._layout.clusters[outputs].judge
        try:
            foresight = Foresight(*self._steppings[outputs], judge, self._time, math.inf)
        except UnsupportedError:
            return runs(self, outputs, None)
        tally["foreseen"] += 1
        return runs(self, outputs, foresight)

    def assert_bounded(self, beginning, outcomes, lesser):
        run = make_run(self, beginning, outcomes, lesser)
        if self._foresight is not None and run.obstacle is None:
            probability = math.exp(run.log_factor + log_of_passing(run.leaving, 0.8))
            for length in range(1, len(beginning.causes) + 1):
                bound = self._foresight.bound(beginning.causes[:length], beginning.situations[:length])
                assert probability <= bound * (1 + 1e-10)
                tally["bounds"] += 1
        return run

    make_run = finder.ClusterRuns._run
    monkeypatch.setattr(finder.Finder, "_runs", with_foresight)
    monkeypatch.setattr(finder.ClusterRuns, "_run", assert_bounded)
    for seed in range(30, 45):
        tree, _ = mixed_tree(seed)
        compare_with_brute_force(tree, 0.8, tally)
    assert tally["foreseen"] >= 5 and tally["bounds"] >= 20, tally


@pytest.mark.parametrize("rate", [1e-30, 1e-3, 1, 1e3, 1e12])
@pytest.mark.parametrize("count", [1, 2, 7, 40])
def test_like_events_in_one_order_keep_their_precision(rate, count):
    found = count * math.log(rate) + log_of_passing([rate * left for left in range(count, 0, -1)], 1.0)
    assert found == pytest.approx(count * math.log(-math.expm1(-rate)) - math.lgamma(count + 1), abs=1e-10)


def test_random_trees_match_brute_force():
    tally = Counter()
    for seed in range(30):
        tree, _ = mixed_tree(seed)
        compare_with_brute_force(tree, 0.8, tally)
    assert tally["all cut sequences"] >= 15, tally


def test_random_strategies_match_brute_force():
    tally = Counter()
    for seed in (7, 10, 11, 15, 16, 17, 18):
        tree = galileo(nddft_text(seed))
        compare_with_brute_force(tree, 0.8, tally, recovery=random_strategy(tree, Random(seed)))
    assert tally["all cut sequences"] >= 5, tally


@pytest.mark.parametrize("work", [5, 20, 60, 150])
def test_a_cluster_that_is_out_of_reach_shortens_the_lists_and_keeps_them_right(monkeypatch, work):
    gates = "toplevel T; T or V X; V 2of3 G H K; G wsp A S; H wsp B S; K wsp C S; F fdep N A S;"
    events = "A lambda=0.2; B lambda=0.3; C lambda=0.1; S lambda=0.4 dorm=0.5; N lambda=0.01; X lambda=0.9;"
    tree = galileo(gates + events)
    brute_force = BruteForce(tree)
    expected = brute_force.sequences(1)
    expected_sets = brute_force.cut_sets(expected)

    monkeypatch.setattr(finder, "_FIRST_WORK", work)
    result = lists(tree, 1, effort=0)
    assert ("X",) in sets(result) and ("X",) in sequences(result)
    assert_first(list(sets(result).items()), expected_sets, "cut set", complete=False)
    assert_first(list(sequences(result).items()), expected, "cut sequence", complete=False)
    assert len(sequences(result)) < len(expected)
    assert any("sequences ends early" in note and "raise --effort" in note for note in result.notes)
    if result.basic_cut_sets.count is None:
        orders = Counter(map(len, expected_sets))
        assert all(count == orders[order] for order, count in result.basic_cut_sets.by_order.items())
    else:
        assert sets(result).keys() == expected_sets.keys()


def test_a_search_that_runs_out_of_work_says_so(monkeypatch):
    monkeypatch.setattr(likeliest_sequences, "_WORK", 1000)
    names = [f"E{n}" for n in range(40)]
    laws = " ".join(f"{name} lambda={1 + n / 40};" for n, name in enumerate(names))
    result = lists(galileo(f"toplevel T; T or X G; X lambda=1; G and {' '.join(names)}; {laws}"), 1, limit=5)
    assert list(sequences(result)) == [("X",)]
    assert result.basic_cut_sets.count == 2
    assert any("sequences ends early" in note for note in result.notes)


def test_a_lifetime_that_is_not_exponential_ends_the_sequences_where_it_needs_an_order(tmp_path):
    (path := tmp_path / "worn.yaml").write_text(
        "version: 1\ntop: T\ngates:\n  T: {type: or, inputs: [W, G]}\n  G: {type: and, inputs: [V, A]}\n"
        "events:\n  A: {rate: 0.1}\n"
        + "".join(
            f"  {name}: {{distribution: weibull, arguments: {{shape: 2, scale: 1}}}}\n" for name in "VW"
        )
    )
    result = lists(faultbridge.load(path), 1)
    assert sets(result) == {("W",): close(ONE_FAILS), ("A", "V"): close(-math.expm1(-0.1) * ONE_FAILS)}
    assert sequences(result) == {("W",): close(ONE_FAILS)}
    assert any('"V" is not exponential' in note for note in result.notes)


@pytest.mark.parametrize("seed", [7, 11, 17])
def test_the_improvement_is_what_check_gives_for_a_perfect_part(explained, seed):
    tree = galileo(nddft_text(seed))
    result = explained(tree, 0.8, limit=0)
    rows = [row for row in result.importance if row.element in tree.elements and row.kind.endswith("event")]
    assert rows
    for row in rows:
        perfect = replace(tree.elements[row.element], law=Exponential(ZERO))
        net = DFT.lower(replace(tree, elements={**tree.elements, row.element: perfect}))
        left = Solver(net, DFT).unreliability([0.8])[0].max
        assert row.improvement == pytest.approx(1 - left / result.unreliability.max, abs=1e-9), row.element


def test_a_part_that_protects_has_a_negative_improvement(explained):
    result = explained(galileo("toplevel T; T por A B; A lambda=1; B lambda=1;"), 1)
    (row,) = (row for row in result.importance if row.element == "B")
    assert row.improvement == close(1 - ONE_FAILS / ((1 - math.exp(-2)) / 2))
