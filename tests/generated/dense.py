"""Tiny trees in which a few features recur on the same few events.

The trees of `trees.py` spread many features over seven events, so three given ones seldom act on one element. Here
they must. Many of these trees are decided at time 0, by NOTs, coins and the restrictions between them.
"""

from collections import Counter
from random import Random

from generated import comparisons, masked, trees
from generated.draft import Draft
from hypothesis import strategies

import faultbridge
from faultbridge.model.lowering import lower

BROKEN = "it is broken from the start"
MOST_EVENTS = 6


def bare_not(draft):
    draft.add_gate("not", [trees.any_element(draft)])


GATES = [gate for gate in dict.fromkeys(trees.GATES) if gate is not trees.ladder] + [bare_not] * 3
TIES = list(dict.fromkeys(trees.TIES))


def build(random):
    draft = Draft(random, most_events=3)
    for law in (trees.exponential, trees.new_law, draft.pick(trees.coin, trees.coin, trees.exponential)):
        draft.add(law(draft))
    gates = random.choices(random.sample(GATES, 2), k=draft.pick(1, 2, 3))
    ties = random.choices(random.sample(TIES, 2), k=draft.pick(1, 2, 2, 3))
    later = [*gates[1:], *ties]
    random.shuffle(later)
    for feature in [gates[0], *later]:
        if feature in TIES or len(draft.events) < MOST_EVENTS - 1:
            feature(draft)

    inputs = [*draft.roots, trees.bystander(draft)]
    random.shuffle(inputs)
    top = draft.add_gate(draft.pick("and", "or", "pand", "por"), list(dict.fromkeys(inputs)))
    if draft.fatal:
        top = draft.add_gate("or", [top, *draft.fatal])
    if draft.chance(0.15):
        trees.common_cause(draft)
    case = trees.with_questions(draft, top, semantics=draft.pick("dft", "dft", "nddft"))
    return masked.with_tosses(case) if draft.chance(0.25) else case


def cases():
    return strategies.binary(min_size=8, max_size=8).map(lambda seed: build(Random(seed)))


def _refusal(verb, case, tree, **settings):
    try:
        verb(tree, times=comparisons.TIME, semantics=case.semantics, **settings)
    except faultbridge.InputError as error:
        return str(error)
    return ""


def compare_refusals(case, tree, tally):
    """Neither engine gives a number for a restriction that the other finds broken from the start."""
    by_check = _refusal(faultbridge.check, case, tree, reduce=False)
    by_simulator = _refusal(faultbridge.simulate, case, tree, samples=comparisons.SAMPLES)
    assert by_simulator or BROKEN not in by_check, f"only check refuses: {by_check}"
    if BROKEN in by_simulator and not by_check:
        # `check` drops what cannot reach the top event, and the simulator does not.
        kept = [name for name in lower(tree).restrictions if f'"{name}"' in by_simulator]
        assert not kept, f"only the simulator refuses: {by_simulator}"
    tally["broken from the start"] += BROKEN in by_check


def compare_all(case):
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    tally = comparisons.compare_all(case)
    if tree.restrictions and not tally["simulator"]:
        compare_refusals(case, tree, tally)
    return tally
