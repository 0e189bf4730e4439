"""Observers and delay gates in each format."""

import pytest
from common import galileo

import faultbridge
from faultbridge.formats import parse_tree

GALILEO = """toplevel "T";
"T" delay=0.5 "G";
"G" wsp "a" "b";
"Fast" observer "G" obsRate=0.0;
"Slow" OBSERVER "a" "b" obsRate = 2 "m";
"a" lambda=1 dorm=1; "b" lambda=2 dorm=0; "m" lambda=3 dorm=1;
"""
YAML = """version: 1
top: T
gates:
  T: {type: delay, inputs: [G], arguments: {mean: 0.5}}
  G: {type: spare, inputs: [a, b]}
  Fast: {type: observer, watches: [G]}
  Slow: {type: observer, watches: [a, b], rate: 2, needs: [m]}
events: {a: {rate: 1}, b: {rate: 2, dormancy: 0}, m: {rate: 3}}
"""


def test_both_forms_give_one_tree():
    tree = galileo(GALILEO)
    assert tree == parse_tree(YAML, "yaml")
    assert not tree.warnings
    assert [(each.watched, each.needs) for each in tree.observers] == [(("G",), ()), (("a", "b"), ("m",))]


@pytest.mark.filterwarnings("ignore:.*Storm cannot read")
@pytest.mark.parametrize("suffix", ["yaml", "dft"])
def test_they_survive_a_conversion(suffix, tmp_path):
    path = tmp_path / f"tree.{suffix}"
    faultbridge.convert(galileo(GALILEO), path)
    assert faultbridge.load(path) == galileo(GALILEO)


@pytest.mark.parametrize("suffix", ["json", "xml"])
def test_a_format_without_the_words_refuses_them(suffix, tmp_path):
    with pytest.raises(faultbridge.UnsupportedError) as refusal:
        faultbridge.convert(galileo(GALILEO), tmp_path / f"tree.{suffix}")
    assert "cannot express an observer" in str(refusal.value)
    assert "cannot express the gate type delay" in str(refusal.value)


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("T or a; O observer a;", "needs obsRate="),
        ("T or a; O observer obsRate=1 a;", "at least one element to watch"),
        ("T or a; O observer a obsRate=-1;", "must not be negative"),
        ("T or a; O observer a obsRate=1 dorm=1;", 'unknown attribute "dorm"'),
        ("T or a; O observer x obsRate=1;", '"x" is not defined'),
        ("T or a O; O observer a obsRate=1;", 'the input "O" never fails'),
        ("T delay=0 a;", "mean delay must be above 0"),
        ("T delay a;", 'the argument "mean" is missing'),
        ("T delay=1;", "needs an input"),
    ],
)
def test_a_slip_is_named_with_its_line(statements, cause):
    with pytest.raises(faultbridge.InputError, match=f":2.*{cause}"):
        galileo(f"toplevel T; a lambda=1;\n{statements}")


def test_a_component_renames_its_observer_and_sets_its_rate():
    text = """version: 1
top: left.T
components:
  Pair:
    parameters: {speed: 1}
    outputs: [T]
    gates:
      T: {type: spare, inputs: [a, b]}
      O: {type: observer, watches: [T], rate: speed, needs: [b]}
    events: {a: {rate: 1}, b: {rate: 1}}
instances:
  left: {component: Pair, parameters: {speed: 7}}
"""
    (observer,) = parse_tree(text, "yaml").observers
    assert (observer.watched, observer.needs, float(observer.rate)) == (("left.T",), ("left.b",), 7)


@pytest.mark.parametrize("word", ["delay", "Delay", "observer"])
def test_a_librarys_own_gate_keeps_such_a_name(word, tmp_path):
    entry = f"{word}: {{arguments: {{rate: null}}, dynamic: own.j2}}"
    (tmp_path / "library.yaml").write_text(f"version: 1\ngates:\n  {entry}\n")
    (tmp_path / "own.j2").write_text(
        "var failed : bool init false; timed ends when in1.failed & !failed at arg.rate; next failed = failed | ends;"
    )
    (tmp_path / "tree.dft").write_text(f"toplevel T; T {word} a rate=4; a lambda=1;")
    tree = faultbridge.load(tmp_path / "tree.dft", library=tmp_path)
    assert faultbridge.check(tree).results[0].min == pytest.approx(1.25)
