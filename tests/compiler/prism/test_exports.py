"""Exported files give the right values in the tools that they are written for."""

import json
import math

import momba.jani
import pytest
from analysis.simulation.random_trees import random_tree
from common import CORPUS, MODELS, close, galileo, needs_prism, run_cli, run_prism
from oracles.corpus import rated
from oracles.storm import storm_check
from oracles.trees import mixed_tree

from faultbridge import check, compile, load

pytestmark = pytest.mark.filterwarnings("ignore:the tree has choices")

LIMITS = {"timeout": 120, "memory": 3000}
SMALL = rated("dynamic.csv", lambda row: row["file"].startswith(("toy/", "sap/")))
RACE = "toplevel T; T or P X; P pand A B; F fdep C A B; A lambda=1; B lambda=1; C lambda=1; X lambda=1;"


def assert_same(found, expected, tolerance=2e-6):
    """`expected` has the keys unreliability_min to mttf_max. A CTMC's one value stands for both sides."""
    compared = 0
    for key in ("unreliability_min", "unreliability_max", "mttf_min", "mttf_max"):
        if (value := found.get(key, found.get(key[:-4]))) is not None:
            assert value == close(float(expected[key]), tolerance), key
            compared += 1
    return compared


def checked(tree, **request):
    results = check(tree, times=1, mttf=True, **request, **LIMITS).results
    return {f"{r.measure}_{side}": getattr(r, side) for r in results for side in ("min", "max")}


def exported(row, path):
    flat = row["file"] == "toy/mas.dft"  # its modules span more states than an explicit engine can hold
    return compile(CORPUS / row["file"], path, times=float(row["time"]), flat=flat, **LIMITS)[0]


def in_prism(path, *arguments):
    names = [
        line.split('"')[1] for line in path.with_suffix(".props").read_text().splitlines() if line[0] == '"'
    ]
    return dict(zip(names, run_prism(path, path.with_suffix(".props"), *arguments), strict=True))


@pytest.mark.parametrize("suffix", [".prism", ".jani"])
@pytest.mark.parametrize("row", SMALL)
def test_the_corpus_in_storm_and_momba(row, suffix, tmp_path):
    path = exported(row, tmp_path / f"m{suffix}")
    kind, found = storm_check(path)
    assert assert_same(found, row) == (2 if kind == "mdp" else 4)
    if suffix == ".jani":
        assert momba.jani.load_model(path.read_text()).ctx.model_type.name.lower() == kind


@needs_prism
@pytest.mark.parametrize("row", SMALL)
def test_the_corpus_in_prism(row, tmp_path):
    found = in_prism(exported(row, tmp_path / "m.prism"))
    if float(row["unreliability_min"]) < 1e-4:  # PRISM loses small time-bounded probabilities
        found.pop("unreliability", None)
    assert assert_same(found, row, 1e-5) >= 2


@pytest.mark.parametrize("seed", range(24))
def test_random_trees_in_storm(seed, tmp_path):
    semantics = "nddft" if seed % 3 == 0 else "dft"
    tree, _ = random_tree(seed, ["spares", "dependencies"]) if semantics == "nddft" else mixed_tree(seed)
    expected = checked(tree, semantics=semantics)
    for name, ma in (("m.prism", False), ("m.jani", False), ("ma.prism", True)):
        path, *_ = compile(tree, tmp_path / name, times=1, semantics=semantics, ma=ma, **LIMITS)
        found = storm_check(path)[1]
        found.pop("unreliability_min", None)  # Storm can get it wrong; see test_deadline.py
        assert assert_same(found, expected) >= 2


def test_choices_make_an_mdp_for_prism_and_an_automaton_in_jani(tmp_path):
    tree = galileo(RACE)
    with pytest.warns(UserWarning, match="no time bounds"):
        prism, _ = compile(tree, tmp_path / "m.prism", times=1)
    (jani,) = compile(tree, tmp_path / "m.jani", times=1)
    assert "Time bounds need the Markov automaton" in prism.read_text()
    assert [storm_check(path)[0] for path in (prism, jani)] == ["mdp", "ma"]


