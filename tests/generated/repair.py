"""Trees with repair: brute force, `check` and `simulate` must agree on them.

The gates and ties are those of `trees.py`. But the trees are smaller, since with repair no state is left behind.
"""

import math
from collections import Counter
from random import Random

from generated import masked, trees
from generated.comparisons import EARLY, SAMPLES, assert_close, assert_likely
from generated.draft import Case, Draft
from generated.rare import compare_splitting
from generated.repair_explanation import compare_explanation
from generated.repair_export import ERLANG, compare_export, has_fixed_period
from generated.uncertain import compare_samples
from hypothesis import strategies
from oracles.repair import OutOfReachError
from oracles.repair_chain import BruteForce

import faultbridge
from faultbridge.reductions.switches import UNDER_REPAIR, experiment

TIME = 1.5  # a multiple of most periods, on purpose
MOST_EVENTS = 5
MOST_STATES = 250
MOST_EXPLAINED_STATES = 20  # explaining builds a model for each event
REFUSAL = "with repair or an RDEP in the tree"


def lifetimes(draft):
    return [name for name in draft.events if "rate" in draft.elements[name]]


def some(draft, names, most):
    return draft.random.sample(names, draft.random.randint(1, min(most, len(names))))


def amend(draft, name, **keys):
    draft.elements[name] = {**draft.elements[name], **keys}  # copies of an event may share one entry


def repair_rates(draft):
    """Most events get a repair rate. Those with equal laws often get the same, so that they stay symmetric."""
    usual = draft.pick(2, 3, "2*wear")
    for name in lifetimes(draft):
        if draft.chance(0.8):
            amend(draft, name, repair_rate=usual if draft.chance(0.7) else draft.pick(0.5, 1, 5))


def inspection(draft):
    events = lifetimes(draft) if draft.chance(0.3) else some(draft, lifetimes(draft), 3)
    for name in events:
        if draft.chance(0.25):
            amend(draft, name, phases=2)
        if "phases" in draft.elements[name] and draft.chance(0.6):
            amend(draft, name, threshold=1)
        if "repair_rate" not in draft.elements[name] and draft.chance(0.1):
            amend(draft, name, repair_rate=0)
    watched = [trees.any_element(draft)] if draft.chance(0.4) else []
    schedule = draft.pick(
        {"rate": 2},
        {"rate": 4, "phases": 2},
        {"period": 0.5},
        {"period": 0.75},
        {"period": 0.5, "first": 0.2},
    )
    draft.add({"type": "inspection", "inputs": list(dict.fromkeys(events + watched)), **schedule})


def crew(draft):
    taken = [
        name for entry in draft.elements.values() if entry.get("type") == "crew" for name in entry["inputs"]
    ]
    members = [name for name in lifetimes(draft) if name not in taken]
    draft.random.shuffle(members)
    del members[draft.pick(2, 3, 4) :]
    for name in members:
        amend(draft, name, repair_rate=draft.elements[name].get("repair_rate", 2))
    if members:
        draft.add(
            {"type": "crew", "inputs": members, "size": draft.pick(1, 1, 2), "preemptive": draft.chance(0.5)}
        )


def rate_dependency(draft):
    entry = {"trigger": trees.any_element(draft), "dependents": some(draft, lifetimes(draft), 2)}
    draft.add({"type": "rdep", **entry, "factor": draft.pick(3, 3, 0, "share")})


def dependency(draft):
    """As in `trees.py`, but no dependent lies below the trigger, which repair refuses."""
    trigger = trees.bystander(draft)
    others = [
        name for name in (*draft.events, *draft.events, *draft.gates) if name not in draft.below(trigger)
    ]
    if others:
        trees.add_dependency(draft, trigger, list(dict.fromkeys(some(draft, others, 3))))


def common_trigger(draft):
    primaries = [draft.elements[gate]["inputs"][0] for gate in draft.spare_gates]
    trees.add_dependency(draft, trees.new_event(draft), primaries or some(draft, draft.events, 2))


GATES = [
    *[trees.priority, trees.spare, trees.shared_spares] * 3,
    *[trees.and_or, trees.negation, trees.identical_spares] * 2,
    *[trees.voting, trees.inhibit, trees.watched_units, trees.either_event, trees.copied_subtree],
]
TIES = [dependency, dependency, common_trigger, trees.restriction, trees.restricted_gate, trees.single_point]
MAINTENANCE = [inspection, inspection, crew, rate_dependency]


def build(random, first=None):
    draft = Draft(random)
    if first:
        first(draft)
    for _ in range(draft.pick(1, 2, 2, 3)):
        if len(draft.events) < MOST_EVENTS - 1:
            draft.pick(*GATES)(draft)
    for _ in range(draft.pick(0, 1, 1, 2)):
        draft.pick(*TIES)(draft)
    if not lifetimes(draft):
        trees.either_event(draft)
    while len(draft.roots) > 1:
        draft.add_gate(draft.pick("and", "and", "or", "or", "pand", "por"), random.sample(draft.roots, 2))
    (top,) = draft.roots
    if draft.fatal:
        top = draft.add_gate("or", [top, *draft.fatal])

    if draft.chance(0.3):
        inspection(draft)
    else:
        repair_rates(draft)
    for _ in range(draft.pick(0, 1, 1, 2)):
        draft.pick(*MAINTENANCE)(draft)
    if draft.chance(0.35):
        trees.common_cause(draft)
    return Case(
        top, draft.elements, "dft", watched=(), form="prism", ask="nothing", thorough=draft.chance(0.3)
    )


