"""A NOT that is settled at time 0 may be read by a cluster and by the skeleton at once."""

import math

import pytest

import faultbridge

TREE = """
version: 1
top: Top
gates:
  Top: {type: and, inputs: [Open, Pump]}
  Open: {type: not, inputs: [Closed]}
  Either: {type: mutex, inputs: [Open, Other]}
events:
  Closed: {rate: 0}
  Other: {rate: 2}
  Pump: {rate: 1}
"""


def test_a_negation_that_a_restriction_reads(tmp_path):
    (path := tmp_path / "tree.yaml").write_text(TREE)
    (answer,) = faultbridge.check(path, times=1).results
    expected = 1 - math.exp(-1)
    assert (answer.min, answer.max) == pytest.approx((expected, expected), rel=1e-9)
