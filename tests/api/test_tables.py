"""Results as rows, in spreadsheets and in notebooks."""

import csv
import math
import sys
from xml.etree import ElementTree

import openpyxl
import pytest
from common import MODELS, run_cli
from formats.helpers import failure, saved

import faultbridge as fb

TREE = fb.build(fb.event("=K1", rate="1/h") & fb.event("<b>", rate="2/h"), description="<script>")
BOTH_BY_1 = (1 - math.exp(-1)) * (1 - math.exp(-2))


def text_of(html):
    """Parsing shows that all text is escaped."""
    return " ".join(ElementTree.fromstring(f"<div>{html}</div>").itertext())


def test_rows_have_the_same_columns_and_plain_values():
    unreliability, mttf = fb.check(TREE, times=1, mttf=True).to_rows()
    value = pytest.approx(BOTH_BY_1)
    assert unreliability == {
        "measure": "unreliability",
        "time": 1,
        "min": value,
        "max": value,
        "time_unit": "h",
    }
    assert (list(mttf), mttf["time"], mttf["min"]) == (list(unreliability), None, pytest.approx(7 / 6))


def test_infinity_is_a_number_and_no_name_is():
    explanation = fb.explain(fb.build(fb.event("inf", probability=0.5) & fb.event("B", probability=0.5)))
    row = next(row for row in explanation.to_rows() if row["element"] == "inf")
    assert row["rrw"] == math.inf


def test_an_explanation_has_several_tables(tmp_path):
    explanation = fb.explain(TREE, time=1)
    [cut_set] = explanation.to_rows("cut_sets")
    assert cut_set["probability"] == pytest.approx(BOTH_BY_1)
    assert "it has" in str(failure(explanation.to_rows, "cuts"))
    assert "<b>" in text_of(explanation._repr_html_())

    book = openpyxl.load_workbook(explanation.save(tmp_path / "why.xlsx"))
    names = {cell.value: cell.data_type for cell in book["importance"]["A"]}
    assert names == {"element": "s", "=K1": "s", "<b>": "s"}
    with explanation.save(tmp_path / "why.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["element"] for row in rows if row["table"] == "importance"} == {"'=K1", "<b>"}
    assert any(row["table"] == "cut_sets" for row in rows)


@pytest.mark.parametrize(
    ("command", "sheet", "column"),
    [
        (["check", MODELS / "switches.dft", "--mttf"], "results", "max"),
        (["simulate", MODELS / "switches.dft", "--mttf", "--samples", "100"], "results", "estimate"),
        (["synthesize", MODELS / "switches.dft"], "results", "strategy"),
    ],
)
def test_a_command_writes_its_table(tmp_path, command, sheet, column):
    assert run_cli(*command, "--table", tmp_path / "out.xlsx").status == 0
    assert column in next(openpyxl.load_workbook(tmp_path / "out.xlsx")[sheet].values)


def test_a_suite_takes_a_parts_list_and_writes_a_table(tmp_path):
    saved(tmp_path, "t.dft", "toplevel T; T or A;")
    saved(tmp_path, "parts.csv", "name,mtbf\nA,4")
    suite = saved(
        tmp_path,
        "s.yaml",
        "version: 1\ncases: [{name: c, model: t.dft, data: parts.csv, measures: [{measure: mttf}]}]",
    )
    assert run_cli("run", suite, "--table", tmp_path / "out.csv").status == 0
    [row] = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert float(row["max"]) == pytest.approx(4)


def test_a_table_never_replaces_an_input(tmp_path):
    text = "name,type,inputs,rate\nT,or,A\nA,,,1\n"
    tree = saved(tmp_path, "tree.csv", text)
    for table, message in ((tree, "would overwrite"), (tmp_path / "out.txt", "must end in .csv or .xlsx")):
        outcome = run_cli("check", tree, "--table", table)
        assert (outcome.status, outcome.out, message in outcome.err) == (2, "", True)
    assert tree.read_text() == text


def test_a_tree_draws_itself_or_else_lists_its_elements():
    html = TREE._repr_html_()
    assert "<svg" in html and "<script>" in text_of(html)
    html = fb.build(fb.event("A", rate="p"), parameters={"p": None})._repr_html_()
    assert "<td>p</td>" in html and "Not drawn" in html


def test_an_automaton_draws_itself_or_else_lists_its_transitions(monkeypatch):
    automaton = fb.RecoveryAutomaton("s", ["s"], [fb.Transition("s", "<A>", "s", [fb.Claim("G", "B")])])
    assert "<svg" in automaton._repr_html_()
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    html = automaton._repr_html_()
    assert "<pre>" in html and "<A>" in text_of(html)
