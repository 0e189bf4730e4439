"""A small tree whose formulas are too long with don't-care propagation is compiled without it."""

import pytest

import faultbridge
from faultbridge.compiler import commands, dont_care
from faultbridge.support.errors import LimitError


def test_a_small_tree_does_without_dont_care_propagation(monkeypatch, tmp_path):
    attempts = []

    def too_long(system, top_failed):
        attempts.append(dont_care.relevance_before_top(system, top_failed))
        raise LimitError("too long")

    monkeypatch.setattr(commands, "relevance_before_top", too_long)
    monkeypatch.setattr("faultbridge.studies.operations.isolated", lambda job, limits: job())
    (path := tmp_path / "t.dft").write_text("toplevel T; T pand A B; A lambda=1; B lambda=3;")
    (answer,) = faultbridge.check(path, properties='P=? [F "failed"]').results
    assert attempts
    assert (answer.min, answer.max) == pytest.approx((1 / 4, 1 / 4))
