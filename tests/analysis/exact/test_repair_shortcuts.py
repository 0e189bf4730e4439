"""The shortcuts under repair, on trees too large for one model, and at rates that lie far apart."""

import math

import numpy as np
import pytest
from common import CORPUS, close, galileo, needs_corpus
from scipy.integrate import quad
from scipy.stats import binom

import faultbridge
from faultbridge.analysis.exact.check import check_timed
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT
from faultbridge.reductions.fewest_states import fewest_states
from faultbridge.reductions.switches import Reduction, experiment
from faultbridge.support.errors import LimitError

INF = math.inf


def values(text, shortcut, **asked):
    """The answers in order. The shortcut must have given them, without the help of one model of the whole."""
    tree = galileo(f"toplevel T; {text}") if isinstance(text, str) else text
    with experiment() as fired:
        result = check_timed(tree, Request(**asked), DFT)
    assert shortcut in fired
    assert result.method == "clusters" or shortcut is Reduction.COUNTED_PARTS
    return [each.min for each in result.results]


def names(count, stem="E"):
    return " ".join(f"{stem}{n}" for n in range(count))


def alike(listed, law):
    return " ".join(f"{name} {law};" for name in listed.split())


def assert_same_as_whole_model(text, shortcut, **asked):
    whole = check_timed(galileo(f"toplevel T; {text}"), Request(reduce=False, **asked), DFT)
    assert values(text, shortcut, **asked) == close([each.min for each in whole.results], 1e-7)


def availability_at(*times):
    return {"unavailability": (*times, INF), "mean_unavailability": times, "failures": (*times, INF)}


# Independent parts


def test_a_vote_over_many_events_with_repair_a_million_times_as_fast():
    count, failure, repair = 200, 1e-6, 1.0
    text = f"T 3of{count} {names(count)}; {alike(names(count), f'lambda={failure} repair={repair}')}"

    def one_is_down(time):
        return failure / (failure + repair) * -math.expm1(-(failure + repair) * time)

    def down(time):
        return binom.sf(2, count, one_is_down(time))

    def failing(time):
        return binom.pmf(2, count, one_is_down(time)) * (count - 2) * failure

    mean, failures = (quad(curve, 0, 5, epsabs=0)[0] for curve in (down, failing))
    found = values(text, Reduction.INDEPENDENT_PARTS, **availability_at(5))
    assert found[:5] == close([down(5), down(INF), mean / 5, failures, failing(INF)], 1e-8)


def test_a_tiny_frequency_beside_a_large_unavailability():
    """The coin is shared, so no module sets it apart. A difference of probabilities would lose the frequency."""
    events = alike("A B D", "lambda=1e-7 repair=1")
    text = f"T and G H; G or P C; H or Q C; P and A B; Q and B D; C prob=0.5; {events}"
    down = 1e-7 / (1 + 1e-7)
    assert values(text, Reduction.INDEPENDENT_PARTS, failures=(INF,))[0] == close(0.5 * 3 * down**3, 1e-10)


def test_a_repair_that_brings_down_an_xor():
    text = "T xor A B; A lambda=1 repair=3; B lambda=1 repair=3;"
    both_up, both_down = (3 / 4) ** 2, (1 / 4) ** 2
    frequency = values(text, Reduction.INDEPENDENT_PARTS, failures=(INF,))[0]
    assert frequency == close(both_up * 2 + both_down * 6, 1e-12)


@pytest.mark.parametrize(
    "events",
    [
        "A lambda=1e-6 repair=1; B lambda=2e-6 interval=1; C lambda=1e-6 repair=0.1;",
        "A lambda=0.5 repair=0.01; B lambda=1e-9 repair=1e-9; C lambda=1e-8;",  # these take long to settle
        "A lambda=1e-3 repair=1 phases=2 interval=1; B lambda=1e-6 repair=1e-6 phases=2; C lambda=1 repair=9;",
    ],
)
def test_proof_tests_over_a_billion_periods(events):
    text = f"T 2of3 A B C; I insp2 A; J insp3 B; {events}"
    assert_same_as_whole_model(
        text, Reduction.INDEPENDENT_PARTS, **availability_at(0.001, 6, 20.5, 2e9 + 0.5)
    )


