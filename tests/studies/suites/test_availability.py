"""The measures of availability in suites."""

import csv
import math

import pytest
from common import close, run_cli

import faultbridge

PUMP = "param mu; toplevel T; T lambda=1 repair=mu;"


@pytest.fixture
def pump_suite(suite, tmp_path):
    """Write a suite about one event of rate 1, at the repair rates 3 and 9."""
    (tmp_path / "pump.dft").write_text(PUMP)

    def write(*measures):
        listed = "".join(f"\n    - {{{measure}}}" for measure in measures)
        return suite(f"- name: pump\n  model: pump.dft\n  parameters: {{mu: [3, 9]}}\n  measures:{listed}")

    return write


def test_each_measure_has_its_closed_form(pump_suite):
    path = pump_suite(
        "measure: unreliability, time: 2",
        "measure: unavailability, time: [inf, 0.5]",
        "measure: mean_unavailability, time: [0.25, .inf]",
        "measure: failures, time: 0.25",
        "measure: failure_frequency",
        "measure: mtbf",
        "measure: mean_down_time",
    )
    expected = []
    for mu in (3, 9):
        share = 1 / (1 + mu)
        mean = share * (1 + share * math.expm1(-0.25 / share) / 0.25)
        expected += [-math.expm1(-2), -share * math.expm1(-0.5 / share), share, mean, share]
        expected += [0.25 * (1 - mean), 1 - share, 1 / (1 - share), 1 / mu]
    assert [row.value.max for row in faultbridge.run(path).rows] == close(expected)


def test_expectations_and_all_outputs_take_the_long_run(pump_suite, tmp_path):
    path = pump_suite(
        "measure: unavailability, time: [100, inf], expect: 1 / (1 + mu)",
        "measure: mean_unavailability, time: inf, expect: {at_most: 0.2}",
    )
    table, journal, plot = (tmp_path / name for name in ("rows.csv", "journal", "sweep.svg"))
    outcome = run_cli("run", path, "--csv", table, "--resume", journal, "--plot", plot)
    assert outcome.status == 1
    assert "mean_unavailability in the long run" in outcome.out
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["passed", "passed", "failed", "passed", "passed", "passed"]
    assert rows[1]["time"] == "inf"

    resumed = faultbridge.run(path, resume=journal)
    assert resumed.resumed == 2
    assert resumed.to_json()["results"][1]["time"] == "inf"


def test_a_fixed_period_is_approximated_only_where_a_case_asks(suite, tmp_path):
    """With one phase, the inspection is a repair of rate 2."""
    (tmp_path / "valve.dft").write_text("toplevel T; T lambda=1 interval=1; I insp0.5 T;")
    asked = """model: valve.dft, measures: [{property: 'S=? ["failed"]'}]"""
    result = faultbridge.run(suite(f"- {{name: exact, {asked}}}\n- {{name: rough, erlang: 1, {asked}}}"))
    assert "its period is fixed" in result.rows[0].error
    assert result.rows[1].value.max == close(1 / 3)
    assert any("approximated" in warning.cause for warning in result.warnings)


def test_an_expectation_cannot_use_an_infinite_time(pump_suite):
    row = faultbridge.run(pump_suite("measure: unavailability, time: inf, expect: 1 / time")).rows[0]
    assert row.status == "error"
    assert "infinite in the long run" in row.error


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        ("measure: mean_unavailability", 'mean_unavailability needs a "time"'),
        ("measure: mtbf, time: 1", 'mtbf takes no "time"'),
        ("measure: failures, time: [1, inf]", "ask for failure_frequency, mtbf or mean_down_time"),
        ("measure: unreliability, time: inf", "only unavailability and mean_unavailability"),
        ("measure: unavailability, time: [-1, inf]", "must not be negative"),
    ],
)
def test_a_time_that_does_not_fit_is_refused_at_its_line(pump_suite, measure, cause):
    outcome = run_cli("run", pump_suite(measure))
    assert outcome.status == 2
    assert "suite.yaml:7" in outcome.err
    assert cause in outcome.err
