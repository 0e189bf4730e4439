"""Equations 1 to 14, each on an architecture small enough to work out on paper.

Events of equal rate fail in each order with equal probability, so most values are a count of orders.
"""

from dataclasses import replace
from math import exp, factorial

import pytest
from common import close
from studies.architecture.drafting import architecture, configuration, subfunction

from faultbridge import check

F = 1 - exp(-1)  # an event of rate 1, at t = 1
ONE = {"rate": 1}
ALARMING = {"rate": 0, "false_positive": ONE}


def either(*rates):
    return 1 - exp(-sum(rates))


@pytest.fixture
def chance(tmp_path):
    """The probability that an element of the generated tree has failed by t = 1."""

    def of(element, data):
        (result,) = check(replace(configuration(tmp_path, data).tree, top=element), times=1).results
        assert result.min == result.max
        return result.max

    return of


def sensors(count, rates, *, controls=("P1",), hosts=None, **health):
    """The input S has the implementations A1, A2, ..., and feeds the control C."""
    subfunctions = {
        "S": subfunction("input", *(f"A{i + 1}" for i in range(count))),
        "C": subfunction(
            "control", *controls, inputs=["S"], **({"destination": "O"} if controls[1:] else {})
        ),
        "O": subfunction("output", "P9", inputs=["C"]),
    }
    more = {"configurations": {"nominal": {"reconfiguration": hosts}}} if hosts else {}
    return architecture(subfunctions, rates, health=health, **more)


def test_1_an_implementation_needs_all_its_resources(chance):
    data = architecture({"S": subfunction("input", "A B P1")}, {"A": 0.1, "B": 0.2, "P1": 0.4})
    assert chance("S_1", data) == close(either(0.1, 0.2, 0.4))


@pytest.mark.parametrize(("gate", "rate"), [("FD_S_1", 0.1), ("R_S_2", 0.2), ("FD_R_S_1", 0.4)])
def test_1_so_does_health_management(chance, gate, rate):
    health = {"detection": 0.1, "reconfiguration": 0.2, "reconfiguration_detection": 0.4}
    data = sensors(2, {"P1": 0.8, "Bus": 1.6}, **{role: {"rate": value} for role, value in health.items()})
    data["resources"]["P1"]["network"] = ["Bus"]
    assert chance(gate, data) == close(either(rate, 0.8, 1.6))


def test_2_a_subfunction_fails_by_exhaustion_by_an_unresolved_failure_or_by_a_dependency(chance):
    data = sensors(1, {"A1": 0.5, "B1": 1, "B2": 1}, controls=("B1 P1", "B2 P1"), detection=ONE)
    # Either B1 and B2 both fail, or B2 works and the detector fails before B1.
    own = F**2 + (1 - F) * F**2 / 2
    assert chance("C.failure", data) == close(1 - (1 - own) * exp(-0.5))


def test_3_each_implementation_has_failed_or_is_taken_for_failed(chance):
    data = sensors(3, {"A1": 1, "A2": 1, "A3": 1}, detection={"rate": 0, "false_positive": {"rate": 0.2}})
    assert chance("S.all_implementations", data) == close(1 - (1 - F**3) * exp(-0.2))


def test_4_a_failure_can_go_unresolved_for_each_implementation_but_the_last(chance):
    data = sensors(3, {"A1": 1, "A2": 1, "A3": 1}, detection=ONE)
    # The detector fails before A1, or between A1 and A2. Between A2 and A3 does not count.
    assert chance("S.unresolved", data) == close(F**2 / 2 + F**3 / 6)


@pytest.mark.parametrize(("i", "orders"), [(1, 1), (2, 1), (3, 2)])
def test_5_the_reconfiguration_fails_after_the_earlier_implementations(chance, i, orders):
    data = sensors(3, {"A1": 1, "A2": 1, "A3": 1}, hosts=["P1"], reconfiguration=ONE)
    assert chance(f"S.reconfiguration_sequence{i}", data) == close(orders * F ** (i + 1) / factorial(i + 1))


def test_5_a_false_positive_needs_a_reconfiguration_too(chance):
    data = sensors(2, {}, hosts=["P1"], reconfiguration=ONE, detection=ALARMING)
    assert chance("S.reconfiguration_sequence1", data) == close(F**2 / 2)


def test_5_a_reconfiguration_that_dies_with_the_implementation_is_too_late(chance):
    data = sensors(2, {"P2": 1}, hosts=["P2"])
    data["functions"]["F"]["subfunctions"]["S"] = subfunction("input", "A1 P2", "A2")
    assert chance("S.failure", data) == close(F)


