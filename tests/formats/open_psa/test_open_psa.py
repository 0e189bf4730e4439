"""The Open-PSA reader. Formulas are judged by their truth tables."""

import itertools
import math

import pytest
from common import close, run_cli
from formats.helpers import failure, only_problem, probability, saved

from faultbridge import UnsupportedError, load
from faultbridge.formats import parse_tree
from faultbridge.model.tree import concrete

CHANCES = {"A": 0.1, "B": 0.3, "C": 0.8}
A, B, C = (f'<basic-event name="{name}"/>' for name in CHANCES)


def number(value):
    return f'<float value="{value}"/>'


def event(name, body):
    return f'<define-basic-event name="{name}">{body}</define-basic-event>'


def gate(name, body):
    return f'<define-gate name="{name}">{body}</define-gate>'


def model(formula=A, more=""):
    """The formula is on line 2, and `more` on line 3."""
    events = "".join(event(name, number(chance)) for name, chance in CHANCES.items())
    return (
        f'<opsa-mef><define-fault-tree name="FT">\n{gate("T", formula)}\n{more}\n</define-fault-tree>'
        f"<model-data>{events}</model-data></opsa-mef>"
    )


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (f"<and>{A}{B}</and>", lambda a, b, c: a and b),
        (f"<or>{A}{B}</or>", lambda a, b, c: a or b),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f"<not>{A}</not>", lambda a, b, c: not a),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: (a + b + c) % 2),
        (f"<nand>{A}{B}</nand>", lambda a, b, c: not (a and b)),
        (f"<nor>{A}{B}</nor>", lambda a, b, c: not (a or b)),
        (f"<or><and>{A}{B}</and><and><not>{A}</not>{C}</and></or>", lambda a, b, c: b if a else c),
        (f'<and>{A}<house-event name="On"/><constant value="true"/></and>', lambda a, b, c: a),
        (f'<or>{A}<event name="Off"/></or>', lambda a, b, c: a),
        (f'<or>{A}<event name=" B " type=" basic-event "/></or>', lambda a, b, c: a or b),
        (f"<iff>{A}{B}</iff>", lambda a, b, c: a == b),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: b or not a),
        (f'<cardinality min="1" max=" 2 ">{A}{B}{C}</cardinality>', lambda a, b, c: 1 <= a + b + c <= 2),
        (f'<cardinality min="0" max="1">{A}{B}{C}</cardinality>', lambda a, b, c: a + b + c <= 1),
        (f'<cardinality min="2" max="3">{A}{B}{C}</cardinality>', lambda a, b, c: a + b + c >= 2),
        (f'<cardinality min="0" max="2">{A}{B}</cardinality>', lambda a, b, c: True),
    ],
)
def test_formulas(formula, holds):
    houses = '<define-house-event name="On"><constant value="true"/></define-house-event>'
    houses += '<define-house-event name="Off"/>'
    expected = sum(
        math.prod(p if failed else 1 - p for p, failed in zip(CHANCES.values(), row, strict=True))
        for row in itertools.product((0, 1), repeat=3)
        if holds(*row)
    )
    assert probability(parse_tree(model(formula, houses), "mef")) == close(expected)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"<sub>{number(1)}{number(0.25)}{number(0.5)}</sub>", 0.25),
        (f'<div><add>{number(1)}<int value="2"/></add><mul>{number(2)}{number(5)}</mul></div>', 0.3),
        (f"<exp><neg>{number(2)}</neg></exp>", math.exp(-2)),
        (f"<min><log>{number(2)}</log><sqrt>{number(0.81)}</sqrt></min>", math.log(2)),
        (f"<max><pow>{number(0.5)}{number(3)}</pow>{number(0)}</max>", 0.125),
        (f"<exponential>{number(1e-14)}{number(10)}</exponential>", 1e-13),
    ],
)
def test_expressions(body, expected):
    law = concrete(parse_tree(model(more=event("X", body)), "mef")).elements["X"].law
    assert float(law.probability) == close(expected, 1e-12)


def test_a_lifetime_whose_rate_is_a_parameter(tmp_path):
    more = event("X", '<exponential><parameter name="pump-rate"/><system-mission-time/></exponential>')
    more += f'<define-parameter name="pump-rate">{number(0.5)}</define-parameter>'
    path = saved(tmp_path, "t.xml", model('<basic-event name="X"/>', more))
    assert probability(load(path), 2) == close(1 - math.exp(-1))
    assert probability(load(path, parameters={"pump_rate": 2}), 2) == close(1 - math.exp(-4))


