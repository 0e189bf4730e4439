"""`check` on trees with repair, against published values and closed forms."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from common import close, galileo
from scipy.linalg import expm

from faultbridge.analysis.exact.check import check_timed
from faultbridge.model.expr import constant
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Crew, Periodic
from faultbridge.support.errors import UnsupportedError

INF = math.inf
BOTH_WAYS = pytest.mark.parametrize("reduce", [True, False])
INSPECTED = "phases=1 interval=1 dorm=1"


def tree_of(text):
    return galileo(f"toplevel T; {text}")


def values(tree, **asked):
    """The answers in order. Each must be one number."""
    tree = tree_of(tree) if isinstance(tree, str) else tree
    results = check_timed(tree, Request(**asked), DFT).results
    assert all(result.min == result.max for result in results)
    return [result.min for result in results]


def alike(names, law):
    return " ".join(f"{name} {law};" for name in names)


def with_elements(tree, *elements):
    return replace(tree, elements={**tree.elements, **{element.name: element for element in elements}})


# From the tests of DFTCalc, DFTRES and VirSat.
PUBLISHED = [
    (f"T and A B; I insp3 A B T; {alike('AB', f'lambda=1 {INSPECTED}')}", {"times": (5,)}, 0.975497501260810),
    (
        f"T wsp A B; I 2insp2 A B T; {alike('AB', f'lambda=0.1 {INSPECTED}')}",
        {"unavailability": (INF,)},
        446 / 53361,
    ),
    (
        f"T pand A B; I 2insp2 A B; {alike('AB', f'lambda=0.1 {INSPECTED}')}",
        {"unavailability": (INF,)},
        223 / 53361,
    ),
    ("T lambda=2 repair=1; F fdep X T; X lambda=1 repair=2;", {"unavailability": (INF,)}, 7 / 9),
    ("T lambda=2; R rdep=3 X T; X lambda=1 repair=2;", {"mttf": True}, 9 / 22),
    (
        "T wsp A B; A lambda=1 repair=1; B lambda=2 dorm=0;",
        {"unavailability": (0.04,)},
        1 - 0.99850252334865,
    ),
]


@BOTH_WAYS
@pytest.mark.parametrize(("text", "asked", "expected"), PUBLISHED)
def test_published_values(text, asked, expected, reduce):
    assert values(text, reduce=reduce, **asked) == close([expected], 1e-10)


@BOTH_WAYS
@pytest.mark.parametrize(("gate", "mttf"), [("and", 6.5), ("wsp", 12)])
def test_mttf_of_a_pair(gate, mttf, reduce):
    text = f"T {gate} A B; {alike('AB', 'lambda=1 repair=10 dorm=0')}"
    assert values(text, mttf=True, reduce=reduce) == close([mttf], 1e-12)


def generator_while_up(event_count, is_down):
    """The rates among the states in which the system is up, for events that fail at rate 1 and are repaired at 10."""
    states = [state for state in itertools.product((False, True), repeat=event_count) if not is_down(*state)]
    generator = np.zeros((len(states), len(states)))
    for source, state in enumerate(states):
        for event, has_failed in enumerate(state):
            rate = 10 if has_failed else 1
            generator[source, source] -= rate
            successor = (*state[:event], not has_failed, *state[event + 1 :])
            if successor in states:
                generator[source, states.index(successor)] += rate
    return generator


def mttf_of(generator):
    return np.linalg.solve(generator, -np.ones(len(generator)))[0]


A_OR_B_AND_C = f"T and G C; G or A B; {alike('ABC', 'lambda=1 repair=10')}"


@BOTH_WAYS
def test_a_or_b_and_c(reduce):
    """With permanent failures its MTTF is 7/6."""
    generator = generator_while_up(3, lambda a, b, c: (a or b) and c)
    assert round(mttf_of(generator), 4) == 3.5726
    expected = [1 - expm(generator * 2)[0].sum(), mttf_of(generator), (1 - (10 / 11) ** 2) / 11]
    found = values(A_OR_B_AND_C, times=(2,), mttf=True, unavailability=(INF,), reduce=reduce)
    assert found == close(expected, 1e-10)


def test_the_mttf_as_a_fraction():
    assert values(f"T and A B; {alike('AB', 'lambda=1 repair=10')}", mttf=True, exact=True) == [
        Fraction(13, 2)
    ]


def test_a_vote_with_enough_events_for_symmetry():
    events = "ABCDEFGHI"
    tree = tree_of(f"T 3of9 {' '.join(events)}; {alike(events, 'lambda=1 repair=10')}")
    result = check_timed(tree, Request(mttf=True, unavailability=(INF,)), DFT)
    mttf = mttf_of(generator_while_up(9, lambda *failed: sum(failed) >= 3))
    unavailability = sum(math.comb(9, down) * 10 ** (9 - down) for down in range(3, 10)) / 11**9
    assert [each.min for each in result.results] == close([mttf, unavailability], 1e-10)
    assert result.states < 2**7


def test_events_that_differ_only_in_their_repair_are_not_exchanged():
    events = "ABCDEFGHI"
    laws = " ".join(f"{name} lambda=1 repair={rate};" for rate, name in enumerate(events, 1))
    assert values(f"T and {' '.join(events)}; {laws}", unavailability=(INF,)) == close(
        [1 / math.factorial(10)]
    )


@pytest.mark.parametrize("time", [1e-3, 1, 1e6, 1e14])
def test_repair_a_million_times_as_fast_as_failure(time):
    failure, repair = 1e-6, 1.0
    total = failure + repair
    one_is_down = failure / total * -math.expm1(-total * time)
    text = f"T and A B; {alike('AB', f'lambda={failure} repair={repair}')}"
    found = values(text, mttf=True, unavailability=(time, INF), failures=(INF,))
    long_run = (failure / total) ** 2
    frequency = 2 * repair * long_run
    mttf = (3 * failure + repair) / (2 * failure**2)
    assert found == close([mttf, one_is_down**2, long_run, frequency, 1 / frequency, 0.5], 1e-10)


def test_all_measures_of_one_event():
    down = 2 / 5 * (1 - math.exp(-5))
    time_down = 2 / 5 * (1 - (1 - math.exp(-5)) / 5)
    asked = {"unavailability": (0, 1), "mean_unavailability": (0, 1, INF), "failures": (0, 1)}
    found = values("T lambda=2 repair=3;", times=(1,), **asked)
    assert found == close([1 - math.exp(-2), 0, down, 0, time_down, 2 / 5, 0, 2 * (1 - time_down)], 1e-12)


def test_a_coin_leaves_two_closed_classes():
    text = "T or C A; C prob=0.25; A lambda=1 repair=3;"
    found = values(text, unavailability=(INF,), failures=(0, INF))
    assert found[:3] == close([0.25 + 0.75 / 4, 0.25, 0.75 * 0.75], 1e-12)


def test_a_failure_that_is_not_certain():
    tree = tree_of("T and C A; C prob=0.25; A lambda=1 repair=3;")
    (mttf,) = check_timed(tree, Request(mttf=True), DFT).results
    assert [mttf.min, mttf.ever_failing.min] == close([INF, 0.25])


# Proof tests

RATE, PERIOD = 1e-6, 8760


def mean_survival(multiple):
    """The average of exp(-multiple * RATE * t) over one period."""
    exposure = multiple * RATE * PERIOD
    return -math.expm1(-exposure) / exposure


@pytest.mark.parametrize(
    ("gate", "events", "pfd"),
    [
        ("or", "A", 1 - mean_survival(1)),
        ("and", "AB", 1 - 2 * mean_survival(1) + mean_survival(2)),
        ("2of3", "ABC", 1 - 3 * mean_survival(2) + 2 * mean_survival(3)),
    ],
)
def test_pfd_avg(gate, events, pfd):
    listed = " ".join(events)
    text = f"T {gate} {listed}; I insp{PERIOD} {listed}; {alike(events, f'lambda={RATE} {INSPECTED}')}"
    assert values(text, mean_unavailability=(PERIOD, 1e9 * PERIOD, INF)) == close([pfd] * 3, 1e-9)


def test_the_saw_tooth_drops_at_the_very_time_of_an_inspection():
    per_period = 1 - math.exp(-0.1)
    found = values(
        f"T lambda=1 {INSPECTED}; I insp0.1 T;", mttf=True, unavailability=(0.3, 0.35), failures=(0.3, INF)
    )
    assert found[:5] == close([1, 0, 1 - math.exp(-0.05), 3 * per_period, per_period / 0.1], 1e-12)


def test_staggered_inspections():
    """Both are tested every 2, and B first at 1. So at 10.5, A has worn for 0.5 and B for 1.5."""
    tree = tree_of(f"T and A B; I insp2 A; J insp2 B; {alike('AB', f'lambda=1 {INSPECTED}')}")
    tree = with_elements(tree, replace(tree.elements["J"], schedule=Periodic(constant(2), constant(1))))
    at_time = (1 - math.exp(-0.5)) * (1 - math.exp(-1.5))
    mean = 1 - (1 + math.exp(-1)) * (1 - math.exp(-1)) + math.exp(-1) * (1 - math.exp(-2)) / 2
    assert values(tree, unavailability=(10.5, INF)) == close([at_time, mean], 1e-12)


def test_inspections_at_one_time_are_one_step():
    """If A were renewed before B, the XOR would go down for no time, and that is no failure."""
    events = alike("AB", f"lambda=1 {INSPECTED}")
    apart = values(f"T xor A B; I insp1 A; J insp1 B; {events}", failures=(3.5,))
    assert apart == close([3 * (1 - math.exp(-2)) + 1 - math.exp(-1)], 1e-12)


def test_wear_is_noticed_at_its_threshold():
    """Inspections at rate 3 renew it from its second phase of three on. A renewal takes 2 + 1/3, on average."""
    text = "T lambda=1 phases=3 interval=2; I 1insp3 T;"
    assert values(text, unavailability=(INF,)) == close([(1 / 4) * (1 / 3) / (2 + 1 / 3)], 1e-12)


def test_an_inspection_orders_a_repair():
    text = "T lambda=1 repair=4; I 1insp2 T;"
    assert values(text, unavailability=(INF,)) == close([(1 / 2 + 1 / 4) / (1 + 1 / 2 + 1 / 4)], 1e-12)


# Crews


def test_one_repairer_for_two_events():
    tree = with_elements(tree_of(f"T and A B; {alike('AB', 'lambda=1 repair=10')}"), Crew("K", ("A", "B")))
    assert values(tree, unavailability=(INF,)) == close([0.02 / (1 + 0.2 + 0.02)], 1e-12)


@pytest.mark.parametrize(("preemptive", "expected"), [(True, 1 / 2), (False, 3 / 5)])
def test_the_most_urgent_event(preemptive, expected):
    """With all rates 1, a crew that is never interrupted makes the five states equally likely."""
    tree = tree_of(f"T or A; {alike('AB', 'lambda=1 repair=1')}")
    tree = with_elements(tree, Crew("K", ("A", "B"), preemptive=preemptive))
    assert values(tree, unavailability=(INF,)) == close([expected], 1e-12)


# Gates


@BOTH_WAYS
def test_a_shared_spare_is_given_back(reduce):
    """All are hot. Some gate is down just while two of the three units are."""
    text = f"T or G H; G wsp A S; H wsp B S; {alike('ABS', 'lambda=1 repair=3 dorm=1')}"
    assert values(text, unavailability=(INF,), reduce=reduce) == close([(3 * 3 + 1) / 4**3], 1e-12)


def test_a_priority_or_comes_up_with_its_first_input():
    """It goes down at the rate P(A is up) * P(B is up), and stays down for 1/3."""
    text = f"T por A B; {alike('AB', 'lambda=1 repair=3')}"
    assert values(text, unavailability=(INF,)) == close([(3 / 4) ** 2 / 3], 1e-12)


@pytest.mark.parametrize(("gate", "expected"), [("pand", 1 / 4), ("pand-excl", 0)])
def test_a_tie_under_a_priority_and(gate, expected):
    text = f"T {gate} G A; G or A; A lambda=1 repair=3;"
    assert values(text, unavailability=(INF,)) == close([expected], 1e-12)


def test_a_mutex_lets_one_input_be_down_at_a_time():
    text = f"T or A; M mutex A B; {alike('AB', 'lambda=1 repair=2')}"
    assert values(text, unavailability=(INF,)) == close([1 / 4], 1e-12)


def test_a_seq_holds_back_a_failure_and_no_repair():
    """With all rates 1, the balance of the four states gives 4/10, 3/10, 2/10 and 1/10; B is down in the last two."""
    text = f"T or B; Q seq A B; {alike('AB', 'lambda=1 repair=1')}"
    assert values(text, unavailability=(INF,)) == close([3 / 10], 1e-12)


def test_a_pdep_tosses_anew_for_each_failure_of_its_trigger():
    text = "T lambda=0; P pdep=0.3 X T; X lambda=1 repair=3;"
    assert values(text, mttf=True, unavailability=(INF,)) == close(
        [1 / 0.3 + (0.7 / 0.3) / 3, 0.3 / 4], 1e-12
    )


def test_a_not_is_judged_once_the_coins_have_fallen():
    text = "T or N A; N not C; C prob=0.9; A lambda=1 repair=1;"
    found = values(text, times=(0,), properties=('P=? [F<=1 "failed"]',))
    assert found == close([0.1, 1 - 0.9 * math.exp(-1)])


def test_properties_see_the_top_event_come_up_again():
    text = f"T or G H; G wsp A S; H wsp B S; {alike('ABS', 'lambda=1 repair=3 dorm=1')}"
    assert values(text, properties=('S=? ["failed"]', 'S=? ["A_failed"]')) == close([10 / 64, 1 / 4])


def test_properties_where_repair_is_a_million_times_as_fast():
    """The shared spare is hot, so the system is down while two of three units are. Storm's iteration would not end."""
    failure, repair = 1e-6, 1.0
    text = f"T or G H; G wsp A S; H wsp B S; {alike('ABS', f'lambda={failure} repair={repair} dorm=1')}"
    down = failure / (failure + repair)
    unavailability = 3 * down**2 - 2 * down**3
    mttf = (5 * failure + repair) / (6 * failure**2)
    a_is_down_within_a_stretch = down + (1 - down) * -math.expm1(-3 * failure)
    properties = {
        'T=? [F "failed"]': mttf,
        'S=? ["failed"]': unavailability,
        'P=? [F[1e9,1e9] "failed"]': unavailability,
        f'P=? [F<={mttf} "failed"]': 1 - math.exp(-1),
        'P=? [F[100,103] "A_failed"]': a_is_down_within_a_stretch,
        'P=? [!"A_failed" U "B_failed"]': 1 / 2,
    }
    assert values(text, properties=tuple(properties)) == close(list(properties.values()), 1e-9)
    assert values(text, properties=('S<1e-11 ["failed"]',)) == [True]


