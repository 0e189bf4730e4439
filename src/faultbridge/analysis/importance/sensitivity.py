"""How the top event's probability depends on each block: one pass up each diagram, and one down.

The pass up gives each node's probability of ending in true. The pass down gives the probability of reaching each
node. A path either enters a block's layer at one node, or passes it by. So to fix the block's outcome changes
only what happens at those nodes, and the two passes give the answer for all blocks at once.

A module is one leaf of the module above it, so its own effect scales the effects of all blocks inside it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.importance.plain_gates import PlainGate
from faultbridge.analysis.structure.blocks import Block, independent_leaf
from faultbridge.analysis.structure.layers import FALSE_NODE, TRUE_NODE, Layer, layers_of, probability_table
from faultbridge.analysis.structure.static_gates import Module
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Diagram, Values
from faultbridge.numerics.logic import Key

_LEAST_TRUSTED_SHARE = 1e-5  # a difference that is a smaller share of its terms is redone with long integers
_PRECISIONS = (200, 1200)  # in bits; the last reaches below the smallest float
_GUARD_BITS = 60  # a result with fewer significant bits is redone at the next precision
_NO_LAYER = -1  # of the terminals


@dataclass(frozen=True)
class Effect:
    """What each outcome of a block means for the top event."""

    given: Array  # the top event's probability, given the outcome
    # By how much that exceeds its value for one fixed outcome. Differences are to be taken from these, since
    # those of `given` can cancel.
    gain: Array

    @property
    def slope(self) -> float:
        """For a block of one leaf: by how much its failure raises the top event's probability."""
        return float(self.gain[1] - self.gain[0])


class Sensitivity:
    """`probability` is the top event's. `blocks` has the block of each leaf, and of each module as a leaf."""

    def __init__(self, modules: Sequence[Module], blocks: Mapping[Key, Block]) -> None:
        self.blocks = dict(blocks)
        sweeps: list[_Sweep | PlainGate] = []
        for module in modules:
            sweep = self._sweep(module)
            working, failed = sweep.at_root
            self.blocks[module.top] = independent_leaf(module.top, failed=failed, working=working)
            sweeps.append(sweep)

        top = self.blocks[modules[-1].top]
        self.probability = min(1.0, float(top.probabilities[1]))

        self._effects = {top: Effect(given=np.array([0.0, 1.0]), gain=np.array([0.0, 1.0]))}
        for module, sweep in zip(reversed(modules), reversed(sweeps), strict=True):
            of_module = self.effect(self.blocks[module.top])
            if isinstance(sweep, PlainGate):
                self._add_effects_under(sweep, of_module)
                continue
            for local in sweep.effects():
                self._effects[local.block] = Effect(
                    of_module.given @ local.given, of_module.slope * local.gain
                )

    def _sweep(self, module: Module) -> _Sweep | PlainGate:
        if module.plain_kind is not None:
            blocks = [self.blocks[leaf] for leaf in module.diagram.order]
            if all(block.is_binary for block in blocks):
                return PlainGate(module.plain_kind, blocks)
        return _Sweep(module.diagram, layers_of(module.diagram, self.blocks))

    def _add_effects_under(self, gate: PlainGate, of_gate: Effect) -> None:
        given = of_gate.given.tolist()
        if_settled, if_open = given[gate.settling], given[1 - gate.settling]
        slope_of_gate = of_gate.slope
        for block, others in zip(gate.blocks, gate.of_the_others(), strict=True):
            otherwise = others.settled * if_settled + others.open * if_open
            slope = slope_of_gate * others.open
            is_usually_failed = block.probabilities[1] > block.probabilities[0]
            self._effects[block] = Effect(
                given=np.array([otherwise, if_settled] if gate.settling else [if_settled, otherwise]),
                gain=np.array([-slope, 0.0] if is_usually_failed else [0.0, slope]),
            )

    def effect(self, block: Block) -> Effect:
        if block in self._effects:
            return self._effects[block]
        # No diagram mentions the block, so the top event does not depend on it.
        outcomes = len(block.outcomes)
        return Effect(given=np.full(outcomes, self.probability), gain=np.zeros(outcomes))


class _LocalEffect(NamedTuple):
    """What each outcome of a block means for its own module."""

    block: Block
    given: Array  # for each terminal and outcome: the probability of ending there
    gain: Array  # for each outcome: the probability of true, less that for the likeliest outcome


