"""Every rule of docs/semantics.md and docs/simulation.md, against a value worked out on paper."""

from math import e, erf, exp, gamma, inf, log, sqrt

import pytest
from analysis.simulation.sampling import agrees, fdep, gate, tree
from scipy.integrate import quad

from faultbridge.api.simulate import simulate

F = 1 - 1 / e  # an event of rate 1 at t = 1
COLD = "rate: 1, dormancy: 0"
NEVER = "rate: 0"
WEIBULL = "distribution: weibull, arguments: {shape: 2, scale: 1}"
UNIFORM = "distribution: uniform, arguments: {loc: 1, scale: 1}"


def coin(probability):
    return f"probability: {probability}"


AT_TIME_1 = {
    "and": (tree({"T": gate("and", "A", "B")}, A=1, B=2), F * (1 - exp(-2))),
    "or": (tree({"T": gate("or", "A", "B")}, A=0.1, B=0.2), 1 - exp(-0.3)),
    "vot": (tree({"T": gate("vot", "A", "B", "C", threshold=2)}, A=1, B=1, C=1), 3 * F**2 - 2 * F**3),
    "inhibit": (tree({"T": gate("inhibit", "A", "C")}, A=1, C=coin(0.3)), 0.3 * F),
    "pand": (tree({"T": gate("pand", "A", "B", "C")}, A=1, B=1, C=1), F**3 / 6),
    "por": (tree({"T": gate("por", "A", "B")}, A=1, B=2), (1 - exp(-3)) / 3),
    "inclusive tie": (tree({"T": gate("pand", "A", "A")}, A=1), F),
    "exclusive tie": (tree({"T": gate("pand", "A", "A", inclusive=False)}, A=1), 0),
    "not is a first passage": (
        tree({"T": gate("and", "A", "N"), "N": gate("not", "B")}, A=1, B=2),
        (1 - exp(-3)) / 3,
    ),
    "xor is a first passage": (tree({"T": gate("xor", "A", "B")}, A=1, B=1), 1 - exp(-2)),
    "not is judged after the coins": (tree({"T": gate("not", "C")}, C=coin(0.3)), 0.7),
    "xor is judged after the coins": (tree({"T": gate("xor", "C", "D")}, C=coin(0.5), D=coin(0.4)), 0.5),
    "not waits for no coin that cannot influence it": (
        tree({"T": gate("pand", "N", "C", inclusive=False), "N": gate("not", "A")}, A=1, C=coin(0.3)),
        0.3,
    ),
    "a coin that is held back is tossed all the same": (
        tree({"T": gate("not", "C"), "S": gate("seq", "A", "C")}, A=1, C=coin(0.5)),
        1,
    ),
    "a removed step takes its toss with it": (
        # Only the attempts in which the PDEP misses succeed.
        tree(
            {
                "T": gate("or", "X"),
                "M": gate("mutex", "X", "B"),
                "D": fdep("X", "B", together=True, probability=0.5),
            },
            X=2,
            B=NEVER,
        ),
        F,
    ),
    "a priority gate sees the first passage": (
        tree({"T": gate("pand", "X", "C"), "X": gate("xor", "A", "B")}, A=0.5, B=0.5, C=1),
        F**2 / 2,
    ),
    "erlang": (tree({"T": gate("or", "A")}, A="rate: 2, phases: 2"), 1 - 3 * exp(-2)),
    "pdep tosses one coin": (
        tree({"T": gate("and", "A", "B"), "D": fdep("X", "A", "B", probability=0.3)}, A=NEVER, B=NEVER, X=1),
        0.3 * F,
    ),
    "a dependent follows its trigger": (
        tree({"T": gate("pand", "X", "A", inclusive=False), "D": fdep("X", "A")}, X=1, A=NEVER),
        F,
    ),
    "or ties with it": (
        tree(
            {"T": gate("pand", "X", "A", inclusive=False), "D": fdep("X", "A", together=True)}, X=1, A=NEVER
        ),
        0,
    ),
    "dependents fail in a uniform order": (
        tree(
            {"T": gate("pand", "A", "B", "C"), "D": fdep("X", "A", "B", "C")}, X=1, A=NEVER, B=NEVER, C=NEVER
        ),
        F / 6,
    ),
    "so do coins": (tree({"T": gate("pand", "C", "D")}, C=coin(0.5), D=coin(0.8)), 0.2),
    "a cycle of dependencies": (
        tree(
            {
                "T": gate("and", "A", "B"),
                "D": fdep("A", "B", together=True),
                "E": fdep("B", "A", together=True),
            },
            A=0.5,
            B=0.5,
        ),
        F,
    ),
    "a gate as a dependent leaves its inputs alone": (
        tree(
            {"T": gate("and", "G", "N"), "G": gate("or", "A"), "N": gate("not", "A"), "D": fdep("X", "G")},
            A=NEVER,
            X=1,
        ),
        F,
    ),
    "mutex": (tree({"T": gate("or", "A"), "M": gate("mutex", "A", "B")}, A=1, B=2), (1 - exp(-3)) / 3),
    "a held dependent fails as soon as it may": (
        tree({"T": gate("or", "B"), "S": gate("seq", "A", "B"), "D": fdep("X", "B")}, A=1, B=NEVER, X=1),
        F**2,
    ),
    "a trigger is held back with its dependent": (
        tree(
            {"T": gate("or", "B"), "S": gate("seq", "A", "B"), "D": fdep("X", "B", together=True)},
            A=1,
            B=NEVER,
            X=1,
        ),
        1 - 2 / e,
    ),
    "weibull": (
        tree({"T": gate("or", "A")}, A="distribution: weibull, arguments: {shape: 1.5, scale: 2}"),
        1 - exp(-(0.5**1.5)),
    ),
    "lognormal": (
        tree({"T": gate("or", "A")}, A="distribution: lognormal, arguments: {mu: 0.3, sigma: 0.8}"),
        (1 + erf((log(1) - 0.3) / (0.8 * sqrt(2)))) / 2,
    ),
    "weibull under a priority gate": (tree({"T": gate("pand", "A", "B")}, A=WEIBULL, B=WEIBULL), F**2 / 2),
}

