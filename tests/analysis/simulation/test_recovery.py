"""Simulation under a recovery automaton."""

import pytest
from analysis.simulation.sampling import agrees, fdep, gate, tree
from common import MODELS

from faultbridge import InputError, UnsupportedError, synthesize
from faultbridge.api.simulate import simulate
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition

MODEL = tree({"T": gate("spare", "A", "B", "C")}, A=1, B="rate: 2, dormancy: 0", C="rate: 4, dormancy: 0")


def automaton(*rows):
    """Each row is: source, events, target, and the spare that T claims."""
    transitions = tuple(
        Transition(source, frozenset(events), target, (Claim("T", spare),) if spare else ())
        for source, events, target, spare in rows
    )
    return RecoveryAutomaton("0", ("0", "1", "2"), transitions)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([], 1),
        ([("0", "A", "0", "C")], 1 + 1 / 4),
        ([("0", "A", "1", "C"), ("1", "C", "2", "B")], 1 + 1 / 4 + 1 / 2),
        ([("0", "A", "1", "C"), ("0", "C", "2", "B")], 1 + 1 / 4),
    ],
)
def test_only_the_automaton_claims(rows, expected):
    assert agrees(simulate(MODEL, recovery=automaton(*rows)).results[0], expected)


@pytest.mark.parametrize(("events", "expected"), [("XA", 1 / 2 + 1 / 2), ("X", 1 / 2)])
def test_a_set_of_events_is_matched_by_equality(events, expected):
    model = tree({"T": gate("spare", "A", "B"), "D": fdep("X", "A")}, A=1, X=1, B="rate: 1, dormancy: 0")
    assert agrees(simulate(model, recovery=automaton(("0", events, "0", "B"))).results[0], expected)


def test_without_an_automaton_the_claims_are_leftmost_and_that_is_said():
    result = simulate(MODEL, semantics="nddft")
    assert agrees(result.results[0], 1 + 1 / 2 + 1 / 4)
    assert "leftmost" in result.warnings[0].cause


def test_an_impossible_claim_is_shown_with_the_faults_that_lead_to_it():
    recovery = automaton(("0", "A", "1", "B"), ("1", "B", "2", "C"), ("2", "C", "2", "B"))
    with pytest.raises(InputError, match=r"T claims B.*has failed.*\{A\}, \{B\}, \{C\}"):
        simulate(MODEL, recovery=recovery, samples=10)


def test_what_the_top_event_drags_along_needs_no_sensible_answer():
    model = tree({"T": gate("spare", "A", "B"), "D": fdep("T", "X")}, A=1, B="rate: 0", X="rate: 0")
    assert agrees(simulate(model, recovery=automaton(("0", "X", "0", "B"))).results[0], 1)


def test_all_unknown_names_of_an_automaton_are_reported():
    with pytest.raises(InputError) as caught:
        simulate(MODEL, recovery=automaton(("0", "Z", "0", None), ("0", "A", "0", "A")))
    first, second = (problem.cause for problem in caught.value.problems)
    assert '"Z", which is no basic event' in first
    assert '"A", which is no spare of "T"' in second


def test_two_transitions_for_one_input_are_refused():
    with pytest.raises(InputError, match="same state and input"):
        simulate(MODEL, recovery=automaton(("0", "A", "0", "B"), ("0", "A", "1", "C")))


@pytest.mark.parametrize(("name", "mttf"), [("switches", 8501 / 17170), ("memory", 162395 / 139128)])
def test_the_optimal_automata_of_the_paper(name, mttf):
    model = MODELS / f"{name}.dft"
    assert agrees(simulate(model, recovery=synthesize(model).automaton).results[0], mttf)


def test_a_restriction_may_not_undo_a_decision():
    model = tree({"T": gate("spare", "A", "B"), "S": gate("seq", "C", "T")}, A=1, B=1, C=1)
    with pytest.raises(UnsupportedError, match="undo a decision"):
        simulate(model, semantics="nddft")


def test_what_a_cycle_drags_along_takes_a_step_of_its_own():
    model = tree({"T": gate("por", "A", "B"), "D": fdep("T", "B"), "M": gate("mutex", "A", "B")}, A=1, B=3)
    assert agrees(simulate(model, semantics="nddft").results[0].ever_failing, 1 / 4)
