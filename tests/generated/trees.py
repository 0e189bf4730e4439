"""The strategy for trees: one small function for each feature, which adds it to a draft.

Features take their inputs from what the others have built, so every feature meets every other. Numbers come
from very short lists, and subtrees are copied, since most reductions fire only where things are equal.
"""

from random import Random

from generated.draft import Case, Draft, can_fail, links, relinked
from hypothesis import strategies

# Events


def rate(draft):
    return draft.pick(1, 1, 1, 0.5, 2, "wear", "2*wear")


def probability(draft):
    return draft.pick(0.5, 0.5, 0.25, 0.25, "share", "share", 1, 0)


def exponential(draft):
    return {"rate": rate(draft), "dormancy": draft.pick(0, 0, 1, 1, 0.5, "share", 2)}


def erlang(draft):
    return {**exponential(draft), "phases": 2}


def coin(draft):
    return {"probability": probability(draft)}


def never_failing(draft):
    return {"rate": 0}


LAWS = {exponential: 15, erlang: 2, coin: 3, never_failing: 1}  # with their weights


def new_law(draft):
    (law,) = draft.random.choices(list(LAWS), list(LAWS.values()))
    return law(draft)


def new_event(draft):
    return draft.add(new_law(draft))


# Where features take their inputs from


def is_full(draft):
    return len(draft.events) >= draft.most_events


def any_element(draft):
    """An event or a gate, wherever it is: also a unit of a spare gate, or a part of one."""
    if draft.gates and draft.chance(0.5):
        return draft.pick(*draft.gates)
    return draft.pick(*draft.events) if draft.events else new_event(draft)


def gate_input(draft):
    if draft.roots and draft.chance(0.45):
        return draft.pick(*draft.roots)
    if is_full(draft) or draft.chance(0.25):
        return any_element(draft)
    return new_event(draft)


def bystander(draft):
    """Any element, or a new event that no gate reads, and that the reductions are quick to drop."""
    if len(draft.events) <= draft.most_events and draft.chance(0.35):
        return new_event(draft)
    return any_element(draft)


def several(draft, source, count):
    """Return `count` different names from a source."""
    names = []
    for _ in range(4 * count):
        if len(names) < count and (name := source(draft)) not in names:
            names.append(name)
    while len(names) < count:
        names.append(new_event(draft))
    return names


def gate_inputs(draft):
    return several(draft, gate_input, draft.pick(2, 2, 3))


def new_unit(draft):
    """A unit that no gate has yet: an event, a module, or another spare gate."""
    if draft.roots and draft.chance(0.35):
        return draft.roots.pop(draft.random.randrange(len(draft.roots)))
    return new_event(draft)


# Features that add gates


def and_or(draft):
    draft.add_gate(draft.pick("and", "or", "or"), gate_inputs(draft))


def either_event(draft):
    """An OR of events that nothing else reads yet, and that lie dormant alike."""
    first = exponential(draft)
    second = {**first, "rate": rate(draft)} if draft.chance(0.7) else new_law(draft)
    draft.add_gate("or", [draft.add(first), draft.add(second)])


def voting(draft):
    draft.add_gate("vot", several(draft, gate_input, 3), threshold=draft.pick(1, 2, 2, 2, 3))


def inhibit(draft):
    draft.add_gate("inhibit", several(draft, gate_input, 2))


def negation(draft):
    if draft.chance(0.5):
        draft.add_gate("xor", gate_inputs(draft))
    else:
        # A NOT holds from the start, so alone it would mostly fail the tree at time 0.
        negated = draft.add_gate("not", [gate_input(draft)])
        if draft.chance(0.8):
            draft.add_gate("and", [negated, gate_input(draft)])


def race_at_time_0(draft):
    """A gate that holds from the start waits for the coins below it, while another coin may overtake it."""
    coins = [draft.add(coin(draft)) for _ in range(2)]
    below = draft.add_gate(draft.pick("and", "or"), [coins[0], gate_input(draft)])
    negated = draft.add_gate("not", [any_element(draft)])
    inputs = [draft.add_gate("or", [below, negated]), coins[1]]
    draft.add_gate(draft.pick("pand", "por"), draft.random.sample(inputs, 2))


def priority(draft):
    draft.add_gate(draft.pick("pand", "por"), gate_inputs(draft), inclusive=draft.chance(0.5))


def delay(draft):
    inputs = several(draft, gate_input, draft.pick(1, 1, 1, 2))
    draft.add_gate("delay", inputs, arguments={"mean": draft.pick(1, 0.5, 0.5, "share")})


def spare(draft):
    draft.add_gate("spare", several(draft, new_unit, draft.pick(2, 2, 3)))


