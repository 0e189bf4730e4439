"""Repair, inspections, crews and rate dependencies in every format."""

import math
from fractions import Fraction

import pytest
from common import CORPUS, close, galileo, needs_corpus

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.formats import parse_tree, render_tree
from faultbridge.model.expr import constant
from faultbridge.model.lowering import lower
from faultbridge.model.tree import (
    Crew,
    Exponential,
    Inspection,
    Periodic,
    RateDependency,
    Repair,
    bind,
    concrete,
)

GALILEO = """toplevel T; T or S C D E; S wsp A B;
A lambda=1 repair=4 dorm=1; B lambda=1 phases=3 interval=2 dorm=0;
C lambda=1 interval=1 repair=0.5 dorm=1; D lambda=1 dorm=1; E lambda=2 res=0.25 dorm=1;
I 2insp4 B S D; J insp1e-05 C; R rdep=3 A C;"""

YAML = """version: 1
top: T
gates:
  T: {type: or, inputs: [S, C, D, E]}
  S: {type: spare, inputs: [A, B]}
  R: {type: rdep, trigger: A, dependents: [C], factor: 3}
events:
  A: {rate: 1, mttr: 0.25}
  B: {rate: 1, phases: 3, threshold: 2, dormancy: 0}
  C: {rate: 1, repair_rate: 0.5}
  D: {rate: 1, repair_rate: 0}
  E: {rate: 2, restoration: 0.25}
inspections:
  I: {rate: 4, phases: 2, inspects: [B, S, D]}
  J: {period: 1e-5, inspects: [C]}
"""


def yaml(text):
    return parse_tree(text, "yaml")


def pair(more="", a="{rate: 1, mttr: 1}"):
    head = "version: 1\ntop: T\ngates:\n  T: {type: and, inputs: [A, B]}\n"
    return f"{head}events:\n  A: {a}\n  B: {{rate: 1}}\n{more}\n"


def test_galileo_and_yaml_say_the_same():
    tree = galileo(GALILEO)
    assert tree == yaml(YAML)
    repairs = [event.repair for event in tree.events]
    assert repairs == [Repair(constant(4)), Repair(None, 2), Repair(constant(0.5)), None, None]
    assert tree.elements["E"].law == Exponential(constant(1.5))
    assert tree.elements["I"] == Inspection("I", ("B", "S", "D"), Exponential(constant(4), 2))
    period = constant(Fraction(1, 100_000))
    assert tree.elements["J"].schedule == Periodic(period, period)
    assert tree.elements["R"] == RateDependency("R", "A", ("C",), constant(3))
    assert galileo(GALILEO.replace("rdep=3", "rdep rateFactor=3")) == tree
    assert any('"D", which is never repaired' in warning.cause for warning in tree.warnings)


@pytest.mark.parametrize("format", ["galileo", "yaml"])
def test_round_trip(format):
    tree = galileo(GALILEO)
    assert parse_tree(render_tree(tree, format), format) == tree


