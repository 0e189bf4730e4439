"""A parts list, laid over a tree. The result is the tree that an edit of its file would give."""

import math

import pytest
from common import run_cli
from formats.helpers import failure, probability, saved, yaml_tree

from faultbridge import check, convert, derive, load
from faultbridge.formats import parse_tree

GALILEO = "toplevel T; T and A B; A lambda=1; B lambda=1;"


def overlaid(folder, tree, parts, format="galileo"):
    return parse_tree(tree, format, data=saved(folder, "parts.csv", parts))


@pytest.mark.parametrize("suffix", [".dft", ".yaml", ".json", ".xml", ".csv", ".xlsx"])
def test_over_every_format(tmp_path, suffix):
    convert(parse_tree(GALILEO, "galileo"), tmp_path / f"tree{suffix}")
    parts = saved(tmp_path, "parts.csv", "Name,Rate (FIT),MTBF,Source\nA,500000,,Handbook\nB,,1000 h,\n")
    tree = load(tmp_path / f"tree{suffix}", data=parts)
    expected = parse_tree("toplevel T; T and A B; A lambda=0.0005; B lambda=0.001;", "galileo")
    assert (tree.elements, tree.time_unit, tree.elements["A"].source) == (expected.elements, "h", "Handbook")


def test_the_command_names_what_found_no_partner(tmp_path):
    tree = saved(tmp_path, "tree.dft", GALILEO.replace("B", "Pump"))
    parts = saved(tmp_path, "parts.csv", "name,type,rate\nA,Valve,2\nPupm,Pump,3\n")
    outcome = run_cli("check", tree, "--data", parts, "--mttf")
    assert "1.1666667" in outcome.out  # 1/2 + 1/1 - 1/3
    assert 'match nothing in the tree: "Pupm" (row 3; did you mean "Pump"?)' in outcome.err
    assert 'have no row, and keep the tree\'s values: "Pump"' in outcome.err
    assert 'the column "type" is not read' in outcome.err


@pytest.mark.parametrize(
    ("old", "columns", "cells", "new"),
    [
        ("rate: 1, dormancy: 0, mttr: 2", "mtbf,dormancy", "4,", "mtbf: 4, dormancy: 0, mttr: 2"),
        ("rate: 1, phases: 3", "mtbf", "6", "mtbf: 6, phases: 3"),
        ("rate: 1, restoration: 0.25", "rate", "4", "rate: 3"),
        ("rate: 1, mttr: 2", "repair rate", "0", "rate: 1, repair_rate: 0"),
        ("rate: 1, coverage: 0.9", "probability", "0.1", "probability: 0.1, coverage: 0.9"),
        ("probability: 0.1", "rate", "2", "rate: 2"),
        ("rate: 1, phases: 3, threshold: 2", "mttr", "4", "rate: 1, phases: 3, threshold: 2, mttr: 4"),
        ("dormancy: 0", "rate", "2", "rate: 2, dormancy: 0"),
        ("", "rate", "2", "rate: 2"),
    ],
)
def test_an_empty_cell_keeps_the_value(tmp_path, old, columns, cells, new):
    text = yaml_tree("gates: {T: {type: or, inputs: [A]}}\ninspections: {I: {inspects: [A], period: 1}}\n")
    tree = overlaid(tmp_path, text + f"events: {{A: {{{old}}}}}", f"name,{columns}\nA,{cells}", "yaml")
    assert tree == parse_tree(text + f"events: {{A: {{{new}}}}}", "yaml")


def test_it_defines_the_events_that_the_tree_only_names(tmp_path):
    gates = "name;type;inputs;factors;model\nT;and;A, B\nBoth;common cause;A, B;0,5;beta-factor\n"
    tree = overlaid(tmp_path, gates, "name;rate;factors\nA;1\nB;1\nBoth;;10%\n", "csv")
    own = 1 - math.exp(-0.9)
    assert probability(tree, 1) == pytest.approx(1 - math.exp(-0.1) * (1 - own**2))


def test_a_spare_is_hot_only_with_a_warning(tmp_path):
    text = "toplevel T; T csp A B;"
    assert "is hot" in str(overlaid(tmp_path, text, "name,rate\nA,1\nB,1").warnings[0])
    assert overlaid(tmp_path, text, "name,rate,dormancy\nA,1,\nB,1,0").warnings == ()


def test_a_gap_in_the_rates_is_named(tmp_path):
    [warning] = overlaid(tmp_path, GALILEO, "name,rate,source\nA,2,x\nB,,to be asked").warnings
    assert 'the tree\'s is kept: "B"' in warning.cause


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ("name,rate\nA,450 FIT", '"B": its rate or mtbf has no unit'),
        ("name,rate\nA,-1", 'parts.csv:2, column B: "A": the rate must not be negative'),
        ("name,rate\nA,1\nA,2", "listed twice"),
        ("name,rate\nT,1", '"rate" does not go with the type and'),
        ("name,phases\nA,2", 'to change "phases", give a rate'),
        ("name,rate,mtbf\nA,1,1", '"mtbf" does not go with "rate"'),
    ],
)
def test_errors(tmp_path, parts, message):
    assert message in str(failure(overlaid, tmp_path, GALILEO, parts))


def test_an_event_that_gets_no_law_from_either_is_an_error(tmp_path):
    text = "name;type;inputs\nT;and;A, B\nA\nB\n"
    [problem] = failure(overlaid, tmp_path, text, "name,rate\nA,1", "csv").problems
    assert (problem.element, problem.where.line) == ("B", 4)


def test_parameters_that_the_list_leaves_without_effect_are_named(tmp_path):
    tree = yaml_tree(
        "parameters: {base: 1, a: 2 * base, b: 1, never_used: 1}\n"
        "gates: {T: {type: and, inputs: [A, B]}}\nevents: {A: {rate: a}, B: {rate: b}}"
    )
    [warning] = overlaid(tmp_path, tree, "name,rate\nA,3\nB,2 * b\n", "yaml").warnings
    assert warning.cause.endswith('no effect any more: "base", "a"')


def test_a_glm_that_can_start_down_takes_its_numbers_as_one_event(tmp_path):
    numbers = "".join(f'<float value="{number}"/>' for number in (0.1, 1, 3))
    tree = (
        '<opsa-mef><define-fault-tree name="F"><define-gate name="T"><basic-event name="A"/></define-gate>'
        f'<define-basic-event name="A"><GLM>{numbers}<system-mission-time/></GLM></define-basic-event>'
        "</define-fault-tree></opsa-mef>"
    )
    changed = overlaid(tmp_path, tree, "name,rate\nA,2\n", "mef")
    assert check(changed, unavailability=0.2).results[0].min == pytest.approx(0.4 - 0.3 * math.exp(-1))
    assert "only its two rates" in str(failure(overlaid, tmp_path, tree, "name,coverage\nA,0.9\n", "mef"))


def test_a_tree_in_years_stays_in_years_when_a_rate_in_fit_comes_in(tmp_path):
    """Otherwise a bare limit such as `mttf >= 4` would turn from years to hours, and be met."""
    text = "toplevel T; T or A B; A lambda=0.1/y; B lambda=0.1/y;"
    listed = overlaid(tmp_path, text, "name,rate\nA,20000 FIT\n")
    derived = derive(parse_tree(text, "galileo"), {"A": {"rate": "20000 FIT"}})
    for tree in (listed, derived, derive(derived)):
        result = check(tree, mttf=True)
        assert (result.time_unit, result.results[0].min) == ("y", pytest.approx(1 / 0.2752))
