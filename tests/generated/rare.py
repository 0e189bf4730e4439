"""The methods for rare events must agree with `check`, whether or not the top event is rare.

`simulate` would stay plain on most of these trees, so the methods are started here by hand.
"""

import numpy as np
from scipy.stats import binom

from faultbridge.analysis.simulation.availability import Availability
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.rare.condition import condition_of_circuit
from faultbridge.analysis.simulation.rare.conditioning import Conditioning
from faultbridge.analysis.simulation.rare.methods import splitting_for, wiring_without_repair
from faultbridge.analysis.simulation.rare.odds import Odds
from faultbridge.analysis.simulation.running import experiment_for
from faultbridge.api._inputs import given_semantics
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import concrete
from faultbridge.support.errors import UnsupportedError

SAMPLES = 2_000
FALSE_ALARM = 1e-10


def compare_conditioning(case, tree, time, bounds, tally):
    """An exact binomial test, of the failures among the samples that meet the condition."""
    tree = concrete(tree)
    questions = Questions((time,), False, ())
    semantics = given_semantics(case.semantics, None, has_recovery=case.recovery is not None)
    plain = experiment_for(tree, questions, 0, semantics, case.recovery)
    condition = condition_of_circuit(plain.circuit, plain.strategy.gates if plain.strategy else ())
    method = Conditioning(plain, Odds(condition, Deadline()), questions)
    least, most = bounds[0] * (1 - 3e-6), bounds[1] * (1 + 3e-6)
    assert least <= method.weight, (
        f"the condition has the probability {method.weight}, but the top event {bounds}"
    )
    if not method.weight:
        return
    failures = int(method.run_batch(0, SAMPLES, Deadline()).failures[0])
    shares = np.minimum(np.array([least, most]) / method.weight, 1)
    chance = min(binom.cdf(failures, SAMPLES, shares[0]), binom.sf(failures - 1, SAMPLES, shares[1]))
    found = method.weight * failures / SAMPLES
    assert chance > FALSE_ALARM, f"at {time}, conditioning gives {found}, but check {bounds}"
    tally["conditioning"] += 1

    wiring = wiring_without_repair(tree, plain, questions) if case.thorough else None
    if wiring is not None:
        tally["splitting"] += _compare(wiring, questions, {"unreliability": bounds[0]})


def compare_splitting(tree, time, expected, recovery=None):
    """`expected` has a value for each measure. Return whether the comparison could be made."""
    over_time = tuple(Availability(measure, time) for measure in ("mean_unavailability", "failures"))
    questions = Questions((time,), False, (), over_time)
    plain = experiment_for(concrete(tree), questions, 0, DFT, recovery)
    return _compare(plain.wiring, questions, expected)


def _compare(wiring, questions, expected):
    try:
        method = splitting_for(wiring, questions, 0, Deadline())
    except UnsupportedError:
        return False
    tally = method.run_batch(0, 2 * SAMPLES, Deadline())
    if tally.doubt():
        return False
    for answer in tally.answers():
        value = expected[answer.measure]
        # Three times the 95% radius is six standard errors.
        allowed = 3 * (answer.high - answer.estimate)
        assert abs(answer.estimate - value) <= allowed, f"splitting gives {answer}, but check {value}"
    return True
