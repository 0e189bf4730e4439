"""Rates that are far apart, against closed forms and a stiff solver of differential equations.

A method whose work grew with rate times mission would not finish these.
"""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from common import close, galileo
from scipy.integrate import quad, solve_ivp
from scipy.special import gammainc

from faultbridge import check
from faultbridge.analysis.exact import cluster
from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.semantics import DFT, NDDFT
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.deadline import TimedReachability
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.quadrature import integrate

SHORT_LIVED_SPARE = "toplevel T; T wsp Grid Cell; Grid lambda={slow} dorm=1; Cell lambda={fast} dorm=0;"


@pytest.mark.parametrize(("slow", "fast", "time"), [(2e-9, 5, 1e5), (1e-18, 1e6, 1e5), (1e-3, 1e12, 1e3)])
def test_a_spare_that_is_soon_used_up(slow, fast, time):
    """At worst the spare is not claimed. At best it adds its short life."""
    tree = galileo(SHORT_LIVED_SPARE.format(slow=slow, fast=fast))
    (result,) = check(tree, semantics="nddft", times=time, timeout=60).results
    alone = -math.expm1(-slow * time)
    assert (result.min, result.max) == close(((fast * alone - slow) / (fast - slow), alone), 3e-7)


@pytest.mark.parametrize(("slow", "time"), [(1e-3, 50), (1e-9, 1e8), (1e-13, 1)])
@pytest.mark.parametrize("pick", [min, max])
def test_a_choice_that_depends_on_the_clock(slow, time, pick):
    """A rare fault is followed by a very fast step, and then by one phase of rate 1 or three of rate 4."""
    rows = [
        [[(1, slow)]],
        [[(2, 1e12)]],
        [[(3, 1)], [(4, 1)]],
        [[(7, 1)]],
        [[(5, 4)]],
        [[(6, 4)]],
        [[(7, 4)]],
        [[]],
    ]
    reach = TimedReachability(StateGraph(0, rows, [state != 2 for state in range(8)]), goal=[7])

    def density(left):
        return slow * math.exp(-slow * (time - left)) * pick(-math.expm1(-left), gammainc(3, 4 * left))

    edges = [edge for edge in (0, 1, 40) if edge < time] + [time]
    expected = sum(quad(density, *piece, epsabs=0, epsrel=1e-11)[0] for piece in pairwise(edges))
    assert (reach.least if pick is min else reach.greatest)(time) == close(expected, 3e-7)


def random_automaton(seed, *, cyclic):
    """State 0 is the goal, and state 1 is failsafe. Only timed states lead back to higher numbers."""
    draw = random.Random(seed)
    size = 14
    timed = [state < 4 or state % 3 != 0 for state in range(size)]
    rows = [[[]], [[]]]
    for state in range(2, size):
        if timed[state]:
            targets = draw.sample(range(size if cyclic else state), 2)
            if state < 4:
                targets.append(0)
            if cyclic:  # with a cycle, the work grows with the fastest rate
                exponents = (-1, 0.5)
            elif state % 4 == 0:
                exponents = (-3, 6)
            else:
                exponents = (-3, 0.5)
            rows.append([[(target, 10 ** draw.uniform(*exponents)) for target in targets]])
        else:
            choices = [draw.sample(range(2, state), 2) for _ in range(3)]
            rows.append([[(first, 0.8), (second, 0.2)] for first, second in choices])
    return StateGraph(size - 2, rows, timed)


def by_bellman_equations(graph, time, pick):
    """Integrate the value of each state over the time left. `pick` is min or max, and makes the choices."""

    def decided(values):
        values = list(values)
        for state, rows in enumerate(graph.rows):
            if not graph.timed[state]:
                values[state] = pick(sum(share * values[target] for target, share in row) for row in rows)
        return values

    def slopes(_, values):
        values = decided(values)
        result = np.zeros(len(values))
        for state, rows in enumerate(graph.rows):
            if graph.timed[state]:
                result[state] = sum(rate * (values[target] - values[state]) for target, rate in rows[0])
        return result

    start = np.eye(len(graph.rows))[0]
    solution = solve_ivp(slopes, (0, time), start, method="LSODA", rtol=1e-10, atol=1e-18)
    assert solution.success
    return decided(solution.y[:, -1])[graph.initial]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("cyclic", [False, True])
def test_random_automata_against_the_bellman_equations(seed, cyclic):
    graph = random_automaton(seed, cyclic=cyclic)
    reach = TimedReachability(graph, goal=[0])
    for time in (0, 3):
        expected = [by_bellman_equations(graph, time, pick) for pick in (min, max)]
        assert [reach.least(time), reach.greatest(time)] == close(expected, 3e-7)


def parts_in_parallel(rates):
    """The chain of an AND. A state has a bit for each part that still works."""
    states = range(1 << len(rates))
    exits = [
        {state ^ 1 << bit: rate for bit, rate in enumerate(rates) if state >> bit & 1} for state in states
    ]
    return Chain({states[-1]: 1.0}, exits, [int(state == 0) for state in states])


def test_a_chain_too_large_for_dense_matrices():
    rates = np.geomspace(1e-6, 1e4, 13)
    times = np.array([1e-3, 3.0, 1e3, 1e6])
    surviving, failed = parts_in_parallel(rates.tolist()).at(times)
    expected = (-np.expm1(-np.outer(rates, times))).prod(axis=0)
    assert expected[1] < 1e-13
    assert failed[1:].tolist() == close(expected[1:].tolist(), 5e-7)
    assert surviving.tolist() == close((1 - expected).tolist(), 5e-7)


def test_the_survival_curve_of_a_stiff_chain_has_the_mttf_as_its_area():
    chain = parts_in_parallel(np.geomspace(1e-3, 1e3, 12).tolist())
    area = integrate(
        lambda times: chain.at(times)[0],
        1 / chain.fastest,
        lambda _, survival: survival * chain.longest_wait,
        batch=1,
    )
    assert area == close(chain.mean_time_until(1), 1e-7)


@pytest.mark.parametrize(
    ("semantics", "solving"),
    [(DFT, "computing the unreliability"), (NDDFT, "computing the least and greatest")],
)
def test_each_phase_says_what_a_time_limit_would_interrupt(monkeypatch, semantics, solving):
    stages = []
    monkeypatch.setattr(cluster, "stage", lambda doing, advice: stages.append((doing, advice)))
    tree = galileo(SHORT_LIVED_SPARE.format(slow=1e-3, fast=7))
    solver = Solver(semantics.lower(tree), semantics, reduce=False)
    solver.unreliability([10.0])
    solver.mttf()
    phases = ["building", "lumping", solving, "computing the MTTF"]
    for (doing, _), phase in zip(stages, phases, strict=True):
        assert doing.startswith(phase)
        assert 'the cluster under "T"' in doing
    assert ["need one state space" in advice for _, advice in stages] == [True, True, False, False]
