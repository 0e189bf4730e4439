"""The demo, the notebook and the site. test_manual.py runs the commands of the tutorial."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
from common import MODELS, ROOT, run_cli
from scipy.linalg import expm

import faultbridge

TWO_YEARS = 17520


def risk_by_hand(spares_a_blocked_loop):
    """The tutorial's plant as a Markov chain. A state is the set of failed parts, and the loop that has the standby."""
    rates = {"PumpA": 1 / 60000, "PumpB": 1 / 60000, "Standby": 1 / 40000, "CoolerA": 9e-6, "CoolerB": 9e-6}
    states = [(frozenset(), None)]
    generator = np.zeros((96, 96))
    for row, (failed, owner) in enumerate(states):
        for part in rates.keys() - failed:
            rate = rates[part] * (0.1 if part == "Standby" and owner is None else 1)
            is_wanted = spares_a_blocked_loop or f"Cooler{part[-1]}" not in failed
            claims = part.startswith("Pump") and owner is None and "Standby" not in failed and is_wanted
            after = (failed | {part}, part[-1] if claims else owner)
            if after not in states:
                states.append(after)
            generator[row, states.index(after)] += rate
            generator[row, row] -= rate

    def works(side, failed, owner):
        has_pump = f"Pump{side}" not in failed or (owner == side and "Standby" not in failed)
        return has_pump and f"Cooler{side}" not in failed

    chances = expm(generator * TWO_YEARS)[0]
    cooled = sum(chances[row] for row, state in enumerate(states) if works("A", *state) or works("B", *state))
    return 1 - cooled * np.exp(-450e-9 * TWO_YEARS)


@pytest.fixture
def project(tmp_path, monkeypatch):
    shutil.copytree(MODELS / "tutorial", tmp_path / "models/tutorial")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_has_plot_and_meets_target(report):
    page = report.read_text(encoding="utf-8")
    unreliability = page.partition('id="unreliability"')[2].partition("</section>")[0]
    assert "<svg" in unreliability
    assert ">met<" in page
    assert f"{risk_by_hand(False):.6g}" in page


@pytest.mark.skipif(not shutil.which("make"), reason="make is not on the PATH")
def test_the_demo_ends_with_a_report_that_has_its_plot(project):
    plan = subprocess.run(
        ["make", "-nB", "demo"], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout
    assert '".[report]"' in plan
    for line in plan.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line)
        if program == "mkdir":
            (project / arguments[-1]).mkdir(parents=True)
        elif program.endswith("/faultbridge"):
            outcome = run_cli(*arguments)
            assert outcome.status == 0 and "warning" not in outcome.err, outcome.err
    assert_has_plot_and_meets_target(project / "build/demo/report.html")


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_notebook_runs(project, monkeypatch):
    (project / "docs").mkdir()
    monkeypatch.chdir(project / "docs")
    scope = {}
    for cell in json.loads((ROOT / "docs/tutorial.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None), "clear the outputs before saving"
            exec(compile("".join(cell["source"]), cell["id"], "exec"), scope)

    assert scope["risk"].results[0].max == pytest.approx(risk_by_hand(True), rel=1e-6)
    assert faultbridge.check(scope["built"], times="2y").results[0].max == pytest.approx(risk_by_hand(True))
    assert "ctmc" in (project / "build/notebook/plant.prism").read_text()
    assert_has_plot_and_meets_target(project / "build/notebook/plant.html")


@pytest.mark.parametrize("name", ["parts.csv", "tree.csv"])
def test_the_tutorial_shows_its_files_as_they_are(name):
    assert f"```csv\n{(MODELS / 'tutorial' / name).read_text()}```" in (ROOT / "docs/tutorial.md").read_text()


def test_the_site_builds_with_every_public_name(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    reference = (tmp_path / "reference.html").read_text(encoding="utf-8")
    assert set(re.findall(r'id="faultbridge\.(\w+)"', reference)) == set(faultbridge.__all__) - {
        "__version__"
    }
    assert faultbridge.derive.__doc__.split(".")[0] in reference
    assert 'href="tutorial.html"' in (tmp_path / "index.html").read_text(encoding="utf-8")
