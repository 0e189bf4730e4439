"""Version 2 of the automaton format: the stored file, the schema, and the spelling of conditions."""

import json
import shutil

import pytest
from common import ROOT
from formats.helpers import failure, saved
from formats.test_stored_formats import changed, validator

from faultbridge.formats import automaton_to_json, read_automaton
from faultbridge.model.conditions import (
    ALWAYS,
    NEVER,
    AllOf,
    AnyOf,
    Failed,
    InUse,
    Not,
    WouldFail,
    parse_condition,
)
from faultbridge.model.strategy import Controller, Rule, Strategy
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition

STORED = ROOT / "tests/formats/version2/strategy.json"


def test_the_stored_strategy_opens_whole_and_is_written_back(tmp_path):
    valve = AllOf((Failed("Main valve"), Not(AnyOf((InUse("Diesel"), NEVER)))))
    rules = (
        Rule("PumpA", "decline", ("Standby",), Not(Failed("PumpB"))),
        Rule("PumpB", "claim", ("Diesel", "Standby"), AnyOf((WouldFail("Pumps"), valve))),
        Rule("PumpB", "decline", (), AllOf((Not(WouldFail("Pumps")), ALWAYS))),
        Rule("PumpC", "claim"),
    )
    transitions = (Transition("q0", {"M1"}, "q1", (Claim("SPARE1", "M4"),)), Transition("q0", {"M2"}, "q1"))
    memory = RecoveryAutomaton("q0", ("q0", "q1"), transitions)
    automata = (
        Controller(memory, frozenset({"M1", "M2"}), frozenset({"SPARE1"}), "memory"),
        Controller(RecoveryAutomaton("q", ("q",), ()), frozenset(), frozenset({"SPARE2"})),
    )
    expected = Strategy(automata, rules)
    assert read_automaton(STORED) == expected
    assert str(rules[0]) == "PumpA declines Standby while PumpB works"

    written = automaton_to_json(expected)
    assert read_automaton(saved(tmp_path, "a.json", written)) == expected
    judge = validator("strategy")
    judge.validate(json.loads(written))
    judge.validate(json.loads(STORED.read_text(encoding="utf-8")))
    assert not judge.is_valid(json.loads(written) | {"version": 1})


@pytest.mark.parametrize("name", ["and", "Not", "it's", 'a "b"', "f(x)", "works", "in", "Left.Pump", "'"])
def test_any_name_can_stand_in_a_condition(name):
    condition = AnyOf((Failed(name), Not(InUse(name))))
    assert parse_condition(str(condition)) == condition


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"decline"', '"refuse"', "unknown action"),
        ('["Standby"]', "[]", "is empty"),
        ('["Standby"]', '["Standby", "Standby"]', "twice"),
        ('"while"', '"whilst"', 'did you mean "while"'),
        ("PumpB works", "PumpB runs", 'after "PumpB", found "runs"'),
        ("PumpB works", "PumpB works and", "found the end"),
        ("PumpB works", "(PumpB works", 'expected ")"'),
        ("PumpB works", "PumpB works PumpA works", 'expected "and" or "or"'),
        ("PumpB works", "not " * 99 + "PumpB works", "nested"),
        ('"reads": [], ', "", '"reads" is missing'),
        ('"to": "q1"}', '"to": "q2"}', 'not among "states"'),
    ],
)
def test_an_error_has_its_line_and_cause(tmp_path, old, new, cause):
    path = shutil.copy(STORED, tmp_path / "a.json")
    line = changed(path, old, new)
    [problem] = failure(read_automaton, path).problems
    assert (cause in problem.cause, problem.where.line) == (True, line)
