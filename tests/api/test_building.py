"""Trees that are built in memory, read from a string, or derived from another."""

import math
import operator
from functools import reduce

import numpy
import pytest
from formats.helpers import failure, probability

import faultbridge as fb
from faultbridge.formats.yaml_tree.records import ENTRY_OF_TYPE
from faultbridge.formats.yaml_tree.schema import GateEntry

A, B, C = (fb.event(name, probability=value) for name, value in (("A", 0.1), ("B", 0.2), ("C", 0.3)))

PLANT = """
    version: 1
    top: T
    parameters: {wear: 450 FIT, beta: {distribution: uniform, min: 0, max: 0.2}}
    gates:
      T: {type: or, inputs: [Pumps, Valve]}
      Pumps: {type: spare, inputs: [Duty, Standby]}
      Flood: {type: pdep, trigger: Valve, dependents: [Duty], probability: 0.5}
    events:
      Duty: {mtbf: 2 y, mttr: 8 h, source: Handbook}
      Standby: {mtbf: 2 y, mttr: 8 h, dormancy: 10%}
      Valve: {rate: wear}
    inspections:
      Test: {inspects: [Valve], period: 1 y}
    crews:
      Shift: {repairs: [Duty, Standby], preemptive: true}
    common_causes:
      Both: {model: beta-factor, members: [Duty, Standby], factors: [beta]}
"""


def test_operators_give_the_closed_form():
    assert probability(fb.build(A & B | C)) == pytest.approx(1 - 0.98 * 0.7)
    assert probability(fb.build((A | B) & (A | C))) == pytest.approx(0.1 + 0.9 * 0.06)


def test_a_row_of_operators_is_one_gate_unless_a_part_has_a_name():
    rows = fb.build((A & B & C & A) | ((A & B).named("AND1") & C)).to_rows()
    gates = {row["name"]: row["inputs"] for row in rows if row["type"] != "event"}
    assert gates == {
        "OR1": ["AND2", "AND3"],
        "AND2": ["A", "B", "C"],
        "AND3": ["AND1", "C"],
        "AND1": ["A", "B"],
    }


def test_a_long_row_needs_no_recursion():
    events = [fb.event(f"E{number}", rate=numpy.float64(0.5)) for number in range(2000)]
    assert len(fb.build(reduce(operator.or_, events)).to_rows()[0]["inputs"]) == 2000


def test_nodes_make_the_tree_that_yaml_does():
    duty = fb.event("Duty", mtbf="2 y", mttr="8 h")
    standby = fb.event("Standby", mtbf="2 y", mttr="8 h", dormancy=0.1)
    valve = fb.event("Valve", rate="wear")
    others = [
        fb.gate("Flood", "pdep", [valve, "Duty"], probability=0.5),
        fb.inspection("Test", valve, period="1 y"),
        fb.crew("Shift", [duty, standby], preemptive=True),
        fb.common_cause("Both", [duty, standby], model="beta-factor", factors="beta"),
    ]
    parameters = {"wear": "450 FIT", "beta": {"distribution": "uniform", "min": 0, "max": 0.2}}
    top = (fb.gate("Pumps", "spare", [duty, standby]) | valve).named("T")
    assert fb.build(top, others, parameters=parameters) == fb.loads(PLANT)


@pytest.mark.parametrize(("type", "entry"), [*ENTRY_OF_TYPE.items(), ("gate", GateEntry)])
def test_each_yaml_key_is_an_argument(type, entry):
    code = getattr(fb, type).__code__
    given_as_inputs = {"trigger", "dependents", "watches"}
    assert set(entry.model_fields) - given_as_inputs <= set(code.co_varnames)


