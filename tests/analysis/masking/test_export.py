"""The solar array, and exported models in real PRISM and through JANI."""

import csv

import pytest
from common import MODELS, SHARED, close, galileo, needs_corpus, needs_prism, run_prism

import faultbridge
from faultbridge.backends.storm import Program

SOLAR = MODELS / "solar-array.dft"
PAPER = 'Pmax=? [(F "X3_failed") & (F "failed")]'
X3 = {"masking-dtmc": 0.1 * (0.9**2 + 3 * 0.9**3) / 4, "masking-mdp": 0.1 * 0.9**2}
AWKWARD = """param p_A; param rate=0.02; toplevel "module";
"module" or "F" "V" "failed" "a b" "a-b" "1" "é */ // endmodule" "A";
"F" and "x" "y"; "V" 2of3 "u" "v" "w" masking=0.5;
"x" prob=0.1; "y" prob=0.2; "u" prob=0.1; "v" prob=0.1; "w" prob=0.1; "A" prob=p_A;
"failed" prob=0.01; "a b" prob=rate; "a-b" prob=0.03; "1" prob=0.04; "é */ // endmodule" prob=0.05;"""
AWKWARD_MAX = 0.9 * (0.15 + 0.06 + 2 * 0.02 * 0.9 + 0.3 * 0.19 * 0.5)


@needs_corpus
@pytest.mark.parametrize("masking", ["0.05", "0.1"])
@pytest.mark.parametrize("model", ["dtmc", "mdp"])
def test_the_solar_array_tables(model, masking):
    with (SHARED / "solar-array.csv").open() as stream:
        cells = [row for row in csv.DictReader(stream) if (row["model"], row["masking"]) == (model, masking)]
    options = {"semantics": f"masking-{model}", "masking": masking}
    ranked = {each.element: each.max for each in faultbridge.check(SOLAR, **options).results}
    asked = faultbridge.check(SOLAR, properties=[PAPER.replace("X3", c["event"]) for c in cells], **options)
    assert len(cells) == 14
    for cell, answer in zip(cells, asked.results, strict=True):
        for value in (answer.max, ranked[cell["event"]]):
            assert value == close(float(cell["derived"]), 1e-9)
            assert abs(value - float(cell["published"])) <= 1e-4


@needs_prism
@pytest.mark.parametrize("semantics", X3)
def test_the_papers_property_in_prism(tmp_path, semantics):
    model, _ = faultbridge.compile(SOLAR, tmp_path / "solar.prism", semantics=semantics, masking=0.1)
    assert "const double masking = 0.1;" in model.read_text()
    assert run_prism(model, "-pf", PAPER) == [close(X3[semantics], 1e-9)]


@needs_prism
def test_awkward_names_and_open_parameters_in_prism(tmp_path):
    files = faultbridge.compile(galileo(AWKWARD), tmp_path / "m.prism", semantics="masking-mdp", masking=0.1)
    values = run_prism(*files, "-const", "param_p_A=0.06")
    assert len(values) == 2 * 12
    assert values[:2] == [close(0.9 * 0.21), close(AWKWARD_MAX)]


def test_awkward_names_in_check(tmp_path):
    (tmp_path / "tree.dft").write_text(AWKWARD, encoding="utf-8")
    tree = faultbridge.load(tmp_path / "tree.dft", parameters={"p_A": 0.06})
    texts = [
        f'Pmax=? [F "{name}_failed"]' for name in ("failed", "a b", "a-b", "1", "é */ // endmodule", "module")
    ]
    result = faultbridge.check(tree, properties=texts, semantics="masking-mdp", masking=0.1)
    assert [each.max for each in result.results] == close([0.01, 0.02, 0.03, 0.04, 0.05, AWKWARD_MAX])


@pytest.mark.parametrize("semantics", X3)
def test_jani(tmp_path, semantics):
    (path,) = faultbridge.compile(
        SOLAR, tmp_path / "m.jani", semantics=semantics, masking=0.1, properties=PAPER
    )
    assert '"name":"masking"' in path.read_text()
    model = Program.from_user_text(path.read_text(), str(path), jani=True).build([PAPER])
    assert model.check(PAPER).max == close(X3[semantics], 1e-9)


def test_keep_narrows_the_labels(tmp_path):
    model, properties = faultbridge.compile(SOLAR, tmp_path / "m.prism", semantics="masking-dtmc", keep="X3")
    assert [line.split('"')[1] for line in model.read_text().splitlines() if line.startswith("label")] == [
        "failed",
        "X3_failed",
    ]
    assert properties.read_text().count("P=?") == 2
