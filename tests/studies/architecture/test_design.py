"""Candidates, health management, the comparison, and the command."""

from math import exp
from pathlib import Path

import pytest
from analysis.simulation.sampling import agrees
from common import MODELS, close, run_cli
from studies.architecture.drafting import architecture, configuration, saved, subfunction

from faultbridge import check, design, simulate

STORED = Path(__file__).parent / "version1" / "architecture.yaml"


def chain(*sensors):
    return {
        "S": subfunction("input", *sensors),
        "C": subfunction("control", "P1", inputs=["S"]),
        "O": subfunction("output", "P1", inputs=["C"]),
    }


@pytest.mark.parametrize(
    ("location", "groups", "found"),
    [
        ("Car1.ZoneA", [], True),
        ("Car1", [], True),
        ("Car1.ZoneA.Door", [], True),
        ("Car1.ZoneAB", [], False),
        ("Car2.ZoneA", [], False),
        ("Car2.ZoneA", [["Car1", "Car2"]], True),
    ],
)
def test_candidates_by_the_two_cases(tmp_path, location, groups, found):
    data = architecture(chain("A"), {"A": 1, "B": 1}, compatible_locations=groups)
    data["functions"]["F"]["location"] = "Car1.ZoneA"
    kinds = {"S": "input", "Heat": "input", "C": "control", "Steer": "control", "Horn": "output"}
    others = {name: subfunction(kind, "B") for name, kind in kinds.items()}
    data["functions"]["G"] = {"location": location, "subfunctions": others}
    candidates = [(c.subfunction, c.case, c.implements) for c in design(saved(tmp_path, data)).candidates]
    assert candidates == [("S", 1, "S"), ("S", 2, "Heat"), ("C", 1, "C"), ("O", 2, "Horn")] * found


@pytest.mark.parametrize(
    ("placement", "hosts", "monitors"),
    [
        ("centralised", ("P1", "P1"), ["P1", "P1"]),
        ("distributed", ("P1", "P2", "P3"), ["P2", "P3", "P1"]),
        (["P3"], ("P3",), []),
    ],
)
def test_the_reconfiguration_table_follows_the_priorities(tmp_path, placement, hosts, monitors):
    data = architecture(
        chain("A P1", "B P2", "D P3"), {}, configurations={"x": {"reconfiguration": placement}}
    )
    extended = configuration(tmp_path, data, "x")
    rows = [
        (s.failed, s.replacement, s.detected_on, s.reconfigured_on) for s in extended.reconfiguration_table
    ]
    assert rows == [("S_1", "S_2", ("P1",), hosts), ("S_2", "S_3", ("P1",), hosts)]
    assert [t.resources[0] for t in extended.tasks if t.role == "reconfiguration_detection"] == monitors


def test_any_number_of_implementations(tmp_path):
    names = [f"A{i}" for i in range(30)]
    data = architecture(chain(*names), dict.fromkeys(names, 1))
    (estimate,) = simulate(configuration(tmp_path, data).tree, times=4, samples=10_000).results
    assert agrees(estimate, (1 - exp(-4)) ** 30)


def offers(tmp_path, **designs):
    """Each design has one sensor, given by its rate and its cost."""
    variants = {name: {"implementations": {"S": [{"resources": [name]}]}} for name in designs}
    data = architecture(chain("P1"), {}, configurations=variants)
    data["resources"] |= {name: {"rate": rate, "cost": cost} for name, (rate, cost) in designs.items()}
    return saved(tmp_path, data)


def optimal(result):
    return [each.configuration.name for each in result.configurations if each.pareto]


def test_pareto_optimal_designs(tmp_path):
    path = offers(
        tmp_path, cheap=(2, 1), twin=(2, 1), worse=(3, 1), dearer=(2, 2), good=(1, 3), both=(1.5, 4)
    )
    assert optimal(design(path)) == ["cheap", "twin", "good"]


def test_a_simulated_difference_counts_only_beyond_its_error(tmp_path):
    path = offers(tmp_path, first=(1, 1), close=(1.001, 1), far=(2, 1))
    assert optimal(design(path)) == ["first"]
    assert optimal(design(path, samples=10_000)) == ["first", "close"]


def test_the_comparison_as_json(tmp_path):
    data = run_cli(
        "design", saved(tmp_path, architecture(chain("A", "B"), {"A": 1, "B": 2})), "-t", 50, "--json"
    ).json
    assert (data["function"], data["time"], data["candidates"]) == ("F", 50, [])
    (only,) = data["configurations"]
    assert (only["name"], only["method"], only["pareto"], only["cost"]) == ("nominal", "check", True, 0)
    assert only["unreliability"] == dict.fromkeys(["estimate", "low", "high"], close(1))
    shares = {name: share["estimate"] for name, share in only["criticality"].items()}
    assert shares == {"S_2": close(1 / 3), "S.reconfiguration_sequence": 0}


def test_the_comparison_for_people(tmp_path):
    plot = tmp_path / "cost.svg"
    outcome = run_cli("design", offers(tmp_path, cheap=(2, 1), bad=(3, 5)), "--plot", plot)
    assert outcome.status == 0
    rows = [line.split() for line in outcome.out.splitlines()[-2:]]
    assert rows == [["cheap", f"{1 - exp(-2):.6g}", "1", "yes"], ["bad", f"{1 - exp(-3):.6g}", "5"]]
    assert "Pareto front" in plot.read_text()


def test_the_written_tree_is_checked_and_compiled_like_any_other(tmp_path):
    tree = tmp_path / "tree.yaml"
    outcome = run_cli("design", STORED, "--configuration", "float", "--set", "gauge_rate=0.5", "-o", tree)
    assert (outcome.status, "components:" in tree.read_text()) == (0, True)
    sensing = (1 - exp(-1)) * (1 - 2 * exp(-1))
    assert check(tree, times=2).results[0].max == close(1 - 0.875 * (1 - sensing))
    assert run_cli("compile", tree, "-o", tmp_path / "tree.prism").status == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--configuration", "flot"], 'did you mean "float"'),
        (["--configuration", "float", "--time", "1"], "--time is for the comparison"),
        (["--configuration", "float", "-o", "tree.dft"], "must end in .yaml"),
        (["-o", "tree.yaml"], "name it with --configuration"),
        (["--plot", "cost.gif"], ".png, .svg or .pdf"),
        (["--set", "prize=1"], "prize"),
        (["--time", "-1"], "mission time"),
        (["--samples", "0"], "at least 1"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_bad_options(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    outcome = run_cli("design", STORED, *arguments)
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in outcome.err


def test_the_architecture_is_not_overwritten_by_its_tree(tmp_path):
    path = offers(tmp_path, only=(1, 1))
    before = path.read_text()
    assert run_cli("design", path, "--configuration", "only", "-o", path).status == 2
    assert path.read_text() == before


@pytest.mark.parametrize("arguments", [["--seed", "1"], ["--timeout", "9", "--samples", "10"]])
def test_an_option_without_effect_is_pointed_out(tmp_path, arguments):
    outcome = run_cli("design", offers(tmp_path, only=(1, 1)), *arguments)
    assert (outcome.status, f"{arguments[0]} has no effect" in outcome.err) == (0, True)


def test_a_limit_names_the_configuration_and_the_way_out():
    outcome = run_cli("design", MODELS / "fire-protection.yaml", "--timeout", "1e-6")
    assert outcome.status == 3
    assert 'in the configuration "' in outcome.err
    assert "--samples" in outcome.err
