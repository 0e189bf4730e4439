"""Units in trees, flags and functions. The expected values are closed forms, with 8,760 hours to a year."""

import math
from fractions import Fraction

import pytest

import faultbridge
from faultbridge import InputError
from faultbridge.formats import parse_tree
from faultbridge.model.expr import ExpressionError
from faultbridge.model.tree import bind, concrete
from faultbridge.model.units import number_in
from faultbridge.support.units import PLAIN, RATE, TIME


def text_of(events, head=""):
    names = "ABCDE"[: len(events)]
    lines = [f"  {name}: {{{keys}}}" for name, keys in zip(names, events, strict=True)]
    gates = f"gates: {{T: {{type: or, inputs: [{', '.join(names)}]}}}}"
    return "\n".join(["version: 1", "top: T", gates, "events:", *lines, head, ""])


def tree_of(*events, head=""):
    """An OR of the events A, B, ..., of which A stands in line 5."""
    return parse_tree(text_of(events, head), "yaml")


def rates(tree):
    return [event.law.rate.value for event in concrete(tree).events]


@pytest.mark.parametrize(
    ("text", "unit", "power", "expected"),
    [
        ("450 FIT", "h", RATE, "4.5e-7"),
        ("450fit", "y", RATE, "0.003942"),
        ("2 FPMH", "h", RATE, "2e-6"),
        ("2e-6/h", "h", RATE, "2e-6"),
        ("2e-6 1/h", "h", RATE, "2e-6"),
        ("2e-6 h^-1", "h", RATE, "2e-6"),
        ("2e-6\u00a0h\u207b\u00b9", "h", RATE, "2e-6"),
        ("2 per year", "h", RATE, "1/4380"),
        ("2/1e6 h", "h", RATE, "2e-6"),
        ("0.5%/1000 h", "h", RATE, "5e-6"),
        ("10y", "h", TIME, "87600"),
        (" 6 Months ", "y", TIME, "1/2"),
        ("1 d + 30 min", "h", TIME, "24.5"),
        ("min(2 wk, 90 s)", "min", TIME, "1.5"),
        ("1000", "y", TIME, "1000"),
        ("10 %", None, PLAIN, "0.1"),
        ("450 FIT * 1 y", None, PLAIN, "0.003942"),
    ],
)
def test_a_text_becomes_an_exact_number(text, unit, power, expected):
    assert number_in(text, unit, power) == Fraction(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("450 FIT", "must be a time, such as 8 h, but is a rate"),
        ("1/12 y", "but is a rate"),
        ("10 m", "the units are s, min, h"),
        ("1 y + 5", "mixes a plain number and a time"),
        ("2 h^2", "no power but -1"),
        ("h", "not a number"),
    ],
)
def test_what_is_no_time_is_refused(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        number_in(text, "h", TIME)


def test_a_data_sheet_is_read_in_hours():
    tree = tree_of("rate: 450 FIT", "rate: 2e-6/h", "mtbf: 250000 h, mttr: 1 d", "mtbf: 10 y, phases: 2")
    assert tree.time_unit == "h"
    assert rates(tree) == [Fraction("4.5e-7"), Fraction("2e-6"), Fraction("4e-6"), Fraction(2, 87600)]
    assert tree.elements["C"].repair.rate.value == Fraction(1, 24)


def test_a_tree_takes_the_one_unit_that_it_uses_or_the_one_that_it_declares():
    in_years = tree_of("rate: 0.1/y", "mtbf: 4 y", "rate: 0", "probability: 1%")
    assert in_years.time_unit == "y"
    assert in_years.elements["B"].law.rate.value == Fraction(1, 4)
    declared = tree_of("rate: 0.1", "rate: 1000 FIT", head="time_unit: Years")
    assert (declared.time_unit, rates(declared)) == ("y", [Fraction("0.1"), Fraction("0.00876")])


def test_a_parameter_keeps_a_name_that_is_also_a_unit():
    tree = tree_of("rate: 6/h", "rate: 450*FIT", head="parameters: {h: 3, FIT: 1e-9}")
    assert (tree.time_unit, rates(tree)) == (None, [2, Fraction("4.5e-7")])


def test_components_take_units():
    text = """
version: 1
top: T
parameters: {n: 5}
components:
  Pump: {parameters: {life: 1 y}, outputs: [E, F], events: {E: {rate: 2/h}, F: {mtbf: life}}}
instances: {P: {component: Pump, parameters: {life: n * 2 d}}}
gates: {T: {type: or, inputs: [P.E, P.F]}}
"""
    assert rates(parse_tree(text, "yaml")) == [2, Fraction(1, 240)]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("rate: 1e-6", "its rate or mtbf has no unit, while other"),
        ("rate: 1 FIT, mttr: 8", "its repair rate or mttr has no unit"),
        ("mtbf: years", 'the parameter "years" is not declared'),
        ("rate: plain", "has no unit"),
        ("rate: 8 h", "the rate must be a rate, such as 450 FIT or 2e-6/h, but is a time"),
        ("mtbf: 450 FIT", "must be a time"),
        ("probability: 3 FIT", "must be a plain number"),
        ("rate: 1 FIT + plain", "mixes"),
        ("rate: 450 FIT * plain", "converted a second time"),
        ("distribution: weibull, arguments: {shape: 2, scale: 100}", "its scale has no unit"),
        ("distribution: lognormal, arguments: {mu: 2, sigma: 1}", r"log\(5000 h\)"),
        ("distribution: gamma, arguments: {a: 2}", "which is 1 unless given"),
    ],
)
def test_an_ambiguous_or_wrong_unit_is_a_located_error(second, cause):
    with pytest.raises(InputError, match=cause) as raised:
        tree_of("rate: 450 FIT", second, head="parameters: {plain: 1e-9}")
    assert [(problem.where.line, problem.element) for problem in raised.value.problems] == [(6, "B")]


