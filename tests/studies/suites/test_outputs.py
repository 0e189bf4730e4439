"""JSON, CSV, JUnit and plots."""

import csv
import json
import sys
from xml.etree import ElementTree

import pytest
from common import close, run_cli

from faultbridge.api.run import run
from faultbridge.studies.suites.panels import sweep_panels

NAME = '=1+1 <b>&"$x^$\x01'
CASES = r"""
- name: "=1+1 <b>&\"$x^$\x01"
  model: pair.dft
  parameters: {lam: [0, 1, 2]}
  measures: [{measure: mttf, expect: {at_least: 1.5}, note: "@home"}]
- {name: absent, model: absent.dft, measures: [{measure: mttf}]}
"""


@pytest.mark.filterwarnings("ignore:Glyph")
def test_all_outputs_agree_and_text_stays_text(suite, tmp_path):
    table, junit, plot = (tmp_path / name for name in ("out.csv", "out.xml", "out.svg"))
    outcome = run_cli("run", suite(CASES), "--json", "--csv", table, "--junit", junit, "--plot", plot)
    assert outcome.status == 2
    results = json.loads(outcome.out, parse_constant=pytest.fail)["results"]
    assert [each.get("max") for each in results] == ["inf", close(2), close(1), None]
    assert results[0]["case"] == NAME

    with table.open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["status"] for row in rows] == ["passed", "passed", "failed", "error"]
    assert [rows[2][key] for key in ("case", "lam", "note")] == [f"'{NAME}", "2.0", "'@home"]
    assert float(rows[2]["min"]) == results[2]["min"]

    root = ElementTree.parse(junit).getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "1"]
    assert root[0].get("name") == NAME.replace("\x01", r"\x01")
    assert root.find(".//failure").get("message") == "expected >= 1.5, got 1"

    assert ElementTree.parse(plot).getroot().tag.endswith("svg")
    assert "1 infinite or missing" in plot.read_text()


def test_a_measure_is_drawn_against_its_longest_axis(suite):
    measures = "[{measure: mttf}, {measure: unreliability, time: [1, 2, 3]}]"
    result = run(suite(f"- {{name: a, model: pair.dft, parameters: {{lam: [1, 4]}}, measures: {measures}}}"))
    mttf, curve = sweep_panels(result)
    assert (mttf.x_label, dict(mttf.curves[0].values)) == ("lam", {1: close((2, 2)), 4: close((0.5, 0.5))})
    assert (curve.x_label, [each.label for each in curve.curves]) == ("time", ["lam=1", "lam=4"])


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("matplotlib", ["--plot", "out.png"], "report"),
        ("distributed", ["--scheduler", "tcp://127.0.0.1:1"], "dask"),
    ],
)
def test_a_missing_extra_gives_its_command(suite, tmp_path, monkeypatch, module, arguments, extra):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.chdir(tmp_path)
    outcome = run_cli("run", suite(CASES), *arguments)
    assert outcome.status == 2
    assert "pip install" in outcome.err
    assert f"[{extra}]" in outcome.err
