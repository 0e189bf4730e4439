"""Find the steps of one instant whose order provably does not matter.

An *instant step* takes no time: a coin is tossed, a dependent fails after its trigger, or a user-defined gate
moves. If n of them are due at once, the model holds every order, and so 2^n states.

    F fdep X A B;  G and A B;  H pand A B;

G cannot tell whether A or B failed first, but H can: it is *sensitive* to order. Two steps *clash* if they
reach one sensitive element through different inputs. A step that clashes with no other step of its instant is
*order-free*, and may go first. If it does not clash with the failure that began the instant either, it is
*folded* into the step of its trigger.

It rests on failures being permanent: a step that is due stays due, so all orders end in the same state. Every
gate that the gate table does not call static counts as sensitive, except for some built-in spare gates.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.expr import ONE
from faultbridge.model.net import LATCH, MASK, Net, fresh_name
from faultbridge.model.tree import Element
from faultbridge.support.graph import reachable, strong_components

_LARGEST_FOLDED_CYCLE = 8  # elements; a cycle is unrolled within the step, which can take exponential space
_MOST_FOLDED_COINS = 4  # a step is written out once for each outcome of its coins

# These marks share sets with the names of elements, which cannot hold a control character.
_TIME_ZERO = "\0start"
_ANY_TIME = "\0any"
_OUTPUTS = "\0outputs"

# What a step reaches: each sensitive element, with the inputs through which the step gets there.
_Reach = dict[str, set[str]]


def settle_order(net: Net) -> tuple[Net, frozenset[str]]:
    """Return an equivalent net, and the events whose instant steps are order-free.

    In that net, dependents fail together with their triggers wherever nothing can tell the difference.
    """
    has_orders = bool(net.one_at_a_time or net.coins)
    if not net.permanent or not has_orders:
        return net, frozenset()
    steps = _InstantSteps(net)
    order_free = frozenset(name for name in steps.names if steps.is_order_free(name))
    foldable = {name for name in order_free if name in net.dependencies_of and steps.is_foldable(name)}
    return _folded(net, foldable - _unfit_for_one_step(net)), order_free


class _InstantSteps:
    """The instant steps of a net, each under the name of its event or gate, and which of them clash."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._sensitive = _sensitive_elements(net)
        self._latches = set(net.gates_of_kinds([LATCH]))
        self._coins = set(net.coins)
        self._independent_coins = self._coins - net.dependencies_of.keys()
        self._reaches: dict[str, _Reach] = {}

        self.names = self._coins | net.user_defined
        for dependency in net.one_at_a_time:
            self.names.update(net.dependencies[dependency].dependents)
        self._instants = {name: self._instants_when_due(name) for name in self.names}

    def is_order_free(self, name: str) -> bool:
        if name in self._net.user_defined:
            return False
        # A coin that is a dependent has two steps. A NOT above it holds for a moment if the toss spares it first.
        has_two_steps = name in self._coins and name not in self._independent_coins
        if has_two_steps and not self._latches.isdisjoint(self._reach(name)):
            return False
        for other in self.names:
            if other != name and self._clash(name, other) and self._can_be_due_together(name, other):
                return False
        return True

    def is_foldable(self, name: str) -> bool:
        """Whether nothing can tell if this dependent fails with its trigger, or just after it."""
        instants = self._instants[name]
        if _ANY_TIME in instants:
            return False
        # A NOT can change at time 0 with no event to blame, so its clashes would go unnoticed below.
        may_race_with_a_not = _TIME_ZERO in instants and bool(self._net.negating)
        if may_race_with_a_not and self._reach(name):
            return False
        return not any(self._clash(name, event) for event in instants - {_TIME_ZERO})

    def _instants_when_due(self, name: str) -> set[str]:
        """Return the instants in which this step can be due, each as the event whose failure begins it."""
        net = self._net
        instants = set()
        for cause in net.upstream(name):
            if cause in net.user_defined or (cause in self.names and self._can_be_held_back(cause)):
                instants.add(_ANY_TIME)
            if cause in net.negating or cause in self._coins:
                instants.add(_TIME_ZERO)
            begins_instants = cause in net.events or cause in net.delays
            if begins_instants and cause != name:
                instants.add(cause)
        return instants

    def _can_be_held_back(self, name: str) -> bool:
        return not self._net.restrictions.keys().isdisjoint(self._reach(name))

    def _can_be_due_together(self, first: str, second: str) -> bool:
        ours, theirs = self._instants[first], self._instants[second]
        return _ANY_TIME in ours or _ANY_TIME in theirs or not ours.isdisjoint(theirs)

    def _clash(self, first: str, second: str) -> bool:
        ours, theirs = self._reach(first), self._reach(second)
        reached_by_both = ours.keys() & theirs.keys()
        if first in self._independent_coins and second in self._independent_coins:
            reached_by_both -= self._latches  # a latch waits for all its coins
        return any(len(ours[element] | theirs[element]) > 1 for element in reached_by_both)

    def _reach(self, source: str) -> _Reach:
        if source not in self._reaches:
            self._reaches[source] = self._find_reach(source)
        return self._reaches[source]

    def _find_reach(self, source: str) -> _Reach:
        net = self._net
        # A latch that waits for a coin can change with the toss, even if the coin does not change its input.
        released = [latch for latch, coins in net.awaited_coins.items() if source in coins]
        changed = reachable([source, *released], net.prompt_effects)
        reach: _Reach = {}
        for name in changed & self._sensitive.keys():
            inputs = reach.setdefault(self._sensitive[name], set())
            if name in net.user_defined or name in self._latches or name in net.restrictions:
                # This element can tell two steps apart even through one input, so each step gets its own mark.
                # A restriction over `A and B` lets either fail, and then holds back the other.
                inputs.add(f"\0{source}")
            else:
                inputs.update(changed.intersection(net.reads(name)))
        if net.watched and not changed.isdisjoint(net.outputs):
            reach[_OUTPUTS] = changed.intersection(net.outputs)
        return reach


