"""Static trees against their truth tables, and against closed forms."""

import math
from collections import Counter

import pytest
from common import close, galileo
from studies.explanation.enumeration import EXTREME, ORDINARY, TINY, StaticTree

from faultbridge.analysis.cutsets import families
from faultbridge.api.explain import explain
from faultbridge.formats import parse_tree


def rows(result):
    return {row.element: row for row in result.importance}


@pytest.mark.parametrize("negation", [False, True])
@pytest.mark.parametrize("chances", [ORDINARY, TINY, EXTREME], ids=["ordinary", "tiny", "extreme"])
def test_random_trees_match_their_truth_tables(explained, chances, negation):
    for seed in range(40):
        tree = StaticTree(seed, chances, negation)
        if 0 < tree.probability() < 1e-200:
            continue
        result = explained(tree.load())
        expected = tree.cut_sets()
        assert result.unreliability.max == close(float(tree.probability()), 1e-12), seed
        assert result.cut_sets.by_order == Counter(map(len, expected)), seed
        found = {frozenset(s.elements): s.probability for s in result.cut_sets.listed}
        assert found == {cut: close(float(p), 1e-12) for cut, p in expected.items()}, seed
        assert set(result.single_points) == {name for cut in expected if len(cut) == 1 for name in cut}, seed
        assert rows(result).keys() == tree.p.keys()
        for name, row in rows(result).items():
            for measure, value in tree.measures(name).items():
                got = getattr(row, measure)
                if measure == "fussell_vesely" and negation and (got is None or not tree.coherent):
                    assert got is None
                elif value is None:
                    assert got is None, (seed, name, measure)
                elif not tree.coherent and measure in ("birnbaum", "criticality"):  # terms of either sign
                    assert got == pytest.approx(float(value), rel=1e-9, abs=1e-12), (seed, name, measure)
                else:
                    assert got == close(float(value), 1e-9), (seed, name, measure)


@pytest.mark.parametrize("by", ["order", "probability"])
@pytest.mark.parametrize("max_order", [None, 2, 3])
def test_the_listed_sets_are_the_first(explained, by, max_order):
    cut_short = 0
    for seed in range(60):
        tree = StaticTree(seed)
        allowed = [(len(cut), p) for cut, p in tree.cut_sets().items() if len(cut) <= (max_order or 99)]
        allowed.sort(key=lambda order_and_probability: -order_and_probability[1])
        if by == "order":
            allowed.sort(key=lambda order_and_probability: order_and_probability[0])
        sets = explained(tree.load(), limit=2, by=by, max_order=max_order).cut_sets
        assert [s.probability for s in sets.listed] == [close(float(p)) for _, p in allowed[:2]], seed
        assert all(len(s.elements) <= (max_order or 99) for s in sets.listed)
        assert sets.count == len(tree.cut_sets())
        cut_short += len(allowed) > 2
    assert cut_short > 5


@pytest.mark.parametrize("tiny", [1e-20, 1e-150])
def test_birnbaum_survives_beside_a_likely_cut_set(tiny):
    """The events are entangled, so that no module separates the tiny term from the large one."""
    tree = galileo(
        "toplevel T; T or X Y Z; X and a b; Y and b c d; Z and c d e;"
        f"a prob=0.5; b prob=0.5; c prob=0.3; d prob={tiny}; e prob=0.25;"
    )
    found = rows(explain(tree))
    assert found["e"].birnbaum == close(0.5 * 0.3 * tiny, 1e-12)
    assert found["c"].birnbaum == close((0.25 + 0.5 * 0.25) * tiny, 1e-12)


def test_an_event_that_is_almost_sure_to_fail_keeps_its_survival():
    found = rows(explain(galileo("toplevel T; T or a b; a lambda=100; b lambda=1;"), time=1))
    assert found["b"].birnbaum == close(math.exp(-100), 1e-12)


