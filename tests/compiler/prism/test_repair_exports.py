"""Exports of trees with repair, read back by Storm and by real PRISM."""

import json
import math

import pytest
from common import close, galileo, needs_prism, run_cli, run_prism
from oracles.storm import storm_check

import faultbridge
from faultbridge.analysis.exact.check import check_timed
from faultbridge.analysis.exact.export import export_timed, file_texts
from faultbridge.backends.storm import Program
from faultbridge.model.export import Form
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT
from faultbridge.support.errors import UnsupportedError

REPAIRED = "lambda=1 repair=3 dorm=0.5"
TREES = {
    "modules": f"""T or P W; P pand A B; W wsp C D; F fdep X C; R rdep=2 X B; I 2insp4 B P;
        A {REPAIRED}; B lambda=2 phases=2 interval=1; C {REPAIRED}; D {REPAIRED}; X lambda=0.5 repair=2;""",
    "listed": f"T or G H; G wsp A S; H wsp B S; A {REPAIRED}; B {REPAIRED}; S {REPAIRED};",
    "coins": f"T and G B; G or C A; C prob=0.3; A {REPAIRED}; B {REPAIRED};",
}
NAMES = [
    "unreliability",
    "mttf",
    "ever_failing",
    "unavailability",
    "mean_unavailability",
    "failures",
    "long_run_unavailability",
    "failure_frequency",
]
PROOF_TESTED = "toplevel T; T lambda=1 interval=1; I insp2 T;"


def tree_of(name):
    return galileo(f"toplevel T; {TREES[name]}")


def checked(tree):
    """What `check` gives for the exported properties. It shares the templates with them, but no solver."""
    request = Request(
        times=(2,), mttf=True, unavailability=(2, math.inf), mean_unavailability=(2,), failures=(2, math.inf)
    )
    found = [result.min for result in check_timed(tree, request, DFT).results]
    unreliability, mttf, at_time, long_run, mean, failures, frequency, _, _ = found
    return [unreliability, mttf, 1, at_time, mean, failures, long_run, frequency]


@pytest.mark.parametrize("name", TREES)
def test_storm_reads_the_prism_text_and_the_jani(name):
    tree = tree_of(name)
    export = export_timed(tree, Request(times=(2.0,)), DFT, (), Form())
    assert (export.kind, list(export.properties)) == ("ctmc", NAMES)
    assert ("module chain" in export.text) == (name != "modules")
    (jani,) = file_texts(export, jani=True)
    assert [each["name"] for each in json.loads(jani)["properties"]] == NAMES

    expected = checked(tree)
    for program in Program.from_prism(export.text), Program.from_user_text(jani, "model.jani", jani=True):
        model = program.build(list(export.properties.values()))
        assert [model.check(text).min for text in export.properties.values()] == close(expected)


@needs_prism
@pytest.mark.parametrize("name", TREES)
def test_real_prism_agrees(name, tmp_path):
    tree = tree_of(name)
    texts = file_texts(export_timed(tree, Request(times=(2.0,)), DFT, (), Form()), jani=False)
    paths = tmp_path / "model.prism", tmp_path / "model.props"
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    assert run_prism(*paths) == close(checked(tree), 1e-5)


# B is never repaired, and holds A down. So the top event is down from the failure of B on, and all comes to a halt.
FOR_GOOD = "toplevel T; T and A B; F fdep B A; A lambda=1 repair=2; B lambda=1;"
SHARE_DOWN_BY_2 = 1 - (1 - math.exp(-2)) / 2


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("suffix", [".prism", ".jani"])
def test_storm_counts_the_time_down_after_the_last_transition(suffix, flat, tmp_path):
    path, *_ = faultbridge.compile(galileo(FOR_GOOD), tmp_path / f"model{suffix}", times=2, flat=flat)
    _, values = storm_check(path)
    assert values["mean_unavailability"] == close(SHARE_DOWN_BY_2, 1e-5)


@needs_prism
@pytest.mark.parametrize("flat", [False, True])
def test_prism_takes_the_loop_after_the_last_transition(flat, tmp_path):
    paths = faultbridge.compile(galileo(FOR_GOOD), tmp_path / "model.prism", times=2, flat=flat)
    assert run_prism(*paths)[NAMES.index("mean_unavailability")] == close(SHARE_DOWN_BY_2, 1e-5)


