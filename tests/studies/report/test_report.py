"""What the report says, and what it does where a part cannot be computed."""

import hashlib
import html
import math
import re
import sys
import time

import pytest
from common import MODELS, close, galileo, run_cli

from faultbridge.api.report import report
from faultbridge.studies.report import findings, schedule

SPARE = "toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;"


def text_of(page, section):
    markup = re.search(f'<section id="{section}">(.*?)</section>', page, re.S)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def figure(page, name):
    return float(re.search(f'<dd id="{name}">(.*?)</dd>', page)[1])


def written(tree, folder, **options):
    return report(tree, folder / "report.html", **options).read_text(encoding="utf-8")


def test_the_memory_system(tmp_path):
    model, output = MODELS / "memory.dft", tmp_path / "memory.html"
    outcome = run_cli("report", model, "--time", 1, "-o", output)
    assert (outcome.status, outcome.out) == (0, f"wrote {output}\n")
    page = output.read_text(encoding="utf-8")
    assert "The report lacks" not in page
    assert figure(page, "mttf") == close(1.090994, 1e-5)  # as in docs/semantics.md
    assert all(name in text_of(page, "unreliability") for name in ("fixed order", "optimal recovery"))
    assert "SPARE1 claims M4 instead of M3" in text_of(page, "recovery")
    assert re.search('id="automaton"><svg', page)
    assert hashlib.sha256(model.read_bytes()).hexdigest() in text_of(page, "method")
    assert re.search(r"stormpy \d", text_of(page, "method"))
    assert {link[0] for link in re.findall(r'(?:href|src)="([^"]+)"', page)} == {"#"}


def test_a_static_tree_needs_no_time_and_gives_the_same_bytes_twice(tmp_path):
    tree = galileo("toplevel T; T or a G; G and b c; a prob=0.1; b prob=0.2; c prob=0.5;")
    page = written(tree, tmp_path)
    assert figure(page, "result") == close(0.19)
    assert "Single points of failure a " in text_of(page, "cut-sets")
    assert "2 0.1 52.63% b , c" in text_of(page, "cut-sets")
    assert "a event 0.1 0.9 " in text_of(page, "importance")
    assert 'id="recovery"' not in page
    assert written(tree, tmp_path) == page


def test_without_a_time_the_mttf_is_taken_and_a_missing_extra_is_named(tmp_path, monkeypatch):
    for module in ("matplotlib", "pygraphviz"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(schedule, "isolated", lambda job, limits: job())
    with pytest.warns(UserWarning, match=r"pip install .*\[report\]") as caught:
        page = written(galileo(SPARE), tmp_path)
    assert [each.category for each in caught].count(UserWarning) == 1
    assert "takes the MTTF, rounded: t = 2." in page
    assert figure(page, "result") == close(1 - 3 * math.exp(-2), 1e-5)
    assert "pip install" in text_of(page, "unreliability")
    assert f" 1 {1 - 2 * math.exp(-1):.5e} " in text_of(page, "unreliability")
    assert 'id="recovery"' not in page  # with one spare, there is nothing to choose
    assert "No strategy gives a longer MTTF" in text_of(page, "method")


def _never_ends(*arguments, **options):
    time.sleep(1000)


def test_a_part_that_runs_out_of_time_loses_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(findings, "explain", _never_ends)
    monkeypatch.setitem(schedule._SHARES, "cut sets and importance", 0.0005)
    with pytest.warns(UserWarning, match="lacks the cut sets and importance: reached the time limit"):
        page = written(galileo("toplevel T; T or a; a prob=0.25;"), tmp_path)
    assert "reached the time limit" in text_of(page, "importance")
    assert figure(page, "result") == 0.25
    assert "p = 0.25" in text_of(page, "tree")


@pytest.mark.filterwarnings("ignore:.*rests on the dialect")
def test_a_note_names_a_cluster_without_the_folder_of_its_file(tmp_path):
    model = tmp_path / "tree.dft"
    events = "".join(f"{name} lambda=1;" for name in "ABCE")
    model.write_text(f"toplevel T; T or P E; P pand A B; F fdep C A B; {events}")
    page = written(model, tmp_path, time=1)
    assert "(tree.dft:1; " in text_of(page, "importance")
    assert str(tmp_path) not in page


def test_a_refused_part_gives_the_cause(tmp_path):
    model = tmp_path / "tree.dft"
    model.write_text(f"{SPARE.replace('toplevel T', 'toplevel U')} U or T C;\nC lambda=1;\nM mutex T C;")
    outcome = run_cli("report", model, "-t", 1, "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert outcome.status == 0
    assert "warning: the report lacks the recovery strategy" in outcome.err
    assert 'tree.dft:3: "M"' in text_of(page, "recovery")
    assert str(tmp_path) not in page
    assert figure(page, "result") == close(1 - 2 * math.exp(-2), 1e-5)


@pytest.mark.parametrize(
    ("output", "more", "cause"),
    [
        ("r.pdf", [], "must end in .html"),
        ("nowhere/r.html", [], "its folder does not exist"),
        ("r.html", ["--time", -1], "not negative"),
        ("r.html", ["--time", 1, "--time", 2], "one --time"),
        ("r.html", ["--timeout", 0], "must be positive"),
        ("r.html", ["--target", 0.1], "needs a mission time"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, output, more, cause):
    outcome = run_cli("report", MODELS / "switches.dft", "-o", tmp_path / output, *more)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.err
