"""Suite files: what is refused, and the forms in which people save them."""

import codecs
import json

import jsonschema
import pytest
import yaml
from common import MODELS, ROOT

from faultbridge import InputError, run
from faultbridge.formats.common.yaml_model import json_schema
from faultbridge.studies.suites.reader import read_suite
from faultbridge.studies.suites.schema import Suite

SCHEMA = ROOT / "schemas" / "suite.schema.json"


def case(keys="", measure="measure: mttf"):
    return f"- name: one\n  model: pair.dft\n  {keys}\n  measures:\n  - {{{measure}}}"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (case("semantcs: dft"), 5, 'did you mean "semantics"'),
        (case("semantics: ndft"), 5, 'did you mean "nddft"'),
        (case("model: other.dft"), 5, "given twice"),
        (case("masking: 0.1"), 5, "needs the semantics"),
        (case("parameters: {lam: []}"), 5, "empty list"),
        (case("parameters: {lam: [1, 1.0]}"), 5, "twice"),
        (case("parameters: {lam: [0,5, 1,5]}"), 5, "decimal comma"),
        (case("parameters: {lam: 0,5}"), 5, "decimal comma"),
        (case("parameters: {lam: '0,5'}"), 5, "decimal comma"),
        (case("parameters: {lam: yes}"), 5, "must be a number"),
        (case("parameters: {lam: {from: 0, to: 1, points: 3, log: true}}"), 5, "positive"),
        (case("parameters: {lam: {from: 1, to: 2, pionts: 3}}"), 5, 'did you mean "points"'),
        (case("parameters: {lam: {from: 1, to: 2, points: 1000000000}}"), 5, "limit"),
        (case("parameters: {a: &r {from: 1, to: 2, points: 999}, b: *r, c: *r}"), 5, "limit"),
        (case("semantics: masking-mdp"), 7, "have no mttf"),
        (case(measure="measure: mttff"), 7, 'did you mean "mttf"'),
        (case(measure="measure: mttf, property: x"), 7, "either"),
        (case(measure="measure: mttf, time: 1"), 7, 'takes no "time"'),
        (case(measure="measure: unreliability, time: -1"), 7, "negative"),
        (case(measure="measure: criticality, time: 1"), 7, 'needs an "element"'),
        (case(measure="measure: mttf, expect: 0,5"), 7, "decimal comma"),
        (case(measure="measure: mttf, expect: 2/lamb"), 7, '"lamb"'),
        (case(measure="measure: mttf, expect: {tolerance: 0.1}"), 7, 'needs a "value"'),
        (case(measure="measure: mttf, expect: {value: 1, tolerance: inf}"), 7, "tolerance"),
        (case(measure="measure: mttf, expect: {value: 1, at_most: 2}"), 7, "not both"),
        (case(measure="measure: mttf, expect: "), 7, '"expect" has no value'),
        (case(measure="measure: mttf, expect: {at_least: 1, at_most: }"), 7, '"at_most" has no value'),
        (case(measure="measure: mttf, published: about 1"), 7, "plain number"),
        (case("parameters: {lam: [1, 2]}", "measure: mttf, id: a"), 7, "one value"),
        (case() + "\n" + case(), 8, "used twice"),
        (case(measure="measure: mttf, id: best") + "\nclaims: [{name: c, formula: bets > 1}]", 8, '"best"'),
        (case() + "\nclaims: [{name: c, formula: 2 > 1, expect: true}]", 8, "does not depend"),
    ],
    ids=lambda value: "" if "\n" in str(value) else value,
)
def test_refused_with_line_and_cause(suite, text, line, cause):
    with pytest.raises(InputError) as caught:
        read_suite(suite(text))
    assert any(each.where.line == line and cause in each.cause for each in caught.value.problems), (
        caught.value
    )


def test_all_errors_come_at_once_with_their_lines(suite):
    text = "\n".join(
        case(keys, measure).replace("one", f"case{n}")
        for n, (keys, measure) in enumerate([("dialekt: dlr", "measure: mtf"), ("masking: 0.1", "time: 1")])
    )
    with pytest.raises(InputError) as caught:
        read_suite(suite(text))
    assert [each.where.line for each in caught.value.problems] == [5, 7, 10, 12]
    assert caught.value.problems[0].excerpt == "dialekt: dlr"


def test_grids(suite):
    grid = (
        "parameters: {a: 1e-9, b: {from: 1, to: 2, points: 3}, no: {from: 1e-3, to: 10, points: 5, log: on}}"
    )
    axes = read_suite(suite(case(grid))).cases[0].axes
    assert {name: list(map(float, values)) for name, values in axes.items()} == {
        "a": [1e-9],
        "b": [1, 1.5, 2],
        "no": [0.001, 0.01, 0.1, 1, 10],
    }


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
        lambda text: text.replace("measure", "MEASURE").replace("mttf", "MTTF").encode(),
        lambda text: text.replace("pair.dft", "\u201cpair.dft\u201d").encode(),
    ],
)
def test_saved_another_way(suite, save):
    path = suite(
        case("parameters: {lam: [0.5, 1]}", "measure: mttf, expect: 2/lam").replace("one", "d\u00e9but")
    )
    clean = read_suite(path)
    path.write_bytes(save(path.read_text(encoding="utf-8")))
    assert read_suite(path).cases == clean.cases


def test_a_formula_may_have_a_word_processors_minus(suite):
    def formula(text):
        path = suite(case(measure="measure: mttf, id: a"), f"claims: [{{name: c, formula: {text}}}]")
        return read_suite(path).claims[0].formula

    assert formula("1 \u2013 a \u00d7 2") is formula("1 - a * 2")


def test_a_stored_suite_of_version_1_still_passes():
    result = run(ROOT / "tests" / "studies" / "suites" / "version1" / "suite.yaml")
    assert [row.status for row in result.rows] == ["passed"] * 27 + ["computed"]


def test_the_published_schema_is_current_and_takes_the_bundled_suites():
    assert SCHEMA.read_text() == json_schema(Suite)
    for path in (MODELS / "published").glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text(encoding="utf-8")), json.loads(SCHEMA.read_text()))
