"""The simulator's table of gate rules, against the table of structural facts that it takes nothing from."""

from itertools import product

import numpy as np
import pytest
from analysis.simulation.sampling import gate, tree

from faultbridge import UnsupportedError, simulate
from faultbridge.analysis.simulation.nodes import Node
from faultbridge.analysis.simulation.repair.gates import PRIORITY_RULES
from faultbridge.analysis.simulation.rules import RULES, PriorityRule, StaticRule
from faultbridge.model.gate_table import GATES, STATIC_KINDS, holding_range


def test_each_built_in_gate_has_a_rule():
    assert RULES.keys() == GATES.keys()


@pytest.mark.parametrize("kind", GATES)
def test_a_rule_is_of_the_sort_that_the_gate_table_says(kind):
    rule, facts = RULES[kind], GATES[kind]
    assert isinstance(rule, StaticRule) == facts.static
    assert isinstance(rule, PriorityRule) == facts.ordered
    if facts.static:
        assert rule.can_stop_holding == (not facts.monotone)


@pytest.mark.parametrize("kind", sorted(STATIC_KINDS))
def test_a_static_rule_holds_for_the_counts_of_the_gate_table(kind):
    inputs, threshold = 4, 2
    samples = list(product([False, True], repeat=inputs))
    holds = RULES[kind].holds(Node(row=0, kind=kind, threshold=threshold), np.array(samples).T)
    assert holds.tolist() == [sum(sample) in holding_range(kind, inputs, threshold) for sample in samples]


def test_a_gate_without_a_rule_is_refused_by_name(monkeypatch):
    monkeypatch.delitem(RULES, "por")
    with pytest.raises(UnsupportedError, match=r'tree.yaml:4: "T": .* no rule for the gate type "por"'):
        simulate(tree({"T": gate("por", "A", "B")}, A=1, B=1), times=1)


def test_a_priority_gate_without_a_rule_for_repair_is_refused_by_name(monkeypatch, tmp_path):
    monkeypatch.delitem(PRIORITY_RULES, "por")
    (path := tmp_path / "t.dft").write_text("toplevel T;\nT por A B;\nA lambda=1 repair=1;\nB lambda=1;\n")
    with pytest.raises(UnsupportedError, match=r't.dft:2: "T": .* "por" under repair'):
        simulate(path, times=1)
