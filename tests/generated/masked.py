"""The trees of `trees.py`, with gates that mask and with events whose coverage is imperfect.

Masking needs the semantics masking-ctmc. The other trees keep theirs, so coverage meets strategies and synthesis.
"""

from collections import Counter
from dataclasses import replace
from random import Random

from generated import comparisons, trees
from generated.draft import RESTRICTIONS, can_fail, links

from faultbridge.support.graph import reachable

LIBRARY_GATES = ("lag", "relay", "standby")
MOST_ELEMENTS = 14
MOST_MASKING_GATES = 5  # each adds states to the model without reductions
MOST_COVERED_EVENTS = 3


def _with_equals(case, chosen):
    """Add the copies of the chosen elements, so that equal subtrees mostly stay equal."""
    return [name for name in case.elements if name in chosen or name.removesuffix("c") in chosen]


def with_coverage(case, random):
    dependents = {name for entry in case.elements.values() for name in entry.get("dependents", ())}
    groups = [entry for entry in case.elements.values() if entry.get("type") == "group"]
    members = {name for group in groups for name in group["inputs"]}
    # The others would be refused.
    events = [
        name
        for name, entry in case.elements.items()
        if "type" not in entry and name not in members and ("rate" in entry or name not in dependents)
    ]
    chosen = random.sample(events, min(len(events), random.randint(1, MOST_COVERED_EVENTS)))
    usual = random.choice((0.75, "share"))
    elements = dict(case.elements)
    for name in _with_equals(case, chosen):
        elements[name] = {**elements[name], "coverage": random.choice((usual, usual, usual, usual, 0.25, 0))}
    return replace(case, elements=elements)


def _below_restrictions(case):
    restrictions = [name for name, entry in case.elements.items() if entry.get("type") in RESTRICTIONS]
    return reachable(restrictions, lambda name: links(case.elements[name]))


def with_masking(case, random):
    gates = [
        name
        for name, entry in case.elements.items()
        if "type" in entry and can_fail(entry) and entry["type"] not in (*LIBRARY_GATES, "not")
    ]
    restricted = _below_restrictions(case)  # these would be refused
    gates = [name for name in gates if name not in restricted]
    # These have a mask for each count. Several of them would make the model without reductions too long to read.
    counting = [name for name in gates if case.elements[name]["type"] in ("vot", "xor")]
    gates = [name for name in gates if name not in counting[:-1]]
    chosen = random.sample(gates, min(len(gates), random.randint(1, MOST_MASKING_GATES)))
    usual = random.choice((0.25, "share"))
    elements = dict(case.elements)
    for name in _with_equals(case, chosen):
        elements[name] = {**elements[name], "masking": random.choice((*[usual] * 8, 0.75, 1))}
    return replace(case, elements=elements, semantics="masking-ctmc")


def with_tosses(case):
    random = Random(repr(case))
    masks = random.random() < (0.3 if case.semantics == "nddft" else 0.7)
    if masks:
        case = with_masking(case, random)
    if not masks or random.random() < 0.3:
        case = with_coverage(case, random)
    return case


def cases():
    return trees.cases().filter(lambda case: len(case.elements) <= MOST_ELEMENTS).map(with_tosses)


def compare_all(case):
    """Make the comparisons of any other tree, and count what was masked in those that the simulator took."""
    tally = comparisons.compare_all(case)
    if tally["simulator"]:
        entries = case.elements.values()
        tally += Counter({f"masked {entry['type']}" for entry in entries if "masking" in entry})
        tally["coverage"] += any("coverage" in entry for entry in entries)
    return tally
