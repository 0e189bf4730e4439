"""The published results."""

import shutil
from collections import Counter

import pytest
from common import MODELS, run_cli

from faultbridge.studies.suites import runner


def test_every_pinned_value_holds_with_its_verdict():
    report = run_cli("verify", "--json").json
    suites = {suite["name"].partition(",")[0]: suite["results"] for suite in report["suites"]}
    assert len(suites) == 3
    computed = [row for rows in suites.values() for row in rows if "min" in row]
    assert all(row["status"] == "passed" for row in computed)
    fire = [row["verdict"] for row in suites["Aizpurua"] if "verdict" in row]
    assert fire == ["not comparable"] * 12 + ["reproduced", "differs", "reproduced", "reproduced"]
    assert Counter(row.get("verdict") for row in suites["Ammar"]) == {"reproduced": 56, "differs": 1, None: 2}
    verdicts = {row["case"]: row["verdict"] for row in suites["Mueller"] if "verdict" in row}
    assert {case: verdict for case, verdict in verdicts.items() if verdict != "not comparable"} == {
        "Switches, fixed order": "differs",
        "Switches, optimal": "differs",
        "Switches, factor": "reproduced",
        "Memory, fixed order": "reproduced",
        "Memory, optimal": "differs",
        "Memory, factor": "differs",
    }


@pytest.mark.parametrize(
    ("name", "model", "old", "new"),
    [
        ("recovery", "memory.dft", '"P2" lambda=0.1', '"P2" lambda=0.101'),
        ("solar-array", "solar-array.dft", '"X10" prob=0.03', '"X10" prob=0.03001'),
    ],
)
def test_a_changed_model_fails(tmp_path, monkeypatch, name, model, old, new):
    copy = shutil.copytree(MODELS, tmp_path / "models")
    for path in (copy / "published").iterdir():
        if path.stem != name:
            path.unlink()
    (copy / model).write_text((copy / model).read_text().replace(old, new))
    monkeypatch.setattr(runner, "bundled", lambda folder: copy)
    outcome = run_cli("verify")
    assert (outcome.status, "FAILED" in outcome.out) == (1, True)
