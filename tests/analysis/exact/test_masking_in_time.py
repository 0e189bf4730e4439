"""The semantics masking-ctmc against closed forms and brute force."""

import math
from fractions import Fraction

import pytest
from common import MODELS, close, galileo, needs_prism, run_cli, run_prism
from oracles import masking as brute_force
from oracles.storm import storm_check

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.runtime.worker import Limits, isolated

EVENTS = "A lambda=1; B lambda=2; C lambda=0.5;"
A, B, C = (-math.expm1(-rate) for rate in (1, 2, 0.5))  # the probabilities of having failed by t = 1
M = 0.25
SAMPLES = 20_000


def tree_of(gates, events=EVENTS):
    return galileo(f"toplevel T; {gates} {events}")


def checked(tree, **request):
    return faultbridge.check(tree, semantics="masking-ctmc", **request)


def assert_unreliability(tree, expected, masking=None):
    """Hold the clusters, the whole model and the simulator to one value at t = 1."""

    def both_ways():
        return [checked(tree, times=1, masking=masking, reduce=each).results[0] for each in (True, False)]

    for answer in isolated(both_ways, Limits()):
        assert (answer.min, answer.max) == (close(expected), close(expected))
    asked = {"times": 1, "masking": masking, "samples": SAMPLES}
    (estimate,) = faultbridge.simulate(tree, semantics="masking-ctmc", **asked).results
    assert abs(estimate.estimate - expected) <= estimate.high - estimate.low  # 4 standard errors


A_BEFORE_B = (1 - math.exp(-3)) / 3


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T or A B;", 1 - (1 - (1 - M) * A) * (1 - (1 - M) * B)),
        ("T or A A;", (1 - M) * A),
        ("T and A B C;", (1 - M) * A * B * C),
        ("T por A B;", (1 - M) * A_BEFORE_B),
        ("T pand A B;", (1 - M) * (A_BEFORE_B - A * (1 - B))),
        # The gate that the dependency fails has no input to mask, and the gate above it does.
        ("T and G; G and A B; F fdep C G;", (1 - M) * (1 - (1 - C) * (1 - (1 - M) * A * B))),
        # The NOT masks nothing, and the AND holds only until B fails.
        ("T and A N; N not B;", (1 - M) * A_BEFORE_B),
        # G holds from the start, unless it masks N. Then T needs C before A.
        ("T and G C masking=0; G or N; N not A;", (1 - M) * (1 - math.exp(-1.5)) / 3),
        # The delay starts with A or never. Two phases of rate 1 follow each other.
        ("T delay=1 A;", (1 - M) * (1 - 2 / math.e)),
    ],
)
def test_closed_forms(gates, expected):
    assert_unreliability(tree_of(gates), expected, masking=M)


@pytest.mark.parametrize(
    "gates",
    [
        "T 2of3 A B C masking=0.4;",
        "T xor A B C masking=0.4;",
        "T xor A G C masking=0.4; G or A B masking=0.3;",
        "T 2of3 A G H masking=0.4; G or A B masking=0.3; H and A C masking=0.2;",
        "T pand G H masking=0.1; G or A B masking=0.3; H 2of3 A B C masking=0.5;",
    ],
)
def test_the_rule_word_for_word(gates):
    tree = tree_of(gates)
    assert_unreliability(tree, brute_force.unreliability(tree, 1))


def test_a_spare_gate_masks_only_the_failure_that_leaves_it_without_a_unit():
    """While it masks, its own spare C stays cold."""
    events = "A lambda=1; B lambda=1 dorm=0; C lambda=1 dorm=0;"
    three_in_a_row = 1 - 2.5 / math.e
    assert_unreliability(tree_of("T wsp G C; G wsp A B masking=0.25;", events), (1 - M) * three_in_a_row)


def test_inputs_that_tie_get_one_toss_from_an_and():
    tree = tree_of("T pand G A; G and A B masking=0.25;", "A prob=0.5; B prob=1;")
    (answer,) = checked(tree, exact=True).results
    assert (answer.min, answer.max) == (0, Fraction(3, 8))  # G is in order only if B falls first


def test_a_static_tree_needs_no_states_whatever_its_lifetimes():
    tree = tree_of("T and N G; N xor K L; G or W;", "K prob=0.5; L prob=0; W shape=2 rate=1;")
    result = checked(tree, times=1, masking=M)
    assert result.states == 0
    assert result.results[0].max == close(0.5 * A * (1 - M) ** 3)


