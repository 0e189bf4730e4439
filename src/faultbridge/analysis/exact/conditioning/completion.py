"""The probability that an element fails in the same step as the top event, which its criticality is made of.

A history now ends at any time within the mission, and one more step follows it. The skeleton is doubled, so that it
shows each gate before that step and after it. The integrand is the rate of the steps that fail both outputs.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from faultbridge.analysis.exact.conditioning.integrals import Integral, forks_of
from faultbridge.analysis.exact.conditioning.parts import Parts
from faultbridge.analysis.exact.skeleton import forked_logic
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.model.net import NameSupply
from faultbridge.model.tree import Gate
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key

_NO_STEP, _OWN_STEP, _FIRST_SHARED = range(3)  # the kinds of `DrivenChain.steps_at_end`


class Completion(Integral):
    """The outputs of the net are the top event and the element. Its events must be plainly exponential."""

    open_end = True

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        net = parts.untied.net
        # Only a step below the element can fail it.
        below = net.below(net.outputs[1])
        below.update([parts.untied.originals[name] for name in below if name in parts.untied.originals])
        rates = {name: lifetime.rate for name, lifetime in self._events.items()} | dict(parts.untied.rates)
        self._causes = {name: rate for name, rate in rates.items() if name in below}
        self._stepping = [not below.isdisjoint(cluster.elements) for cluster in parts.skeleton.clusters]
        self._rate_of_all = sum(rates.values()) + sum(part.chain.fastest for part in parts.clusters)

        names = NameSupply([*net.elements, *parts.skeleton.gates, *parts.skeleton.events])
        self._steps = {name: names.fresh(f"{name} fails now") for name in self._causes}
        changing = [*parts.skeleton.gates, *self._causes]
        changing += [output for part in parts.clusters for output in part.outputs]
        after = {name: names.fresh(f"{name} afterwards") for name in changing}
        self._forks = []
        for part in parts.clusters:
            self._forks.append(
                forks_of(part.chain.changes, [*part.outputs, *map(after.__getitem__, part.outputs)])
            )

        gates = dict(parts.skeleton.gates)
        for name, gate in parts.skeleton.gates.items():
            inputs = tuple(after.get(child, child) for child in gate.inputs)
            gates[after[name]] = replace(gate, name=after[name], inputs=inputs)
        for name, step in self._steps.items():
            gates[after[name]] = Gate(after[name], "or", (name, step))
        either, neither, both = (names.fresh(word) for word in ("either", "neither", "completed"))
        gates[either] = Gate(either, "or", net.outputs)
        gates[neither] = Gate(neither, "not", (either,))
        gates[both] = Gate(both, "and", (neither, *(after.get(name, name) for name in net.outputs)))
        self._evaluate = Evaluator(forked_logic(replace(parts.skeleton, top=both, gates=gates), self._forks))

    def _integrand(self, time: float, histories: Array, cut_off: float) -> Array:
        never, surely = np.zeros(len(histories)), np.ones(len(histories))
        steps = [part.chain.steps_at_end(part.own_view(histories), cut_off) for part in self.parts.clusters]
        at_rest = self._event_leaves(histories) | dict.fromkeys(self._steps.values(), (never, surely))
        for forks, by_kind in zip(self._forks, steps, strict=True):
            at_rest |= forks.probabilities(by_kind[_NO_STEP])

        rate = np.zeros(len(histories))
        shared = list(self.parts.untied.rates)
        for name, rate_of_cause in self._causes.items():
            leaves: dict[Key, Pair] = {self._steps[name]: (surely, never)}
            for part, forks, by_kind in zip(self.parts.clusters, self._forks, steps, strict=True):
                for position, number in enumerate(part.shared):
                    if shared[number] == name:
                        leaves |= forks.probabilities(by_kind[_FIRST_SHARED + position])
            completed, _ = self._evaluate(at_rest | leaves)
            rate += rate_of_cause * completed
        for is_stepping, forks, by_kind in zip(self._stepping, self._forks, steps, strict=True):
            if is_stepping:
                completed, _ = self._evaluate(at_rest | forks.probabilities(by_kind[_OWN_STEP]))
                rate += by_kind[_OWN_STEP].sum(axis=0) * completed
        return rate * time  # since the end of a history is a share of the mission

    def _greatest(self, time: float) -> float:
        rate = sum(self._causes.values())
        for is_stepping, part in zip(self._stepping, self.parts.clusters, strict=True):
            if is_stepping:
                rate += part.chain.fastest
        return rate * time

    def _volume_and_jumps(self, failing: tuple[int, ...], time: float) -> tuple[float, float]:
        """All depends on the end of the history. After that end, the jumps go on and change nothing."""
        of_failing = float((self.parts.rates[list(failing)] * time).prod())
        return of_failing * self._greatest(time) / (len(failing) + 1), self._rate_of_all * time
