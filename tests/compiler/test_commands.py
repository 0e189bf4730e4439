"""A step with many coins is written as one command, and means the same as the split ones."""

import math

import pytest

import faultbridge
from faultbridge.compiler import commands

# Each spare gate triggers itself and its unit, which changes nothing. All four coins fall in one step.
FOUR_COINS = """
version: 1
top: G
gates:
  G: {type: spare, inputs: [A]}
  H: {type: spare, inputs: [B]}
  D1: {type: pdep, trigger: G, dependents: [G], together: false, probability: 0.5}
  D2: {type: pdep, trigger: G, dependents: [A], together: true, probability: 0.5}
  D3: {type: pdep, trigger: H, dependents: [H], together: false, probability: 0.5}
  D4: {type: pdep, trigger: H, dependents: [B], together: true, probability: 0.5}
events:
  A: {rate: 1}
  B: {rate: 1}
"""

# When G fails, it takes B along with probability 0.25.
ONE_COIN = """
version: 1
top: T
gates:
  T: {type: and, inputs: [G, B]}
  G: {type: spare, inputs: [A]}
  D: {type: pdep, trigger: G, dependents: [B], together: true, probability: 0.25}
events:
  A: {rate: 1}
  B: {rate: 2}
"""


def test_many_coins_in_one_step(tmp_path):
    path = tmp_path / "tree.yaml"
    path.write_text(FOUR_COINS)
    result = faultbridge.check(path, semantics="nddft", times=[1], criticality=["H", "G"], reduce=False)
    values = [measurement.max for measurement in result.results]
    assert values == pytest.approx([1 - math.exp(-1), 0, 1])


@pytest.mark.parametrize("most_conditions", [0, 8])
def test_split_and_unsplit_commands_agree(tmp_path, monkeypatch, most_conditions):
    monkeypatch.setattr(commands, "_MOST_FATAL_CONDITIONS", most_conditions)
    path = tmp_path / "tree.yaml"
    path.write_text(ONE_COIN)
    result = faultbridge.check(path, semantics="nddft", times=[1], reduce=False)
    assert result.results[0].max == pytest.approx((1 - math.exp(-1)) * (1 - 0.75 * math.exp(-2)))
