"""The models of a split export give the closed forms, in Storm and in real PRISM, and hold no result of ours."""

import itertools
import math
import random
import subprocess
from fractions import Fraction

import pytest
from common import MODELS, close, galileo, needs_prism
from oracles.storm import storm_on_folder
from scipy.special import gammainc

import faultbridge
from faultbridge.analysis.exact import cluster_ctmc
from faultbridge.analysis.split import chances, walk
from faultbridge.formats import parse_tree

pytestmark = pytest.mark.filterwarnings("ignore:.*dialect")


def failed(hazard):
    return -math.expm1(-hazard)


def in_order(first, second, time):
    """Both fail by the time, and in this order."""
    return failed(second * time) - second / (first + second) * failed((first + second) * time)


def with_law(law):
    gates = "version: 1\ntop: T\ngates: {T: {type: and, inputs: [A, B]}}\n"
    return parse_tree(gates + f"events: {{A: {law}, B: {{probability: 0.5}}}}", "yaml")


# G and H share the spare S. Failures come at the rates 2, 2 and 1: the second fails one gate, and the third the other.
SHARED_SPARE = "G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1 dorm=0;"
NEITHER = 3 * math.exp(-2)
BOTH = 1 - 4 * math.exp(-1) + 5 * math.exp(-2)
JUST_G = (1 - NEITHER - BOTH) / 2

CASES = {
    "static": ("T or G C; G and A B; A prob=0.1; B lambda=2; C prob=0.3;", 1, 0.3 + 0.7 * 0.1 * failed(2)),
    "one event": ("T lambda=2;", 1, failed(2)),
    "tiny events": ("T and A B; A lambda=1e-15; B lambda=9e-5;", 1, failed(1e-15) * failed(9e-5)),
    "nearly sure coin": ("T and N B; N not A; A prob=0.999999999999999; B prob=0.5;", None, 0.5e-15),
    "never": ("T and A N; N not A; A prob=0.5;", None, 0),
    "time 0": ("T or G C; G pand A B; A lambda=1; B lambda=1; C prob=0.25;", 0, 0.25),
    "one cluster": ("T pand A B; A lambda=1; B lambda=2;", 1, in_order(1, 2, 1)),
    "tiny cluster": (
        "T and G E; G csp A B C D; E prob=0.5;" + "".join(f"{name} lambda=1e-6 dorm=0;" for name in "ABCD"),
        1,
        0.5 * gammainc(4, 1e-6),
    ),
    "long mission": ("T csp A B; A lambda=1e-12; B lambda=1e-12 dorm=0;", 3e9, gammainc(2, 3e-3)),
    "short mission": (
        "T or G C; G csp A B; A lambda=1; B lambda=1 dorm=0; C prob=0;",
        1e-7,
        gammainc(2, 1e-7),
    ),
    "many phases": ("T and A B; A lambda=40 phases=150; B prob=0.5;", 1, 0.5 * gammainc(150, 40)),
    "coin in a cluster": (
        "T or G C; G pand A B; A prob=0.2; B lambda=1; C prob=0.5;",
        1,
        0.5 + 0.1 * failed(1),
    ),
    "only coins": ("T or G C; G csp A B; A prob=0.2; B prob=0.3 dorm=1; C prob=0.5;", None, 0.5 + 0.5 * 0.06),
    "dependency": (
        "T and A B; F fdep C A B; A prob=0.1; B prob=0.2; C lambda=1;",
        1,
        1 - 0.98 * math.exp(-1),
    ),
    "two outputs": (
        f"T or U V; U and G X; V and H Y; X prob=0.1; Y prob=0.3; {SHARED_SPARE}",
        1,
        JUST_G * (0.1 + 0.3) + BOTH * (1 - 0.9 * 0.7),
    ),
}


def split(tree, folder, time=1, **options):
    if isinstance(tree, str):
        tree = galileo(f"toplevel T; {tree}")
    faultbridge.compile(tree, folder, times=() if time is None else time, split=True, **options)
    return folder


def run_script(folder):
    done = subprocess.run(["sh", folder / "run.sh"], capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])


@pytest.mark.parametrize("case", CASES)
def test_storm_gets_the_closed_form(case, tmp_path):
    text, time, expected = CASES[case]
    assert storm_on_folder(split(text, tmp_path, time)) == close(expected)


@needs_prism
@pytest.mark.parametrize("case", CASES)
def test_prism_gets_the_closed_form(case, tmp_path):
    text, time, expected = CASES[case]
    assert run_script(split(text, tmp_path, time)) == close(expected, rel=1e-8)


@pytest.mark.parametrize("scale", [4, 1e9])
def test_a_weibull_law_is_a_formula(scale, tmp_path):
    tree = with_law(f"{{distribution: weibull, arguments: {{shape: 2, scale: {scale:.0f}}}}}")
    assert storm_on_folder(split(tree, tmp_path, 3)) == close(0.5 * failed((3 / scale) ** 2))


def test_a_delay_gate_is_part_of_its_cluster(tmp_path):
    gates = "version: 1\ntop: T\ngates: {T: {type: delay, inputs: [A], arguments: {mean: 0.5}}}\n"
    tree = parse_tree(gates + "events: {A: {rate: 2}}", "yaml")
    assert storm_on_folder(split(tree, tmp_path)) == close(gammainc(2, 2))