def test_distributions_take_units():
    tree = tree_of(
        "distribution: weibull, arguments: {shape: 2, scale: 2 y}",
        "distribution: lognormal, arguments: {mu: log(1 y), sigma: 1}",
        "rate: wear",
        head="parameters: {wear: {distribution: uniform, min: 100 FIT, max: 3e-7/h}}",
    )
    assert dict(tree.elements["A"].law.arguments)["scale"].value == 17520
    assert float(dict(tree.elements["B"].law.arguments)["mu"]) == pytest.approx(math.log(8760))
    assert [value.value for _, value in tree.deviates["wear"].arguments] == [
        Fraction("1e-7"),
        Fraction("3e-7"),
    ]
    assert tree.parameters["wear"].value == Fraction("2e-7")
    with pytest.raises(InputError, match="mixes a rate and a plain number"):
        tree_of("rate: x", head="parameters: {x: {distribution: normal, mean: 100 FIT, sigma: 10}}")


def test_a_parameter_is_set_with_a_unit():
    tree = tree_of("rate: wear", "mtbf: life", head="parameters: {wear: 450 FIT, life: 1000 h}")
    assert rates(bind(tree, {"wear": "8.76/y", "life": 50})) == [Fraction("1e-3"), Fraction(1, 50)]
    with pytest.raises(InputError, match="it needs a unit, since it replaces a rate that is given in FIT"):
        bind(tree, {"wear": 500})
    with pytest.raises(InputError, match="but is a time"):
        bind(tree, {"wear": "8 h"})


def test_open_parameters_bring_their_unit_along():
    tree = tree_of("rate: a", "rate: 2*b", head="parameters: {a: null, b: null}")
    bound = bind(tree, {"a": "1000 FIT", "b": "1e-6/h"})
    assert (bound.time_unit, rates(bound)) == ("h", [Fraction("1e-6"), Fraction("2e-6")])
    with pytest.raises(InputError, match="has no unit"):
        bind(bind(tree, {"a": "1000 FIT"}), {"b": 1e-6})


def test_galileo_takes_units_and_leaves_inputs_alone():
    text = """param x = 450 FIT; toplevel T; T wsp A d; G delay=2h d;
        A lambda=x; d lambda=2 per year dorm=10 %; P pdep=5% A d;"""
    tree = concrete(parse_tree(text, "galileo"))
    assert rates(tree) == [Fraction("4.5e-7"), Fraction(2, 8760)]
    assert tree.elements["d"].dormancy.value == Fraction(1, 10)
    assert tree.elements["G"].inputs == ("d",)


def test_times_take_units():
    result = faultbridge.check(tree_of("rate: 1000 FIT", "mtbf: 500000 h"), times=["10y", 1000])
    assert [answer.time for answer in result.results] == [87600, 1000]
    assert result.results[0].max == pytest.approx(-math.expm1(-3e-6 * 87600))
    assert not result.warnings


def test_a_time_with_a_unit_needs_a_tree_with_one(tmp_path):
    path = tmp_path / "plain.yaml"
    path.write_text(text_of(["rate: 1e-6"]))
    with pytest.raises(
        InputError, match=r"plain.yaml: the time \"1y\": it has a unit, and the tree has none"
    ):
        faultbridge.check(path, times="1y")
    (answer,) = faultbridge.check(faultbridge.load(path, time_unit="hours"), times="1y").results
    assert answer.max == pytest.approx(-math.expm1(-0.00876))
    path.write_text(text_of(["rate: 1e-6"], "time_unit: y"))
    with pytest.raises(InputError, match="the file is in years, and --time-unit says hours"):
        faultbridge.load(path, time_unit="h")


def test_a_plain_time_gets_a_warning_where_its_unit_may_surprise():
    (warning,) = faultbridge.check(tree_of("mtbf: 10 y", "rate: 1 FIT"), times=10).warnings
    assert warning.cause == "the time 10 has no unit, and is taken to be in hours"


@pytest.mark.parametrize(
    ("limit", "other_event", "warns"),
    [("5", "mtbf: 10 y", True), ("5 y", "mtbf: 10 y", False), ("5", "mtbf: 10 h", False)],
)
def test_a_plain_target_gets_that_warning_too(limit, other_event, warns, tmp_path, recwarn):
    faultbridge.report(
        tree_of("rate: 1 FIT", other_event), tmp_path / "report.html", targets=f"mttf >= {limit}"
    )
    wanted = 'the target "mttf >= 5" has no unit, and is taken to be in h'
    assert any(wanted in str(each.message) for each in recwarn) == warns
