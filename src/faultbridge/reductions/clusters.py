"""Split a net into independent dynamic clusters under a static skeleton.

    T and G H C;  G pand A B;  H wsp P S;

G and H share nothing, so each is a *cluster* with a small state space of its own. T is the *skeleton*. It has
failed by time t just if G, H and C have, so its probability follows from theirs at t.

It rests on failures being permanent: only then is "has failed by t" the same as "is down at t". With repairs,
G and H can each have failed by t without ever being down together, so their curves of first failure do not
combine. The net then stays one cluster.

A mask that no dynamic element reads becomes an AND of its input and a coin, unless a cluster takes it in.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.lowering import prune
from faultbridge.model.masks import as_coin, with_coins_for_masks
from faultbridge.model.net import LATCH, MASK, NameSupply, Net
from faultbridge.model.tree import Element, Event, Exponential, Gate
from faultbridge.reductions.static_dependencies import StaticDependencies
from faultbridge.support.graph import Partition, postorder, reachable

# Gates of any other kind stay in the skeleton, which is always sound.
_ABSORBED_KINDS = ("and", "or", "vot")
# For these, some of the inputs can go into a gate of the same kind: `or(A, B, C)` is `or(or(A, B), C)`.
_ASSOCIATIVE_KINDS = ("and", "or")
_DEEPEST_ABSORBED = 20  # gates in a row; deeper logic is cheaper in the skeleton


@dataclass(frozen=True)
class Split:
    """A skeleton and its clusters.

    The skeleton's `gates` are static. They read each other, the independent `events`, and the outputs of the
    `clusters`.
    """

    top: str
    gates: dict[str, Gate]
    events: dict[str, Event]
    clusters: list[Net]
    mask_coins: Collection[str] = ()  # those of the events that stand for the toss of a mask


def split(net: Net, *, absorb: bool = True, tied: Sequence[Collection[str]] = ()) -> Split:
    """Split a net with one output, keeping each of the `tied` groups within one cluster.

    With `absorb`, a cluster takes in the gates that read nothing else.
    """
    if not net.permanent:
        return Split(net.outputs[0], gates={}, events={}, clusters=[net])
    return split_at_one_time(net, absorb=absorb, tied=tied)


def split_at_one_time(net: Net, *, absorb: bool, tied: Sequence[Collection[str]]) -> Split:
    """Split a net for the question whether its top event is down at a time.

    This holds under repair too, if `tied` has each dependency, RDEP, crew and inspection with all that it lists.
    """
    unlatched = _without_needless_latch(net)
    parts = _split(unlatched, absorb, tied)
    has_dropped_latch = unlatched is not net
    if has_dropped_latch and net.permanent and any(map(_ends_in_negation, parts.clusters)):
        return _split(net, absorb, tied)  # the latch is needed after all
    return parts


def _ends_in_negation(cluster: Net) -> bool:
    """Whether the one output of a cluster can stop holding.

    A model with one output stops at its failure and takes all else as failed, which would undo a NOT.
    """
    return len(cluster.outputs) == 1 and cluster.outputs[0] in cluster.negating


def _split(net: Net, absorb: bool, tied: Sequence[Collection[str]]) -> Split:
    clustering = _Clustering(net, tied)
    gates = {name: gate for name, gate in net.gates.items() if name not in clustering.elements}
    events = {name: event for name, event in net.events.items() if name not in clustering.elements}
    names = NameSupply(net.elements)
    # This comes first, since a cycle of dependencies is unrolled by copying its gates, but must toss only once.
    coins: dict[str, str] = {}  # of each mask in the skeleton
    for name in net.masks:
        if name in gates:
            gates[name], coin = as_coin(gates[name], names)
            events[coin.name] = coin
            coins[name] = coin.name
    top = StaticDependencies(net, gates, events, names).replace_by_gates()
    if absorb and clustering.elements and net.plain_logic:
        clustering.absorb(top, gates, names)
        for name in coins.keys() - gates.keys():
            del events[coins.pop(name)]

    read_by_skeleton = {top}
    for gate in gates.values():
        read_by_skeleton.update(gate.inputs)
    return Split(top, gates, events, clustering.clusters(read_by_skeleton), frozenset(coins.values()))


def _without_needless_latch(net: Net) -> Net:
    """Drop the latch above the top event if all that is negated is settled at time 0.

    The top event cannot stop holding later then. With the latch, the whole tree would be one cluster.
    """
    latch = net.gates.get(net.outputs[0])
    if latch is None or latch.kind != LATCH:
        return net
    if latch.inputs[0] in net.user_defined or net.users[latch.name]:
        return net

    unlatched = net.only([name for name in net.elements if name != latch.name], latch.inputs)
    # The latch below a mask is needless too, if no other latch waits for the coins in its place.
    # A delay that masks reads its inputs through no further latch, so those below its masks must stay.
    masks = [name for name in net.masks if net.reads_negation(name)]
    above_masks = reachable(masks, unlatched.effects)
    if masks and above_masks <= {*net.static, *net.masks}:
        with_coins = prune(with_coins_for_masks(unlatched, masks))
        if not with_coins.gates_of_kinds([LATCH]):
            unlatched = with_coins

    never_failing = [name for name, event in net.events.items() if event.law == Exponential(ZERO)]
    common_causes = [name for name, dependency in net.dependencies.items() if dependency.common_cause]
    timeless = {*net.static, *unlatched.coins, *never_failing, *common_causes, *net.gates_of_kinds([MASK])}
    negations = unlatched.below(*latch.inputs).intersection(net.gates_of_kinds(NEGATING_KINDS))
    is_settled_at_time_0 = unlatched.upstream(*negations) <= timeless
    return unlatched if is_settled_at_time_0 else net


class _Clustering:
    """The elements that need a state space, and which of them need the same one."""

    def __init__(self, net: Net, tied: Sequence[Collection[str]]) -> None:
        self._net = net
        self._partition: Partition[str] = Partition()
        self._depths: dict[str, int] = {}  # of each absorbed gate, counted in absorbed gates

        # A mask needs no states of its own: in the skeleton it becomes a coin.
        dynamic_gates = net.gates.keys() - net.static - set(net.gates_of_kinds([MASK]))
        seeds = {*dynamic_gates, *net.restrictions, *net.owners}
        for group in tied:
            seeds.update(group)
            self._partition.join(*group)
        dynamic = reachable(seeds, self._needs)

        self.elements: dict[str, Element] = {}
        for name, element in net.elements.items():
            if name in dynamic:
                self.elements[name] = element
                self._partition.join(name, *self._needs(name))
        # The skeleton takes care of the dependents that lie outside the clusters.
        for name in net.dependencies.keys() & dynamic:
            dependency = net.dependencies[name]
            inside = tuple(dependent for dependent in dependency.dependents if dependent in dynamic)
            self.elements[name] = replace(dependency, dependents=inside)

    def _needs(self, name: str) -> Iterator[str]:
        """Yield what must lie in the same cluster as this element, if it lies in one."""
        net = self._net
        yield from net.causes(name)
        yield from net.owners.get(name, ())
        if name in net.dependencies and net.dependencies[name].probability is not ONE:
            yield from net.dependencies[name].dependents  # a PDEP tosses one coin for all of them

    def clusters(self, read_by_skeleton: set[str]) -> list[Net]:
        """Return each cluster that the skeleton reads, as a net whose outputs are what it reads."""
        all_clusters = replace(self._net, elements=self.elements)
        clusters = []
        for names in self._partition.groups(self.elements):
            outputs = [name for name in names if name in read_by_skeleton]
            if outputs:
                clusters.append(all_clusters.only(names, outputs))
        return clusters

    def absorb(self, top: str, skeleton: dict[str, Gate], names: NameSupply) -> None:
        """Move out of the `skeleton` the gates that alone read outputs of one cluster.

        The cluster then has fewer outputs, and so fewer joint outcomes to tell apart.
        """
        reached = postorder([top], lambda name: skeleton[name].inputs if name in skeleton else ())
        bottom_up = [skeleton[name] for name in reached if name in skeleton]
        readers = Counter(child for gate in bottom_up for child in gate.inputs)

        for gate in bottom_up:
            if gate.kind not in _ABSORBED_KINDS:
                continue
            private = [child for child in gate.inputs if readers[child] == 1 and self._has_room_above(child)]
            if self._is_mask(gate.name):
                if private:
                    del skeleton[gate.name]
                    self._take_in(self._net.gates[gate.name])
                continue
            for group in self._partition.groups(private):
                if len(group) == len(gate.inputs):
                    self._take_in(skeleton.pop(gate.name))
                elif len(group) > 1 and gate.kind in _ASSOCIATIVE_KINDS:
                    part = names.fresh(f"{gate.name} (part with {group[0]})")
                    self._take_in(Gate(part, gate.kind, tuple(group), where=gate.where))
                    rest = [child for child in skeleton[gate.name].inputs if child not in group]
                    skeleton[gate.name] = replace(gate, inputs=(*rest, part))

    def _is_mask(self, name: str) -> bool:
        return name in self._net.gates and self._net.gates[name].kind == MASK

    def _has_room_above(self, name: str) -> bool:
        """Whether this element lies in a cluster, which may take in a further gate above it."""
        return name in self.elements and self._depths.get(name, 0) < _DEEPEST_ABSORBED

    def _take_in(self, gate: Gate) -> None:
        """Add a gate to the cluster of its inputs."""
        self.elements[gate.name] = gate
        self._partition.join(gate.inputs[0], gate.name)
        self._depths[gate.name] = 1 + max(self._depths.get(child, 0) for child in gate.inputs)
