"""A lower bound on the unreliability of a design, which needs neither its tree nor a state space.

It is the probability of two things, each of which is sure to have failed a subfunction by equation 3:

- All its implementations have failed.
- The alarm of its first detector has gone off, and that detector's resources still work. It cannot have fallen silent
  first then, so the false alarm has condemned every implementation.

Only the subfunctions count whose failure is sure to fail the function. Nothing here assumes that redundancy helps.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.model.tree import Tree, concrete
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key, Logic, Node
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.schema import Subfunction
from faultbridge.support.graph import reachable

_SILENCE = "health.detection"
_ALARM = "health.detection.false_positive"


class LowerBound:
    """`lifetimes` is the tree of `Architecture.lifetimes`, which has an event for each entry of the file."""

    def __init__(self, lifetimes: Tree, time: float) -> None:
        self._lifetimes = lifetimes
        self._time = time
        self._chances: dict[str, Pair] = {}

    def of(self, extension: Extension) -> float:
        nodes: dict[Key, Node] = {}
        leaves: dict[Key, Pair] = {}

        def gate(kind: str, *inputs: Key) -> Key:
            key = len(nodes)
            nodes[key] = Node(kind, inputs)
            return key

        def event(key: Key, entry: str) -> Key:
            leaves[key] = self._chance(entry)
            return key

        def resources(names: list[str]) -> list[Key]:
            return [event(name, f"resources.{name}") for name in dict.fromkeys(names)]

        causes = []
        vital = _vital(extension)
        for name, subfunction in extension.subfunctions.items():
            if name not in vital:
                continue
            failed = [gate("or", *resources(each.resources)) for each in subfunction.implementations]
            causes.append(gate("and", *failed))
            if name in extension.management and _ALARM in self._lifetimes.elements:
                detector = extension.management[name].detectors[0]
                needed = resources([detector.host, *detector.network])
                silent = gate("or", event((name, "silence"), _SILENCE), *needed)
                causes.append(gate("and", event((name, "alarm"), _ALARM), gate("not", silent)))
        top = gate("or", *causes)
        has_failed, _ = Evaluator(Logic(top, nodes, {}))(leaves)
        return float(has_failed[0])

    def _chance(self, entry: str) -> Pair:
        """An entry that no design uses may lack the values of its parameters, so each is looked at only when needed."""
        if entry not in self._chances:
            alone = replace(self._lifetimes, top=entry, elements={entry: self._lifetimes.elements[entry]})
            (event,) = concrete(alone).events
            self._chances[entry] = Lifetime(event.law).at(np.array([self._time]))
        return self._chances[entry]


def _vital(extension: Extension) -> set[str]:
    """Return the subfunctions that no other needs, and all that these cannot do without."""
    subfunctions = extension.subfunctions
    needed = {source for subfunction in subfunctions.values() for source in subfunction.needs}
    return reachable(subfunctions.keys() - needed, lambda name: _indispensable_inputs(subfunctions[name]))


def _indispensable_inputs(subfunction: Subfunction) -> set[str]:
    """Return the inputs that every implementation needs. With one of them gone, equation 3 or 8 holds."""
    by_loop = {"closed": subfunction.inputs, "open": subfunction.open_loop_inputs}
    return set.intersection(*(set(by_loop[each.loop]) for each in subfunction.implementations))
