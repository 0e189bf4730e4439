"""A user's own automaton: evaluated, replayed, or refused with a fault sequence."""

import json
import math

import pytest
from common import close, galileo, run_cli

from faultbridge import Claim, InputError, RecoveryAutomaton, Transition, check, replay

TEXT = "toplevel T; T and G H; G wsp A S; H wsp B S; A lambda=1 dorm=1; B lambda=1 dorm=1; S lambda=2 dorm=0;"
TREE = galileo(TEXT)


def automaton(*rows):
    transitions = tuple(
        Transition(
            source, frozenset(events.split()), target, tuple(Claim(*claim.split()) for claim in claims)
        )
        for source, events, target, *claims in rows
    )
    return RecoveryAutomaton("q0", ("q0", "q1"), transitions)


SERVES_G = automaton(("q0", "A", "q1", "G S"))


def test_an_automaton_that_claims_nothing():
    assert check(TREE, recovery=automaton()).results[0].max == close(3 / 2)


def test_an_automaton_that_serves_one_gate():
    """The mean of max(A + S, B) is 3/2 + 1 less that of the minimum, 1/2 + 1/2 * 1/3."""
    mttf, spare = check(TREE, recovery=SERVES_G, mttf=True, properties='P=? [F<=1 "S_failed"]').results
    assert mttf.max == close(5 / 2 - 2 / 3)
    assert spare.max == close(1 - 2 * math.exp(-1) + math.exp(-2))


def test_events_are_matched_as_a_whole_set():
    tree = galileo(TEXT + "F fdep P A; P lambda=1 dorm=1;")
    assert replay(tree, SERVES_G, "A").steps[0].claims == (Claim("G", "S"),)
    (step,) = replay(tree, SERVES_G, "P").steps
    assert (step.events, step.claims, step.gates) == ({"A", "P"}, (), ("G",))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("q0", "B", "q1"), ("q1", "Z", "q1")], ['"Z", which is no basic event', "B, then Z"]),
        ([("q0", "A", "q1", "T S")], ['"T", which is no spare gate']),
        ([("q0", "A", "q1", "G B")], ['"B", which is no spare of "G"']),
        ([("q0", "B", "q1"), ("q1", "A", "q1"), ("q1", "A", "q0")], ["same state and input", "B, then A"]),
        (
            [("q0", "A", "q1", "G S"), ("q1", "B", "q1", "H S")],
            ["already in use", "A, then B", "q1 --{B}--> q1"],
        ),
        ([("q0", "A", "q1", "H S")], ['"H" has not lost its unit', "reaches it: A"]),
        ([("q0", "A", "q1", "G S", "H S")], ['the spare "S" 2 times']),
    ],
)
def test_a_faulty_automaton_is_shown_with_a_fault_sequence(rows, words):
    with pytest.raises(InputError) as caught:
        check(TREE, recovery=automaton(*rows))
    for word in words:
        assert word in str(caught.value)


def test_the_command_names_the_line_of_a_faulty_transition(tmp_path):
    (tmp_path / "t.dft").write_text(TEXT)
    step = {
        "from": "q",
        "events": ["A"],
        "to": "q",
        "actions": [{"type": "claim", "gate": "H", "spare": "S"}],
    }
    head = '{"version": 1, "initial": "q", "states": ["q"], "transitions": [\n'
    (tmp_path / "r.json").write_text(head + json.dumps(step) + "]}")
    for verb in (["check"], ["replay", "-f", "A"], ["compile", "-o", tmp_path / "m.prism"]):
        outcome = run_cli(*verb, tmp_path / "t.dft", "--recovery", tmp_path / "r.json")
        assert (outcome.status, outcome.out) == (2, "")
        assert "r.json:2: the transition" in outcome.err


def test_replay_to_the_end():
    result = replay(TREE, SERVES_G, ["A", "B", "S"])
    assert [(step.state, step.gates) for step in result.steps] == [
        ("q1", ()),
        ("q1", ("H",)),
        ("q1", ("T", "G")),
    ]
    assert result.failed


def test_replay_with_a_pdep_that_misses():
    tree = galileo(TEXT + "F pdep=0.5 B A;")
    assert replay(tree, SERVES_G, "B").failed
    assert not replay(tree, SERVES_G, "B", missed="F").failed


@pytest.mark.parametrize(
    ("faults", "cause"), [(["S"], "cold spare"), (["A", "A"], "already failed"), (["a"], 'did you mean "A"')]
)
def test_replay_refuses_what_cannot_happen(faults, cause):
    with pytest.raises(InputError, match=cause):
        replay(TREE, SERVES_G, faults)