MTTF = {
    "cold spare": (tree({"T": gate("spare", "A", "B")}, A=1, B=COLD), 2),
    "warm spare": (tree({"T": gate("spare", "A", "B")}, A=1, B="rate: 1, dormancy: 0.5"), 1 / 1.5 + 1),
    "cold Erlang spare": (tree({"T": gate("spare", "A", "B")}, A=1, B=f"{COLD}, phases: 2"), 3),
    "shared spare": (
        tree(
            {"T": gate("or", "G", "H"), "G": gate("spare", "A", "S"), "H": gate("spare", "B", "S")},
            A=1,
            B=1,
            S=COLD,
        ),
        1,
    ),
    "a subtree as a spare": (
        tree({"T": gate("spare", "A", "G"), "G": gate("and", "B", "C")}, A=1, B=COLD, C=COLD),
        2.5,
    ),
    "a dormant spare gate activates nothing": (
        # If B fails before A, then C waits for A: 1/2 + 1 + 1. Otherwise it is 1/2 + 1 + 1 as well.
        tree({"T": gate("spare", "A", "G"), "G": gate("spare", "B", "C")}, A=1, B=1, C=COLD),
        2.5,
    ),
    "the first gate in the file claims first": (
        tree(
            {
                "T": gate("or", "G"),
                "G": gate("spare", "A", "S"),
                "H": gate("spare", "B", "S"),
                "D": fdep("X", "A", "B", together=True),
            },
            A=NEVER,
            B=NEVER,
            S=COLD,
            X=1,
        ),
        2,
    ),
    "seq": (tree({"T": gate("and", "A", "B"), "S": gate("seq", "A", "B")}, A=1, B=2), 1.5),
    "a held Erlang event waits in its last phase": (
        tree({"T": gate("or", "B"), "S": gate("seq", "A", "B")}, A=1, B="rate: 1, phases: 2"),
        1.5 + 1,
    ),
    "weibull": (
        tree({"T": gate("or", "A")}, A="distribution: weibull, arguments: {shape: 1.5, scale: 2}"),
        2 * gamma(1 + 1 / 1.5),
    ),
    "lognormal": (
        tree({"T": gate("or", "A")}, A="distribution: lognormal, arguments: {mu: 0.3, sigma: 0.8}"),
        exp(0.3 + 0.8**2 / 2),
    ),
    "a SciPy name": (tree({"T": gate("or", "A")}, A="distribution: gamma, arguments: {a: 2.5, scale: 2}"), 5),
    "a cold Weibull spare starts new": (
        tree({"T": gate("spare", "A", "B")}, A=1, B=f"{WEIBULL}, dormancy: 0"),
        1 + gamma(1.5),
    ),
    "a warm spare has aged at its dormancy's pace": (
        tree({"T": gate("spare", "A", "B")}, A=UNIFORM, B=f"{UNIFORM}, dormancy: 0.25"),
        1.5 + (1.5 - 0.25 * 1.5),
    ),
    "a held Weibull event goes on ageing": (
        tree({"T": gate("or", "B"), "S": gate("seq", "A", "B")}, A=UNIFORM, B=WEIBULL),
        quad(lambda a: a + quad(lambda t: exp(a * a - t * t), a, inf)[0], 1, 2)[0],
    ),
    "huge times": (tree({"T": gate("and", "A", "B")}, A=1e-200, B=1e-200), 1.5e200),
}