def test_an_error_points_at_the_line_that_made_the_node():
    bad = fb.event("Bad", rate=-1)
    [problem] = failure(fb.build, bad & A).problems
    assert (problem.where.file, problem.element) == (__file__, "Bad")
    assert (
        problem.where.line == test_an_error_points_at_the_line_that_made_the_node.__code__.co_firstlineno + 1
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: A and B, "join nodes with &"),
        (lambda: A & "B", "must be a Node"),
        (lambda: fb.event("E", rate=True), "rate must be a number"),
        (lambda: fb.event("E", rate=math.nan), "rate must be a number"),
        (lambda: fb.event("E", rate=math.inf), "finite"),
        (lambda: fb.gate("G", "pand", {A, B}), "a set has none"),
        (lambda: fb.build(A & fb.event("A", probability=0.5)), "defined twice"),
        (lambda: fb.build(fb.event("E")), "an event needs"),
        (lambda: fb.build(fb.event("E", rate=1, phases=2.5)), "whole number"),
        (lambda: fb.build(fb.gate("G", "vot", [A, B])), 'needs "threshold"'),
        (lambda: fb.build(fb.gate("G", "or", [A & B, "AND1"])), '"AND1" is not defined'),
        (lambda: fb.build(fb.event("E", rate="1 FIT") & fb.event("F", rate=1)), "has no unit"),
        (lambda: fb.derive(fb.loads(PLANT), {"Dutty": {}}), 'did you mean "Duty"'),
        (lambda: fb.derive(fb.loads(PLANT), {"Valve": {"rtae": 1}}), 'did you mean "rate"'),
        (lambda: fb.derive(fb.loads(PLANT), {"Valve": {"rate": 500}}), "has no unit"),
        (lambda: fb.derive(fb.loads(PLANT), {"Valve": None}), '"Valve" is not defined'),
        (lambda: fb.derive(fb.loads(PLANT), {"Duty": {"mtbf": "1 y"}}), "the same probability or rate"),
        (lambda: fb.derive(fb.loads(PLANT), {"Pumps": {"inputs": ["T"]}}), "its own input"),
        (lambda: fb.loads("x", "xlsx"), "read it from a file"),
    ],
)
def test_slips_are_input_errors(make, message):
    assert message in str(failure(make))


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        ({}, "", ""),
        ({"changes": {"Valve": {"mtbf": "1 y"}}}, "rate: wear", "mtbf: 1 y"),
        ({"changes": {"Standby": {"dormancy": None}}}, "dormancy: 10%", "dormancy: 1"),
        ({"changes": {"T": {"type": "vot", "threshold": 2}}}, "type: or", "type: vot, threshold: 2"),
        ({"changes": {"Test": {"period": "6 mo"}}}, "period: 1 y", "period: 6 mo"),
        ({"changes": {"Test": {"rate": "2/y"}}}, "period: 1 y", "rate: 2/y"),
        ({"changes": {"Both": {"factors": 0.05}}}, "[beta]", "[0.05]"),
        ({"changes": {"Flood": None}}, "Flood:", "#"),
        ({"changes": {"Test": None}}, "Test:", "#"),
        ({"changes": {"Both": None}}, "Both:", "#"),
        (
            {"changes": {"Flood": {"inputs": ["Valve", "Standby"]}}},
            "dependents: [Duty]",
            "dependents: [Standby]",
        ),
        ({"add": fb.event("Valve", rate="1/y")}, "rate: wear", "rate: 1/y"),
        (
            {"add": fb.inspection("Test", ["Valve", "Duty"], period="1 y")},
            "inspects: [Valve]",
            "inspects: [Valve, Duty]",
        ),
        ({"parameters": {"wear": "1 FIT"}}, "450 FIT", "1 FIT"),
        ({"top": "Pumps"}, "top: T", "top: Pumps"),
    ],
)
def test_a_derived_tree_is_that_of_the_edited_file(change, old, new):
    tree = fb.loads(PLANT)
    derived = fb.derive(tree, **change)
    edited = fb.loads(PLANT.replace(old, new))
    assert (derived, list(derived.elements)) == (edited, list(edited.elements))
    assert derived.elements["Duty"].source == "Handbook"
    assert tree == fb.loads(PLANT)


def test_a_new_inspection_renews_and_a_new_spare_is_warned_of():
    plain = fb.build(fb.event("P", rate=1) & fb.event("S", rate=1))
    tested = fb.derive(plain, add=fb.inspection("I", ["P", "S"], rate=3))
    # Both are renewed together: from both down, after a time with the mean 1/3. Getting there takes 3.
    [result] = fb.check(tested, unavailability=math.inf).results
    assert result.max == pytest.approx(0.1)
    [warning] = fb.derive(plain, {"AND1": {"type": "spare"}}).warnings
    assert (warning.element, "is hot" in warning.cause) == ("S", True)


def test_a_change_may_bring_new_nodes():
    tree = fb.derive(fb.build(A | B), {"OR1": {"inputs": ["A", (B & C).named("Both")]}})
    assert probability(tree) == pytest.approx(1 - 0.9 * 0.94)


@pytest.mark.parametrize(
    "text", ["toplevel T; T or A; A prob=0.25;", "Name;Type;Inputs;Probability\nT;or;A\nA;;;0,25"]
)
def test_a_string_tells_its_format(text):
    assert fb.loads(text).to_rows()[1] == {"name": "A", "type": "event", "inputs": None, "probability": 0.25}


def test_rows_have_numbers_in_the_unit_of_the_tree():
    tree = fb.loads(PLANT)
    rows = {row["name"]: row for row in tree.to_rows()}
    assert list(rows) == ["T", "Pumps", "Flood", "Duty", "Standby", "Valve", "Test", "Shift", "Both"]
    assert (tree.time_unit, rows["Valve"]["rate"], rows["Duty"]["rate"]) == ("h", 450e-9, 1 / 17520)
    assert (rows["Both"]["factors"], rows["Duty"]["source"]) == ([0.1], "Handbook")
