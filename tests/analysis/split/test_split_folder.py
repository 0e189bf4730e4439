"""The folder of a split export: its script, with a stand-in for PRISM, and what writing it does to other files."""

import math
import os
import shutil
import subprocess
import sys

import pytest
from common import close, run_cli

TWO_CLUSTERS = """toplevel T; T and G H; G wsp A B; H wsp C D;
A lambda=1; B lambda=1; C lambda=2; D lambda=2;"""
STATIC = "toplevel T; T and A B; A prob=0.1; B prob=0.2;"

# It needs its model in the working folder, notes its arguments, and answers as PRISM does.
FAKE_PRISM = """#!/bin/sh
[ -f "$1" ] && [ -f "$2" ] || exit 9
echo "$*" >>"$CALLS"
echo 'PRISM'
echo 'Parsing model file "Error: only a name"...'
case $1 in
  cluster1.prism) echo 'Result: 1.5E-12 (+/- 1E-20 estimated)'; echo 'Result: 0.75' ;;
  cluster2.prism) eval "$SECOND" ;;
  skeleton.prism) echo 'Result: 0.125 (exact floating point)' ;;
esac
"""
TWO_RESULTS = "echo 'Result: 0.25'; echo 'Result: 0.5'"


def compiled(tmp_path, text, *options, folder="out"):
    (tmp_path / "tree.dft").write_text(text)
    return run_cli("compile", tmp_path / "tree.dft", "--split", "-o", tmp_path / folder, *options)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    """A folder that holds the export and the stand-in, each in a folder with a space in its name."""
    place = tmp_path_factory.mktemp("split")
    assert compiled(place, TWO_CLUSTERS, "--time", "1", folder="my export").status == 0
    (place / "my tools").mkdir()
    (place / "my tools" / "prism").write_text(FAKE_PRISM)
    (place / "my tools" / "prism").chmod(0o755)
    return place


def run_script(place, script="my export/run.sh", cwd=".", second=TWO_RESULTS, **variables):
    """The PATH is empty unless it is given, so the script can use no program but PRISM."""
    (place / "calls").write_text("")
    environment = {
        "PATH": str(place / "nothing"),
        "CALLS": str(place / "calls"),
        "SECOND": second,
        **variables,
    }
    command = [shutil.which("sh"), script]
    return subprocess.run(command, cwd=place / cwd, env=environment, capture_output=True, text=True)


def test_the_script_passes_the_results_on_and_starts_prism_once_for_each_model(place):
    done = run_script(place, PRISM="my tools/prism")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("unreliability at time 1: 0.125\n")
    first, second, skeleton = (place / "calls").read_text().splitlines()
    assert first.startswith("cluster1.prism cluster1.props -explicit")
    assert second.startswith("cluster2.prism cluster2.props -explicit")
    constants = "cluster1_failed=1.5E-12,cluster1_working=0.75,cluster2_failed=0.25,cluster2_working=0.5"
    assert skeleton.endswith(f"-const {constants}")


def test_the_script_finds_prism_on_the_path_from_any_folder(place):
    for script, cwd in (("run.sh", "my export"), (place / "my export" / "run.sh", "/")):
        done = run_script(place, script, cwd, PATH=str(place / "my tools"), CDPATH=str(place))
        assert done.stdout.split()[-1] == "0.125"


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (f"{TWO_RESULTS}; echo 'Error: Out of memory.'", "Error: Out of memory."),
        (f"{TWO_RESULTS}; exit 3", "failed on cluster2"),
        ("echo 'Result: 0.25'", "no result for cluster2_working"),
        (f"{TWO_RESULTS}; {TWO_RESULTS}", "too many results"),
        ("echo 'Result: NaN'; echo 'Result: 0.5'", "NaN is no probability"),
    ],
)
def test_the_script_stops_when_prism_goes_wrong(place, second, message):
    done = run_script(place, second=second, PRISM="my tools/prism")
    assert done.returncode == 1
    assert message in done.stderr
    assert "unreliability" not in done.stdout


def test_the_script_says_where_to_get_prism(place):
    done = run_script(place)
    assert done.returncode == 1
    assert "prismmodelchecker.org" in done.stderr


def test_the_script_of_a_jani_folder_runs_storm(tmp_path):
    text = "toplevel T; T and G C; G csp A B; A lambda=1; B lambda=1 dorm=0; C lambda=1e-14;"
    assert compiled(tmp_path, text, "--time", "1", "--jani").status == 0
    environment = {**os.environ, "PYTHON": sys.executable}
    done = subprocess.run(["sh", tmp_path / "out/run.sh"], env=environment, capture_output=True, text=True)
    assert float(done.stdout.split()[-1]) == close((1 - 2 / math.e) * 1e-14), done.stderr


def test_the_same_tree_gives_the_same_files_and_the_readme_names_them(place, tmp_path):
    assert compiled(tmp_path, TWO_CLUSTERS, "--time", "1").status == 0
    files = contents(tmp_path / "out")
    assert files == contents(place / "my export")
    for name in ("cluster1.prism", "cluster2.prism", "skeleton.prism", "run.sh"):
        assert f"`{name}`" in files["README.md"]


def test_a_new_export_removes_the_stale_files_and_no_others(tmp_path):
    out = tmp_path / "out"
    compiled(tmp_path, TWO_CLUSTERS, "--time", "1", "--jani")
    shutil.copy(out / "cluster1.jani", out / "my copy.jani")
    (out / "cluster7.prism").write_text("ctmc // my own")
    (out / "cluster8.jani").symlink_to("my copy.jani")
    assert compiled(tmp_path, STATIC).status == 0
    ours = {"README.md", "run.sh", "skeleton.prism", "skeleton.props"}
    assert contents(out).keys() == ours | {"my copy.jani", "cluster7.prism", "cluster8.jani"}


def test_a_file_of_the_user_that_is_in_the_way_stops_the_export(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "README.md").write_text("My notes")
    outcome = compiled(tmp_path, STATIC)
    assert outcome.status == 2
    assert "README.md: cannot write: this is in the way" in outcome.err
    assert contents(tmp_path / "out") == {"README.md": "My notes"}


@pytest.mark.parametrize(
    ("options", "folder", "cause"),
    [
        ("", "out", "needs a mission time"),
        ("-t 1 -t 2", "out", "one mission time"),
        ("-t 1 --flat", "out", "--flat is for a single model"),
        ("-t 1 --erlang 3", "out", "--erlang is for a tree with inspections"),
        ("-t 1 --ma", "out", "--ma is for a single model"),
        ("-t 1 --keep G", "out", "--keep is for a single model"),
        ("-t 1 --property P=?[F(true)]", "out", "--property is for a single model"),
        ("--semantics masking-dtmc --masking 0.1", "out", "have no clusters"),
        ("-t 1", "out.jani", "the output is a folder"),
        ("-t 1", "tree.dft", "a folder is needed"),
    ],
)
def test_what_does_not_go_with_split_is_refused(options, folder, cause, tmp_path):
    outcome = compiled(tmp_path, TWO_CLUSTERS, *options.split(), folder=folder)
    assert outcome.status == 2
    assert cause in outcome.err
    assert contents(tmp_path) == {"tree.dft": TWO_CLUSTERS}


def test_jani_without_split_must_agree_with_the_suffix(tmp_path):
    (tmp_path / "tree.dft").write_text(STATIC)
    outcome = run_cli("compile", tmp_path / "tree.dft", "--jani", "-o", tmp_path / "tree.prism")
    assert outcome.status == 2
    assert "must end in .jani" in outcome.err
