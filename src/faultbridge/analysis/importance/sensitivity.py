"""How the top event's probability depends on each block: one pass up each diagram, and one down."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from faultbridge.analysis.structure.layers import Layer, Source, chance_table, layers_of, lone
from faultbridge.analysis.structure.structure import Module
from faultbridge.numerics.chain import Array
from faultbridge.numerics.diagram import Diagram, Values
from faultbridge.numerics.logic import Key

_TRUSTED = 1e-5  # a difference that is a smaller share of its terms is redone in long arithmetic
_BITS = (200, 1200)  # the last reaches below the smallest float
_GUARD_BITS = 60


@dataclass(frozen=True)
class Effect:
    """By outcome of a block: the top event's probability, and its excess over the likeliest outcome's."""

    given: Array
    gain: Array


class Sensitivity:
    """`sources` gains an entry for each module. `probability` is the top event's."""

    def __init__(self, modules: Sequence[Module], sources: Mapping[Key, Source]) -> None:
        self.sources = dict(sources)
        sweeps = []
        for module in modules:
            sweeps.append(
                sweep := _Sweep(module.diagram, layers_of(module.diagram, self.sources.__getitem__))
            )
            self.sources[module.top] = lone(module.top, *sweep.table[::-1, module.diagram.root])
        top = self.sources[modules[-1].top]
        self.probability = min(1.0, float(top.chances[1]))
        self._effects = {top: Effect(np.array([0.0, 1.0]), np.array([0.0, 1.0]))}
        for module, sweep in zip(reversed(modules), reversed(sweeps), strict=True):
            outer = self.effect(self.sources[module.top])
            for layer, given, gain in sweep.effects():
                slope = outer.gain[1] - outer.gain[0]
                self._effects[layer.source] = Effect(outer.given @ given, slope * gain)

    def effect(self, source: Source) -> Effect:
        size = len(source.outcomes)
        return self._effects.get(source) or Effect(np.full(size, self.probability), np.zeros(size))


class _Sweep:
    """`table` has a row for each terminal, with the probability of ending there from each node."""

    def __init__(self, diagram: Diagram, layers: list[Layer]) -> None:
        self._diagram, self._layers = diagram, layers
        self.table = np.stack([chance_table(diagram, layers, terminal) for terminal in (0, 1)])
        self._long: dict[int, Values] = {}

    def effects(self) -> list[tuple[Layer, Array, Array]]:
        """Return for each layer the probability of each terminal given each outcome, and the gains."""
        size = len(self._diagram.level)
        reach, homes = np.zeros(size), np.full(size, -1)
        reach[self._diagram.root] = 1
        for number, layer in enumerate(self._layers):
            homes[layer.nodes] = number
        bound: dict[int, Array] = {}  # by layer: the share of each terminal on the edges that lead there
        result = []
        for number, layer in reversed(list(enumerate(self._layers))):
            bound.pop(number, None)
            here, ends = reach[layer.nodes], self.table[:, layer.exits]
            passing = sum(bound.values(), np.zeros(2))
            result.append((layer, passing[:, None] + ends @ here, self._gain(layer, here, ends)))
            flows = np.outer(layer.source.chances, here)
            np.add.at(reach, layer.exits, flows)
            targets, places = np.unique(homes[layer.exits].ravel(), return_inverse=True)
            shares = np.stack([np.bincount(places, (side * flows).ravel()) for side in ends], axis=1)
            for target, share in zip(targets.tolist(), shares, strict=True):
                bound[target] = bound.get(target, 0.0) + share
        return result

    def _gain(self, layer: Layer, reach: Array, ends: Array) -> Array:
        """Subtract the smaller pair of probabilities, of holding or of not holding."""
        usual = int(layer.source.chances.argmax())
        sums = ends + ends[:, usual, None]
        differences = ends - ends[:, usual, None]
        gain: Array = np.where(sums[1] < sums[0], differences[1], -differences[0]) @ reach
        terms = (sums.min(axis=0) * (layer.exits != layer.exits[usual])) @ reach
        doubtful = np.abs(gain) < _TRUSTED * terms
        for bits in _BITS:
            if doubtful.any():
                table = self._long_table(bits)
                exact = (table[layer.exits[doubtful]] - table[layer.exits[usual]]) / (1 << bits)
                gain[doubtful] = exact.astype(float) @ reach
                doubtful &= np.abs(gain) < 2.0 ** (_GUARD_BITS - bits)
        return gain

    def _long_table(self, bits: int) -> Values:
        """Return the probabilities of holding as integers, in units of 2^-bits."""
        if bits not in self._long:
            table = np.zeros(len(self._diagram.level), dtype=object)
            table[1] = 1 << bits
            for layer in self._layers:
                weights = [int(Fraction(chance) * table[1]) for chance in layer.source.chances.tolist()]
                weights[int(layer.source.chances.argmax())] += table[1] - sum(weights)
                table[layer.nodes] = (np.array(weights, dtype=object) @ table[layer.exits]) >> bits
            self._long[bits] = table
        return self._long[bits]
