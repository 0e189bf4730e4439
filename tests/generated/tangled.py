"""Trees of priority gates that a few shared events tie together. Untying them must change no answer.

The trees are small, so that one model of the whole can be built. The limit on a cluster's events is lowered to match.
"""

from collections import Counter
from random import Random
from unittest import mock

from generated import comparisons, trees
from generated.draft import Case, Draft
from hypothesis import strategies

from faultbridge.reductions.switches import Reduction

UNTYING = (Reduction.NEGATIONS, Reduction.IMPLICATIONS, Reduction.SHARED_EVENTS)
MOST_OWN_EVENTS = "faultbridge.analysis.exact.conditioning.limits.MOST_OWN_EVENTS"


def event(draft):
    if draft.chance(0.06):
        return draft.add(draft.pick(trees.erlang(draft), {"rate": 0}, {"probability": 0.3}))
    return draft.add({"rate": draft.pick(0.1, 0.25, 0.5, 0.5, 1)})


def unit(draft, shared):
    """An event of its own under an OR with shared ones, or anything that is there already."""
    if draft.chance(0.3):
        return draft.pick(*draft.events, *draft.gates)
    borrowed = draft.random.sample(shared, draft.pick(1, 1, 2))
    return draft.add({"type": "or", "inputs": [event(draft), *borrowed]})


def gate(draft, kind, inputs):
    inputs = list(dict.fromkeys(inputs))
    if len(inputs) == 1:
        inputs.append(event(draft))
    settings = {"threshold": 2} if kind == "vot" else {}
    if kind in ("pand", "por") and draft.chance(0.3):
        settings = {"inclusive": False}
    return draft.add_gate(kind, inputs, **settings)


def while_working(draft, shared, failed):
    """Something has failed while one or two units still work, as in the loop of a control."""
    units = dict.fromkeys(unit(draft, shared) for _ in range(draft.pick(1, 2)))
    working = [draft.add({"type": "not", "inputs": [name]}) for name in units]
    return gate(draft, "and", [draft.add({"type": draft.pick("or", "or", "and"), "inputs": working}), failed])


def tangled_case(seed):
    draft = Draft(Random(seed))
    shared = [event(draft) for _ in range(draft.pick(2, 3))]
    for _ in range(draft.pick(2, 3, 3)):
        units = [unit(draft, shared) for _ in range(draft.pick(2, 2, 3))]
        gate(draft, draft.pick("pand", "pand", "por"), units)
        if draft.chance(0.4):
            gate(draft, draft.pick("and", "and", "vot"), units[:2])
    if len(draft.roots) > 2 and draft.chance(0.4):
        gate(draft, draft.pick("and", "or", "pand"), draft.roots[:2])
    top = gate(draft, draft.pick("or", "or", "or", "and", "vot"), draft.roots)
    if draft.chance(0.4):
        top = gate(
            draft, draft.pick("or", "or", "or", "and"), [while_working(draft, shared, top), event(draft)]
        )
    elements = {name: draft.elements[name] for name in draft.below(top)}
    return Case(top, elements, "dft", (draft.pick(*elements), top), "prism", "criticality", thorough=False)


def cases():
    return strategies.integers(0, 2**32).map(tangled_case)


def compare_all(case):
    tally = Counter()
    tree = case.tree()
    with comparisons.unless_refused():
        with mock.patch(MOST_OWN_EVENTS, 2):
            answers, fired = comparisons.checked(case, tree)
            comparisons.compare_without(UNTYING, case, tree, answers, Counter())
        comparisons.compare_with_simulator(case, tree, answers, tally)
        tally.update(f"{reduction.name} fired" for reduction in fired)
    return tally
