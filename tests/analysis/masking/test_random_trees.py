"""Random trees with shared elements, against a direct recursion over the rules of docs/masking.md."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from common import close, galileo

from faultbridge.analysis.masking import check_masking
from faultbridge.model.request import Request
from faultbridge.model.semantics import MASKING_DTMC, MASKING_MDP

MASK = Fraction(1, 10)


def random_tree(seed):
    rng = random.Random(seed)
    events = {f"E{i}": Fraction(rng.randint(1, 20), 100) for i in range(rng.randint(3, 5))}
    gates, loose = {}, list(events)
    while len(loose) > 1:
        kind = rng.choice(["or", "or", "and", "vot", "xor", "pand", "por", "inhibit"])
        rng.shuffle(loose)
        inputs = [loose.pop(), loose.pop()]
        others = [name for name in (*events, *gates) if name not in inputs]
        if kind != "inhibit" and rng.random() < 0.7:
            inputs.insert(rng.randrange(3), rng.choice(others))
        name = f"G{len(gates)}"
        gates[name] = (kind, inputs, rng.randint(1, len(inputs)), rng.choice([None, Fraction(1, 4)]))
        loose.append(name)
    lines = [f"toplevel {loose[0]};", *(f"{name} prob={float(p)};" for name, p in events.items())]
    for name, (kind, inputs, k, mask) in gates.items():
        word = f"vot{k}" if kind == "vot" else kind
        lines.append(f"{name} {word} {' '.join(inputs)} {'masking=0.25' if mask else ''};")
    return "\n".join(lines), loose[0], events, gates


def oracle(top, events, gates, watched, choose):
    """The probability that `watched` and the top event both fail. `then(failed, seen)` values the rest."""

    def feeders(name):
        kind, inputs, *_ = gates.get(name, (None, []))
        return inputs[:1] if kind == "inhibit" else inputs

    def cone(root):
        return {root}.union(*map(cone, feeders(root)))

    def experiment(root, seen, then):
        inside = cone(root)
        starters = inside & events.keys()
        rest = (1 - sum(events[e] for e in starters)) * then(False, seen)
        return rest + sum(events[e] * climb(e, root, inside, seen, then) for e in starters)

    def climb(name, root, inside, seen, then):
        seen = seen or name == watched
        if name == root:
            return then(True, seen)

        def enter(gate):
            def decided(met, seen):
                mask = gates[gate][3] or MASK
                lost = then(False, seen)
                return mask * lost + (1 - mask) * climb(gate, root, inside, seen, then) if met else lost

            return decide(gate, name, seen, decided)

        return choose([enter(gate) for gate in inside if name in feeders(gate)])

    def decide(gate, first, seen, decided):
        kind, inputs, k, _ = gates[gate]
        if kind == "or":
            return decided(True, seen)
        if kind == "por" or (kind == "pand" and first != inputs[0]):
            return decided(first == inputs[0], seen)
        if kind == "inhibit":
            return experiment(inputs[1], seen, decided)

        def turn(rest, failed, missed, seen):
            if kind == "vot" and failed == k:
                return decided(True, seen)
            if (kind == "xor" and failed > 1) or (kind in ("and", "pand") and missed):
                return decided(False, seen)
            if not rest:
                return decided(kind != "vot", seen)

            def answered(yes, seen):
                return turn(rest[1:], failed + yes, not yes, seen)

            return choose([experiment(rest[0], seen, answered), answered(False, seen)])

        return turn([name for name in inputs if name != first], 1, False, seen)

    return experiment(top, False, lambda failed, seen: Fraction(failed and seen))


def mean(values):
    return sum(values) / len(values)


def small_trees(count):
    """The recursion shares nothing, so it can take few gates that ask."""
    trees = map(random_tree, range(10_000))
    kept = (t for t in trees if sum(len(g[1]) for g in t[3].values() if g[0] not in ("or", "por")) <= 6)
    return [next(kept) for _ in range(count)]


@pytest.mark.parametrize("mdp", [False, True])
@pytest.mark.parametrize("case", small_trees(24), ids=range(24))
def test_ranking_and_properties_agree_with_the_rules(case, mdp):
    text, top, events, gates = case
    tree = galileo(text)
    semantics = replace(MASKING_MDP if mdp else MASKING_DTMC, default_masking=MASK)
    ranking = check_masking(tree, Request(exact=True), semantics).results
    names = [*events, *gates]
    texts = tuple(f'P=? [(F "{name}_failed") & (F "failed")]' for name in names)
    answers = check_masking(tree, Request(properties=texts), semantics).results
    ranked = {result.element or top: result for result in ranking}
    assert ranked.keys() == {top, *events}
    for name, answer in zip(names, answers, strict=True):
        low, high = (oracle(top, events, gates, name, how) for how in ((min, max) if mdp else (mean, mean)))
        assert (answer.min, answer.max) == (close(float(low), 1e-9), close(float(high), 1e-9)), text
        if name in ranked:
            assert (ranked[name].min, ranked[name].max) == (low, high), text
    for cause in ranking[1:]:
        if cause.path:
            assert (cause.path[0], cause.path[-1]) == (cause.element, top)
            assert all(
                child in gates[parent][1] for child, parent in zip(cause.path, cause.path[1:], strict=False)
            )
