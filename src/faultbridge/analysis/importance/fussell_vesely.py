"""Fussell-Vesely importance: the probability that some minimal cut set with a given leaf has occurred, over Q.

Modules are independent, so the share of a leaf in the tree is its share in its module, times that of the module:

    T or M C;  M or A B;

The share of A is P(A) / P(M) in M, times P(M) / P(T).

Within a module, each leaf needs a decision diagram of its own, so the work is rationed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from faultbridge.analysis.cutsets.families import EMPTY_SET, FIRST_INNER_NODE, NO_SET, Family
from faultbridge.analysis.structure.blocks import Block
from faultbridge.analysis.structure.layers import TRUE_NODE, layers_of, probability_table
from faultbridge.backends.bdd.building import exported
from faultbridge.backends.bdd.functions import LEAST_CAPACITY, rows
from faultbridge.backends.bdd.manager import BDDFunction, OutOfNodes, reused_manager, variables
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.graph import postorder

_RATION = 3_000_000  # nodes visited or made, at effort 1
_FREE_NODES = 200  # a module with no more nodes than this is not rationed
_MOST_CAPACITY = 1 << 27


class _Union(NamedTuple):
    """The function "one of the cut sets with this leaf has occurred"."""

    diagram: Diagram
    work: int  # the nodes that were visited or made for it


class FussellVesely:
    """The logic must be monotone. With `keep_diagrams`, further calls of `weigh` cost no more of the ration."""

    def __init__(self, families: Sequence[Family], effort: float, *, keep_diagrams: bool) -> None:
        self._top = families[-1].top
        self._blocks: Mapping[Key, Block] = {}
        self._keep_diagrams = keep_diagrams
        self._diagrams: dict[Key, Diagram] = {}  # by leaf
        self._family_of_leaf = {leaf: family for family in families for leaf, _ in family.sets.layers}
        self._shares: dict[Key, float | None] = {}
        # Plain AND and OR gates need no diagrams.
        self._plain_ands = {family.top for family in families if _has_one_set(family)}
        self._plain_ors = {family.top for family in families if _has_only_single_leaves(family)}

        self._ration_left = _RATION * effort
        room_for_ration = self._ration_left if any(map(_is_rationed, families)) else 0
        self._capacity = int(min(LEAST_CAPACITY + room_for_ration, _MOST_CAPACITY))
        if room_for_ration:
            # The unions meet the same pairs of nodes again and again. The usual cache is too small for large ones.
            self._manager = reused_manager(self._capacity, nodes_per_cache_entry=1)
        else:
            self._manager = reused_manager(self._capacity)
        # For each module and node of its family: the function "one of this node's sets has occurred".
        self._occurred: dict[Key, dict[int, BDDFunction]] = {}

    def weigh(self, blocks: Mapping[Key, Block]) -> None:
        """Set the probabilities for the shares that follow: the block of each leaf, and of each module as a leaf."""
        self._blocks = blocks
        self._shares = {self._top: 1.0}

    def share(self, leaf: Key) -> float | None:
        """Return the leaf's Fussell-Vesely importance, or None if the ration does not cover it."""
        # Climb through the modules to the first whose share is known. What is in no cut set has none.
        climbed = []
        key = leaf
        while key not in self._shares and key in self._family_of_leaf:
            climbed.append(key)
            key = self._family_of_leaf[key].top
        share = self._shares.get(key, 0.0)

        for key in reversed(climbed):
            if share:
                local_share = self._share_in_module(self._family_of_leaf[key], key)
                share = None if local_share is None else share * local_share
            self._shares[key] = share
        return share

    def _share_in_module(self, family: Family, leaf: Key) -> float | None:
        module_failed = float(self._blocks[family.top].probabilities[1])
        if not module_failed:
            return 0.0
        if family.top in self._plain_ands:
            return 1.0
        occurred = self._probability_of_union(family, leaf)
        return None if occurred is None else min(1.0, occurred / module_failed)

    def _probability_of_union(self, family: Family, leaf: Key) -> float | None:
        """Return the probability that one of the module's cut sets with this leaf has occurred."""
        block = self._blocks[leaf]
        if family.top in self._plain_ors and len(block.leaves) == 1:
            # The outcomes of one leaf are 0 and 1, so their mean is the probability that it has failed.
            return float(block.probabilities @ block.outcomes)

        diagram = self._diagrams.get(leaf) or self._rationed_diagram(family, leaf)
        if diagram is None:
            return None
        return float(probability_table(diagram, layers_of(diagram, self._blocks), TRUE_NODE)[diagram.root])

    def _rationed_diagram(self, family: Family, leaf: Key) -> Diagram | None:
        if _is_rationed(family) and self._ration_left <= 0:
            return None
        try:
            union = self._union(family, leaf)
        except OutOfNodes:
            self._ration_left = 0
            self._occurred.clear()
            return None
        if _is_rationed(family):
            self._ration_left -= union.work
        if self._keep_diagrams:
            self._diagrams[leaf] = union.diagram
        return union.diagram

    def _union(self, family: Family, leaf: Key) -> _Union:
        """Go up the family's diagram, and find for each node the union of its sets that have the leaf."""
        sets = family.sets
        manager = self._manager
        failed = variables(manager, len(sets.order))  # by level
        if manager.num_inner_nodes() > self._capacity // 2:
            manager.gc()
        nodes_before = manager.num_inner_nodes()

        # Below the leaf's level, no set has it.
        leaf_nodes = dict(sets.layers)[leaf]
        never = manager.false()
        unions = [never] * leaf_nodes.start

        # At its level, the sets that have it are those of the high branch.
        leaf_failed = failed[sets.level[leaf_nodes.start]]
        remainders = sets.high[leaf_nodes].tolist()
        occurred = self._occurrence_functions(family, remainders, failed)
        unions += [leaf_failed & occurred[remainder] for remainder in remainders]

        # Above, the sets of the low branch count in any case, and those of the high branch if its leaf has failed.
        for level, high, low in rows(sets, leaf_nodes.stop):
            if unions[high] is never:
                unions.append(unions[low])
            else:
                unions.append(failed[level].ite(unions[high] | unions[low], unions[low]))

        diagram = exported(unions[sets.root], sets.order)
        visited = len(unions) - leaf_nodes.start
        made = max(0, manager.num_inner_nodes() - nodes_before)
        return _Union(diagram, work=visited + made + len(diagram.level))

    def _occurrence_functions(
        self, family: Family, nodes: Sequence[int], failed: Sequence[BDDFunction]
    ) -> Mapping[int, BDDFunction]:
        """Return "one of this node's sets has occurred" for at least these nodes. All leaves can reuse them."""
        sets = family.sets
        terminals = {NO_SET: self._manager.false(), EMPTY_SET: self._manager.true()}
        occurred = self._occurred.setdefault(family.top, terminals)

        def branches_to_visit(node: int) -> tuple[int, ...]:
            return () if node in occurred else (int(sets.high[node]), int(sets.low[node]))

        for node in postorder(nodes, branches_to_visit):
            if node not in occurred:
                with_leaf = occurred[sets.high[node]]
                without_leaf = occurred[sets.low[node]]
                occurred[node] = failed[sets.level[node]].ite(with_leaf | without_leaf, without_leaf)
        return occurred


def _is_rationed(family: Family) -> bool:
    return len(family.sets.level) > _FREE_NODES


def _has_one_set(family: Family) -> bool:
    return bool((family.sets.low[FIRST_INNER_NODE:] == NO_SET).all())


def _has_only_single_leaves(family: Family) -> bool:
    return bool((family.sets.high[FIRST_INNER_NODE:] == EMPTY_SET).all())