@pytest.mark.parametrize("name", AT_TIME_1)
def test_unreliability(name):
    model, expected = AT_TIME_1[name]
    (estimate,) = simulate(model, times=1).results
    assert agrees(estimate, expected)
    assert estimate.high - estimate.low < 0.007


@pytest.mark.parametrize("name", MTTF)
def test_mttf(name):
    model, expected = MTTF[name]
    (estimate,) = simulate(model, mttf=True).results
    assert agrees(estimate, expected)
    assert estimate.high - estimate.low < 0.02 * expected


def test_an_uncertain_failure_has_an_infinite_mttf():
    (mttf,) = simulate(tree({"T": gate("pand", "A", "B")}, A=1, B=3), mttf=True).results
    assert mttf.estimate == mttf.low == inf
    assert agrees(mttf.ever_failing, 1 / 4)


def test_coins_tie_under_nddft():
    model = tree({"T": gate("pand", "C", "D")}, C=coin(0.5), D=coin(0.8))
    (estimate,) = simulate(model, semantics="nddft").results
    assert estimate.time is None
    assert agrees(estimate, 0.4)


def test_criticality_is_the_share_of_failures_that_an_element_completes():
    model = tree({"T": gate("or", "G", "C"), "G": gate("and", "A", "B")}, A=1, B=2, C=3)
    # A completes a failure if B fails first and A next: 2/6 * 1/4. For B it is 1/6 * 2/5.
    expected = {"A": 1 / 12, "B": 1 / 15, "G": 3 / 20, "C": 17 / 20, "T": 1}
    shares = simulate(model, criticality=expected).results[1:]
    assert [share.element for share in shares] == list(expected)
    assert all(agrees(share, expected[share.element]) for share in shares)


def test_criticality_counts_the_failures_up_to_each_time():
    model = tree({"T": gate("and", "A", "C")}, A=1, C=UNIFORM)
    *_, early, late = simulate(model, times=[1.5, 50], criticality="C").results
    assert agrees(early, (0.5 - exp(-1) + exp(-1.5)) / (0.5 * (1 - exp(-1.5))))
    assert agrees(late, 1 - exp(-1) + exp(-2))


def test_a_trigger_and_its_dependent_both_complete_a_failure():
    model = tree({"T": gate("or", "A"), "D": fdep("X", "A")}, A=1, X=3)
    _, trigger, dependent = simulate(model, times=1, criticality=["X", "A"]).results
    assert agrees(trigger, 3 / 4)
    assert dependent.estimate == 1
