"""The basic cut sets and the cut sequences of `explain`, against brute force."""

import math

from oracles.sequences import BruteForce, OutOfReachError

from faultbridge.model.request import Request
from faultbridge.recovery.closed_loop import ClosedLoop
from faultbridge.studies import explanation

ALL = 100_000
# What the manual says can cost a probability, or end a list.
LEFT_OUT = ("is not exponential", "sets the rate of", "anew")
# A refusal that the manual promises. `explain` gives it as a note, and keeps the rest of its answer.
REFUSED = "a SEQ or MUTEX cannot depend on a spare gate"


class _Lister(explanation.Explainer):
    """Leaves out the single points and the importance, which take a model for each event."""

    def _single_points(self):
        return ()

    def _quantities(self):
        return explanation._Quantities()


def lists(tree, time=None, limit=ALL, by=None, max_order=None, effort=1.0, recovery=None):
    """Explain in this process, and only as far as the lists go."""
    loop = recovery and ClosedLoop(tree, Request(), recovery)
    return _Lister(tree, time, effort, loop).explanation(limit, by, max_order)


def assert_first(listed, expected, what, *, complete):
    """The list has the right probabilities, and nothing that it lacks is likelier than its last."""
    found = dict(listed)
    assert len(found) == len(listed), f"a {what} is listed twice"
    assert found.keys() <= expected.keys(), f"{found.keys() - expected.keys()} is no minimal {what}"
    if complete:
        assert found.keys() == expected.keys(), f"the {what} {expected.keys() - found.keys()} is missing"
    for names, chance in listed:
        assert math.isclose(chance, expected[names], rel_tol=1e-7), (
            f"{names}: {chance}, not {expected[names]}"
        )
    likeliest = sorted((chance for chance in expected.values() if chance is not None), reverse=True)
    for (names, chance), best in zip(listed, likeliest, strict=False):
        assert math.isclose(chance, best, rel_tol=1e-7), f"the {what} {names} is out of its place"


def compare_with_brute_force(tree, time, tally, *, recovery=None, most_causes=6):
    try:
        brute_force = BruteForce(tree, recovery, most_causes)
    except OutOfReachError:
        return
    sequences = brute_force.sequences(time)
    sets = brute_force.cut_sets(sequences)

    result = lists(tree, time, effort=10, recovery=recovery)
    is_partial = any(words in note for note in result.notes for words in LEFT_OUT)
    basic = result.basic_cut_sets
    if basic is None and any(REFUSED in note for note in result.notes):
        return
    assert basic is not None, result.notes
    assert {each.elements for each in basic.listed} == sets.keys(), f"{basic.listed} are not {list(sets)}"
    orders = [len(names) for names in sets]
    assert basic.by_order == {order: orders.count(order) for order in orders}
    known = [(each.elements, each.probability) for each in basic.listed if each.probability is not None]
    if basic.listed_by == "probability":
        assert_first(known, sets, "cut set", complete=True)
    else:
        assert is_partial, result.notes
        for names, chance in known:
            assert math.isclose(chance, sets[names], rel_tol=1e-7), f"{names}: {chance}, not {sets[names]}"

    listed = [(each.events, each.probability) for each in result.cut_sequences.listed]
    assert_first(listed, sequences, "cut sequence", complete=not is_partial)
    assert is_partial or not any("ends early" in note for note in result.notes), result.notes
    tally["cut sequences"] += 1
    tally["all cut sequences"] += not is_partial
    tally["sequences beyond the cut sets"] += any(tuple(sorted(each)) not in sets for each in sequences)