def identical_spares(draft):
    law = exponential(draft) if draft.chance(0.9) else new_law(draft)
    spares = [draft.add(law) for _ in range(draft.pick(2, 2, 2, 3))]
    if draft.chance(0.2):
        spares.insert(draft.pick(0, 1, len(spares)), new_unit(draft))
    draft.add_gate("spare", [new_unit(draft), *spares])


def shared_spares(draft):
    if not draft.spare_gates:
        draft.pick(spare, identical_spares)(draft)
    primary, *spares = draft.elements[draft.pick(*draft.spare_gates)]["inputs"]
    if draft.chance(0.3):
        spares = draft.random.sample([primary, *spares], len(spares))
    draft.add_gate("spare", [new_unit(draft), *spares])


def watched_units(draft):
    """A gate reads units of spare gates."""
    if not draft.spare_gates:
        spare(draft)
    units = [unit for gate in draft.spare_gates for unit in draft.elements[gate]["inputs"]]
    inputs = several(draft, lambda draft: draft.pick(*units), 2)
    draft.add_gate(draft.pick("and", "or", "pand"), inputs)


def library_gate(draft):
    kind = draft.pick("lag", "relay", "standby")
    if kind == "lag":
        draft.add_gate(kind, [gate_input(draft)], arguments={"rate": rate(draft)})
    elif kind == "relay":
        draft.add_gate(kind, gate_inputs(draft), arguments={"chance": probability(draft)})
    else:
        draft.add_gate(kind, several(draft, new_unit, 2), arguments={"demand": probability(draft)})


def ladder(draft):
    """Static gates that share so much that their formula is long, as unsharing needs them."""
    if len(draft.gates) >= 8:
        return  # one ladder on another is more than Storm can read without unsharing
    rungs = several(draft, gate_input, 3)
    for _ in range(8):
        rungs.append(draft.add_gate("vot", rungs[-3:], threshold=draft.pick(1, 2, 2, 2, 3)))


def copied_subtree(draft):
    """Put a subtree and its copy under one gate. They may share parts, or differ in a single event."""
    small = [root for root in draft.roots if len(draft.below(root)) <= 5]
    if small:
        original = draft.pick(*small)
    else:
        original = draft.add_gate(draft.pick("spare", "pand"), [new_event(draft), new_event(draft)])
    inside = draft.below(original)
    primaries = [draft.elements[gate]["inputs"][0] for gate in draft.spare_gates]
    sharing = draft.pick(0, 0, 0.5)
    copies = {}
    for name in inside:
        entry = draft.elements[name]
        if "type" in entry:
            copies[name] = draft.add(relinked(entry, [copies[child] for child in links(entry)]))
        elif name not in primaries and draft.chance(sharing):
            copies[name] = name
        else:
            copies[name] = draft.add(new_law(draft) if draft.chance(0.05) else entry)
    for entry in list(draft.elements.values()):
        names = [copies.get(name, name) for name in links(entry)]
        if not can_fail(entry) and names != links(entry) and draft.chance(0.9):
            draft.add(relinked(entry, names))
    draft.add_gate(draft.pick("and", "and", "or", "xor"), [original, copies[original]])


def copied_tree(draft, top):
    """Copy all there is, which gives two clusters of one shape. The copy may have other rates."""
    originals = dict(draft.elements)
    faster = draft.chance(0.6)
    for name, entry in originals.items():
        if "type" in entry:
            entry = relinked(entry, [f"{link}c" for link in links(entry)])
        elif faster and "rate" in entry:
            # A shape tells which numbers are below, at or above 1. So all rates of both go above.
            draft.elements[name] = {**entry, "rate": f"3*{entry['rate']}"}
            entry = {**entry, "rate": f"4*{entry['rate']}"}
        draft.elements[f"{name}c"] = entry
    return draft.add_gate(draft.pick("and", "or"), [top, f"{top}c"])


# Features that tie the gates together


def add_dependency(draft, trigger, dependents):
    entry = {"type": "fdep", "trigger": trigger, "dependents": dependents, "together": draft.chance(0.4)}
    if draft.chance(0.35):
        entry |= {"type": "pdep", "probability": probability(draft)}
    draft.add(entry)


def dependent(draft):
    return draft.pick(*draft.events) if draft.events and draft.chance(0.7) else any_element(draft)


def dependency(draft):
    add_dependency(draft, bystander(draft), several(draft, dependent, draft.pick(1, 2, 2, 3)))


def dependency_cycle(draft):
    first, second = several(draft, any_element, 2)
    add_dependency(draft, first, [second])
    add_dependency(draft, second, [draft.pick(*draft.below(first))])


