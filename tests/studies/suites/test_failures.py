"""A bad model, a crash or an interrupt loses no other result."""

import os
import signal
import subprocess
import sys
import time

import pytest
from common import close, run_cli

from faultbridge.api.run import run

HUGE = "ctmc const int n;\n" + "".join(
    f"module m{i} x{i} : bool; [] !x{i} & n>{i} -> 1 : (x{i}'=true); endmodule\n" for i in range(40)
)
SWEEP = "- {name: a, model: pair.dft, parameters: {lam: [%s]}, measures: [{measure: mttf, expect: %s}]}"


def test_bad_input_stays_in_its_rows(suite):
    path = suite("""
        - {name: absent, model: absent.dft, measures: [{measure: mttf, id: lost}]}
        - name: pair
          model: pair.dft
          parameters: {lam: [-1, 4]}
          measures: [{measure: mttf}, {property: 'P=? [F "Z_failed"]'}, {measure: unreliability}]
        - name: ready
          model: decay.prism
          parameters: {r: 3, horizon: 1}
          measures: [{property: 'P=? [F'}, {property: 'R=? [F x]'}, {property: 'P=? [F "nothing"]'}]
        - {name: cause, model: coins.dft, semantics: masking-mdp, measures: [{measure: cause, element: AA}]}
        claims: [{name: claim, formula: lost > 1}]
        """)
    result = run(path)
    assert [row.value.max for row in result.rows if row.value] == close([0.5, 3])
    errors = [row.error for row in result.rows if not row.value]
    causes = ["cannot read", *["negative"] * 3, '"Z"', '"time"', "cannot read", "nothing", '"A"', "no value"]
    assert all(cause in error and "suite.yaml:" in error for cause, error in zip(causes, errors, strict=True))
    assert result.exit_status == 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_crash_costs_one_point(suite, tmp_path, jobs):
    """Storm dies of a division by zero in a constant."""
    (tmp_path / "crash.prism").write_text(
        "ctmc const double r; const double q = 1/r; module m x : bool; [] !x -> q : (x'=true); endmodule"
    )
    case = "- {name: a, model: crash.prism, parameters: {r: [1, 0, 3]}, measures: [{property: 'T=? [F x]'}]}"
    first, crashed, last = run(suite(case), jobs=jobs).rows
    assert (first.value.max, last.value.max) == (close(1), close(3))
    assert (crashed.exit_status, "crashed" in crashed.error) == (3, True), crashed.error


def huge(suite, tmp_path, sizes):
    (tmp_path / "huge.prism").write_text(HUGE)
    measures = "[{property: 'T=? [F x0]', expect: 1}]"
    return suite(f"- {{name: a, model: huge.prism, parameters: {{n: [{sizes}]}}, measures: {measures}}}")


def test_a_limit_costs_one_point(suite, tmp_path):
    command = [
        sys.executable,
        "-m",
        "faultbridge",
        "run",
        huge(suite, tmp_path, "1, 40, 2"),
        "--memory",
        "150M",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (3, "2 passed, 1 in error")
    assert "memory limit" in done.stderr


def test_an_interrupted_run_resumes(suite, tmp_path):
    journal = tmp_path / "journal"
    command = [
        sys.executable,
        "-m",
        "faultbridge",
        "run",
        huge(suite, tmp_path, "1, 2, 40"),
        "--resume",
        journal,
    ]
    with subprocess.Popen(
        [*command, "--memory", "1G"], stdout=subprocess.PIPE, start_new_session=True
    ) as child:
        while child.poll() is None and not (journal.exists() and journal.read_text().count('"key"') == 2):
            time.sleep(0.02)
        os.killpg(child.pid, signal.SIGTERM)
    assert child.returncode == 130
    result = run(huge(suite, tmp_path, "1, 2, 3"), resume=journal)
    assert (result.resumed, result.passed) == (2, True)


def test_resuming_notices_what_has_changed(suite, tmp_path):
    journal, model = tmp_path / "journal", tmp_path / "pair.dft"
    assert run(suite(SWEEP % ("1, 2, -1", "2/lam")), resume=journal).resumed == 0
    with journal.open("a") as stream:
        stream.write('\n{"key": "cut sho')
    again = run(suite(SWEEP % ("1, 2, -1, 4", "3/lam")), resume=journal)
    assert (again.resumed, [row.status for row in again.rows]) == (2, ["failed", "failed", "error", "failed"])
    assert run(suite(SWEEP % ("1, 2, 4", "2/lam")), resume=journal).resumed == 3
    model.write_text(model.read_text().replace("dorm=0", "dorm=1"))
    changed = run(suite(SWEEP % ("1, 2, 4", "1.5/lam")), resume=journal)
    assert (changed.resumed, changed.passed) == (0, True)


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--resume", "coins.dft", "no journal"),
        ("--csv", "suite.yaml", "something else"),
        ("--junit", "pair.dft", "something else"),
        ("--csv", "absent/out.csv", "folder is missing"),
        ("--plot", "out.gif", "must end in"),
        ("--plot", "out.png", "nothing to plot"),
    ],
)
def test_unusable_outputs_are_refused_before_the_run(suite, tmp_path, option, name, cause):
    path = suite(SWEEP % ("1", "2"))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    outcome = run_cli("run", path, option, tmp_path / name)
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
