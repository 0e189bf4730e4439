"""A probability near 1 is judged by its distance from 1."""

import pytest

import faultbridge


@pytest.mark.parametrize(
    ("failure", "expect", "status"),
    [
        ("4.5e-7", "0.9999999", "failed"),
        ("1e-8", "0.9999995", "failed"),
        ("4.5e-7", "1 - 1e-7", "failed"),
        ("4.5e-7", "1 - 4.5e-7", "passed"),
        ("1.3e-7", "0.9999999", "passed"),  # rounded
        ("1.3e-7", "0.9999998", "passed"),  # cut off
        ("1.3e-7", "0.99999990", "failed"),
        ("0.012", "0.99", "failed"),  # few digits do not widen the tolerance
        ("0.001", "{value: 0.9999, tolerance: 0.01}", "failed"),
        ("4.5e-7", "{value: 0.9999999, absolute_tolerance: 1e-6}", "passed"),
        ("5e-13", "{at_least: 0.9999999999999}", "failed"),
        ("1e-13", "{at_least: 0.9999999999999}", "passed"),
    ],
)
def test_reliability(suite, tmp_path, failure, expect, status):
    (tmp_path / "one.dft").write_text(f"toplevel A; A prob={failure};")
    path = suite(f"- {{name: c, model: one.dft, measures: [{{measure: reliability, expect: {expect}}}]}}")
    assert [row.status for row in faultbridge.run(path).rows] == [status]


def test_an_mttf_near_one_is_no_probability(suite, tmp_path):
    (tmp_path / "one.dft").write_text("toplevel A; A lambda=1/0.9999995;")
    path = suite("- {name: c, model: one.dft, measures: [{measure: mttf, expect: 0.9999999}]}")
    assert [row.status for row in faultbridge.run(path).rows] == ["passed"]
