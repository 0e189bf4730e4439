"""With a repair step in the event template, the solver leaves out all that rests on permanent failures."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from common import close, galileo
from scipy.linalg import expm

from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Template

FAILURE_RATE = 1
REPAIR_RATE = 10
REPAIRED_ALWAYS = f"""var failed : bool init false forget true;
timed fails when !failed at arg.rate;
timed repaired when failed at {REPAIR_RATE};
next failed = (failed | fails) & !repaired;"""
REPAIRED_FOR_GOOD = f"""var phase : [0..2] init 0 forget 1;
formula failed = phase = 1;
timed fails when phase = 0 at arg.rate;
timed repaired when failed at {REPAIR_RATE};
next phase = fails | repaired ? phase + 1 : phase;"""

BOTH_WAYS = pytest.mark.parametrize("reduce", [True, False])


def solver(gates, events, template, **options):
    laws = " ".join(f"{name} lambda={FAILURE_RATE} dorm=1;" for name in events)
    net = DFT.lower(galileo(f"toplevel T; {gates} {laws}"))
    event = replace(net.library.parts["exponential"], dynamic=Template("repairable.j2", template))
    library = replace(net.library, parts={**net.library.parts, "exponential": event})
    return Solver(replace(net, library=library, permanent=False), DFT, **options)


def generator_while_up(event_count, is_down):
    """The rates among the states in which the system is up. The first is the one in which nothing has failed."""
    states = [state for state in itertools.product((False, True), repeat=event_count) if not is_down(*state)]
    generator = np.zeros((len(states), len(states)))
    for source, state in enumerate(states):
        for event, has_failed in enumerate(state):
            rate = REPAIR_RATE if has_failed else FAILURE_RATE
            generator[source, source] -= rate
            successor = (*state[:event], not has_failed, *state[event + 1 :])
            if successor in states:
                generator[source, states.index(successor)] += rate
    return generator


def mttf_of(generator):
    """The mean times t until the system is down solve: generator @ t = -1."""
    return np.linalg.solve(generator, -np.ones(len(generator)))[0]


def unreliability_of(generator, time):
    return 1 - expm(generator * time)[0].sum()


@BOTH_WAYS
def test_a_or_b_and_c(reduce):
    """With permanent failures its MTTF is 7/6."""
    generator = generator_while_up(3, lambda a, b, c: (a or b) and c)
    assert round(mttf_of(generator), 4) == 3.5726

    repairable = solver("T and G C; G or A B;", "ABC", REPAIRED_ALWAYS, reduce=reduce)
    mttf = repairable.mttf()
    assert [mttf.min, mttf.max] == close([mttf_of(generator)] * 2, 1e-9)
    (at_time_2,) = repairable.unreliability([2.0])
    assert [at_time_2.min, at_time_2.max] == close([unreliability_of(generator, 2)] * 2)
    assert repairable.method == "whole model"


def test_a_or_b_and_c_as_a_fraction():
    mttf = solver("T and G C; G or A B;", "ABC", REPAIRED_ALWAYS, exact=True).mttf()
    generator = generator_while_up(3, lambda a, b, c: (a or b) and c)
    assert mttf.min.numerator / mttf.min.denominator == close(mttf_of(generator), 1e-12)


def test_a_vote_with_enough_events_for_symmetry():
    events = "ABCDEFGHI"
    generator = generator_while_up(len(events), lambda *failed: sum(failed) >= 3)
    mttf = solver(f"T 3of9 {' '.join(events)};", events, REPAIRED_ALWAYS).mttf()
    assert [mttf.min, mttf.max] == close([mttf_of(generator)] * 2, 1e-9)


@BOTH_WAYS
def test_a_failure_counts_even_if_it_is_repaired_for_good(reduce):
    """This chain has no cycle, and yet it is rarely down at the end of the mission."""
    (at_time_2,) = solver("T or A B;", "AB", REPAIRED_FOR_GOOD, reduce=reduce).unreliability([2.0])
    assert [at_time_2.min, at_time_2.max] == close([1 - math.exp(-2 * 2 * FAILURE_RATE)] * 2)
