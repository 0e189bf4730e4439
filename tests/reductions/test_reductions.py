"""Each reduction, alone and with all others, equals the model in which nothing is reduced or forgotten."""

import itertools
import random
from functools import partial

import pytest
from analysis.simulation.random_trees import random_tree
from common import close, galileo
from oracles.trees import mixed_tree, symmetric_text

from faultbridge import check
from faultbridge.model.semantics import (
    DFT,
    NDDFT,
)
from faultbridge.runtime.worker import Limits, isolated

TIME = 0.8


def values(solver):
    return [
        x for bounds in (solver.unreliability([TIME])[0], solver.mttf()) for x in (bounds.min, bounds.max)
    ]


def by_each_method(tree, semantics):
    from faultbridge.analysis.exact.cluster import build_cluster
    from faultbridge.analysis.exact.solver import Solver
    from faultbridge.compiler.options import Options
    from faultbridge.model.lowering import lower
    from faultbridge.reductions.counting import identical_spares, with_pools
    from faultbridge.reductions.ordering import racing_gates, settle_order
    from faultbridge.reductions.simplify import simplify
    from faultbridge.reductions.symmetry import find_swaps

    net = lower(tree, together=semantics.atomic_steps)

    def whole(net, **options):
        return values(build_cluster(net, Options(semantics, **options)))

    found = {
        "none": whole(net, forget="at the end"),
        "forgetting": whole(net),
        "all": values(Solver(net, semantics)),
    }
    if (simpler := simplify(net)) != net:
        found["rewrites"] = whole(simpler)
    if swaps := find_swaps(net, pinned=racing_gates(net) if semantics == DFT else ()):
        found["symmetry"] = whole(net, swaps=swaps)
    if twins := identical_spares(net):
        found["counting"] = whole(with_pools(net)) if semantics == DFT else whole(net, twins=twins)
    if semantics == DFT and net.dependencies:
        settled, free = settle_order(net)
        found["orders"] = whole(settled, order_free=free)
    return found


def assert_all_equal(tree, semantics, text):
    found = isolated(partial(by_each_method, tree, semantics), Limits(120, 2000))
    plain = found.pop("none")
    for method, answers in found.items():
        assert answers[:2] == close(plain[:2], 3e-6), f"{method}\n{text}"
        assert answers[2:] == close(plain[2:], 1e-7), f"{method}\n{text}"
    return found


@pytest.mark.parametrize("seed", range(60))
def test_trees_with_every_kind_of_element(seed):
    tree, text = mixed_tree(seed)
    assert_all_equal(tree, DFT, text)


@pytest.mark.parametrize("seed", range(20))
def test_trees_with_open_claims(seed):
    tree, text = random_tree(seed, ["spares", "dependencies", "negation", "coins"][: 1 + seed % 4])
    assert_all_equal(tree, NDDFT, text)


@pytest.mark.parametrize("semantics", [DFT, NDDFT])
@pytest.mark.parametrize("seed", range(6))
def test_trees_with_identical_parts(seed, semantics):
    text = symmetric_text(seed)
    assert_all_equal(galileo(text), semantics, text)


@pytest.mark.parametrize("top", ["and", "pand", "por", "xor"])
def test_dependency_cycles_over_shared_events(top):
    text = f"""toplevel T; T {top} L R; L or A B; R 2of3 B C D; M mutex A D;
        F1 fdep A C; F2 fdep C B; F3 fdep R A; A lambda=1; B lambda=0.5; C lambda=2; D lambda=0.3;"""
    assert "orders" in assert_all_equal(galileo(text), DFT, text)


