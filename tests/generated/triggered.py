"""Trees whose parts lie under an OR, and share a few triggers. Some also share what must keep them together."""

from collections import Counter
from random import Random
from unittest import mock

from generated import comparisons, trees
from generated.draft import Case, Draft, links, relinked
from hypothesis import strategies

import faultbridge
from faultbridge.reductions.switches import Reduction

FEATURES = [
    *[trees.spare, trees.identical_spares, trees.shared_spares, trees.priority] * 2,
    *[trees.delay, trees.watched_units, trees.voting],
]


def small_part(random):
    draft = Draft(random)
    draft.pick(*FEATURES)(draft)
    if draft.chance(0.2):
        trees.dependency(draft)
    if len(draft.roots) > 1:
        draft.add_gate(draft.pick("and", "pand"), list(draft.roots))
    return draft


def add_copy(draft, part, suffix):
    for name, entry in part.elements.items():
        renamed = relinked(entry, [link + suffix for link in links(entry)]) if "type" in entry else entry
        draft.elements[name + suffix] = renamed
    return part.roots[0] + suffix


def build(random):
    draft = Draft(random)
    triggers = []
    for _ in range(draft.pick(1, 2, 2)):
        triggers.append(draft.add(trees.exponential(draft) if draft.chance(0.85) else trees.new_law(draft)))

    inputs = []
    hit = {trigger: [] for trigger in triggers}
    for kind, count in zip("xy", draft.pick([2, 0], [3, 0], [1, 1], [2, 1]), strict=True):
        part = small_part(random)
        targets = {trigger: trees.dependent(part) for trigger in triggers}
        reads_trigger = draft.pick(None, None, None, "pand", "and")
        for copy in range(count):
            top = add_copy(draft, part, f"{kind}{copy}")
            inputs.append(draft.add_gate(reads_trigger, [triggers[0], top]) if reads_trigger else top)
            for trigger, target in targets.items():
                hit[trigger].append(f"{target}{kind}{copy}")
    for trigger, dependents in hit.items():
        # One PDEP tosses one coin for all the parts, and one for each part leaves them apart.
        for group in draft.pick([dependents], [[dependent] for dependent in dependents]):
            trees.add_dependency(draft, trigger, group)
    if draft.chance(0.1):
        trees.dependency(draft)

    top = draft.add_gate("or", inputs)
    if draft.chance(0.4):  # a skeleton above the cluster
        top = draft.add_gate(draft.pick("and", "or"), [top, trees.new_event(draft)])
    return Case(top, draft.elements, "dft", (top, top), "prism", "nothing", thorough=False)


def cases():
    return strategies.binary(min_size=8, max_size=8).map(lambda seed: build(Random(seed)))


# The reduction is tried on clusters of any size, though on small ones it does not pay.
@mock.patch("faultbridge.analysis.exact.solver._FEWEST_EVENTS_FOR_PARTS", 0)
@mock.patch("faultbridge.analysis.exact.triggered_cluster._FEWEST_STATES", 0)
def compare_all(case):
    tally = Counter()
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    with comparisons.unless_refused():
        expected, fired = comparisons.checked(case, tree)
        if Reduction.SHARED_TRIGGERS in fired:
            comparisons.compare_without([Reduction.SHARED_TRIGGERS], case, tree, expected, tally)
            comparisons.compare_with_simulator(case, tree, expected, tally)
    return tally
