"""The optimum on reports by brute force, in fractions, written from docs/observation.md.

It takes ANDs, ORs and spare gates whose units are exponential events. It tries every holding after every report,
and shares nothing with the product but the tree.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import product


def best_mttf(tree, retries):
    gates = [gate.name for gate in tree.spare_gates]
    spares = {spare for gate in tree.spare_gates for spare in gate.inputs[1:]}
    watches = [(observer, name) for observer in tree.observers for name in observer.watched]
    holdings = [
        holding
        for holding in product(*([None, *gate.inputs[1:]] for gate in tree.spare_gates))
        if all(holding.count(spare) <= 1 for spare in spares)
    ]

    @cache
    def down(name, failed, holding):
        element = tree.elements[name]
        if not element.inputs:
            return name in failed
        if element.kind == "spare":
            return element.inputs[0] in failed and holding[gates.index(name)] in {None, *failed}
        return {"and": all, "or": any}[element.kind](down(child, failed, holding) for child in element.inputs)

    def sees(watch, failed, holding):
        observer, name = watch
        return down(name, failed, holding) and not any(down(need, failed, holding) for need in observer.needs)

    def seen_at_once(among, failed, holding):
        return frozenset(
            watch[1] for watch in among if watch[0].rate is None and sees(watch, failed, holding)
        )

    @cache
    def moves(state, holding):
        failed, news = state
        found = []
        for event in tree.events:
            is_dormant = event.name in spares and event.name not in holding
            rate = event.law.rate.value * (event.dormancy.value if is_dormant else 1)
            if rate and event.name not in failed:
                after = failed | {event.name}
                fresh = {w for w in watches if down(w[1], after, holding) and not down(w[1], failed, holding)}
                delayed = {watch for watch in fresh if watch[0].rate is not None}
                found.append((rate, (after, news | delayed), seen_at_once(fresh, after, holding)))
        for watch in news:
            if sees(watch, failed, holding):
                found.append((watch[0].rate.value, (failed, news - {watch}), frozenset([watch[1]])))
        return found

    def wait(belief, holding):
        time, heard = Fraction(0), defaultdict(Counter)
        while belief:
            later = Counter()
            for state, share in belief.items():
                if not down(tree.top, state[0], holding):
                    stay = share / sum(rate for rate, _, _ in moves(state, holding))
                    time += stay
                    for rate, target, report in moves(state, holding):
                        (heard[report] if report else later)[target] += stay * rate
            belief = later
        return time + sum(decide(each, holding, retries) for each in heard.values())

    def decide(belief, present, left):
        mass = sum(belief.values())
        return mass * best(frozenset((state, share / mass) for state, share in belief.items()), present, left)

    @cache
    def best(belief, present, left):
        values = []
        for holding in holdings:
            repeated = defaultdict(dict)
            for state, share in belief:
                again = left and holding != present and seen_at_once(watches, state[0], holding)
                repeated[again or None][state] = share
            value = wait(repeated.pop(None, {}), holding)
            values.append(value + sum(decide(each, holding, left - 1) for each in repeated.values()))
        return max(values)

    return wait({(frozenset(), frozenset()): Fraction(1)}, holdings[0])
