"""A restriction over a gate can hold back whichever of the gate's inputs comes second."""

import pytest

import faultbridge

TREE = """
version: 1
top: B
gates:
  Both: {type: and, inputs: [A, B]}
  Either: {type: mutex, inputs: [Lock, Both]}
  Surge: {type: fdep, trigger: Trigger, dependents: [A, B], together: false}
events:
  A: {rate: 1}
  B: {rate: 1}
  Lock: {rate: 1}
  Trigger: {rate: 1}
"""


def test_the_order_of_two_dependents_below_one_input_matters(tmp_path):
    """B never fails if A and Lock come first (1/6). If Lock and then Trigger do (1/12), A may go before B."""
    (path := tmp_path / "tree.yaml").write_text(TREE)
    (mttf,) = faultbridge.check(path, mttf=True).results
    assert (mttf.ever_failing.min, mttf.ever_failing.max) == pytest.approx((3 / 4, 5 / 6))