def small_case(seed, first=None):
    """Return the first case that is small."""
    random = Random(seed)
    while True:
        case = build(random, first)
        if is_small(case):
            return masked.with_coverage(case, random) if random.random() < 0.3 else case


def is_small(case):
    """Whether the events, by their phases and orders of repair alone, have few states."""
    entries = case.elements.values()
    inspected = {name for entry in entries if entry.get("type") == "inspection" for name in entry["inputs"]}
    states = 1
    for name, entry in case.elements.items():
        if "type" not in entry:
            may_await_repair = name in inspected and "repair_rate" in entry
            states *= 1 + entry.get("phases", 1) * (2 if may_await_repair else 1)
    return states <= MOST_STATES


def cases():
    return strategies.binary(min_size=8, max_size=8).map(small_case)


def checked(tree, *, reduce=True, recovery=None, erlang=None):
    """Return the answers of `check`, by measure and time."""
    result = faultbridge.check(
        tree,
        times=TIME,
        mttf=True,
        unavailability=[TIME, math.inf],
        mean_unavailability=TIME,
        failures=[TIME, math.inf],
        reduce=reduce,
        recovery=recovery,
        erlang=erlang,
    )
    for answer in result.results:
        assert math.isclose(answer.min, answer.max, rel_tol=1e-9), f"{answer} is not one value"
    return {(answer.measure, answer.time == TIME): answer.min for answer in result.results}


def by_brute_force(oracle):
    unavailability, mean, failures = oracle.availability(TIME)
    return {
        ("unreliability", True): oracle.unreliability(TIME),
        ("mttf", False): oracle.mttf(),
        ("unavailability", True): unavailability,
        ("mean_unavailability", True): mean,
        ("failures", True): failures,
        ("unavailability", False): oracle.long_run[0],
        ("failure_frequency", False): oracle.long_run[1],
    }


def assert_same(expected, found, source):
    for question, value in expected.items():
        is_same = math.isclose(found[question], value, rel_tol=2e-6, abs_tol=1e-13)
        assert is_same, f"{question[0]}: check gives {found[question]}, but {value} {source}"


def compare_with_simulator(tree, expected, recovery=None):
    asked = {"unavailability": TIME, "mean_unavailability": TIME, "failures": TIME}
    asks_mttf = expected["mttf", False] < 5  # a longer life takes many instants
    result = faultbridge.simulate(
        tree, times=TIME, mttf=asks_mttf, samples=SAMPLES, recovery=recovery, **asked
    )
    for answer in result.results:
        value = expected[answer.measure, answer.time == TIME]
        if answer.measure in ("unreliability", "unavailability"):
            assert_likely(answer.estimate, SAMPLES, (value, value), answer.measure)
        else:
            # Three times the 95% radius is six standard errors.
            allowed = 3 * max(answer.high - answer.estimate, answer.estimate - answer.low) + 1e-9
            assert abs(answer.estimate - value) <= allowed, f"the simulator gives {answer}, but check {value}"


def compare_with_splitting(tree, time, recovery=None):
    result = faultbridge.check(tree, times=time, mean_unavailability=time, failures=time, recovery=recovery)
    return compare_splitting(tree, time, {answer.measure: answer.min for answer in result.results}, recovery)


def compare_with_export(case, tree, expected, tally, recovery=None):
    if any("first" in entry for entry in case.elements.values()):
        return  # Erlang gaps cannot stand for that, so there is no export
    if has_fixed_period(case):
        expected = checked(tree, recovery=recovery, erlang=ERLANG)
    compare_export(case, tree, TIME, expected, tally, recovery)


def compare_all(case):
    """Make every comparison, and count those that were made and what the tree holds."""
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    if tree.permanent:
        return Counter(["permanent"])
    try:
        with experiment() as fired:
            expected = checked(tree, reduce=True)
    except faultbridge.UnsupportedError as error:
        if REFUSAL not in str(error):
            raise
        return Counter(["refused"])

    tally = Counter(["answered"])
    tally.update(f"{shortcut.name} fired" for shortcut in fired.intersection(UNDER_REPAIR))
    if case.thorough:
        assert_same(checked(tree, reduce=False), expected, "without reductions")
        tally["without reductions"] += 1
        compare_samples(case, tally, assert_close, unavailability=TIME)
    try:
        oracle = BruteForce(tree, MOST_STATES)
        assert_same(by_brute_force(oracle), expected, "by brute force")
        if len(oracle.states) <= MOST_EXPLAINED_STATES:
            compare_explanation(oracle, TIME)
            tally["explain"] += 1
        tally["brute force"] += 1
        tally["coverage"] += any("coverage" in entry for entry in case.elements.values())
        tally.update({entry["type"] for entry in case.elements.values() if "type" in entry})
    except OutOfReachError:
        pass
    compare_with_export(case, tree, expected, tally)
    compare_with_simulator(tree, expected)
    tally["splitting"] += compare_with_splitting(tree, TIME if case.thorough else EARLY)
    return tally