# Without repair


def test_availability_without_repair():
    tree = "T pand A B; A lambda=1; B lambda=1;"
    unreliability = (1 - math.exp(-2)) ** 2 / 2
    mean = (2 - 2 * (1 - math.exp(-2)) + (1 - math.exp(-4)) / 2) / 4
    found = values(tree, unavailability=(2, INF), mean_unavailability=(2,), failures=(2, INF))
    assert found == close([unreliability, 0.5, mean, unreliability, 0, INF, INF], 1e-8)


def test_an_xor_comes_up_again_without_repair():
    found = values("T xor A B; A lambda=1; B lambda=1;", unavailability=(1, INF), failures=(1,))
    assert found == close([2 * math.exp(-1) * (1 - math.exp(-1)), 0, 1 - math.exp(-2)], 1e-12)


OPEN_ORDER = "T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;"


def test_open_choices_without_repair_give_min_and_max():
    (result,) = check_timed(tree_of(OPEN_ORDER), Request(unavailability=(1,)), DFT).results
    assert [result.min, result.max] == close([0, 1 - math.exp(-1)])


@pytest.mark.parametrize(
    ("text", "asked", "words"),
    [
        (
            OPEN_ORDER,
            {"mean_unavailability": (1,)},
            "--mean-unavailability is not supported where open choices",
        ),
        (A_OR_B_AND_C, {"criticality": ("A",)}, "--criticality is not supported in a tree with repair"),
        (A_OR_B_AND_C, {"unavailability": (INF,), "exact": True}, "not given as fractions"),
        (
            f"T lambda=1 {INSPECTED}; I insp2 T;",
            {"properties": ('S=? ["failed"]',)},
            '"I": its period.*--erlang',
        ),
        (f"T lambda=1 {INSPECTED}; I insp2 T;", {"mttf": True, "exact": True}, '"I": its period.*--erlang'),
    ],
)
def test_refusals(text, asked, words):
    with pytest.raises(UnsupportedError, match=words):
        values(text, **asked)
