"""SciPy's families far out in their tails, where many of its formulas have no digits left."""

import json
import math

import pytest
from common import close

from faultbridge import FaultbridgeError, check, load


@pytest.fixture
def value(tmp_path):
    def of(*events, gate="or", **request):
        named = {f"E{number}": event for number, event in enumerate(events)}
        gates = {"T": {"type": gate, "inputs": list(named)}}
        path = tmp_path / "tree.yaml"
        path.write_text(json.dumps({"version": 1, "top": "T", "gates": gates, "events": named}))
        return check(load(path), timeout=60, **request).results[0].min

    return of


def law(name, **arguments):
    return {"distribution": name, "arguments": arguments}


def log_logistic_mean(c):
    return math.pi / c / math.sin(math.pi / c)


@pytest.mark.parametrize(
    ("event", "mean"),
    [
        (law("fisk", c=1.4), log_logistic_mean(1.4)),
        (law("fisk", c=1.2, loc=50, scale=1000), 50 + 1000 * log_logistic_mean(1.2)),
        (law("mielke", k=2, s=1.25), 1.6 * math.gamma(2.4) * math.gamma(0.2) / math.gamma(2.6)),
        (law("lomax", c=1.25), 4),
        (law("gamma", a=10000), 10000),
        (law("uniform", loc=3, scale=2), 4),
    ],
)
def test_the_mttf_of_one_event_is_its_mean(value, event, mean):
    assert value(event, mttf=True) == close(mean, 1e-7)


def test_heavy_tails_under_gates(value):
    event, mean = law("fisk", c=1.4), log_logistic_mean(1.4)
    first = (1 - 1 / 1.4) * mean
    assert value(event, event, mttf=True) == close(first, 1e-7)
    assert value(event, event, gate="and", mttf=True) == close(2 * mean - first, 1e-7)


def test_infinite_means_can_give_a_finite_mttf(value):
    assert value(law("fisk", c=1), law("fisk", c=1), mttf=True) == close(1, 1e-7)
    assert value(law("levy"), {"rate": 2}, mttf=True) == close(-math.expm1(-2) / 2, 1e-7)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (law("fisk", c=1), "may be infinite"),
        (law("fisk", c=0.9), "may be infinite"),
        (law("foldcauchy", c=2), "may be infinite"),
        (law("burr12", c=50, d=0.03), "burr12 is not precise enough"),
        (law("studentized_range", k=3, df=10), "only approximates"),
    ],
)
def test_an_mttf_that_cannot_be_trusted_is_refused(value, event, reason):
    with pytest.raises(FaultbridgeError, match=reason):
        value(event, mttf=True)


@pytest.mark.parametrize(
    ("event", "density"),
    [(law("foldnorm", c=2), math.sqrt(2 / math.pi) * math.exp(-2)), (law("foldcauchy", c=3), 0.2 / math.pi)],
)
def test_a_tiny_probability_of_failure_keeps_its_digits(value, event, density):
    assert value(event, times=1e-12) == close(1e-12 * density, 1e-7)


def test_an_overflow_in_a_formula_is_not_taken_for_a_probability_of_0(value):
    """The probability is about 1e-7 ** (c * d), but the formula needs 1e-7 ** -c."""
    with pytest.raises(FaultbridgeError, match="so early a failure"):
        value(law("burr", c=50, d=0.03), times=1e-7)
