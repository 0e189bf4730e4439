"""The search is held against a comparison of every design, which the tests list on their own."""

import json
import math
from functools import partial
from itertools import combinations, product
from random import Random
from unittest import mock

import pytest
import yaml
from studies.architecture.drafting import architecture, saved, subfunction

import faultbridge
from faultbridge.cli import execute
from faultbridge.model.request import Request
from faultbridge.runtime.worker import Limits, isolated
from faultbridge.studies.architecture import load_configuration
from faultbridge.studies.architecture.configuration import build_configuration
from faultbridge.studies.architecture.reader import read_architecture
from faultbridge.studies.operations import check
from faultbridge.studies.search import front, trials
from faultbridge.studies.search.lower_bound import LowerBound
from faultbridge.support.files import bundled


def seeded(seed, options=3):
    """Rates and prices are such that a backup helps in some, and does harm in others."""
    random = Random(seed)
    subfunctions = {
        "In": subfunction("input", "A P1"),
        "Do": subfunction("control", f"B {random.choice(['P1', 'P2'])}", inputs=["In"], destination="Out"),
        "Out": subfunction("output", "C P1", inputs=["Do"]),
    }
    names = ["A", "B", "C", "P1", "P2", *(f"X{number}" for number in range(options))]
    health = {
        "detection": {"rate": 0.02, "cost": 1, "false_positive": {"rate": random.choice([0.002, 0.1])}},
        "reconfiguration": {"rate": random.choice([0, 0.05]), "cost": random.choice([0, 1])},
    }
    data = architecture(
        subfunctions, {name: random.choice([0.01, 0.1, 0.4]) for name in names}, health=health
    )
    for resource in data["resources"].values():
        resource["cost"] = random.choice([0, 5, 10, 30])
    data["options"] = {}
    for number in range(options):
        name = random.choice(list(subfunctions))
        option = {"resources": [f"X{number}", random.choice(["P1", "P2"])]}
        if name == "Do" and random.random() < 0.4:
            option["loop"] = "open"
        data["options"].setdefault(name, []).append(option)
    return data


def with_every_design_listed(folder, data):
    own = data["functions"]["F"]["subfunctions"]
    subsets = [
        [list(chosen) for count in range(len(options) + 1) for chosen in combinations(options, count)]
        for options in data["options"].values()
    ]
    plain = {key: value for key, value in data.items() if key != "options"}
    listed = {}
    for added, placement in product(product(*subsets), ["centralised", "distributed"]):
        lists = {
            name: own[name]["implementations"] + more
            for name, more in zip(data["options"], added, strict=True)
        }
        entry = {"implementations": lists, "reconfiguration": placement}
        if placement == "distributed" and not any(added):
            continue
        try:
            read_architecture(saved(folder, plain | {"configurations": {"one": entry}}), {})
        except faultbridge.InputError as error:
            assert "nothing to distribute over" in str(error)
        else:
            listed[f"design{len(listed)}"] = entry
    return read_architecture(saved(folder, plain | {"configurations": listed}), {})


def compare_with_listing(folder, seed, options=3):
    data = seeded(seed, options)
    found = faultbridge.design(saved(folder, data), search=True)
    listing = with_every_design_listed(folder, data)
    bound = LowerBound(listing.lifetimes, 1.0)
    points = []
    for name, design in listing.designs.items():
        configuration = build_configuration(listing, name, design)
        risk = check(configuration.tree, Request(times=(1.0,))).results[0].max
        assert bound.of(design.extension) <= risk * (1 + 1e-6)
        points.append((configuration.cost, risk))

    def is_beaten(cost, risk):
        cheaper = any(c < cost and r <= risk * (1 + 1e-6) for c, r in points)
        return cheaper or any(c == cost and r < risk * (1 - 1e-6) for c, r in points)

    best = sorted(point for point in points if not is_beaten(*point))
    assert found.search.complete
    assert found.search.designs == len(points)
    assert [each.configuration.cost for each in found.configurations] == [cost for cost, _ in best]
    assert [each.unreliability.estimate for each in found.configurations] == pytest.approx(
        [r for _, r in best]
    )
    return found.search.ruled_out, len(best)


def compare_seeds(folder, seeds):
    return [compare_with_listing(folder, seed) for seed in seeds]


def test_the_front_is_that_of_listing_every_design(tmp_path):
    # In one worker, so that the caches stay warm.
    counts = isolated(partial(compare_seeds, tmp_path, [1, 2]), Limits())
    assert sum(ruled_out for ruled_out, _ in counts) >= 3
    assert max(size for _, size in counts) >= 3


@pytest.fixture
def sensors(tmp_path):
    """Only the sensors fail, so the unreliability is the product of theirs: 1/2, times 1/4 for B and 1/10 for C."""
    subfunctions = {"In": subfunction("input", "A P1"), "Do": subfunction("control", "P1", inputs=["In"])}
    data = architecture(subfunctions, dict.fromkeys("ABC", 0))
    for name, chance, cost in [("A", 0.5, 1), ("B", 0.25, 10), ("C", 0.1, 20)]:
        data["resources"][name] = {"rate": -math.log1p(-chance), "cost": cost}
    data["options"] = {"In": [{"resources": ["B", "P1"]}, {"resources": ["C", "P1"], "name": "good one"}]}
    return saved(tmp_path, data)


