"""Open-PSA's attribute `unit`. The expected values are closed forms."""

import math

import pytest

import faultbridge
from faultbridge import InputError
from faultbridge.formats import parse_tree
from faultbridge.formats.writing import render_tree

TIME = "<system-mission-time/>"


def number(value):
    return f'<float value="{value}"/>'


def parameter(name, unit, body):
    body = body if isinstance(body, str) else number(body)
    return f'<define-parameter name="{name}" unit="{unit}">{body}</define-parameter>'


def use(name):
    return f'<parameter name="{name}"/>'


def lifetime(rate, time=TIME):
    return f"<exponential>{rate}{time}</exponential>"


def model(laws, *parameters):
    """An OR of events with these laws, the first of them in line 2."""
    inputs = "".join(f'<basic-event name="E{index}"/>' for index in range(len(laws)))
    head = f'<opsa-mef><define-fault-tree name="t"><define-gate name="T"><or>{inputs}</or></define-gate>'
    events = [f'<define-basic-event name="E{i}">{law}</define-basic-event>' for i, law in enumerate(laws)]
    return parse_tree("\n".join([head, *events, *parameters, "</define-fault-tree></opsa-mef>"]), "mef")


def hazard(tree, time):
    (answer,) = faultbridge.check(tree, times=time).results
    return -math.log1p(-answer.max)


def test_fit_is_per_hour():
    tree = model([lifetime(use("a"))], parameter("a", "fit", 250))
    assert (tree.time_unit, tree.warnings) == ("h", ())
    assert hazard(tree, 2000) == pytest.approx(5e-4)


def test_a_model_in_years_says_so():
    tree = model([lifetime(use("a")), lifetime(number(0.25))], parameter("a", "years-1", 0.5))
    assert "the model is in years" in tree.warnings[0].cause
    assert hazard(tree, 2) == pytest.approx(1.5)
    assert hazard(tree, "4380h") == pytest.approx(0.375)


def test_mixed_units_are_converted_also_within_formulas():
    tree = model(
        [lifetime(use("a")), lifetime(use("b")), lifetime(use("a"), use("life")), lifetime(use("c"))],
        parameter("a", "fit", 1000),
        parameter("life", "years", 2),
        parameter("b", "hours-1", f"<div>{number(1)}{use('life')}</div>"),
        parameter("c", "fit", f"<lognormal-deviate>{number(3)}{number(2)}</lognormal-deviate>"),
    )
    mean_of_c = math.exp(3 + 2) * 1e-9
    assert hazard(tree, "1y") == pytest.approx(0.00876 + 0.5 + 0.01752 + mean_of_c * 8760)


def test_the_unit_of_the_mission_time_is_that_of_the_plain_numbers():
    laws = [lifetime(use("a"), '<system-mission-time unit="years"/>'), lifetime(number(0.1))]
    assert hazard(model(laws, parameter("a", "hours-1", 1e-5)), 1) == pytest.approx(0.1876)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (lifetime(number(500)), "has no unit"),
        (lifetime(f"<mul>{use('a')}{number(1e-9)}</mul>"), "converted a second time"),
        (lifetime('<parameter name="a" unit="hours-1"/>'), "used in hours-1, but defined in fit"),
        (lifetime(use("a"), number(1000)), "needs a plain number"),
    ],
)
def test_an_ambiguous_model_is_refused(law, cause):
    with pytest.raises(InputError, match=cause) as raised:
        model([lifetime(use("a")), law], parameter("a", "fit", 250))
    assert [problem.where.line for problem in raised.value.problems] == [3]


@pytest.mark.parametrize("format", ["yaml", "mef"])
def test_convert_keeps_hours(format):
    tree = model([lifetime(use("a"))], parameter("a", "fit", 250))
    assert hazard(parse_tree(render_tree(tree, format), format), "1y") == pytest.approx(0.00219)


@pytest.mark.parametrize("suffix", ["dft", "json", "xml"])
def test_convert_states_a_unit_that_it_cannot_keep(suffix, tmp_path):
    path = tmp_path / f"out.{suffix}"
    changes = faultbridge.convert(model([lifetime(use("a"))], parameter("a", "years-1", 0.5)), path)
    assert "read it with --time-unit y" in " ".join(change.cause for change in changes)
    assert "Times are in years, and rates per year." in path.read_text()
    assert hazard(faultbridge.load(path, time_unit="y"), "8760h") == pytest.approx(0.5)