@pytest.mark.parametrize(("limit", "part"), [(3000, "module m_A0"), (40, "module chain")])
def test_a_cluster_that_is_small_only_by_symmetry_lists_its_states(limit, part, tmp_path, monkeypatch):
    """Of nine like events, symmetry keeps only the number that have failed."""
    names = [f"A{number}" for number in range(9)]
    text = f"T por G B; G and {' '.join(names)}; B lambda=1;" + "".join(f"{name} lambda=1;" for name in names)
    monkeypatch.setattr(cluster_ctmc, "_MOST_STATES_IN_MODULES", limit)
    split(text, tmp_path)
    assert part in (tmp_path / "cluster1.prism").read_text()
    # With u = 1 - exp(-t), G fails with the density 9 u^8 while B works with the probability 1 - u.
    assert storm_on_folder(tmp_path) == close(failed(1) ** 9 - 0.9 * failed(1) ** 10)


def test_like_clusters_are_written_once_and_stay_independent(tmp_path):
    text = "T and G H K; G pand A B; H pand C D; K pand E F; F lambda=3;"
    split(text + "A lambda=1; B lambda=2; C lambda=1; D lambda=2; E lambda=1;", tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("*.prism")) == ["cluster1", "cluster2", "skeleton"]
    assert storm_on_folder(tmp_path) == close(in_order(1, 2, 1) ** 2 * in_order(1, 3, 1))


def test_the_answer_follows_the_numbers_in_the_files(tmp_path):
    """So it is not baked in: the skeleton has each event's own rate, and the cluster those of its events."""
    split("T or G C D; G pand A B; A lambda=1; B lambda=2; C lambda=0.25; D lambda=0.125;", tmp_path)
    for name, old, new in (("cluster1", "rate_B = 2;", "rate_B = 5;"), ("skeleton", "0.125*", "0.5*")):
        path = tmp_path / f"{name}.prism"
        path.write_text(path.read_text().replace(old, new))
    assert storm_on_folder(tmp_path) == close(1 - (1 - in_order(1, 5, 1)) * math.exp(-0.75))


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (walk, "_MOST_NODES_LISTED"),
        (chances, "_MOST_TERMS"),
        (chances, "_MOST_EVENTS_NAMED"),
        (chances, "_MOST_CONSTANTS"),
    ],
    ids=["tables", "copies of modules", "events in place", "modules in place"],
)
def test_the_forms_for_large_skeletons_agree_with_a_truth_table(module, limit, tmp_path, monkeypatch):
    """Seven modules of two events each, under gates that share them."""
    generator = random.Random(1)
    cuts = [generator.sample(range(7), 3) for _ in range(7)]
    text = f"T vot2 {' '.join(f'C{number}' for number in range(7))};"
    for number, cut in enumerate(cuts):
        text += f"C{number} and {' '.join(f'M{member}' for member in cut)};"
        text += f"M{number} or A{number} B{number}; A{number} prob=0.{number + 1}; B{number} lambda={math.log(2)};"
    expected = Fraction()
    for down in itertools.product([False, True], repeat=7):
        if sum(all(down[member] for member in cut) for cut in cuts) >= 2:
            working = [Fraction(9 - number, 20) for number in range(7)]
            expected += math.prod(
                1 - up if is_down else up for up, is_down in zip(working, down, strict=True)
            )

    usual = split(text, tmp_path / "usual")
    monkeypatch.setattr(module, limit, 0)
    large = split(text, tmp_path / "large")
    assert (large / "skeleton.prism").read_text() != (usual / "skeleton.prism").read_text()
    assert storm_on_folder(usual) == close(float(expected))
    assert storm_on_folder(large) == close(float(expected))


def test_a_recovery_automaton_is_part_of_its_cluster(tmp_path):
    tree = faultbridge.load(MODELS / "switches.dft")
    automaton = faultbridge.synthesize(tree).automaton
    faultbridge.compile(tree, tmp_path / "whole.prism", times=1, recovery=automaton)
    whole = storm_on_folder(tmp_path)
    assert storm_on_folder(split(tree, tmp_path / "loop", recovery=automaton)) == close(whole, rel=1e-5)
    assert storm_on_folder(split(tree, tmp_path / "fixed")) != close(whole, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (
            "T pand A B; F fdep C A B; A lambda=1; B lambda=1; C lambda=1;",
            {},
            'a choice makes a difference in the cluster under "T".*a range',
        ),
        (
            f"T or U V; U and G X; V and H Y; X prob=0.1; Y prob=0.3; {SHARED_SPARE}",
            {"semantics": "nddft"},
            "depends on the rest of the tree",
        ),
        ("T and A B; A lambda=1 repair=2; B lambda=1;", {}, "cannot be split: that takes permanent failures"),
        ("T pand A B; A prob=0.2; B lambda=1;", {"time": 0}, "tosses coins at time 0"),
    ],
)
def test_a_tree_that_cannot_be_split_is_refused(text, options, cause, tmp_path):
    with pytest.raises(faultbridge.UnsupportedError, match=cause):
        split(text, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_law_without_a_formula_is_refused(tmp_path):
    with pytest.raises(
        faultbridge.UnsupportedError, match=r'"A": .*no formula for the distribution lognormal'
    ):
        split(with_law("{distribution: lognormal, arguments: {mu: 1, sigma: 1}}"), tmp_path)


def test_too_much_work_for_the_other_tool_is_announced_or_refused(tmp_path, monkeypatch):
    stiff = "T pand A B; A lambda=1e6; B lambda=1e-6;"
    with pytest.warns(UserWarning, match="may take minutes"):
        split(stiff, tmp_path, 900)
    with pytest.raises(faultbridge.LimitError, match=r"1e\+10 steps"):
        split(stiff, tmp_path, 1e4)
    monkeypatch.setattr(walk, "_MOST_NODES", 4)
    with pytest.raises(faultbridge.LimitError, match="over 4 nodes"):
        split("T vot2 A B C; A prob=0.1; B prob=0.1; C prob=0.1;", tmp_path)
