"""Units in suites, architectures, exports and printed results. The expected values are closed forms."""

import json
import math

import pytest

import faultbridge
from faultbridge import InputError
from faultbridge.cli import execute
from faultbridge.studies.suites.panels import sweep_panels

TREE = """version: 1
top: T
parameters: {wear: 0.5/y}
gates: {T: {type: or, inputs: [A]}}
events: {A: {rate: wear}}
"""
ARCHITECTURE = """version: 1
top: F
time: 2 y
parameters: {wear: 450 FIT}
resources: {R: {rate: wear}, S: {mtbf: 100 y}}
functions:
  F: {location: Here, subfunctions: {In: {kind: input, implementations: [{resources: [R, S]}]}}}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tree.yaml").write_text(TREE)
    (tmp_path / "plain.dft").write_text("param wear; toplevel A; A lambda=wear;")
    return tmp_path


def run(folder, *cases, **outputs):
    (folder / "suite.yaml").write_text("version: 1\ncases:\n" + "".join(f"- {case}\n" for case in cases))
    return faultbridge.run("suite.yaml", **outputs)


def test_a_sweep_is_put_into_the_unit_of_its_model(folder):
    result = run(
        folder,
        """{name: years, model: tree.yaml, parameters: {wear: [1e5 FIT, 2/y]}, measures: [
            {measure: unreliability, time: [6 mo, 1 y], expect: 1 - exp(-wear*time)}]}""",
        "{name: life, model: tree.yaml, measures: [{measure: mttf, expect: 17520 h}]}",
        """{name: hours, model: plain.dft, parameters: {wear: {from: 1 FIT, to: 100 FIT, points: 2}},
            measures: [{measure: mttf, expect: {at_least: 1000 y}}]}""",
        csv="rows.csv",
    )
    assert [row.status for row in result.rows] == ["passed"] * 7
    first, last = result.rows[0], result.rows[-1]
    assert (first.setting(), first.question()) == ("wear=0.876/y", "unreliability at t = 0.5 y")
    assert first.value.max == pytest.approx(-math.expm1(-0.438))
    assert (last.to_json()["time_unit"], last.value.max) == ("h", pytest.approx(1e7))
    assert "wear (1/h)" in tuple(vars(sweep_panels(result)[-1]).values())
    assert (folder / "rows.csv").read_text().splitlines()[1].endswith(",y")


def test_a_suite_refuses_what_is_ambiguous(folder):
    case = "{name: c, model: plain.dft, %s parameters: {wear: %s}, measures: [{measure: reliability, time: 1 y}]}"
    with pytest.raises(InputError, match=r'suite.yaml:3: "wear": it mixes a rate and a plain number'):
        run(folder, case % ("", "[1 FIT, 2]"))
    (row,) = run(folder, case % ("", "1e-4")).rows
    assert "its model has none" in row.error
    (row,) = run(folder, case % ("time_unit: h,", "1e-4")).rows
    assert row.value.max == pytest.approx(math.exp(-0.876))


def test_an_architecture_takes_units(folder):
    (folder / "plant.yaml").write_text(ARCHITECTURE)
    result = faultbridge.design("plant.yaml", parameters={"wear": "2e-6/h"})
    assert (result.time, result.to_json()["time_unit"], result.warnings) == (17520, "h", ())
    assert result.configurations[0].unreliability.estimate == pytest.approx(-math.expm1(-0.03504 - 0.02))
    (folder / "plant.yaml").write_text(ARCHITECTURE.replace("100 y", "100"))
    with pytest.raises(InputError, match=r"plant.yaml:5: .*has no unit"):
        faultbridge.design("plant.yaml")


def test_results_and_exports_carry_the_unit(folder, capsys):
    assert execute(["check", "tree.yaml", "--time", "6mo", "--mttf", "--set", "wear=1e5FIT"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert f"unreliability at t = 0.5 y {-math.expm1(-0.438):.8g}" in printed
    assert f"MTTF (y) {1 / 0.876:.8g}" in printed
    assert faultbridge.simulate("tree.yaml", times="6mo", samples=10).to_json()["time_unit"] == "y"

    faultbridge.compile("tree.yaml", "out.jani", times="6mo")
    assert "years" in json.loads((folder / "out.jani").read_text())["metadata"]["description"]
    faultbridge.compile("tree.yaml", "out.prism", times="6mo")
    assert "Times are in years" in (folder / "out.prism").read_text()
    assert "F<=0.5 " in (folder / "out.props").read_text()
