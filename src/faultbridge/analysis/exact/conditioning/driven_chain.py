"""The chain of a cluster in which the shared events fail when they are told to.

The cluster is compiled like any other, with its copies of the shared events as further outputs. So its chain shows
which of them have failed. The states that agree in that form a *layer*. Within a layer the chain runs by itself, and
the failure of a shared event moves it to another.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from faultbridge.analysis.exact.conditioning.histories import poisson_tail
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain

MOST_STATES_IN_LAYER = 2500  # the matrices are dense


class _Layer:
    """The states in which the same shared events have failed, and the moves that leave these as they are."""

    def __init__(self, states: list[int]) -> None:
        self.places = {state: place for place, state in enumerate(states)}
        self.rates = np.zeros((len(states), len(states)))
        self.moves: dict[int, Array] = {}  # by shared event: the probability of each state of the next layer
        self.shown = np.zeros(len(states), dtype=int)  # the outcome of each state

    @property
    def fastest(self) -> float:
        return float(self.rates.sum(axis=1).max())

    def after(self, mass: Array, durations: Array, cut_off: float) -> Array:
        """Let each row of `mass` run for its own duration, by uniformisation. At most `cut_off` of it is lost."""
        fastest = self.fastest
        if not fastest:
            return mass
        jump = self.rates / fastest
        np.fill_diagonal(jump, (fastest - self.rates.sum(axis=1)) / fastest)
        means = (durations * fastest)[:, None]
        greatest_mean = float(means.max())
        term = mass * np.exp(-means)
        total = term.copy()
        jumps = 1
        while poisson_tail(greatest_mean, jumps) > cut_off:
            term = term @ jump
            term *= means / jumps
            total += term
            jumps += 1
        return total


class DrivenChain:
    """The first `outputs` bits of the chain's outcomes are the cluster's own. The others are its shared events."""

    def __init__(self, chain: Chain, outputs: int, states: int) -> None:
        self.states = states  # as Storm built them
        self._outputs = outputs
        own_bits = (1 << outputs) - 1
        self.outcomes = sorted({shown & own_bits for shown in chain.shown})
        layer_of = [shown >> outputs for shown in chain.shown]
        self._layers = {key: _Layer(members) for key, members in layers_of(chain, outputs).items()}

        for key, layer in self._layers.items():
            layer.shown = np.array([chain.shown[state] & own_bits for state in layer.places])
            for state, place in layer.places.items():
                for target, rate in chain.exits[state].items():
                    self._add_move(key, place, layer_of[target], target, rate)
            for move in layer.moves.values():
                move /= move.sum(axis=1, keepdims=True)

        self._start = np.zeros(len(self._layers[0].places))
        for state, share in chain.start.items():
            self._start[self._layers[0].places[state]] = share
        self.fastest = max(layer.fastest for layer in self._layers.values())

    def _add_move(self, key: int, place: int, target_key: int, target: int, rate: float) -> None:
        layer = self._layers[key]
        target_layer = self._layers[target_key]
        matrix = layer.rates
        if target_key != key:
            event = (target_key ^ key).bit_length() - 1
            if event not in layer.moves:
                layer.moves[event] = np.zeros((len(layer.places), len(target_layer.places)))
            matrix = layer.moves[event]
        matrix[place, target_layer.places[target]] += rate

    def at_end(self, histories: Array, cut_off: float) -> Array:
        """Return a row for each outcome, with its probability at the end of each history.

        A history has the times of this cluster's shared events, and then its end. Each stretch between two of these
        loses at most `cut_off`.
        """
        readings = {key: np.equal.outer(layer.shown, self.outcomes) for key, layer in self._layers.items()}
        return self._read(histories, cut_off, readings)

    def steps_at_end(self, histories: Array, cut_off: float) -> Array:
        """Return what a step at the end of each history would do, by kind of step, change and history.

        The first kind is no step at all, and the second has the rates of the cluster's own steps that change its
        outcome. Then comes the failure of each shared event, which is no step if it has failed before.
        """
        readings = {}
        for key, layer in self._layers.items():
            staying = np.eye(len(layer.shown))
            changing = layer.rates * np.not_equal.outer(layer.shown, layer.shown)
            kinds = [self._by_change(layer, staying, layer), self._by_change(layer, changing, layer)]
            for event in range(histories.shape[1] - 1):
                target = self._layers[key | 1 << event]
                kinds.append(self._by_change(layer, layer.moves.get(event, staying), target))
            readings[key] = np.hstack(kinds)
        return self._read(histories, cut_off, readings).reshape(-1, len(self.changes), len(histories))

    @cached_property
    def changes(self) -> list[int]:
        """What one step can do. A change has the bits of the outcome before it, and above them those after it."""
        found = {outcome | outcome << self._outputs for outcome in self.outcomes}
        for key, layer in self._layers.items():
            found.update(self._changes_between(layer, layer)[layer.rates > 0].tolist())
            for event, move in layer.moves.items():
                found.update(self._changes_between(layer, self._layers[key | 1 << event])[move > 0].tolist())
        return sorted(found)

    def _changes_between(self, layer: _Layer, target: _Layer) -> Array:
        changes: Array = np.add.outer(layer.shown, target.shown << self._outputs)
        return changes

    def _by_change(self, layer: _Layer, steps: Array, target: _Layer) -> Array:
        """Sum the steps from each state by the change that they make."""
        sources, targets = steps.nonzero()
        changes = layer.shown[sources] | target.shown[targets] << self._outputs
        sums = np.zeros((len(layer.shown), len(self.changes)))
        np.add.at(sums, (sources, np.searchsorted(self.changes, changes)), steps[sources, targets])
        return sums

    def _read(self, histories: Array, cut_off: float, readings: Mapping[int, Array]) -> Array:
        """Follow each history to its end, and multiply the probabilities of the states by their layer's reading."""
        # Histories that differ only in other clusters' events often agree in these.
        as_bytes = np.ascontiguousarray(histories).view(f"V{histories[0].nbytes}").ravel()
        _, firsts, copies = np.unique(as_bytes, return_index=True, return_inverse=True)
        pending = histories[firsts]
        count, columns = pending.shape
        result = np.zeros((count, readings[0].shape[1]))
        now = np.zeros(count)
        arrivals = {0: [(np.arange(count), np.tile(self._start, (count, 1)))]}
        for key in sorted(
            self._layers
        ):  # a failure adds a bit, so each layer comes after those that lead to it
            if key not in arrivals:
                continue
            layer = self._layers[key]
            all_rows, all_masses = zip(*arrivals.pop(key), strict=True)
            rows = np.concatenate(all_rows)
            following = pending[rows].argmin(axis=1)
            until = pending[rows, following]
            mass = layer.after(np.vstack(all_masses), until - now[rows], cut_off)
            now[rows] = until
            pending[rows, following] = math.inf
            for event, move in layer.moves.items():
                chosen = following == event
                if chosen.any():
                    arrivals.setdefault(key | 1 << event, []).append((rows[chosen], mass[chosen] @ move))
            ending = following == columns - 1
            result[rows[ending]] = mass[ending] @ readings[key]
        return result[copies].T


def layers_of(chain: Chain, outputs: int) -> dict[int, list[int]]:
    """Return the states of each layer. Its key has a bit for each shared event that has failed."""
    layers: dict[int, list[int]] = {}
    for state, shown in enumerate(chain.shown):
        layers.setdefault(shown >> outputs, []).append(state)
    return layers
