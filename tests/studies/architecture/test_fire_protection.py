"""The bundled study: Storm, the simulator and a chain written by hand, against each other."""

from math import exp

import pytest
import yaml
from analysis.simulation.sampling import agrees
from common import MODELS, close
from studies.architecture.fire_chain import solve

from faultbridge import design
from faultbridge.studies.architecture import load_configuration

STUDY = MODELS / "fire-protection.yaml"
REDUNDANT = [
    f"{kind}-{place}" for place in ("centralised", "distributed") for kind in ("hor-a", "hor-b", "her")
]
WITHOUT = 1 - exp(-(0.0387 + 0.0377 + 2 * 0.01 + 4 * 0.02))


def by_name(result):
    return {each.configuration.name: each for each in result.configurations}


def values(assessment):
    return [assessment.unreliability, *assessment.criticality.values()]


@pytest.fixture(scope="module")
def exact():
    return by_name(design(STUDY, timeout=120))


@pytest.fixture(scope="module")
def sampled():
    return by_name(design(STUDY, samples=200_000))


@pytest.mark.parametrize("name", ["none", *REDUNDANT])
def test_storm_and_the_simulator_agree_with_the_chain(exact, sampled, name):
    assert (exact[name].method, sampled[name].method) == ("check", "simulate")
    expected = [WITHOUT] if name == "none" else solve(name)
    for checked, estimate, value in zip(values(exact[name]), values(sampled[name]), expected, strict=True):
        assert (checked.low, checked.high) == (close(value), close(value))
        assert agrees(estimate, checked.estimate)


def test_verify_pins_the_values_of_the_chain():
    suite = yaml.safe_load((MODELS / "published" / "fire-protection.yaml").read_text())
    assert [case["configuration"] for case in suite["cases"]] == ["none", *REDUNDANT]
    for case in suite["cases"][1:]:
        pinned = [each["expect"] for each in case["measures"] if each["measure"] != "cost"]
        assert pinned == close(list(solve(case["configuration"])), rel=1e-7)


def test_only_the_cheapest_and_the_most_reliable_are_pareto_optimal(exact):
    assert [name for name, each in exact.items() if each.pareto] == ["none", "hor-a-centralised"]


def test_the_heterogeneous_design_has_the_resources_of_table_2():
    far = {"CAN", "Ethernet", "Gateway"}
    tasks = load_configuration(STUDY, "her-distributed").tasks
    assert {task.name: {name for name in task.resources if name[:3] != "SW_"} for task in tasks} == {
        "EmergencySignal_1": {"EmergencyButton", "PU1"},
        "FireDetection_1": {"FireDetector1", "PU1"},
        "FireDetection_2": {"TemperatureSensor", "PU2"} | far,
        "FD_FireDetection_1": {"PU1"} | far,
        "R_FireDetection_1": {"PU1", "CAN"},
        "R_FireDetection_2": {"PU2"} | far,
        "FD_R_FireDetection_1": {"PU2"} | far,
        "FD_R_FireDetection_2": {"PU1"} | far,
        "FireControl_1": {"PU1"} | far,
        "FireExtinction_1": {"Sprinkler", "PU1"},
    }


@pytest.mark.parametrize("name", REDUNDANT)
def test_with_a_free_network_the_heterogeneous_design_saves_a_detector(name):
    cost = load_configuration(STUDY, name, parameters={"network_cost": 0}).cost
    assert cost == 3 * 30 + 5 * 80 + (0 if name.startswith("her") else 30)
