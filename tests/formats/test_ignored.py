"""What a file states and an analysis does not use gets a warning."""

import json
import math
from pathlib import Path

import pytest
from common import MODELS, close, galileo, run_cli

import faultbridge
from faultbridge.formats import parse_tree
from faultbridge.studies.architecture import load_configuration
from faultbridge.studies.architecture.reader import read_architecture

MASKED = "toplevel T;\nT or A B masking=0.3;\nA lambda=2;\nB lambda=3;\n"
IGNORED = '.dft:2: "T": its masking probability is ignored'


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.dft").write_text(MASKED)
    (tmp_path / "idle.json").write_text('{"version": 1, "initial": "q", "states": ["q"], "transitions": []}')


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "check --semantics nddft",
        "compile -o m.prism",
        "simulate --samples 10",
        "explain",
        "synthesize",
        "replay --recovery idle.json -f A",
        "report -o m.html",
    ],
)
def test_each_command_warns_once_of_ignored_masking(command):
    outcome = run_cli(*command.split(), "m.dft")
    assert (outcome.status, outcome.err.count(IGNORED)) == (0, 1)
    if command.startswith("report"):
        assert "its masking probability is ignored" in Path("m.html").read_text("utf-8")


def test_masking_that_is_used_or_zero_gets_no_warning():
    used = galileo(MASKED.replace("lambda=", "prob=0."))
    assert faultbridge.check(used, semantics="masking-dtmc").warnings == ()
    assert [each.element for each in faultbridge.check(used).warnings] == ["T"]
    assert faultbridge.check(galileo("param m=0;" + MASKED.replace("0.3", "m"))).warnings == ()


def test_a_verb_that_reads_the_file_passes_on_its_warnings(tmp_path):
    (tmp_path / "t.dft").write_text("toplevel A; A lambda=1; Loose lambda=1;")
    assert ["unreachable" in each.cause for each in faultbridge.check("t.dft").warnings] == [True]
    with pytest.warns(UserWarning, match="unreachable"):
        faultbridge.convert("t.dft", "t.yaml")


def test_an_argument_that_the_template_never_reads(tmp_path):
    (tmp_path / "library.yaml").write_text(
        "version: 1\ngates:\n  or: {masking: or.j2, arguments: {leak: 0}}\n"
    )
    (tmp_path / "or.j2").write_text(
        "{% for input in inputs %}[] {{ input.arrives }} -> {{ fail }};\n{% endfor %}"
    )
    (tmp_path / "t.dft").write_text("toplevel T; T or A G; G or B leak=0.5; A prob=0.1; B prob=0.1;")
    [warning] = faultbridge.check(faultbridge.load("t.dft", library=tmp_path)).warnings
    assert (warning.element, '"leak" is ignored' in warning.cause) == ("G", True)


def test_an_interval_without_an_inspection_does_nothing():
    tree = galileo("toplevel T; T or A B;\nA lambda=2 phases=2 interval=1;\nB lambda=3 interval=1;")
    [warning] = tree.warnings
    assert (warning.where.line, "interval= has no effect" in warning.cause) == (2, True)
    assert faultbridge.check(tree, times=1).results[0].max == close(1 - 3 * math.exp(-5))


def test_storms_json():
    nodes = [
        {"data": {"id": "0", "name": "T", "type": "spare", "children": ["1", "2"]}, "removed": True},
        {"data": {"id": "1", "name": "A", "type": "be", "rate": "1", "interval": "1"}},
        {
            "data": {
                "id": "2",
                "name": "B",
                "type": "be",
                "distribution": "probability",
                "prob": "0.1",
                "dorm": "0",
            }
        },
    ]
    tree = parse_tree(json.dumps({"toplevel": "0", "nodes": nodes}), "json")
    assert [each.element for each in tree.warnings] == ["T", "B", "A"]


def test_a_seq_used_as_a_gate():
    text = "toplevel T; T or S G; G and A B C; S seq A B; A lambda=1; B lambda=1; C lambda=1;"
    [warning] = galileo(text).warnings
    assert (warning.element, "SEQ" in warning.cause) == ("T", True)


def test_standby_without_a_spare_gate():
    text = "version: 1\ntop: T\ngates: {T: {type: and, inputs: [A, B]}}\n"
    text += "events: {A: {rate: 1}, B: {rate: 1, dormancy: 0}}"
    assert [each.element for each in parse_tree(text, "yaml").warnings] == ["B"]
    assert parse_tree(text.replace("and", "spare"), "yaml").warnings == ()


def test_convert_says_what_it_leaves_out():
    text = "version: 1\ntop: T\nparameters: {later: null}\ngates: {T: {type: and, inputs: [A, H]}}\n"
    tree = parse_tree(text + "events: {A: {rate: 1}, H: {probability: 1, role: external}}", "yaml")
    assert ['"H"' in each.cause for each in faultbridge.convert(tree, "t.dft")] == [True]
    assert ["later" in each.cause for each in faultbridge.convert(tree, "t.xml")] == [True]


def test_the_bundled_models_get_none_of_these_warnings():
    trees = [faultbridge.load(path) for path in (*MODELS.glob("*.dft"), MODELS / "cooling.yaml")]
    architecture = MODELS / "fire-protection.yaml"
    trees += [
        load_configuration(architecture, name).tree for name in read_architecture(architecture, {}).designs
    ]
    causes = [warning.cause for tree in trees for warning in tree.warnings]
    assert [cause for cause in causes if "rests on the dialect" not in cause] == []