def _sensitive_elements(net: Net) -> dict[str, str]:
    """Return the elements that can tell orders apart, each with the name under which it counts.

    That is its own name, except that spare gates which share units count as one.
    """
    sensitive = {name: name for name in (*net.gates, *net.restrictions) if name not in net.static}
    for name in net.spares:
        if _ends_alike_in_any_order(net, name):
            del sensitive[name]
        else:
            sensitive[name] = net.rivals.find(name)
    return sensitive


def _ends_alike_in_any_order(net: Net, spare_gate: str) -> bool:
    """A spare gate with no rival ends on the same unit, whichever of its units fails first.

    But it may use another unit on the way, and the module of that unit stays active, which others may see.
    """
    has_rivals = any(net.shared(unit) for unit in net.spares[spare_gate].inputs)
    if has_rivals or spare_gate in net.user_defined:
        return False
    return not any(unit in net.exposed and unit in net.gates for unit in net.below(spare_gate))


def _unfit_for_one_step(net: Net) -> set[str]:
    """Return the elements that are not folded, since the compiler could not write out such a step well."""
    unfit: set[str] = set()
    for cycle in strong_components(net.dependencies_of, net.causes):
        has_memory = any(name in net.gates and name not in net.static for name in cycle)
        if has_memory or len(cycle) > _LARGEST_FOLDED_CYCLE:
            unfit.update(cycle)
    pdeps = [dependency for dependency in net.dependencies.values() if dependency.probability is not ONE]
    if len(pdeps) > _MOST_FOLDED_COINS:
        for pdep in pdeps:
            unfit.update(pdep.dependents)
    masks = net.gates_of_kinds([MASK])
    if len(masks) > _MOST_FOLDED_COINS:
        unfit.update(reachable(masks, net.prompt_causes))
    return unfit


def _folded(net: Net, folded: set[str]) -> Net:
    """Return the net in which the `folded` dependents fail together with their triggers."""
    elements: dict[str, Element] = dict(net.elements)
    origins = dict(net.origins)
    for name, dependency in net.dependencies.items():
        at_once = tuple(dependent for dependent in dependency.dependents if dependent in folded)
        later = tuple(dependent for dependent in dependency.dependents if dependent not in folded)
        # A PDEP cannot be split in two, since its dependents share one coin.
        can_be_split = dependency.probability is ONE and not dependency.together
        if not later:
            elements[name] = replace(dependency, together=True)
        elif at_once and can_be_split:
            twin = fresh_name(f"{name}_at_once", elements)
            origins[twin] = name
            elements[name] = replace(dependency, dependents=later)
            elements[twin] = replace(dependency, name=twin, dependents=at_once, together=True)
    return replace(net, elements=elements, origins=origins)


def racing_gates(net: Net) -> set[str]:
    """Return the spare gates that share units, and of which two can need a spare in one step.

    Only for these does the order of claims matter. Without permanence all rivals count, since a unit that
    comes back can be wanted by several at once.
    """
    contested = {net.rivals.find(gates[0]) for gates in net.claimants.values() if len(gates) > 1}
    if contested and net.permanent:
        contested &= _rivals_losing_two_units_at_once(net)
    return {name for name in net.spares if net.rivals.find(name) in contested}


def _rivals_losing_two_units_at_once(net: Net) -> set[str]:
    """Return the groups of rivals, by their names in `net.rivals`, in which one step can fail two units."""
    # Each step is given as the elements that it starts from.
    steps = [[name] for name in (*net.events, *net.delays, *net.user_defined)]
    if not net.one_at_a_time:
        steps.append(net.coins)  # this may be an NDDFT, where all coins fall in one step
    steps.append(list(net.negating))  # the NOTs that hold from the start do so together

    racing = set()
    for sources in steps:
        already_hit = set()
        for unit in reachable(sources, net.prompt_effects) & net.claimants.keys():
            group = net.rivals.find(net.claimants[unit][0])
            if group in already_hit:
                racing.add(group)
            already_hit.add(group)
    return racing
