"""The worked example, a spare switch that fails on demand, against its closed forms."""

import math
from fractions import Fraction as F

import pytest
from common import MODELS, close, needs_prism, run_cli, run_prism

import faultbridge
from faultbridge.api.run import run

LIBRARY = MODELS / "libraries" / "switch"
EXAMPLE = LIBRARY / "generators.dft"
QUESTIONS = ('P=? [F<=1 "failed"]', 'R{"time"}=? [F "failed"]')


def closed_form(demand):
    """The unreliability at t = 1 and the MTTF. The lifetime is a sum of one, two or three delays."""

    def survival(*rates):
        return sum(math.exp(-r) * math.prod(s / (s - r) for s in rates if s != r) for r in rates)

    works = 1 - demand
    alive = demand * survival(1) + works * demand * survival(1, 2) + works**2 * survival(1, 2, 4)
    return [1 - alive, 1 + works / 2 + works**2 / 4]


@pytest.fixture
def open_demand(tmp_path):
    """The example, with the parameter q as its probability of sticking."""
    path = tmp_path / "open.dft"
    path.write_text("param q;\n" + EXAMPLE.read_text().replace("demand=0.1", "demand=q"))
    return path


@pytest.mark.parametrize("flag", ["--reduce", "--no-reduce"])
def test_check(flag):
    outcome = run_cli("check", EXAMPLE, "--library", LIBRARY, "-t", 1, "--mttf", flag, "--json")
    least = [result["min"] for result in outcome.json["results"]]
    most = [result["max"] for result in outcome.json["results"]]
    assert least == most == close(closed_form(0.1), 1e-9)


@pytest.mark.parametrize("suffix", ["prism", "jani"])
def test_sweeps_of_the_tree_and_of_its_export_in_storm(open_demand, tmp_path, suffix):
    faultbridge.compile(faultbridge.load(open_demand, library=LIBRARY), tmp_path / f"model.{suffix}")
    grid = "parameters: {q: [0, 0.1, 1]}, measures: [" + ", ".join(f"{{property: '{q}'}}" for q in QUESTIONS)
    (tmp_path / "suite.yaml").write_text(f"""version: 1\ncases:
        - {{name: tree, model: open.dft, library: '{LIBRARY}', {grid}]}}
        - {{name: export, model: model.{suffix}, {grid}]}}""")
    rows = run(tmp_path / "suite.yaml").rows
    assert [row.error for row in rows] == [None] * 12
    assert [row.value.max for row in rows] == close([v for q in (0, 0.1, 1) for v in closed_form(q)] * 2)


@needs_prism
def test_the_export_in_prism(open_demand, tmp_path):
    files = faultbridge.compile(faultbridge.load(EXAMPLE, library=LIBRARY), tmp_path / "m.prism", times=1)
    assert run_prism(*files) == close([*closed_form(0.1), 1])
    files = faultbridge.compile(faultbridge.load(open_demand, library=LIBRARY), tmp_path / "m.prism", times=1)
    expected = [value for q in (0, 0.5, 1) for value in (*closed_form(q), 1)]
    assert run_prism(*files, "-const", "q=0:0.5:1") == close(expected)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("gates", "mttf"),
    [
        # A warm spare is still there at the demand with probability 2/3.
        ("T switched A S demand=0.25; S lambda=1 dorm=0.5;", 1 + F(2, 3) * F(3, 4)),
        # A switch that sticks leaves the spare to the other gate.
        (
            "T and G H; G switched A S demand=0.25; H switched B S demand=0.25; S lambda=1 dorm=0;",
            F(1, 2) + F(3, 4) * F(3, 2) + F(1, 4) * (1 + F(3, 4)),
        ),
        # Beside a built-in gate, which never sticks.
        (
            "T or G H; G switched A S demand=0.25; H wsp B S; S lambda=1 dorm=0;",
            F(1, 2) + (F(3, 4) + 1) / 2 * F(1, 2),
        ),
        # As a dormant unit of another gate.
        ("T wsp A G; G switched P S demand=0.25; P lambda=1 dorm=0; S lambda=1 dorm=0;", 2 + F(3, 4)),
    ],
)
def test_with_other_spare_gates(tmp_path, gates, mttf, reduce):
    (tmp_path / "tree.dft").write_text(f"toplevel T; {gates} A lambda=1 dorm=1; B lambda=1 dorm=1;")
    tree = faultbridge.load(tmp_path / "tree.dft", library=LIBRARY)
    (result,) = faultbridge.check(tree, mttf=True, exact=True, reduce=reduce).results
    assert (result.min, result.max) == (mttf, mttf)


@pytest.mark.parametrize(
    ("new", "arguments", "cause"),
    [
        ("", ["check"], 'the argument "demand" is missing'),
        ("demnd=0.1", ["check"], 'did you mean "demand"'),
        ("demand=1.5", ["check"], "1.5, not between 0 and 1"),
        ("demand=0.1", ["check", "--semantics", "nddft"], "a library's own gate"),
        ("demand=0.1", ["simulate", "--time", "1"], "switched"),
    ],
)
def test_refused(tmp_path, new, arguments, cause):
    (tmp_path / "tree.dft").write_text(EXAMPLE.read_text().replace("demand=0.1", new))
    outcome = run_cli(*arguments, tmp_path / "tree.dft", "--library", LIBRARY)
    assert outcome.status == 2
    assert cause in outcome.err
    assert '"Power"' in outcome.err