def test_a_part_with_several_outputs():
    events = alike("A B S X Y", "lambda=1e-6 repair=1 dorm=0.5")
    text = f"T or P Q; P and G X; Q and H Y; G wsp A S; H wsp B S; {events}"
    assert_same_as_whole_model(text, Reduction.INDEPENDENT_PARTS, **availability_at(0.01, 1e7))


# Products under an OR


def test_an_or_of_many_pairs():
    """A pair survives as a sum of two exponentials, whose rates are the roots of s^2 - (3f + r) s + 2f^2."""
    count, failure, repair = 100, 1e-6, 1.0
    pairs = " ".join(f"P{n} and A{n} B{n};" for n in range(count))
    events = alike(f"{names(count, 'A')} {names(count, 'B')}", f"lambda={failure} repair={repair}")
    fast = (3 * failure + repair + math.sqrt((3 * failure + repair) ** 2 - 8 * failure**2)) / 2
    slow = 2 * failure**2 / fast
    one_has_failed = (fast * -math.expm1(-slow * 3) + slow * math.expm1(-fast * 3)) / (fast - slow)
    expected = [-math.expm1(count * math.log1p(-one_has_failed)), (1 + count * slow / fast) / (count * slow)]
    found = values(f"T or {names(count, 'P')}; {pairs} {events}", Reduction.OR_PRODUCT, times=(3,), mttf=True)
    assert found == close(expected, 1e-8)


def test_an_or_of_proof_tested_parts_that_last_for_billions_of_periods():
    events = alike("A B C D", "lambda=1e-6 repair=1")
    text = f"T or G H X; G and A B; H pand C D; I insp2 A B X; J insp3 C; X lambda=1e-12 interval=1; {events}"
    assert_same_as_whole_model(text, Reduction.OR_PRODUCT, times=(1, 1e9 + 0.5), mttf=True)


# Counting


@pytest.mark.parametrize("repairers", [2, None])
def test_many_identical_events(repairers, tmp_path):
    """The number that are down is a chain of births and deaths."""
    count, needed, failure = 300, 5, 1e-4
    listed = ", ".join(names(count).split())
    lines = ["version: 1", "top: T", f"gates: {{T: {{type: vot, threshold: {needed}, inputs: [{listed}]}}}}"]
    lines += ["events:", *(f"  E{n}: {{rate: {failure}, repair_rate: 1}}" for n in range(count))]
    if repairers:
        lines.append(f"crews: {{K: {{size: {repairers}, repairs: [{listed}]}}}}")
    (tmp_path / "tree.yaml").write_text("\n".join(lines))

    mttf = until_one_more = 0.0
    for down in range(needed):
        until_one_more = (1 + min(down, repairers or count) * until_one_more) / ((count - down) * failure)
        mttf += until_one_more
    tree = faultbridge.load(tmp_path / "tree.yaml")
    assert values(tree, Reduction.COUNTED_PARTS, mttf=True) == close([mttf], 1e-10)


# Renewal


@pytest.mark.parametrize(
    ("inspection", "rate"),
    [("2insp4", 1e-6), ("1insp1", 0.3), ("40insp40", 1e-3), ("3insp1", 30), ("insp0.1", 1e-5), ("insp2", 9)],
)
def test_renewal_from_a_tiny_time_to_many_lifetimes(inspection, rate):
    text = f"T wsp A B; I {inspection} A B; {alike('A B', f'lambda={rate} phases=2 interval=1 dorm=0.5')}"
    times = (1e-4, 0.7, 1.3, 55.55, 1e7 + 0.25, 0.3 / rate**4)
    assert_same_as_whole_model(text, Reduction.RENEWAL, times=times, mttf=True, **availability_at(*times))