def test_a_private_name_hides_a_public_one():
    members = gate("G", A) + event("A", number(0.5))
    inner = f'<define-component name="K" role="private">{members}</define-component>'
    tree = parse_tree(model(f'<and><gate name="K.G"/>{A}</and>', inner), "mef")
    assert (tree.elements["T"].inputs, tree.elements["FT.K.G"].inputs) == (("FT.K.G", "A"), ("FT.K.A",))


def test_a_model_in_several_files(tmp_path):
    first = saved(tmp_path, "a.xml", model(f'<and>{A}<basic-event name="X"/></and>'))
    data = "<opsa-mef><model-data>\n{}</model-data></opsa-mef>"
    second = saved(tmp_path, "b.xml", data.format(event("X", number(0.5))))
    assert run_cli("check", first, second, "--json").json["results"][0]["min"] == close(0.05)
    saved(tmp_path, "b.xml", data.format(event("X", number(5))))
    assert f"{second}:2:" in run_cli("check", first, second).err


def test_several_roots_need_a_choice(tmp_path):
    path = saved(tmp_path, "t.xml", model(more=gate("U", B)))
    assert '"T", "U"; choose one with --top' in str(failure(load, path))
    assert load(path, top="U").top == "U"


@pytest.mark.parametrize(
    ("tag", "place"),
    [
        ("define-dream", "{}"),
        ("majority", gate("X", "{}")),
        *((tag, event("X", "{}")) for tag in ("extern-function", "test-functional-event")),
    ],
)
def test_refusals_name_the_tag(tag, place):
    error = failure(parse_tree, model(more=place.format(f"<{tag}/>")), "mef")
    [problem] = error.problems
    assert isinstance(error, UnsupportedError)
    assert (f"<{tag.lower()}>" in problem.cause, problem.where.line) == (True, 3)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (event("X", "<Weibull/>"), "takes 4 arguments, not 0"),
        (event("X", f"<switch>{number(1)}{number(1)}</switch>"), "takes a <case>"),
        (gate("X", f"<iff>{A}{B}{C}</iff>"), "takes 2 arguments, not 3"),
        (gate("X", f'<cardinality min="2" max="1">{A}{B}</cardinality>'), "min <= max"),
        (event("X", number("0,5")), "decimal comma"),
        (event("X", number(2)), "between 0 and 1"),
        (event("X", number(0.1) * 2), "one formula or expression"),
        (event("X", "0.5"), 'unexpected text "0.5"'),
        (event("X", '<float vlaue="1"/>'), 'did you mean "value"'),
        (event("X", '<parameter name="p"/>'), '"p" is not defined'),
        (event("T", number(0.5)), "defined twice"),
        ('<define-parameter name="p"><parameter name="p"/></define-parameter>', "in terms of itself"),
        (gate("X", '<and><gate name="T"/><gate name="A"/></and>'), "defined as a basic-event"),
        (gate("X", '<and><gate name="T"/><event name="a"/></and>'), 'did you mean "A"'),
        (gate("X", '<atleast><gate name="T"/></atleast>'), 'needs the attribute "min"'),
        (gate("X", "<and></or>"), "mismatched tag"),
    ],
)
def test_an_error_has_its_line_and_cause(more, cause):
    problem = only_problem(model(more=more), "mef")
    assert cause in problem.cause
    assert problem.where.line == 3


def test_all_errors_come_at_once():
    text = model('<event name="Nothing"/>', f"{event('X', '<exp/>')}\n{event('Y', number(-1))}")
    assert [problem.where.line for problem in failure(parse_tree, text, "mef").problems] == [2, 3, 4]


def test_entities_are_refused(tmp_path):
    outside = saved(tmp_path, "outside.txt", "words from another file")
    for declaration in ('<!ENTITY e "text">', f'<!ENTITY e SYSTEM "{outside.as_uri()}">'):
        text = f"<!DOCTYPE opsa-mef [{declaration}]>\n" + model(f"<label>&e;</label>{A}")
        assert "entities" in only_problem(text, "mef").cause


def test_an_external_dtd_is_not_read(tmp_path):
    dtd = saved(tmp_path, "mef.dtd", '<!ENTITY e "text">')
    doctype = f'<!DOCTYPE opsa-mef SYSTEM "{dtd.as_uri()}">\n'
    assert parse_tree(doctype + model(), "mef") == parse_tree(model(), "mef")
    assert "undefined entity" in only_problem(doctype + model(f"<label>&e;</label>{A}"), "mef").cause