def test_the_steps_say_what_the_money_buys(sensors):
    result = faultbridge.design(sensors, search=True)
    names = [each.configuration.name for each in result.configurations]
    assert names == ["nothing-added", "In+B", "In+good_one", "In+B,In+good_one"]
    steps = result.to_json()["search"]["steps"]
    assert [(step["added"], step["dropped"], step["cost"]) for step in steps] == [
        (["In+B"], [], 10),
        (["In+good_one"], ["In+B"], 10),
        (["In+B"], [], 10),
    ]
    assert [step["risk_removed"] for step in steps] == pytest.approx([0.375, 0.075, 0.0375])
    assert not result.warnings


def test_goals_pick_a_design_and_a_journal_saves_the_checks(sensors, tmp_path):
    journal = tmp_path / "journal"
    first = faultbridge.design(sensors, search=True, budget=25, resume=journal, jobs=2).search
    assert (first.chosen, first.checked, first.resumed) == ("In+good_one", 3, 0)
    second = faultbridge.design(sensors, search=True, target=0.2, resume=journal).search
    assert (second.chosen, second.checked, second.resumed) == ("In+B", 0, 3)
    assert (
        faultbridge.design(sensors, search=True, target=0.02, budget=25, resume=journal).search.chosen is None
    )
    assert faultbridge.design(sensors, search=True, budget=1, time=2, resume=journal).search.resumed == 0


def test_a_limit_leaves_the_front_so_far(sensors):
    def limited(tree, request):
        if "C" in tree.elements:
            raise faultbridge.LimitError("too large")
        return check(tree, request)

    with (
        mock.patch.object(trials, "check", limited),
        mock.patch.object(trials, "isolated", lambda job, _: job()),
    ):
        result = faultbridge.design(sensors, search=True)
    assert [each.configuration.name for each in result.configurations] == ["nothing-added", "In+B"]
    assert (result.search.complete, result.search.left_open, result.search.certain_below) == (False, 2, 21)
    assert "too large" in result.warnings[-1].cause

    result = faultbridge.design(sensors, search=True, timeout=1e-6)
    assert (result.configurations, result.search.stopped_by) == ((), "it reached its time limit")


def test_a_found_design_can_be_listed_as_a_configuration(sensors):
    found = load_configuration(sensors, "In+good_one,In+B")
    sensors.write_text(sensors.read_text() + found.entry)
    listed = load_configuration(sensors, "In+good_one,In+B")
    assert found.name in read_architecture(sensors, {}).designs
    assert (listed.tasks, listed.cost) == (found.tasks, 31)


def test_only_candidates_of_case_1_join_and_only_on_request(sensors, tmp_path):
    data = yaml.safe_load(sensors.read_text())
    del data["options"]
    offered = {"In": subfunction("input", "B"), "Other": subfunction("input", "C")}
    data["functions"]["G"] = {"location": "Here", "subfunctions": offered}
    path = saved(tmp_path, data)
    with pytest.raises(faultbridge.InputError, match="nothing to search"):
        faultbridge.design(path, search=True)
    result = faultbridge.design(path, search=True, candidates=True)
    assert result.search.designs == 2
    assert [each.configuration.name for each in result.configurations] == ["In+G"]  # G has paid for B


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"options": {"Im": [{"resources": ["B"]}]}}, {}, r'yaml:\d+: unknown subfunction "Im"'),
        ({"options": {"In": [{"resources": ["D"]}]}}, {}, 'unknown resource "D"'),
        ({"options": {"Do": [{"resources": ["B"]}], "In": [{"resources": ["C"]}]}}, {}, "processor: true"),
        ({"options": {"In": [{"resources": ["B"]}] * (front.MOST_ADDITIONS + 1)}}, {}, "at most 16"),
        ({"configurations": {"In+B": {}}}, {}, "rename the configuration"),
        (
            {"parameters": {"p": {"lognormal": {"mean": 1}}}},
            {},
            r'yaml:\d+: "p": .* not support a distribution',
        ),
        ({}, {"samples": 10}, "does not support samples"),
        ({}, {"target": 2}, "from 0 to 1"),
        ({}, {"budget": math.nan}, "budget"),
        ({}, {"search": False, "budget": 5}, "budget is for a search"),
    ],
)
def test_refusals(sensors, tmp_path, change, arguments, message):
    path = saved(tmp_path, yaml.safe_load(sensors.read_text()) | change)
    with pytest.raises(faultbridge.InputError, match=message):
        faultbridge.design(path, **{"search": True} | arguments)


def test_the_exit_status_says_whether_the_goal_is_met(sensors, capsys):
    assert execute(["design", str(sensors), "--search", "--budget", "0.5", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["search"]["chosen"] is None
    assert execute(["design", str(sensors), "--search", "--timeout", "1e-6"]) == 3
    assert "INCOMPLETE" in capsys.readouterr().out


def test_the_simulator_agrees_on_four_redundant_subfunctions():
    name = "EmergencySignal+remote,FireDetection+heat,FireControl+remote,FireExtinction+remote,distributed"
    tree = load_configuration(bundled("models") / "fire-protection-options.yaml", name).tree
    checked = faultbridge.check(tree, times=1, criticality="FireControl_2")
    simulated = faultbridge.simulate(tree, times=1, criticality="FireControl_2", samples=200_000)
    assert checked.states < 1000
    for exact, estimated in zip(checked.results, simulated.results, strict=True):
        assert exact.max == pytest.approx(estimated.estimate, abs=estimated.high - estimated.low)