@pytest.mark.parametrize("seed", range(10))
def test_unsharing_keeps_the_truth_table_and_shortens_the_formula(seed, monkeypatch):
    from faultbridge.model.lowering import lower
    from faultbridge.reductions.unsharing import unshared

    # Outside the worker, each manager of OxiDD would reserve 1 GiB, which a limit on memory may not allow.
    monkeypatch.setenv("OXIDD_STACK_SIZE", str(16 * 2**20))
    draw, events = random.Random(seed), [f"E{number}" for number in range(6)]
    names, lines = list(events), [f"{event} lambda=1;" for event in events]
    for number in range(16):
        inputs = [*names[-2:], draw.choice(names[:-2])]
        lines.append(f"G{number} {draw.choice(['and', 'or', '2of3', '2of3'])} {' '.join(inputs)};")
        names.append(f"G{number}")
    net = lower(galileo(f"toplevel G15; {' '.join(lines)}"))

    def table_and_size(net):
        rows = {event: [row >> bit & 1 for row in range(64)] for bit, event in enumerate(events)}
        sizes = dict.fromkeys(events, 1)
        for gate in (net.gates[name] for name in net.bottom_up() if name in net.gates):
            needed = {"or": 1, "vot": gate.threshold, "and": len(gate.inputs)}[gate.kind]
            rows[gate.name] = [sum(row) >= needed for row in zip(*map(rows.get, gate.inputs), strict=True)]
            sizes[gate.name] = 1 + sum(map(sizes.get, gate.inputs))
        return rows["G15"], sizes["G15"]

    (table, size), (new_table, new_size) = table_and_size(net), table_and_size(unshared(net))
    assert new_table == table
    assert new_size < size / 10


# X fails the top event, and with it both primaries. G claims first, so H fails in that same step.
RACE_IN_THE_LAST_STEP = """toplevel T; T or X Z; Z and G W; G wsp A S; H wsp B S; F fdep X A; F2 fdep X B;
    X lambda=1; W lambda=0; A lambda=0; B lambda=0; S lambda=0;"""


def test_a_restriction_sees_the_race_for_a_spare_in_the_step_that_fails_the_top_event():
    tree = galileo(f"{RACE_IN_THE_LAST_STEP} Q seq Y H; Y lambda=1;", "dlr")
    assert check(tree, mttf=True).results[0].max == close(2)  # X must wait for Y


def test_criticality_sees_the_race_for_a_spare_in_the_step_that_fails_the_top_event():
    tree = galileo(RACE_IN_THE_LAST_STEP, "dlr")
    assert check(tree, times=1, criticality="H").results[-1].max == close(1)


# L holds from the start, but is judged only once Z is tossed. So K, a fair coin, can come before or after it.
RACE_AT_TIME_0 = "T pand L K; L or N Z; N not A; A lambda=1; K prob=0.5;"


@pytest.mark.parametrize(
    ("rest", "least", "most"),
    [
        ("toplevel T; Z prob=0;", 0, 0.5),
        ("toplevel T; Z and C W; C prob=0.5; W lambda=0;", 0, 0.5),
        ("toplevel U; U or T Z; Z prob=0.5;", 0.5, 0.75),
        # Toss C first. If it falls, let L go before K, and else K before L: then K alone decides.
        (
            """toplevel U; U or V W; V and C T; W and M R; M not C; R pand K L;
            Z and C D; C prob=0.5; D prob=0.5;""",
            0,
            0.5,
        ),
    ],
)
def test_a_coin_whose_outcome_does_not_matter_still_delays_a_not(rest, least, most):
    (answer,) = check(galileo(f"{rest} {RACE_AT_TIME_0}"), times=1).results
    assert (answer.min, answer.max) == close((least, most))


def test_a_dependency_cycle_through_voting_gates_stays_short():
    """V4, V5 and V7 all come to `B and C`, and the FDEP fails nothing before that."""
    text = """toplevel V5; V3 3of3 A B C; V4 2of3 B C V3; V5 2of3 C V3 V4; V6 3of3 V3 V4 V5; V7 2of3 V4 V5 V6;
        F fdep V7 C A V7; A lambda=1; B lambda=1; C lambda=1;"""
    assert check(galileo(text, "dlr"), mttf=True, reduce=False).results[0].max == close(1 / 2 + 1)


@pytest.mark.parametrize("seed", range(5))
def test_tabulating_keeps_the_truth_table_of_nested_votes(seed):
    from faultbridge.compiler.tabulating import tabulated
    from faultbridge.model.expr import ONE, ZERO, apply, constant, ite, negate, substitute, symbol

    draw, names = random.Random(seed), "abcd"
    terms = [symbol(name) for name in names]
    for _ in range(7):
        votes = [ite(term, ONE, ZERO) for term in (*terms[-2:], negate(draw.choice(terms[:4])))]
        given = draw.choice([0, 1])
        terms.append(apply(">=", apply("+", *votes, constant(given)), constant(2 + given)))
    short = tabulated(terms[-1])
    assert short.size < terms[-1].size / 4
    for row in itertools.product((False, True), repeat=len(names)):
        state = dict(zip(names, map(constant, row), strict=True))
        assert substitute(short, state) is substitute(terms[-1], state)
