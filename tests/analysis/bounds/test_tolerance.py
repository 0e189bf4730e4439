"""`check --tolerance`, on trees that have a closed form and too many states to build."""

import json
import math

import pytest
from common import close, galileo, run_cli

import faultbridge
from faultbridge.analysis.bounds.check import check_within
from faultbridge.analysis.bounds.narrowing import Effort
from faultbridge.analysis.exact.check import Questions
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT

RATES = [0.01 * (1 + number / 10) for number in range(30)]
EVENTS = " ".join(f"E{number}" for number in range(len(RATES)))


def voting_under_priority(needed):
    """N never fails, so the POR is just its first input. But it ties all the events into one state space."""
    events = "".join(f"E{number} lambda={rate!r};" for number, rate in enumerate(RATES))
    never = "N and A B; M mutex A B; A lambda=0.1; B lambda=0.1;"
    return f"toplevel T; T por V N; V {needed}of30 {EVENTS}; {never} {events}"


def at_least(needed, chances):
    counts = [1.0] + [0.0] * len(chances)
    for chance in chances:
        counts = [
            same * (1 - chance) + fewer * chance for same, fewer in zip(counts, [0.0, *counts], strict=False)
        ]
    return sum(counts[needed:])


def assert_encloses(answer, expected, tolerance):
    assert answer.approximate
    assert answer.min <= expected <= answer.max <= answer.min * (1 + tolerance)


def test_a_cluster_of_millions_of_states():
    result = faultbridge.check(galileo(voting_under_priority(3)), times=[0.01, 0.1], tolerance=0.01)
    for answer in result.results:
        assert_encloses(answer, at_least(3, [-math.expm1(-rate * answer.time) for rate in RATES]), 0.01)


def test_repair():
    """The RDEP ties the events together, and changes their rates by too little to show."""
    names = " ".join(EVENTS.split()[:13])
    events = "".join(f"E{number} lambda={rate!r} repair=5;" for number, rate in enumerate(RATES[:13]))
    tree = galileo(f"toplevel V; V 2of13 {names}; D rdep=1.000000001 V {names}; {events}")
    (answer,) = faultbridge.check(tree, unavailability=2, tolerance=0.01).results
    down = [rate / (rate + 5) * -math.expm1(-(rate + 5) * 2) for rate in RATES[:13]]
    assert_encloses(answer, at_least(2, down), 0.01)


def test_a_limit_keeps_its_status_and_reports_the_bounds_so_far(tmp_path):
    path = tmp_path / "large.dft"
    path.write_text(voting_under_priority(12))
    outcome = run_cli("check", path, "--time", 1, "--tolerance", 0.01, "--memory", "300M", "--json")
    assert outcome.status == 3
    assert "memory limit" in outcome.err and "narrowing the unreliability at time 1" in outcome.err
    (answer,) = json.loads(outcome.out)["results"]
    assert answer["approximate"]
    assert answer["min"] <= at_least(12, [-math.expm1(-rate) for rate in RATES]) <= answer["max"] < 0.1


def test_a_small_tree_is_solved_exactly():
    tree = galileo("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
    (answer,) = faultbridge.check(tree, times=1, tolerance=0.5).results
    assert answer.min == answer.max == close(1 - 2 / math.e)
    assert "approximate" not in answer.to_json()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"tolerance": 0}, "from 1e-5 to below 1"),
        ({"tolerance": 1}, "from 1e-5 to below 1"),
        ({"exact": True}, "with --exact"),
        ({"reduce": False}, "with --no-reduce"),
        ({"criticality": "A"}, "with --criticality"),
        ({"uncertainty": 5}, "with --uncertainty"),
        ({"semantics": "masking-mdp"}, "with this masking semantics"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(faultbridge.InputError, match=words):
        faultbridge.check(
            galileo("toplevel T; T and A B; A lambda=1; B lambda=1;"), **{"tolerance": 0.1, **arguments}
        )


def test_a_not_above_a_cluster():
    """The NOT reads the coin C of the cluster. Counting a lost run as failed in all outputs makes T less likely."""
    tree = galileo(
        "toplevel T; T and N G; N not C; G or P B; P pand H A; H or C D; "
        "C prob=0.25; A lambda=1; B lambda=1; D lambda=1;"
    )
    in_order = (1 - math.exp(-1)) ** 2 / 2
    expected = 0.75 * (1 - math.exp(-1) * (1 - in_order))
    steps = []
    questions = Questions(tree, Request(times=(1.0,), tolerance=0.01), DFT)
    check_within(questions, Effort(exact_states=0, first_states=1), on_step=steps.append)
    assert len(steps) > 1
    for step in steps:
        assert step.method == "clusters"
        assert step.results[0].min <= expected <= step.results[0].max
