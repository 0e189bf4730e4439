"""The command's output and its errors."""

import pytest
from common import MODELS, close, run_cli


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "tree.dft"
    path.write_text("toplevel T; T and a G; G or b c; a prob=0.1; b prob=0.2; c prob=0;")
    return path


def test_json(model):
    data = run_cli("explain", model, "--json").json
    assert data["unreliability"] == {"min": close(0.02), "max": close(0.02)}
    assert data["cut_sets"] == {
        "count": 1,
        "by_order": [{"order": 2, "count": 1}],
        "listed_by": "probability",
        "listed": [{"elements": ["a", "b"], "probability": close(0.02)}],
        "cluster_outputs": [],
    }
    assert data["importance"][0] == {
        "element": "a",
        "kind": "event",
        "probability": 0.1,
        "birnbaum": close(0.2),
        "criticality": close(1),
        "fussell_vesely": close(1),
        "raw": close(10),
        "rrw": "inf",
        "improvement": close(1),
    }


def test_ratios_are_null_or_infinite_where_the_top_event_cannot_fail(tmp_path):
    (tmp_path / "t.dft").write_text("toplevel T; T or a; a lambda=1;")
    (row,) = run_cli("explain", tmp_path / "t.dft", "--time", 0, "--json").json["importance"]
    assert [row[key] for key in ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")] == [
        1,
        None,
        None,
        "inf",
        None,
    ]


def test_text(model):
    lines = [line.split() for line in run_cli("explain", model).out.splitlines()]
    assert ["2", "0.02", "a,", "b"] in lines
    assert ["b", "event", "0.2", "0.1", "1", "1", "5", "inf"] in lines


def test_without_a_time_the_logic_is_explained():
    data = run_cli("explain", MODELS / "cooling.yaml", "--limit", 1, "--json").json
    assert data["cut_sets"]["listed"] == [{"elements": ["Power.lost"], "probability": None}]
    assert (data["unreliability"], data["importance"]) == (None, [])
    assert "Probabilities and importance need a mission time." in data["notes"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--by", "probability"], "give a mission time"),
        (["--time", -1], "not negative"),
        (["--time", 1, "--time", 2], "one --time"),
        (["--limit", -1], "limit must be a whole number of at least 0"),
        (["--max-order", 0], "at least 1"),
        (["--effort", "nan"], "effort must be a number"),
    ],
)
def test_bad_requests(arguments, cause):
    outcome = run_cli("explain", MODELS / "cooling.yaml", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