@pytest.mark.parametrize(("i", "orders"), [(1, 1), (2, 1), (3, 2)])
def test_6_the_detection_fails_after_the_earlier_implementations(chance, i, orders):
    data = sensors(4, {"A1": 1, "A2": 1, "A3": 1}, detection=ONE)
    assert chance(f"S.detection_sequence{i}", data) == close(orders * F ** (i + 1) / factorial(i + 1))


def test_6_omission_and_false_positive_exclude_each_other(chance):
    data = sensors(2, {}, detection={"rate": 1, "false_positive": {"rate": 3}})
    assert chance("FD_S.failure", data) == close(either(1, 3) / 4)
    assert chance("FD_S.false_positive", data) == close(either(1, 3) * 3 / 4)


def test_7_either_sequence_leaves_a_failure_unresolved(chance):
    data = sensors(2, {"A1": 2}, hosts=["P1"], detection={"rate": 0.5}, reconfiguration={"rate": 1.5})
    # The first of the two programs to fail does so at rate 2, as A1 does.
    assert chance("S.unresolved1", data) == close(either(2) ** 2 / 2)


def loops(rates):
    """The control C has one implementation in each loop, and each loop has an input of its own."""
    implementations = [{"resources": ["Closed"]}, {"resources": ["Open"], "loop": "open"}]
    subfunctions = {
        "I": subfunction("input", "A"),
        "J": subfunction("input", "B"),
        "C": subfunction("control", *implementations, inputs=["I"], open_loop_inputs=["J"]),
        "O": subfunction("output", "P1", inputs=["C"]),
    }
    return architecture(subfunctions, rates)


def test_8_either_loop_can_lose_its_inputs(chance):
    assert chance("C.dependencies", loops({"A": 0.1, "B": 0.2})) == close(either(0.1, 0.2))


def test_8_an_output_fails_with_its_control(chance):
    assert chance("O.dependencies", loops({"Closed": 1, "Open": 1})) == close(F**2)


@pytest.mark.parametrize(("gate", "rate", "rival"), [("C.closed_loop", 1, 2), ("C.open_loop", 0.5, 0.25)])
def test_9_an_input_matters_while_an_implementation_of_its_loop_works(chance, gate, rate, rival):
    data = loops({"A": 1, "Closed": 2, "B": 0.5, "Open": 0.25})
    assert chance(gate, data) == close(rate / (rate + rival) * either(rate, rival))


def test_9_an_open_loop_outlives_the_input_of_a_closed_loop_that_has_failed(chance):
    assert chance("F", loops({"A": 1, "Closed": 2})) == close(either(1, 2) / 3)


def test_9_a_control_with_one_loop_fails_with_any_input(chance):
    assert chance("C.failure", sensors(1, {"A1": 0.1, "P1": 0.2})) == close(either(0.1, 0.2))


def test_10_the_reconfiguration_is_exhausted_or_unresolved(chance):
    data = sensors(2, {}, reconfiguration=ONE, reconfiguration_detection={"rate": 0.3})
    assert chance("R_S.failure", data) == close(1 - (1 - F**2) * exp(-0.3))


def test_11_each_copy_has_failed_or_is_taken_for_failed(chance):
    data = sensors(2, {}, hosts=["P1"] * 3, reconfiguration={"rate": 0.5}, reconfiguration_detection=ALARMING)
    assert chance("R_S.all_implementations", data) == close(either(0.5, 1) ** 3)


@pytest.mark.parametrize("copies", [2, 3, 4])
def test_12_all_but_one_of_the_monitors_have_failed(chance, copies):
    data = sensors(2, {}, hosts=["P1"] * copies, reconfiguration_detection=ONE)
    assert chance("R_S.unresolved", data) == close(F ** (copies - 1))


def test_13_the_detection_fails_with_any_destination(chance):
    data = sensors(2, {"B1": 0.5, "B2": 2}, controls=("B1 P1", "B2 P2"), detection={"rate": 0.25})
    # The second term of (13) needs B1 to have failed, which the first term holds for already.
    assert chance("FD_S.failure", data) == close(either(0.5, 0.25))


def test_14_a_detector_counts_once_the_destinations_before_it_have_failed(chance):
    data = sensors(2, {"B1": 1, "B2": 0.75}, controls=("B1 P1", "B2 P2"), detection={"rate": 0.25})
    assert chance("FD_S.sequence2", data) == close(F**2 / 2)


def test_14_so_does_its_false_positive(chance):
    data = sensors(2, {"B1": 1}, controls=("B1 P1", "B2 P2"), detection=ALARMING)
    assert chance("FD_S.alarm_in_turn2", data) == close(F**2)
