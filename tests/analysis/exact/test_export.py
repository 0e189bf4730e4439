"""One exported file: static trees keep their gates, and `compile` says truly what to expect."""

import math
import re

import pytest
from common import close, galileo, needs_prism, run_cli, run_prism
from oracles.storm import storm_check

from faultbridge import compile
from faultbridge.analysis.exact import export, outlook
from faultbridge.compiler.prism import flatten, from_mixed
from faultbridge.model.export import Form
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT

COINS = "A prob=0.1; B prob=0.2; C prob=0.3;"
VOTE = f"toplevel T; T 2of3 A B C; {COINS}"
MIXED = "toplevel T; T or G B; G and A X; X xor C D; A lambda=1; B lambda=2; C prob=0.25; D prob=1;"
DEPENDENT = "toplevel T; T and A B; F fdep C A B; A lambda=1; B lambda=2; C lambda=3;"


def exported(text, times=(1.0,), **form):
    return export.export_timed(galileo(text), Request(times), DFT, (), Form(**form))


def values(model, tmp_path):
    for suffix, text in zip(("prism", "props"), export.file_texts(model, jani=False), strict=True):
        (tmp_path / f"m.{suffix}").write_text(text)
    return storm_check(tmp_path / "m.prism")[1]


def wide_and(rates):
    events = "".join(f"E{number} lambda={rate};" for number, rate in enumerate(rates))
    return f"toplevel T; T and {' '.join(f'E{number}' for number in range(len(rates)))}; {events}"


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T 2of3 A B C;", 0.02 + 0.03 + 0.06 - 2 * 0.006),
        ("T or G H; G and A B; H and A C;", 0.1 * (1 - 0.8 * 0.7)),
        ("T and X N; X xor A B; N not C;", (0.1 * 0.8 + 0.9 * 0.2) * 0.7),
    ],
)
def test_a_static_tree_keeps_its_events_and_needs_no_time(gates, expected, tmp_path):
    model = exported(f"toplevel T; {gates} {COINS}", times=())
    assert "const double probability_A = 0.1;" in model.text
    found = values(model, tmp_path)
    assert found == {"unreliability": close(expected), "ever_failing": close(expected), "mttf": math.inf}


def test_a_kept_gate_of_a_static_tree_in_jani(tmp_path):
    tree = galileo(f"toplevel T; T or G C; G and A B; {COINS}")
    (path,) = compile(tree, tmp_path / "m.jani", properties='P=? [F "G_failed"]')
    kind, found = storm_check(path)
    assert (kind, found["property1"]) == ("dtmc", close(0.02))


@needs_prism
def test_prism_solves_a_static_tree(tmp_path):
    model, properties = compile(galileo(VOTE), tmp_path / "m.prism")
    assert run_prism(model, properties) == [close(0.098), math.inf, close(0.098)]


def test_a_large_static_tree_with_rates_is_written_for_its_time(tmp_path):
    rates = [1e-12, *range(1, 22)]
    model = exported(wide_and(rates), times=(2.0,))
    assert "has no mttf" in model.warnings[0]
    expected = math.prod(-math.expm1(-2 * rate) for rate in rates)
    assert values(model, tmp_path)["unreliability"] / expected == close(1)


def test_a_negated_rate_stays_a_ctmc_however_large(monkeypatch, tmp_path):
    monkeypatch.setattr(outlook, "_MOST_WORK", 0)
    model = exported("toplevel T; T and A N; N not B; A lambda=1; B lambda=1;")
    assert values(model, tmp_path)["unreliability"] == close((1 - math.exp(-2)) / 2)  # A fails first


# X holds with the probability 0.75, and then A or B fails the tree. Otherwise only B does.
MIXED_VALUES = [1 - 0.75 * math.exp(-3) - 0.25 * math.exp(-2), 0.75 / 3 + 0.25 / 2, 1]


@pytest.mark.parametrize("name", ["m.prism", "m.jani"])
def test_coins_beside_rates_keep_their_gates_and_their_mttf(name, tmp_path):
    path, *_ = compile(galileo(MIXED), tmp_path / name, times=1)
    assert "failed_C" in path.read_text()
    assert list(storm_check(path)[1].values()) == [close(value) for value in MIXED_VALUES]


@needs_prism
def test_prism_solves_coins_beside_rates(tmp_path):
    paths = compile(galileo(MIXED), tmp_path / "m.prism", times=1)
    assert run_prism(*paths) == [close(value) for value in MIXED_VALUES]


def test_coins_beside_rates_that_are_too_many_to_list(monkeypatch, tmp_path):
    monkeypatch.setattr(flatten, "MOST_STATES", 1)
    monkeypatch.setattr(from_mixed, "_MOST_EVENTS", 1)
    model = exported("toplevel T; T and A N; N not B; A lambda=1; B prob=0.25;")
    assert values(model, tmp_path) == {"unreliability": close(0.75 * (1 - math.exp(-1)))}


@pytest.mark.parametrize(
    ("text", "form"),
    [
        (VOTE, {}),
        (MIXED, {}),
        (DEPENDENT, {"ma": True}),
        (DEPENDENT, {"flat": True}),
        (wide_and([1, 2, 3]), {}),
    ],
)
def test_the_states_are_those_that_storm_builds(text, form, tmp_path):
    import stormpy

    model = exported(text, **form)
    (tmp_path / "m.prism").write_text(model.text)
    program = stormpy.parse_prism_program(str(tmp_path / "m.prism"), prism_compatibility=True)
    assert model.outlook.count.exact
    assert model.outlook.count.states == stormpy.build_model(program).nr_states


def test_the_command_goes_to_standard_error(tmp_path):
    (tmp_path / "t.dft").write_text(wide_and([1, 2, 3]))
    model, properties = tmp_path / "m.prism", tmp_path / "m.props"
    outcome = run_cli("compile", tmp_path / "t.dft", "-o", model)
    assert outcome.out == f"wrote {model}\nwrote {properties}\n"
    assert f"expect 8 states\nsolve it with: prism {model} {properties} -explicit" in outcome.err


def test_a_hopeless_model_names_flat_if_its_states_merge(tmp_path):
    with pytest.warns(UserWarning, match="has 2,097,152 states.*with --flat it has 22 states"):
        compile(galileo(wide_and([1] * 21)), tmp_path / "m.prism")


def test_a_hopeless_model_names_split_if_they_do_not(monkeypatch):
    monkeypatch.setattr(export, "_BRIEF_WORK", 100_000)
    model = exported(wide_and(range(1, 22)), times=())
    assert model.outlook.hopeless
    assert model.outlook.remedy.startswith("--split")


def test_too_many_states_are_not_blamed_on_choices(monkeypatch):
    monkeypatch.setattr(flatten, "MOST_STATES", 1)
    (warning,) = exported("toplevel T; T pand A B; A prob=0.5; B lambda=1;").warnings
    assert "too many" in warning
    assert "choices" not in warning


def test_listed_states_have_comments_and_plain_numbers():
    text = "toplevel T; T csp P S; P lambda=3.29999999999999901e-5 dorm=0; S lambda=2 dorm=0;"
    model = exported(text, flat=True)
    assert "[] state=0 -> 0.000033 : (state'=1);" in model.text
    comments = re.findall(r"// state \d: (.*)", model.text)
    assert comments[:2] == ["nothing has failed", "failed: P; T uses S"]
    assert comments[2].endswith('has the label "failed"')