class _Sweep:
    """The two passes over one module. True and false are summed apart, since 1 - x would lose a small one."""

    def __init__(self, diagram: Diagram, layers: list[Layer]) -> None:
        self._diagram = diagram
        self._layers = layers
        # For each terminal and node: the probability of ending there.
        self._ending = np.stack([probability_table(diagram, layers, end) for end in (FALSE_NODE, TRUE_NODE)])
        self._long_tables: dict[int, Values] = {}  # by precision

    @property
    def at_root(self) -> Array:
        """The probabilities that the module does not hold, and that it does."""
        return self._ending[:, self._diagram.root]

    def effects(self) -> list[_LocalEffect]:
        """Pass down the diagram, and return the effect of each layer."""
        node_count = len(self._diagram.level)
        layer_of_node = np.full(node_count, _NO_LAYER)
        for number, layer in enumerate(self._layers):
            layer_of_node[layer.nodes] = number
        reach = np.zeros(node_count)
        reach[self._diagram.root] = 1

        # The edges that lead from the layers done so far to a later one, by the number of that layer: the
        # probability of taking one of them and ending in each terminal. These paths pass by all layers between.
        under_way: dict[int, Array] = {}
        effects = []
        for number, layer in reversed(list(enumerate(self._layers))):
            under_way.pop(number, None)
            passing_by = sum(under_way.values(), np.zeros(2))
            entering = reach[layer.nodes]
            endings = self._ending[:, layer.exits]  # by terminal, outcome and node
            given = passing_by[:, np.newaxis] + endings @ entering
            effects.append(_LocalEffect(layer.block, given, self._gain(layer, entering, endings)))

            flows = np.outer(layer.block.probabilities, entering)  # along each edge out of the layer
            np.add.at(reach, layer.exits, flows)
            target_layers, target_of_edge = np.unique(layer_of_node[layer.exits].ravel(), return_inverse=True)
            by_terminal = [np.bincount(target_of_edge, (ending * flows).ravel()) for ending in endings]
            for target, shares in zip(target_layers.tolist(), np.stack(by_terminal, axis=1), strict=True):
                under_way[target] = under_way.get(target, 0.0) + shares
        return effects

    def _gain(self, layer: Layer, entering: Array, endings: Array) -> Array:
        """Return by how much each outcome makes true likelier than the likeliest outcome does."""
        usual = int(layer.block.probabilities.argmax())
        usual_endings = endings[:, usual, np.newaxis]
        sums = endings + usual_endings
        differences = endings - usual_endings
        # What true gains, false loses. Of the two, the smaller pair of numbers has the more precise difference.
        true_is_smaller = sums[TRUE_NODE] < sums[FALSE_NODE]
        gain: Array = np.where(true_is_smaller, differences[TRUE_NODE], -differences[FALSE_NODE]) @ entering

        # Where two outcomes lead to the same node, their difference is exactly 0 and adds no error.
        leads_elsewhere = layer.exits != layer.exits[usual]
        size_of_terms = (sums.min(axis=0) * leads_elsewhere) @ entering
        doubtful = np.abs(gain) < _LEAST_TRUSTED_SHARE * size_of_terms
        for bits in _PRECISIONS:
            if not doubtful.any():
                break
            table = self._long_table(bits)
            long_differences = table[layer.exits[doubtful]] - table[layer.exits[usual]]
            gain[doubtful] = (long_differences / (1 << bits)).astype(float) @ entering
            doubtful &= np.abs(gain) < 2.0 ** (_GUARD_BITS - bits)
        return gain

    def _long_table(self, bits: int) -> Values:
        """Return each node's probability of ending in true, as an integer in units of 2^-bits."""
        if bits in self._long_tables:
            return self._long_tables[bits]
        one = 1 << bits
        table = np.zeros(len(self._diagram.level), dtype=object)
        table[TRUE_NODE] = one
        for layer in self._layers:
            probabilities = layer.block.probabilities
            weights = [int(Fraction(probability) * one) for probability in probabilities.tolist()]
            # The weights must sum to exactly one. The largest makes up the rest, where that matters least.
            weights[int(probabilities.argmax())] += one - sum(weights)
            table[layer.nodes] = (np.array(weights, dtype=object) @ table[layer.exits]) >> bits
        self._long_tables[bits] = table
        return table