def test_renewal_of_more_events_than_one_model_could_hold():
    """With exponential gaps of mean 1, each event is up at an inspection with the probability exp(-rate * gap)."""
    rates = 1e-3 * np.arange(1, 41)
    events = " ".join(f"E{n} lambda={rate} interval=1;" for n, rate in enumerate(rates))
    left, right = names(40).split()[:20], names(40).split()[20:]
    text = f"T and G H; G or {' '.join(left)}; H or {' '.join(right)}; I 1insp1 {names(40)}; {events}"
    first, second = rates[:20].sum(), rates[20:].sum()
    down = 1 - 1 / (1 + first) - 1 / (1 + second) + 1 / (1 + first + second)
    found = values(text, Reduction.RENEWAL, mttf=True, unavailability=(INF,))
    assert found == close([(1 - down) / down, down], 1e-9)


@pytest.mark.parametrize(
    "spoiled",
    ["B lambda=1 phases=2 interval=2;", "B lambda=1 repair=5;", "B lambda=1;", "B prob=0.5;"],
)
def test_an_inspection_that_leaves_something_as_it_is(spoiled):
    tree = galileo(f"toplevel T; T and A B; I 2insp4 A B; A lambda=1 interval=1; {spoiled}")
    with experiment() as fired:
        check_timed(tree, Request(mttf=True), DFT)
    assert Reduction.RENEWAL not in fired


def test_an_event_that_fails_the_spares_of_two_gates():
    """G has failed if A has, and then X or B too. The cold B starts when A fails."""
    gates = "T and G H; G wsp A S; S or B X; H wsp C U; U or D X;"
    text = f"{gates} {alike('A B C D', 'lambda=1 dorm=0')} X lambda=2 dorm=1;"
    one, both, without_x = 1 - math.exp(-1), 1 - 2 * math.exp(-1), math.exp(-2)
    expected = without_x * both**2 + (1 - without_x) * one**2
    assert values(text, Reduction.FATAL_TO_SPARES, times=(1,)) == close([expected], 1e-12)


@needs_corpus
def test_overlapping_spare_modules_of_qcomp():
    tree = faultbridge.load(CORPUS / "qcomp" / "ftpp.2-1-true.dft")
    asked = {"times": (1,), "mttf": True, "unavailability": (INF,)}
    with experiment(off=[Reduction.RENEWAL]):
        whole = check_timed(tree, Request(**asked), DFT)
    assert values(tree, Reduction.FATAL_TO_SPARES, **asked) == close(
        [each.min for each in whole.results], 1e-8
    )


# Out of reach


@pytest.mark.parametrize(
    ("gate", "other_law", "states"),
    [("3of4", "lambda=2 repair=1", 4), ("3of4", "lambda=1 repair=1", 3), ("or", "lambda=2 repair=1", 1)],
)
def test_the_fewest_states_before_a_failure(gate, other_law, states):
    """Under the vote, A and B can both be down. If they are alike, it makes no difference which of them is."""
    text = f"toplevel T; T {gate} A B C D; A lambda=1 repair=1; B {other_law}; {alike('C D', 'lambda=3 repair=1')}"
    assert fewest_states(DFT.lower(galileo(text))) == states


def test_a_first_failure_that_is_out_of_reach_is_refused_with_a_bound():
    events = " ".join(f"E{n} lambda={1e-4 * (1 + n / 100)} repair=1;" for n in range(48))
    left, right = names(48).split()[:24], names(48).split()[24:]
    text = f"T and G H; G or {' '.join(left)}; H or {' '.join(right)}; {events}"
    (failures,) = values(text, Reduction.INDEPENDENT_PARTS, failures=(100,))
    with pytest.raises(
        LimitError, match=r"over 1,000,000 states\. An upper bound, and not its value"
    ) as caught:
        values(text, None, times=(100,))
    bound = float(str(caught.value).split("value, is ")[1].split()[0])
    assert failures <= bound <= 1.0001 * failures