def test_events_under_one_or_stay_apart():
    result = explain(galileo("toplevel T; T or a b; a lambda=1e-9; b lambda=3e-9;"), time=1)
    assert result.single_points == ("a", "b")
    assert [(row.element, row.criticality) for row in result.importance] == [
        ("b", close(0.75)),
        ("a", close(0.25)),
    ]


def test_fussell_vesely_is_the_union_of_the_cut_sets():
    found = rows(explain(galileo("toplevel T; T 2of3 a b c; a prob=0.5; b prob=0.5; c prob=0.5;")))
    assert found["a"].fussell_vesely == close(0.75)  # the sum over its cut sets would give 1
    assert found["a"].criticality == close(0.5)


@pytest.mark.parametrize("negation", [False, True])
def test_the_method_for_large_diagrams_matches_the_truth_tables(monkeypatch, explained, negation):
    monkeypatch.setattr(families, "_LARGE", 2)
    for seed in range(15):
        tree = StaticTree(seed, ORDINARY, negation)
        listed = explained(tree.load()).cut_sets.listed
        assert {frozenset(each.elements) for each in listed} == tree.cut_sets().keys(), seed


def test_counts_beyond_any_list():
    pairs = range(80)
    text = "toplevel T; T and " + " ".join(f"G{n}" for n in pairs) + ";"
    text += "".join(
        f"G{n} or a{n} H{n}; H{n} and b{n} c{n}; a{n} prob=0.1; b{n} prob=0.5; c{n} prob=0.5;" for n in pairs
    )
    sets = explain(galileo(text), limit=3, max_order=81).cut_sets
    assert sets.by_order == {80 + k: math.comb(80, k) for k in range(81)}
    assert [s.probability for s in sets.listed] == [close(0.1**79 * 0.25)] * 3


def test_a_long_chain_of_gates():
    depth = 120
    text = "toplevel G0;" + "".join(
        f"G{n} {'and' if n % 2 else 'or'} e{n} G{n + 1}; e{n} prob=0.5;" for n in range(depth)
    )
    result = explain(galileo(text + f"G{depth} prob=0.5;"), limit=2, by="order")
    assert result.cut_sets.count == depth // 2 + 1
    assert [s.elements for s in result.cut_sets.listed] == [("e0",), ("e1", "e2")]


def test_without_effort_fussell_vesely_is_withheld_and_the_rest_stays():
    names = [f"e{n}" for n in range(40)]
    tree = galileo(f"toplevel T; T 20of40 {' '.join(names)};" + "".join(f"{n} prob=0.5;" for n in names))
    full, spared = explain(tree), explain(tree, effort=0)
    tail = sum(math.comb(40, k) for k in range(20, 41))
    assert full.importance[0].fussell_vesely == close(sum(math.comb(39, k) for k in range(19, 40)) / tail)
    assert {row.fussell_vesely for row in spared.importance} == {None}
    assert spared.importance[0].birnbaum == close(math.comb(39, 19) / 2**39)
    assert any("left out for 40 of 40" in note for note in spared.notes)


@pytest.mark.parametrize(("state", "expected"), [("true", {("a",)}), ("false", {("b",)})])
def test_a_house_event_switches_the_logic(state, expected):
    events = "".join(
        f'<define-basic-event name="{n}"><float value="0.1"/></define-basic-event>' for n in "ab"
    )
    tree = parse_tree(
        f"""<opsa-mef><define-fault-tree name="F"><define-gate name="T"><or>
        <and><house-event name="h"/><basic-event name="a"/></and>
        <and><not><house-event name="h"/></not><basic-event name="b"/></and></or></define-gate>{events}
        <define-house-event name="h"><constant value="{state}"/></define-house-event>
        </define-fault-tree></opsa-mef>""",
        "mef",
    )
    result = explain(tree)
    assert {s.elements for s in result.cut_sets.listed} == {result.single_points} == expected
    assert [row.fussell_vesely for row in result.importance] == [1, 0]