def test_a_deep_chain_of_masks_in_one_step():
    gates = "T or G0; " + " ".join(f"G{level} or G{level + 1};" for level in range(19)) + " G19 or A;"
    assert checked(tree_of(gates), times=1, masking=M, reduce=False).results[0].max == close(
        A * (1 - M) ** 21
    )


def test_the_solar_array_over_a_mission():
    """Given X3, the five inputs of the top gate are independent."""
    failed = {
        event.name: float(event.law.probability)
        for event in faultbridge.load(MODELS / "solar-array.dft").events
    }
    m = 0.1

    def either(*inputs):
        return 1 - math.prod(1 - (1 - m) * failed.get(each, each) for each in inputs)

    def given(x3):
        x20 = either(either(x3, "X4"), (1 - m) * failed["X5"] * failed["X6"], either(x3, "X7", "X8"))
        x23 = either("X12", "X13", either(x3, "X14"))
        return either(either("X1", "X2"), x20, either(x3, "X9"), either("X10", "X11"), x23)

    expected = failed["X3"] * given(1) + (1 - failed["X3"]) * given(0)
    result = checked(MODELS / "solar-mission.yaml", times=15, masking=m)
    assert result.results[0].max == close(expected)


def test_an_export_has_one_constant_for_each_gate(tmp_path):
    path = tmp_path / "model.prism"
    faultbridge.compile(tree_of("T or A B;"), path, times=1, semantics="masking-ctmc", masking=M)
    assert path.read_text().count("const double masking") == 1
    path.write_text(path.read_text().replace("masking_T = 0.25", "masking_T = 0.5"))
    kind, values = storm_check(path)
    assert (kind, values["unreliability"]) == ("ctmc", close(1 - (1 - A / 2) * (1 - B / 2), 1e-5))


@needs_prism
def test_real_prism_reads_an_export(tmp_path):
    path = tmp_path / "model.prism"
    tree = tree_of("T 2of3 A B C masking=0.4;")
    faultbridge.compile(tree, path, times=1, semantics="masking-ctmc")
    assert run_prism(path, "-pf", 'P=? [F<=1 "failed"]') == [close(brute_force.unreliability(tree, 1))]


def test_a_suite_sweeps_the_masking_probability(tmp_path):
    (tmp_path / "pair.dft").write_text("toplevel T; T and A B; A lambda=1; B lambda=2;")
    (tmp_path / "suite.yaml").write_text(
        "version: 1\ncases:\n  - {name: pair, model: pair.dft, semantics: masking-ctmc, masking: [0, 0.5],\n"
        f"     measures: [{{measure: unreliability, time: 1, expect: {{value: (1 - masking) * {A * B}}}}}]}}\n"
    )
    assert run_cli("run", tmp_path / "suite.yaml").status == 0


@pytest.mark.parametrize("verb", [faultbridge.check, faultbridge.simulate])
@pytest.mark.parametrize(
    ("gates", "cause"),
    [
        ("T and G C; G or A B masking=0.5; Q seq C G;", '"G": a gate cannot mask if the restriction "Q"'),
        ("T and G C; G or A B masking=0.5; F fdep G A;", '"G": a gate cannot mask if it lies on a cycle'),
        ("T and A R; R lambda=1 repair=1;", "does not support repair under the semantics masking-ctmc"),
    ],
)
def test_refusals(verb, gates, cause):
    with pytest.raises(UnsupportedError, match=cause):
        verb(galileo(f"toplevel T; {gates} {EVENTS}", "dlr"), semantics="masking-ctmc")


def test_a_librarys_gate_cannot_mask():
    tree = faultbridge.load(MODELS / "libraries/switch/generators.dft", library=MODELS / "libraries/switch")
    with pytest.raises(UnsupportedError, match="a library's own gate cannot mask"):
        checked(tree, masking=M)


def test_bad_requests():
    tree = tree_of("T or A B;")
    with pytest.raises(InputError, match="between 0 and 1, not 2"):
        checked(tree, masking=2)
    with pytest.raises(InputError, match="needs the semantics masking-ctmc"):
        faultbridge.simulate(tree, masking=0.5)
    with pytest.raises(InputError, match="has no part in the masking semantics"):
        checked(tree, recovery="automaton.json")


def test_a_not_that_states_masking_gets_a_warning():
    (warning,) = checked(tree_of("T not K masking=0.5;", "K prob=0.5;")).warnings
    assert "no failure of its input fails a NOT" in warning.cause
