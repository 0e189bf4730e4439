"""The reader of Storm's JSON."""

import json

import pytest
from common import galileo
from formats.helpers import failure, only_problem

from faultbridge import UnsupportedError
from faultbridge.formats import parse_tree

CHILDREN = {"children": ["0", "1"]}


def document(*entries):
    """The events A and B, and from line 4 on one node to a line, the first named X."""
    data = [{"type": "be", "rate": "1"}, {"type": "be_exp", "rate": 2}, *entries]
    nodes = [{"data": {"id": str(i), "name": "ABXYZ"[i], **each}} for i, each in enumerate(data)]
    return '{"toplevel": "0", "nodes": [\n' + ",\n".join(map(json.dumps, nodes)) + "\n]}"


@pytest.mark.parametrize(
    ("data", "statement"),
    [
        *(
            ({"type": kind, **CHILDREN}, f"{kind} A B")
            for kind in ("and", "or", "seq", "mutex", "fdep", "por")
        ),
        ({"type": "spare", **CHILDREN}, "wsp A B"),
        ({"type": "vot", "voting": 2, **CHILDREN}, "2of2 A B"),
        ({"type": "pand", "inclusive": False, **CHILDREN}, "pand-excl A B"),
        ({"type": "pdep", "probability": "0.3", **CHILDREN}, "pdep=0.3 A B"),
        ({"type": "be", "rate": 1e-13, "dorm": "0.25", "transient": False}, "lambda=1e-13 dorm=0.25"),
        ({"type": "be", "distribution": "erlang", "rate": 2, "phases": 3}, "lambda=2 phases=3"),
        ({"type": "be", "distribution": "probability", "prob": 0.1}, "prob=0.1"),
        ({"type": "be", "distribution": "const", "failed": True}, "prob=1"),
        ({"type": "be", "distribution": "const", "failed": False}, "prob=0"),
        ({"type": "be", "distribution": "weibull", "shape": 2, "rate": 3}, "shape=2 rate=3"),
        ({"type": "be", "distribution": "lognormal", "mean": 2, "stddev": 3}, "mean=2 stddev=3"),
    ],
)
def test_each_element(data, statement):
    assert parse_tree(document(data), "json") == galileo(
        f"toplevel A; A lambda=1; B lambda=2; X {statement};"
    )


@pytest.mark.parametrize(("key", "value"), [("transient", True), ("cov", "0")])
def test_refusals_name_the_feature(key, value):
    error = failure(parse_tree, document({"type": "be", "rate": 1, key: value}), "json")
    assert isinstance(error, UnsupportedError)
    assert (error.problems[0].where.line, error.problems[0].element) == (4, "X")
    assert key in error.problems[0].cause


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"type": "pnad", **CHILDREN}, 'did you mean "pand"'),
        ({"type": "be", "rate": 1, "drom": 0}, 'did you mean "dorm"'),
        ({"type": "be"}, '"rate" is missing'),
        ({"type": "be", "rate": "0,5"}, "decimal comma"),
        ({"type": "be", "rate": 1, "Rate": 2}, "given twice"),
        ({"type": "be", "rate": None}, "text or a number"),
        ({"type": "be", "rate": 1, **CHILDREN}, "cannot have children"),
        ({"type": "be", "rate": 1, "id": "1"}, 'also that of "B"'),
        ({"type": "be", "rate": 1, "name": "a\tb"}, "U+0009"),
        ({"type": "be", "rate": 1, "name": "\ud800"}, "not valid Unicode"),
        ({"type": "and", "children": ["7"]}, "no node has this id"),
        ({"type": "and", "voting": 1, **CHILDREN}, 'unknown key "voting"'),
    ],
)
def test_an_error_has_its_line_and_cause(data, cause):
    problem = only_problem(document(data), "json")
    assert cause in problem.cause
    assert problem.where.line == 4


def test_a_bare_decimal_comma_is_named():
    problem = only_problem(document().replace('"rate": 2', '"rate": 2,5'), "json")
    assert ("decimal comma" in problem.cause, problem.where.line) == (True, 3)


def test_all_errors_come_at_once():
    text = document({"type": "be"}, {"type": "or", "children": ["9"]}, {"type": "be", "rate": -1})
    assert [problem.where.line for problem in failure(parse_tree, text, "json").problems] == [4, 5, 6]


def test_other_json_files_are_told_apart():
    assert "no fault tree" in only_problem('{"jani-version": 1}', "json").cause
