"""Each argument of the public interface is read as it is meant, or refused by its name."""

import inspect
import math
from decimal import Decimal

import numpy as np
import pytest
from common import MODELS, close, galileo

import faultbridge
from faultbridge import Claim, InputError, RecoveryAutomaton, Transition

SINGLE = galileo("toplevel A; A lambda=0.001;")
IDLE = RecoveryAutomaton("q", ("q",), ())
REQUIRED = {
    "load": {"path": MODELS / "memory.dft"},
    "check": {"model": SINGLE},
    "compile": {"model": SINGLE, "output": "out.prism"},
    "synthesize": {"model": SINGLE},
    "replay": {"model": SINGLE, "recovery": IDLE, "faults": "A"},
    "design": {"path": MODELS / "fire-protection.yaml"},
    "explain": {"model": SINGLE},
    "convert": {"model": SINGLE, "output": "out.yaml"},
    "report": {"model": SINGLE, "output": "out.html"},
    "simulate": {"model": SINGLE},
    "run": {"path": "suite.yaml"},
    "verify": {},
    "loads": {"text": "toplevel A; A lambda=1;"},
    "event": {"name": "A"},
    "gate": {"name": "G", "type": "or", "inputs": "A"},
    "inspection": {"name": "I", "inspects": "A"},
    "crew": {"name": "C", "repairs": "A"},
    "common_cause": {"name": "C", "members": "A", "model": "mgl", "factors": 0.1},
    "build": {"top": faultbridge.event("A", rate=1)},
    "derive": {"model": SINGLE},
    "Claim": {"gate": "G", "spare": "S"},
    "Transition": {"source": "q", "events": "A", "target": "q"},
    "RecoveryAutomaton": {"initial": "q", "states": ["q"], "transitions": []},
}
FLAGS = ("mttf", "exact", "reduce", "ma", "flat", "inclusive", "together", "preemptive")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(verb, **given):
    return getattr(faultbridge, verb)(**REQUIRED[verb] | given)


def every_argument():
    functions = [name for name in faultbridge.__all__ if inspect.isfunction(getattr(faultbridge, name))]
    for verb in (*functions, "Claim", "Transition", "RecoveryAutomaton"):
        for name in inspect.signature(getattr(faultbridge, verb)).parameters:
            if name not in ("timeout", "memory"):  # the worker's limits have their own tests
                yield verb, name


@pytest.mark.parametrize(("verb", "name"), list(every_argument()))
def test_every_argument_refuses_a_value_of_another_kind(verb, name):
    for value in ("perhaps", 1000, [False]) if name in FLAGS else (True, [True]):
        with pytest.raises(InputError, match=name):
            call(verb, **{name: value})


@pytest.mark.parametrize(
    ("verb", "name", "value"),
    [
        ("check", "times", b"100"),
        ("check", "times", math.nan),
        ("check", "times", "1,000"),
        ("check", "times", np.True_),
        ("check", "times", np.timedelta64(5, "ns")),
        ("check", "times", np.ones((2, 2))),
        ("check", "criticality", b"A"),
        ("explain", "limit", 2.5),
        ("explain", "max_order", math.nan),
        ("simulate", "jobs", 1.5),
        ("replay", "faults", {"A", "B"}),
        ("replay", "faults", {"A": 2.0, "B": 1.0}),
        ("replay", "missed", {"P": False}),
        ("load", "parameters", "x=1"),
        ("Transition", "claims", ("G", "S")),
        ("RecoveryAutomaton", "initial", "elsewhere"),
        ("RecoveryAutomaton", "transitions", [Transition("q", frozenset("A"), "elsewhere")]),
    ],
)
def test_slips_are_refused(verb, name, value):
    with pytest.raises(InputError, match=name):
        call(verb, **{name: value})


@pytest.mark.parametrize(
    "times",
    ["250", ["250"], np.int64(250), np.array(250.0), np.array([250]), {250}, Decimal(250), iter([250])],
)
def test_one_time_in_many_forms(times):
    [answer] = call("check", times=times).results
    assert answer.max == close(-math.expm1(-0.25))


def test_flags_and_counts_as_text_or_numpy():
    result = call("simulate", times="250", mttf="false", samples=np.float32(100), seed="7", jobs=1.0)
    assert ([each.time for each in result.results], result.samples, result.seed) == ([250], 100, 7)
    assert len(call("check", times=1, mttf=np.True_).results) == 2


@pytest.mark.parametrize("value", [np.int64(2), np.float32(2), Decimal("2.0")])
def test_parameters_take_any_number(tmp_path, value):
    (tmp_path / "t.dft").write_text("param x; toplevel A; A lambda=x;")
    tree = faultbridge.load("t.dft", parameters={"x": value})
    assert faultbridge.check(tree, mttf=True).results[0].max == close(0.5)


def test_one_file_to_include(tmp_path):
    gate = '<define-gate name="T"><basic-event name="A"/></define-gate>'
    event = '<define-basic-event name="A"><float value="0.25"/></define-basic-event>'
    (tmp_path / "t.xml").write_text(
        f'<opsa-mef><define-fault-tree name="F">{gate}</define-fault-tree></opsa-mef>'
    )
    (tmp_path / "a.xml").write_text(f"<opsa-mef><model-data>{event}</model-data></opsa-mef>")
    assert faultbridge.check(faultbridge.load("t.xml", include="a.xml")).results[0].max == close(0.25)


def test_an_automaton_from_text_and_generators_can_be_used_twice():
    tree = galileo("toplevel G; G wsp AB S; AB lambda=1; S lambda=1 dorm=0;")
    steps = (Transition("q0", "AB", "q0", iter([Claim("G", "S")])) for _ in range(1))
    automaton = RecoveryAutomaton("q0", "q0", steps)
    for _ in range(2):
        assert faultbridge.check(tree, mttf=True, recovery=automaton).results[0].max == close(2)
