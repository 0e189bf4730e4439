"""The bounds of `check --tolerance` contain the exact answer, at every step of their refinement.

The trees are those of the other families. They are small, so the bounds start from one state and one node, and nothing
is left to the exact method for being small.
"""

import math
from collections import Counter
from random import Random

from generated import masked, repair, trees
from generated.comparisons import TIME, unless_refused
from generated.draft import Case
from generated.recovery import random_strategy
from hypothesis import strategies

import faultbridge
from faultbridge.analysis.bounds.check import check_within
from faultbridge.analysis.bounds.narrowing import Effort
from faultbridge.analysis.exact.check import Questions
from faultbridge.model.request import Request
from faultbridge.model.semantics import BY_NAME
from faultbridge.recovery.closed_loop import ClosedLoop

TOLERANCE = 1e-3
TIMES = (0.05, TIME)


def static_case(seed):
    """Static gates that share their inputs, over coins that may be negated, lifetimes, and a spare gate."""
    random = Random(seed)
    elements = {f"C{number}": {"probability": random.choice((0.01, 0.1, 0.5))} for number in range(8)}

    def add_gates(prefix, kinds):
        for number in range(7):
            kind = random.choice(kinds)
            count = {"not": 1, "xor": 2}.get(kind, 3)
            inputs = random.sample(list(elements)[-9:], count)
            elements[f"{prefix}{number}"] = {"type": kind, "inputs": inputs} | (
                {"threshold": 2} if kind == "vot" else {}
            )

    add_gates("N", ("and", "or", "vot", "not", "xor"))
    elements |= {name: {"rate": random.choice((0.1, 1)), "dormancy": 0.5} for name in ("A", "B", "P", "S")}
    elements["Spare"] = {"type": "spare", "inputs": ["P", "S"]}
    # This puts a coin into a cluster, though a NOT may read it too.
    elements["Order"] = {"type": "pand", "inputs": [f"C{random.randrange(8)}", "A"]}
    elements = dict(sorted(elements.items(), key=lambda item: item[0] not in ("P", "S")))
    add_gates("M", ("and", "or", "vot"))
    elements["T"] = {"type": "vot", "threshold": 2, "inputs": ["M4", "M5", "M6", "N6"]}
    return Case("T", elements, "dft", watched=(), form="prism", ask="nothing", thorough=False)


def cases():
    static = strategies.binary(min_size=8, max_size=8).map(static_case)
    return strategies.one_of(trees.cases(), masked.cases(), repair.cases(), static)


def compare(questions, expected, tally):
    steps = []
    effort = Effort(exact_states=0, first_states=1, exact_nodes=0, first_nodes=1)
    result = check_within(questions, effort, on_step=steps.append)
    exact = {(answer.measure, answer.time): answer for answer in expected.results}
    assert [(answer.measure, answer.time) for answer in result.results] == list(exact)

    for number, step in enumerate([*steps, result]):
        for bounds in step.results:
            answer = exact[bounds.measure, bounds.time]
            if bounds.approximate:
                assert bounds.min <= answer.min and answer.max <= bounds.max, (
                    f"step {number}: {bounds!r}, {answer!r}"
                )
                if bounds.min < 0.9 * answer.min or bounds.max > 1.1 * answer.max > 0:
                    tally[f"wide {bounds.measure}"] += 1
    for bounds in result.results:
        answer = exact[bounds.measure, bounds.time]
        for found, value in ((bounds.min, answer.min), (bounds.max, answer.max)):
            allowed = TOLERANCE if bounds.approximate else 3e-6
            assert math.isclose(found, value, rel_tol=allowed, abs_tol=1e-60), (
                f"{bounds!r} is far from {answer!r}"
            )
        tally[f"bounded {bounds.measure}"] += bounds.approximate
        tally["bounded with choices"] += bounds.approximate and answer.max > 1.01 * answer.min
    tally["steps"] += len(steps)


def compare_all(case):
    tally = Counter()
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    asked = {"times": TIMES, "mttf": True}
    if not tree.permanent:
        asked = {
            "times": TIMES,
            "unavailability": (repair.TIME, math.inf),
            "mean_unavailability": (repair.TIME,),
        }
    request = Request(**asked, tolerance=TOLERANCE)
    semantics = BY_NAME[case.semantics]
    if semantics.masks:
        semantics = semantics.with_default_masking(None)
    try:
        with unless_refused():
            expected = faultbridge.check(tree, semantics=case.semantics, **asked)
            compare(Questions(tree, request, semantics), expected, tally)
            tally["answered"] += 1
            tally["masking"] += semantics.masks
            tally["repair"] += not tree.permanent
            if case.semantics == "nddft" and tree.spare_gates:
                strategy = random_strategy(tree, Random(repr(case)))
                expected = faultbridge.check(tree, recovery=strategy, **asked)
                compare(ClosedLoop(tree, request, strategy), expected, tally)
                tally["strategy"] += 1
    except faultbridge.UnsupportedError as error:
        if repair.REFUSAL not in str(error):
            raise
    return tally or Counter(["refused"])