def test_two_failures_with_one_outcome_keep_both_rates_in_a_markov_automaton(tmp_path):
    """Storm 2.0 keeps just one rate where two timed commands of an `ma` lead to the same state."""
    tree = galileo("toplevel T; T or A B; A lambda=1; B lambda=2;")
    for name in ("m.prism", "m.jani"):
        path, *_ = compile(tree, tmp_path / name, ma=True)
        assert storm_check(path)[1]["mttf_min"] == close(1 / 3)


PARAMETRIC = "param x; param y; toplevel T; T wsp A B; A lambda=x dorm=0; B lambda=2 dorm=y;"


@pytest.mark.parametrize("suffix", [".prism", ".jani"])
@pytest.mark.parametrize("dormancy", [0.0, 0.5])
def test_parameters_stay_named_constants(suffix, dormancy, tmp_path):
    path, *_ = compile(galileo(PARAMETRIC), tmp_path / f"m{suffix}")
    mttf = 1 / 4 + 4 / (4 + 2 * dormancy) / 2
    assert storm_check(path, {"x": 4.0, "y": dormancy})[1]["mttf"] == close(mttf)


@needs_prism
def test_prism_sets_the_parameters(tmp_path):
    path, _ = compile(galileo(PARAMETRIC), tmp_path / "m.prism")
    assert in_prism(path, "-const", "x=4,y=0.5")["mttf"] == close(1 / 4 + 4 / 5 / 2)


AWKWARD = ["X", "init", "1st", "a b", "a-b", "a_b", "Pumpe ü", "my_endmodule_1", "*/ // x", "true", "failed"]


def awkward(tmp_path):
    quoted = [f'"{name}"' for name in AWKWARD]
    text = f"toplevel T; T csp {' '.join(quoted)};" + "".join(f"{name} lambda=1 dorm=0;" for name in quoted)
    return compile(galileo(text), tmp_path / "m.prism", keep="*")[0]


def test_names_of_any_spelling_in_storm(tmp_path):
    assert storm_check(awkward(tmp_path))[1]["mttf"] == close(len(AWKWARD))


@needs_prism
def test_names_of_any_spelling_in_prism(tmp_path):
    assert in_prism(awkward(tmp_path))["mttf"] == close(len(AWKWARD))


def test_a_kept_element_has_a_label(tmp_path):
    tree = galileo("toplevel T; T and A B; A lambda=1; B lambda=2;")
    path, _ = compile(tree, tmp_path / "m.prism", properties='P=? [F<=1 "A_failed"]')
    assert storm_check(path)[1]["property1"] == close(1 - math.exp(-1))


def test_a_module_for_each_stateful_element_and_the_same_bytes_on_every_run(tmp_path, monkeypatch):
    import subprocess
    import sys

    texts = set()
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        command = [sys.executable, "-m", "faultbridge", "compile", MODELS / "switches.dft", "-o", "m.prism"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
        texts.add((tmp_path / "m.prism").read_text())
    (text,) = texts
    tree = load(MODELS / "switches.dft")
    for element in (*tree.events, *tree.spare_gates):
        assert f"module m_{element.name}\n" in text


def test_jani_holds_its_properties(tmp_path):
    assert run_cli("compile", MODELS / "switches.dft", "--time", 1, "-o", tmp_path / "m.jani").status == 0
    document = json.loads((tmp_path / "m.jani").read_text())
    assert [entry["name"] for entry in document["properties"]] == ["unreliability", "mttf", "ever_failing"]


def test_an_unknown_suffix_is_refused(tmp_path):
    outcome = run_cli("compile", MODELS / "switches.dft", "-o", tmp_path / "m.txt")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert ".prism or .jani" in outcome.err
