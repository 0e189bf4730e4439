"""The YAML reader. The stored file in version1/ covers each of its keys."""

import json

import pytest
import yaml
from common import ROOT, galileo
from formats.helpers import failure, only_problem, saved, yaml_tree

from faultbridge import UnsupportedError, load
from faultbridge.formats import parse_tree
from faultbridge.formats.library.plain_yaml import plain_mappings


def with_nulls(data):
    if isinstance(data, dict):
        return {key: with_nulls(value) for key, value in data.items()}
    return None if data == "null" else data


def read(body, top="T"):
    return parse_tree(yaml_tree(body, top), "yaml")


@pytest.mark.parametrize(
    "name", ["no", "on", "Yes", "true", "1.10", "007", "1e3", "0x1F", "2024-01-02", "12:30"]
)
def test_a_name_is_text_whatever_it_looks_like(name):
    tree = read(f"gates:\n  T:\n    type: or\n    inputs:\n    - {name}\nevents:\n  {name}: {{rate: 1}}")
    assert tree == galileo(f'toplevel T; T or "{name}"; "{name}" lambda=1;')


def test_names_that_yaml_would_merge_stay_apart():
    events = "".join(f"  {name}: {{rate: 1}}\n" for name in ("1.1", "1.10", "no", "off"))
    tree = read(f"gates: {{T: {{type: and, inputs: [1.1, 1.10, no, off]}}}}\nevents:\n{events}")
    assert [event.name for event in tree.events] == ["1.1", "1.10", "no", "off"]


def test_anchors_and_merges():
    tree = read("events:\n  T: &a {rate: 1e-3, dormancy: 0}\n  B: *a\n  C: {<<: *a, rate: 2}")
    assert tree == galileo("toplevel T; T lambda=0.001 dorm=0; B lambda=0.001 dorm=0; C lambda=2 dorm=0;")
    assert '"B", "C"' in tree.warnings[0].cause


@pytest.mark.parametrize("name", ["t.json", "t.txt"])
def test_the_format_may_be_spelt_as_json(tmp_path, name):
    text = json.dumps({"version": 1, "top": "T", "events": {"T": {"rate": 0.5}}}, indent="\t")
    assert load(saved(tmp_path, name, text)) == galileo("toplevel T; T lambda=0.5;")


@pytest.mark.parametrize(
    ("section", "entry", "cause"),
    [
        ("events", "X: {rte: 1}", 'did you mean "rate"'),
        ("events", "X: {rate: 0,5}", "decimal comma"),
        ("events", "X: {rate: '0,5'}", "decimal comma"),
        ("events", "X: {rate: 1, rate: 2}", "given twice"),
        ("events", "X: {rate: 1, Rate: 2}", "given twice"),
        ("events", "X: {rate:1}", "space after the colon"),
        ("events", "X: {rate: 1, dormancy: }", "has no value"),
        ("events", "X: {rate: 1, probability: 0.5}", '"probability" does not go with "rate"'),
        ("events", "X: {probability: 0.5, dormancy: 0}", '"dormancy" does not go'),
        ("events", "X: {rate: 1, colour: 2}", 'unknown key "colour"'),
        ("events", "X: {rate: .inf}", 'the rate ".inf"'),
        ("events", "X: {rate: 1, role: extrnal}", 'did you mean "external"'),
        ("events", "X: {distribution: wiebull}", 'did you mean "weibull"'),
        ("events", "X: {distribution: weibull, arguments: {shape: 1}}", "takes shape, scale"),
        ("events", "X: {description: x}", 'needs "rate"'),
        ("events", "X: 0.5", "keys with values"),
        ("events", "X: !custom {rate: 1}", "tags"),
        ("events", "X: *nothing", "no complete anchor"),
        ("events", "\tX: {rate: 1}", "tab"),
        ("gates", "X: {type: pnad, inputs: [T]}", 'did you mean "pand"'),
        ("gates", "X: {type: csp, inputs: [T]}", 'write "spare"'),
        ("gates", "X: {type: or, inputs: T}", "must be a list"),
        ("gates", "X: {type: or, inputs: [t]}", 'did you mean "T"'),
        ("gates", "X: {type: or, inputs: [T], threshold: 1}", '"threshold" does not go'),
        ("gates", "X: {type: vot, inputs: [T]}", 'needs "threshold"'),
        ("gates", "X: {type: pdep, trigger: T, dependents: [T]}", 'needs "probability"'),
        ("gates", "X: {type: pand, inputs: [T], inclusive: maybe}", "true or false"),
        ("parameters", "x: 2 * y", "not declared before it"),
        ("parameters", "my rate: 1", "cannot name a parameter"),
    ],
)
def test_an_error_has_its_line_and_cause(section, entry, cause):
    heading = "" if section == "events" else f"{section}:"
    problem = only_problem(yaml_tree(f"events:\n  T: {{rate: 1}}\n{heading}\n  {entry}\n"), "yaml")
    assert cause in problem.cause
    assert (problem.where.line, problem.excerpt) == (6, entry.strip())


def test_errors_of_form_and_of_meaning_come_together():
    body = (
        "gates:\n  T: {type: or, inputs: [A, B, Pmup]}\nevents:\n  A: {rte: 1}\n  B: {rate: -1}\n  Pump: {}"
    )
    assert [problem.where.line for problem in failure(read, body).problems] == [4, 6, 7, 8]


def test_a_decimal_comma_or_a_repeated_key_hides_no_other_error():
    body = "events:\n  T: {rate: 0,5}\n  B: {rate: -1}\n  C: {rate: 1}\n  C: {rate: 2}\n  D: {rte: 1}"
    assert [problem.where.line for problem in failure(read, body).problems] == [4, 5, 7, 8]


def test_a_second_document_is_refused():
    assert "second YAML document" in str(failure(read, "events: {T: {rate: 1}}\n---\ntop: B"))


def test_the_version_is_required_and_checked():
    assert '"version: 1"' in only_problem("top: T", "yaml").cause
    error = failure(parse_tree, "version: 2\nnovelty: 1", "yaml")
    assert isinstance(error, UnsupportedError)
    assert "version 2" in str(error)


def test_the_short_cut_for_the_built_in_manifest_agrees_with_pyyaml():
    text = (ROOT / "templates/library.yaml").read_text(encoding="utf-8")
    assert plain_mappings(text) == with_nulls(yaml.load(text, yaml.BaseLoader))
    for other in ("a: [b]", "a: b # c", "a:\nb: c", "a: b\na: c", "a: Null", "a: b\n  c: d"):
        assert plain_mappings(other) is None