def common_trigger(draft):
    """One trigger fails the primaries of several spare gates, which then race for what they share."""
    primaries = [draft.elements[gate]["inputs"][0] for gate in draft.spare_gates]
    trigger = bystander(draft)
    if draft.chance(0.5):
        draft.fatal.append(trigger)
    for dependents in draft.pick([primaries], [[primary] for primary in primaries]):
        add_dependency(draft, trigger, dependents or [dependent(draft)])


def single_point(draft):
    """An element fails the top event at once, and has other readers too."""
    draft.fatal.append(any_element(draft))


def restriction(draft):
    inputs = several(draft, bystander, draft.pick(2, 2, 2, 3))
    draft.add({"type": draft.pick("seq", "mutex"), "inputs": inputs})


def restricted_gate(draft):
    """A restriction over a gate holds back steps that lie far below it."""
    gate = draft.pick(*(draft.spare_gates if draft.spare_gates and draft.chance(0.6) else draft.gates))
    other = new_event(draft) if not is_full(draft) and draft.chance(0.4) else bystander(draft)
    if other != gate:
        draft.add({"type": draft.pick("seq", "mutex"), "inputs": draft.pick([other, gate], [gate, other])})


def common_cause(draft):
    """Two or three events, wherever they are, take the first one's number and form a group. It comes last."""
    key = "probability" if draft.chance(0.25) else "rate"
    alike = [
        name for name in draft.events if key in draft.elements[name] and "phases" not in draft.elements[name]
    ]
    if len(alike) < 2:
        return
    members = draft.random.sample(alike, 3 if len(alike) > 2 and draft.chance(0.4) else 2)
    for name in members:
        draft.elements[name] = {**draft.elements[name], key: draft.elements[members[0]][key]}
    models = [("beta-factor", [draft.pick(0.25, "share", 1)]), ("phi-factor", ["share", "1-share"])]
    if len(members) == 3:
        models += [("mgl", ["share", 0.5]), ("alpha-factor", [0.5, 0.25, 0.25]), models[0]]
    model, factors = draft.pick(*models)
    draft.add({"type": "group", "inputs": members, "model": model, "factors": factors})


# A feature that is listed twice is drawn twice as often.
GATES = [
    *[identical_spares] * 8,
    *[and_or, either_event, priority, shared_spares] * 3,
    *[spare, negation, library_gate, ladder, delay] * 2,
    *[voting, inhibit, watched_units, race_at_time_0],
]
TIES = [
    *[restricted_gate] * 6,
    *[dependency] * 4,
    *[common_trigger] * 2,
    *[dependency_cycle, single_point, restriction],
]


def build(random, gates, ties):
    """Return a case with these features."""
    draft = Draft(random)
    later = [*gates[1:], *ties]
    random.shuffle(later)  # a tie that comes before a copy is copied too
    if draft.chance(0.3):
        later.insert(draft.pick(0, 1, 2), copied_subtree)
    for feature in [gates[0], *later]:
        if feature in ties or len(draft.events) < draft.most_events - 1:
            feature(draft)
    while len(draft.roots) > 1:
        draft.add_gate(draft.pick("and", "and", "or", "or", "pand", "por"), random.sample(draft.roots, 2))
    (top,) = draft.roots
    if draft.fatal:
        top = draft.add_gate("or", [top, *draft.fatal])
    if len(draft.events) <= draft.most_events and draft.chance(0.3):
        common_cause(draft)
    if len(draft.events) <= 4 and len(draft.elements) <= 9:
        top = copied_tree(draft, top)

    # Under nddft, most restrictions in these trees are refused.
    restricted = restriction in ties or restricted_gate in ties
    return with_questions(draft, top, "nddft" if draft.chance(0.05 if restricted else 0.6) else "dft")


def with_questions(draft, top, semantics):
    return Case(
        top,
        draft.elements,
        semantics,
        watched=tuple(draft.random.sample([*draft.events, *draft.gates], 2)),
        form=draft.pick("prism", "jani", "flat", "ma"),
        ask=draft.pick("labels", "criticality", "nothing", "nothing"),
        thorough=draft.chance(0.4),
    )


@strategies.composite
def cases(draw):
    """Hypothesis draws the features. The details come from a seed, since its own draws favour tiny trees."""
    gates = draw(strategies.lists(strategies.sampled_from(GATES), min_size=1, max_size=5))
    ties = draw(strategies.lists(strategies.sampled_from(TIES), min_size=1, max_size=3))
    seed = draw(strategies.binary(min_size=8, max_size=8))
    # With the features in the seed, a small change by Hypothesis gives a wholly new tree.
    names = [feature.__name__ for feature in (*gates, *ties)]
    return build(Random(f"{seed} {names}"), gates, ties)