def test_components_and_parameters():
    tree = yaml("""version: 1
top: T
parameters: {hours: 8, year: 100, p: 0.5}
components:
  Channel:
    parameters: {offset: 0}
    outputs: [Down, Valve]
    gates: {Down: {type: or, inputs: [Sensor, Valve]}}
    events: {Sensor: {rate: 1, restoration: p}, Valve: {rate: 1, mttr: hours}}
    inspections: {Test: {period: year, first: offset, inspects: [Sensor]}}
instances: {L: {component: Channel}, R: {component: Channel, parameters: {offset: year/2}}}
gates: {T: {type: and, inputs: [L.Down, R.Down]}}
crews: {Team: {repairs: [R.Valve, L.Valve], preemptive: true}}
""")
    assert yaml(render_tree(tree, "yaml")) == tree
    elements = concrete(bind(tree, {"hours": 4, "year": 10})).elements
    assert elements["L.Valve"].repair == Repair(constant(0.25))
    assert (elements["L.Sensor"].repair, elements["L.Sensor"].law) == (
        Repair(None),
        Exponential(constant(0.5)),
    )
    assert elements["L.Test"] == Inspection("L.Test", ("L.Sensor",), Periodic(constant(10), constant(10)))
    assert elements["R.Test"].schedule == Periodic(constant(10), constant(5))
    assert elements["Team"] == Crew("Team", ("R.Valve", "L.Valve"), size=1, preemptive=True)
    for values, cause in [
        ({"year": 0}, "must be positive"),
        ({"hours": -1}, "negative"),
        ({"p": -1}, "between"),
    ]:
        with pytest.raises(InputError, match=cause):
            bind(tree, values)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (pair(a="{rate: 1, mttr: 0}"), 6, "the mttr must be positive"),
        (pair(a="{rate: 1, mttr: 1, repair_rate: 1}"), 6, "does not go with"),
        (pair(a="{rate: 1, repair_rate: -1}"), 6, "must not be negative"),
        (pair(a="{probability: 0.1, mttr: 1}"), 6, "does not go with"),
        (pair(a="{rate: 1, phases: 2, threshold: 1}"), 6, "no inspection lists it"),
        (pair("inspections: {I: {period: 1, inspects: [A]}}", "{rate: 1, threshold: 2}"), 6, "between 1 and"),
        (pair("inspections: {I: {inspects: [A]}}"), 8, 'needs "period" or "rate"'),
        (pair("inspections: {I: {period: 1, phases: 2, inspects: [A]}}"), 8, "does not go with"),
        (pair("inspections: {I: {period: 0, inspects: [A]}}"), 8, "must be positive"),
        (pair("inspections: {I: {period: 1, inspects: [X]}}"), 8, '"X" is not defined'),
        (pair("crews: {K: {repairs: [B]}}"), 8, "needs an mttr"),
        (pair("crews: {K: {repairs: [T]}}"), 8, "is a gate"),
        (pair("crews: {K: {repairs: [A], size: 0}}"), 8, "1 or more"),
        (pair("crews: {K: {repairs: [A]}, L: {repairs: [A]}}"), 8, "an event has one crew"),
    ],
)
def test_errors_have_a_line(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        yaml(text)
    assert caught.value.problems[0].where.line == line


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("B prob=0.1 repair=1;", "cannot be repaired"),
        ("B lambda=1 interval=100; I insp5 B;", "it is no time"),
        ("B lambda=1 res=2;", "between 0 and 1"),
        ("B lambda=1; I insp B;", "needs its period"),
        ("B lambda=1; I 0insp1 B;", "number of phases"),
        ("B lambda=1; R rdep=2 A T;", "has no rate"),
        ("B lambda=1; R rdep=-2 A B;", "must not be negative"),
    ],
)
def test_errors_in_galileo(statements, cause):
    with pytest.raises(InputError, match=cause):
        galileo(f"toplevel T; T and A B; A lambda=1; {statements}")


@pytest.mark.parametrize(
    ("text", "format", "obstacle"),
    [
        (pair(), "json", "repair"),
        (pair("crews: {K: {repairs: [A]}}"), "galileo", "a repair crew"),
        (pair("crews: {K: {repairs: [A]}}"), "mef", "a repair crew"),
        (pair("inspections: {I: {period: 2, first: 1, inspects: [A]}}"), "galileo", "a first inspection"),
        (pair("inspections: {I: {rate: 2, inspects: [A]}}"), "mef", "an inspection with random gaps"),
    ],
)
def test_a_format_without_the_word_refuses(text, format, obstacle):
    with pytest.raises(UnsupportedError, match=f"cannot express {obstacle}"):
        render_tree(yaml(text), format)


def test_a_tree_in_which_nothing_is_repaired_stays_permanent():
    idle = galileo("toplevel T; T and A B; A lambda=1; B lambda=1 repair=0; I 2insp4 A B;")
    assert (lower(idle).permanent, list(lower(idle).elements)) == (True, ["T", "A", "B"])
    assert not lower(galileo(GALILEO)).permanent


def test_restoration_lowers_the_rate():
    tree = galileo("toplevel T; T and A B; A lambda=0.5 res=0.6; B lambda=1;")
    (answer,) = faultbridge.check(tree, times=1).results
    assert answer.min == close(math.expm1(-0.2) * math.expm1(-1))


def test_a_fixed_order_that_can_count_gets_a_warning():
    text = "toplevel T; T pand-incl A B; F fdep X A B; A lambda=1; B lambda=1; X lambda=1"
    assert any("order of the file" in warning.cause for warning in galileo(f"{text} repair=1;").warnings)
    assert not any("order of the file" in warning.cause for warning in galileo(f"{text};").warnings)


@needs_corpus
def test_every_tree_of_qcomp_is_read_and_converts():
    for path in sorted((CORPUS / "qcomp").glob("*-2-true.dft")):
        tree = faultbridge.load(path)
        assert not lower(tree).permanent
        assert yaml(render_tree(tree, "yaml")) == tree
