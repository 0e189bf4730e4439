"""Write a table of decisions as a few rules.

A gate takes its leftmost spare that no rule frees. So rules that free are enough for any assignment. For each gate and
spare there are sights in which it must be freed, sights in which it must not be, and many more in which it makes no
difference. A greedy search covers the first kind with short conditions that hold in none of the second.

All this only proposes. What the rules really do is found out in closed loop.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from faultbridge.model.conditions import AllOf, Condition, Fact, Failed, InUse, Not
from faultbridge.model.net import Net
from faultbridge.model.strategy import Rule, Strategy
from faultbridge.model.switching import Switching
from faultbridge.recovery.repair.process import Assignment, Decision

_PRIMARY = 1  # its position in an assignment


class Place(NamedTuple):
    """A spare of a gate, by its position in an assignment."""

    gate: str
    position: int


class Test(NamedTuple):
    """A condition on what is seen: the facts with a bit in `asked` must be as in `wanted`."""

    asked: int = 0
    wanted: int = 0

    def holds(self, seen: int) -> bool:
        return seen & self.asked == self.wanted


class Freeing(NamedTuple):
    """A rule that frees one spare."""

    place: Place
    test: Test


class Learner:
    """Goes from decisions to rules, and back."""

    def __init__(self, net: Net, switching: Switching, facts: Sequence[Fact]) -> None:
        self._net = net
        self._groups = switching.groups
        self._facts = facts
        # A condition is easier to follow if the turn itself cannot change what it reads.
        self._all_bits = [1 << number for number in range(len(self._facts))]
        self._steady_bits = [
            bit
            for bit, fact in zip(self._all_bits, self._facts, strict=True)
            if isinstance(fact, Failed) and net.upstream(fact.name).isdisjoint(net.spares)
        ]

    # From rules to decisions

    def policy(self, decisions: Sequence[Decision], rules: Sequence[Freeing]) -> list[int]:
        """Return the option that the rules take at each decision."""
        policy = []
        for decision in decisions:
            freed = {rule.place for rule in rules if rule.test.holds(decision.seen)}
            policy.append(decision.assignments.index(self._outcome(decision, freed)))
        return policy

    def _outcome(self, decision: Decision, freed: set[Place]) -> Assignment:
        """The first gate that wants to change its plan does so, until none wants to."""
        gates = self._groups[decision.group]
        on_offer = _on_offer(decision)
        plans = list(decision.held)
        member = 0
        while member < len(gates):
            gate = gates[member]
            taken = {
                self._unit(rival, plan) for rival, plan in zip(gates, plans, strict=True) if rival != gate
            }
            wanted = [
                position
                for position in on_offer[member]
                if Place(gate, position) not in freed and self._unit(gate, position) not in taken
            ]
            best = _PRIMARY if plans[member] == _PRIMARY else min(wanted, default=0)
            has_changed = best != plans[member]
            plans[member] = best
            member = 0 if has_changed else member + 1
        return tuple(plans)

    def _unit(self, gate: str, position: int) -> str | None:
        return self._net.reads(gate)[position - 1] if position else None

    # From decisions to rules

    def rules(self, choices: Iterable[tuple[Decision, Assignment]]) -> list[Freeing]:
        """Return rules that make these choices. Where two with the same sight disagree, a spare is not freed."""
        must: dict[Place, set[int]] = defaultdict(set)
        must_not: dict[Place, set[int]] = defaultdict(set)
        for decision, target in choices:
            for gate, position in zip(self._groups[decision.group], target, strict=True):
                must_not[Place(gate, position)].add(decision.seen)
            for place in self._to_free(decision, target):
                must[place].add(decision.seen)

        rules = []
        for place in sorted(must, key=lambda place: (self._net.ranks[place.gate], place.position)):
            tests = self._cover(must[place] - must_not[place], must_not[place])
            rules += [Freeing(place, test) for test in tests]
        return rules

    def _to_free(self, decision: Decision, target: Assignment) -> set[Place]:
        """Return places that are enough to free for the target, and none that could be left out."""
        if self._outcome(decision, set()) == target:
            return set()
        places = []
        for gate, offers, own in zip(self._groups[decision.group], _on_offer(decision), target, strict=True):
            places += [Place(gate, position) for position in offers if position != own]
        freed = set(places)
        for place in reversed(places):
            if self._outcome(decision, freed - {place}) == target:
                freed.remove(place)
        return freed

    def _cover(self, must: set[int], must_not: set[int]) -> Iterator[Test]:
        uncovered = sorted(must)
        while uncovered:
            # The sight in which the fewest facts hold is the likeliest, since it has the fewest failures.
            example = min(uncovered, key=int.bit_count)
            test = _separating(example, uncovered, must_not, self._steady_bits)
            test = test or _separating(example, uncovered, must_not, self._all_bits)
            assert test is not None  # the example is not among those where it must not hold
            uncovered = [seen for seen in uncovered if not test.holds(seen)]
            yield test

    # In the user's names

    def strategy(self, rules: Sequence[Freeing]) -> Strategy:
        """Spell the rules out. Those of one gate with the same condition become one."""
        net = self._net
        spares: dict[tuple[str, Test], list[str]] = defaultdict(list)
        for (gate, position), test in rules:
            spares[gate, test].append(net.user_name(net.reads(gate)[position - 1]))
        spelt = [
            Rule(gate, "free", tuple(names), self._condition(test)) for (gate, test), names in spares.items()
        ]
        return Strategy(rules=tuple(spelt))

    def _condition(self, test: Test) -> Condition:
        parts: list[Condition] = []
        for bit, fact in zip(self._all_bits, self._facts, strict=True):
            if test.asked & bit:
                name = self._net.user_name(fact.name)
                named = InUse(name) if isinstance(fact, InUse) else Failed(name)
                parts.append(named if test.wanted & bit else Not(named))
        return parts[0] if len(parts) == 1 else AllOf(tuple(parts))


def _on_offer(decision: Decision) -> list[list[int]]:
    """Return for each gate the positions of the spares that it could get."""
    return [sorted(set(positions) - {0, _PRIMARY}) for positions in zip(*decision.assignments, strict=True)]


def _separating(example: int, must: list[int], must_not: set[int], bits: list[int]) -> Test | None:
    """Return a test over these facts that holds of the example, of many in `must`, and of none in `must_not`."""
    chosen: list[int] = []
    right, wrong = must, list(must_not)
    while wrong:
        scores = {}
        for bit in bits:
            excluded = sum(1 for seen in wrong if (seen ^ example) & bit)
            if excluded:
                kept = sum(1 for seen in right if not (seen ^ example) & bit)
                scores[bit] = excluded * kept
        if not scores:
            return None
        best = max(scores, key=scores.__getitem__)
        chosen.append(best)
        right = [seen for seen in right if not (seen ^ example) & best]
        wrong = [seen for seen in wrong if not (seen ^ example) & best]

    # A later fact can make an earlier one needless.
    asked = sum(chosen)
    for bit in chosen:
        if all((seen ^ example) & (asked - bit) for seen in must_not):
            asked -= bit
    return Test(asked, example & asked)