def test_a_repair_rate_that_is_set_to_zero_leaves_the_time_down_to_be_counted(tmp_path):
    tree = galileo("param mu; toplevel T; T lambda=1 repair=mu;")
    for flat in (False, True):
        path, _ = faultbridge.compile(tree, tmp_path / "model.prism", times=2, flat=flat)
        _, values = storm_check(path, {"mu": 0.0})
        assert values["mean_unavailability"] == close(SHARE_DOWN_BY_2, 1e-5)


def test_a_model_that_never_halts_has_no_loop():
    export = export_timed(tree_of("modules"), Request(times=(2.0,)), DFT, (), Form())
    assert "module idle" not in export.text


def test_a_markov_automaton_shows_only_what_holds_at_rest():
    """The NOT holds until the coin has fallen. It is down for good with the probability 0.1."""
    tree = galileo("toplevel T; T or N G; N not C; G and C A; C prob=0.9; A lambda=1 repair=3;")
    export = export_timed(tree, Request(times=(1.0,)), DFT, (), Form(ma=True))
    file_texts(export, jani=True)
    model = Program.from_prism(export.text).build(list(export.properties.values()))
    found = [
        model.check(export.properties[name]).max for name in ("unreliability_max", "long_run_unavailability")
    ]
    assert found == close([1 - 0.9 * math.exp(-1), 0.1 + 0.9 / 4])


def test_a_failure_at_time_zero_that_can_be_undone_needs_the_automaton():
    tree = galileo("toplevel T; T xor C A; C prob=0.5; A lambda=1 repair=3;")
    with pytest.raises(UnsupportedError, match="compile with --ma"):
        export_timed(tree, Request(), DFT, (), Form())


def test_a_repair_rate_can_stay_open():
    tree = galileo(
        "param mu; toplevel T; T or G H; G wsp A S; H wsp B S;"
        + "".join(f"{name} lambda=1 repair=mu dorm=1;" for name in "ABS")
    )
    export = export_timed(tree, Request(), DFT, (), Form())
    model = Program.from_prism(export.text).build(constants={"mu": 3})
    assert model.check(export.properties["long_run_unavailability"]).min == close(10 / 64)


@pytest.mark.parametrize("factor", [0, 0.25, 0.5, 3])
def test_a_factor_of_several_rdeps_can_stay_open_in_a_list_of_states(factor):
    """If C holds, what the two factors are above 1 adds up, and no rate falls below 0."""
    tree = galileo("param f; toplevel A; R rdep=0.5 C A; Q rdep=f C A; A lambda=1; C prob=0.25;")
    export = export_timed(tree, Request(times=(1.0,)), DFT, (), Form())
    model = Program.from_prism(export.text).build(constants={"f": factor})
    pace = max(0, 0.5 + factor - 1)
    expected = 1 - 0.75 * math.exp(-1) - 0.25 * math.exp(-pace)
    assert model.check(export.properties["unreliability"]).min == close(expected)


def test_a_fixed_period_is_refused_and_names_the_flag(tmp_path):
    source = tmp_path / "tested.dft"
    source.write_text(PROOF_TESTED)
    outcome = run_cli("compile", source, "-o", tmp_path / "tested.prism")
    assert outcome.status == 2
    assert 'tested.dft:1: "I": its period is fixed' in outcome.err and "--erlang N" in outcome.err
    assert list(tmp_path.iterdir()) == [source]


def test_the_erlang_approximation_is_never_silent(tmp_path):
    """With 4 phases of rate 2, the event survives a gap with the probability (2/3)^4, and is up for 1 minus that."""
    expected = 1 - (1 - (2 / 3) ** 4) / 2
    tree = galileo(PROOF_TESTED)
    with pytest.warns(UserWarning, match="approximated by 4 exponential phases"):
        path, _ = faultbridge.compile(tree, tmp_path / "tested.prism", erlang=4)
    assert "// Approximation: each fixed period" in path.read_text()
    assert Program.from_prism(path.read_text()).build().check('S=? ["failed"]').min == close(expected)

    result = faultbridge.check(tree, unavailability=math.inf, erlang=4)
    assert result.results[0].min == close(expected)
    assert "scatter by 50%" in str(result.warnings[0])
    assert result.to_json()["results"][0]["time"] == "inf"
