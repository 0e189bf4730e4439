"""Questions about one dynamic cluster, each answered by building a variant of it with Storm."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.exact.cluster import Cluster, build_cluster, describe, output_labels
from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.analysis.exact.controlled import reduced_under, simplified_under
from faultbridge.analysis.structure.blocks import Block, independent_leaf
from faultbridge.analysis.structure.events import house_state
from faultbridge.compiler.control import Control
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.net import UNCOVERED, Net, fresh_name
from faultbridge.model.semantics import DFT, NDDFT_IN_FIXED_ORDER
from faultbridge.model.tree import Constant, Dependency, Element, Exponential, Gate
from faultbridge.reductions.simplify import simplify
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import UnsupportedError

_MOST_OUTPUTS = 10  # the joint distribution of a cluster's outputs can have 2^n entries


class ClusterOutcomes(NamedTuple):
    """What is known of the outputs of one cluster."""

    blocks: list[Block]  # one for the cluster; or one for each output, if it could not be built
    obstacle: str | None = None  # why the probabilities in the blocks mean nothing
    built: bool = True  # if not, the blocks also allow outcomes that cannot occur


class Variants:
    """Builds each distinct variant once. Probabilities are those at the mission time `time`."""

    def __init__(self, time: float, control: Control | None = None) -> None:
        self._times = np.array([time])
        self._control = control
        self._cache = ClusterCache(DFT if control is None else NDDFT_IN_FIXED_ORDER)

    def state_count(self, cluster: Net) -> int:
        return self._build(cluster).states

    def outcomes(self, cluster: Net) -> ClusterOutcomes:
        """Return the distribution of the outputs, or else as much as can be known of them."""
        if len(cluster.outputs) > _MOST_OUTPUTS:
            return _unknown_outcomes(cluster, f"{describe(cluster)} has over {_MOST_OUTPUTS} outputs")
        try:
            distribution = self._distribution(cluster)
            if distribution is not None:
                return ClusterOutcomes([distribution])
            endings = self._endings(cluster)
        except UnsupportedError as error:
            return _unknown_outcomes(cluster, str(error))
        # Failures are permanent, so outputs that can be down together at all are so in some ending.
        possible = Block(cluster.outputs, endings, np.ones(len(endings)))
        return ClusterOutcomes(
            [possible], f"in {describe(cluster)}, the order of simultaneous failures matters"
        )

    def with_own_failure(self, cluster: Net, event: str) -> Block | None:
        """Return the distribution of the outputs and, as a last leaf, of the event's own failure."""
        if event not in cluster.dependencies_of:
            return self.with_any_failure(cluster, event)
        return self._distribution(_with_own_failure_as_output(cluster, event))

    def with_any_failure(self, cluster: Net, event: str) -> Block | None:
        """Return the distribution of the outputs and, as a last leaf, of the event's failure by any cause."""
        return self._distribution(replace(cluster, outputs=(*cluster.outputs, event)))

    def without_own_failure(self, cluster: Net, event: str) -> Block | None:
        """Return the distribution of the outputs if the event never fails by itself. A dependency can still fail it."""
        perfect = replace(cluster.events[event], law=Exponential(ZERO, cluster.events[event].phases))
        return self._distribution(replace(cluster, elements={**cluster.elements, event: perfect}))

    def endings_alone(self, cluster: Net, event: str | None) -> list[int]:
        """Return the outcomes in which the cluster can end if only this event, or none, fails by itself."""
        return self._endings(_with_only_one_failure(cluster, event))

    def _build(self, cluster: Net) -> Cluster:
        control = self._control and self._control.within(cluster)
        if control is None or not control.commanded:
            return self._cache.get(simplify(cluster))
        simplified = simplified_under(control, cluster)
        return build_cluster(*reduced_under(control.within(simplified), simplified))

    def _distribution(self, cluster: Net) -> Block | None:
        """Return the joint distribution of the outputs, or None if it depends on choices."""
        chain = self._build(cluster).chain
        stage(
            "computing the probabilities of a dynamic cluster",
            "The work grows with its states and with rate times mission time. Try a higher limit.",
        )
        if chain is None:
            return None
        return Block(cluster.outputs, chain.outcomes, chain.at(self._times)[:, 0])

    def _endings(self, cluster: Net) -> list[int]:
        """Return the outcomes in which the cluster can end, under any choices.

        This rests on failures being permanent: every run then ends in a state that it cannot leave.
        """
        model = self._build(cluster).model
        outcome_of_state = [0] * model.states
        for position, label in enumerate(output_labels(cluster)):
            for state in model.states_with(label):
                outcome_of_state[state] |= 1 << position

        choices = model.graph().rows
        endings = set()
        for state in range(model.states):
            can_leave = any(
                weight and target != state for choice in choices[state] for target, weight in choice
            )
            if not can_leave:
                endings.add(outcome_of_state[state])
        return sorted(endings)


def _unknown_outcomes(cluster: Net, obstacle: str) -> ClusterOutcomes:
    """Without a model, any set of the outputs must be taken as able to fail."""
    blocks = [independent_leaf(output, failed=1.0, working=1.0) for output in cluster.outputs]
    return ClusterOutcomes(blocks, obstacle, built=False)


def _with_own_failure_as_output(cluster: Net, name: str) -> Net:
    """Return the cluster with one more output: a dependent's own failure, as against one forced on it.

    A new event takes over the law and the dormancy of the dependent, and triggers it in the same step.
    """
    event = cluster.events[name]
    itself = fresh_name(f"{name}_itself", cluster.elements)
    if not set(cluster.users[name]).isdisjoint(cluster.gates_of_kinds([UNCOVERED])):
        # Its coverage needs the law where it is. With the coverage 0, the same helper tells each own failure.
        own_failure = Gate(itself, UNCOVERED, (name,), arguments=(("masking", ZERO),))
        return replace(
            cluster, elements={**cluster.elements, itself: own_failure}, outputs=(*cluster.outputs, itself)
        )
    dependency = fresh_name(f"{itself}_fails", cluster.elements)
    elements: dict[str, Element] = {
        **cluster.elements,
        name: replace(event, law=Exponential(ZERO)),
        itself: replace(event, name=itself),
        dependency: Dependency(dependency, itself, (name,), together=True, where=event.where),
    }
    owners = {itself if member == name else member: units for member, units in cluster.owners.items()}
    return replace(
        cluster,
        elements=elements,
        outputs=(*cluster.outputs, itself),
        owners=owners,
        origins={**cluster.origins, itself: name},
    )


def _with_only_one_failure(cluster: Net, failing: str | None) -> Net:
    """Return the cluster in which no event but this one fails by itself, and no PDEP's coin falls.

    Only the endings matter, so the event gets the simplest law of its kind. Under repair it keeps its phases, to
    which a threshold refers.
    """
    elements = dict(cluster.elements)
    for name, event in cluster.events.items():
        if house_state(event) is not None:
            continue
        phases = 1 if cluster.permanent else event.phases
        if name != failing:
            elements[name] = replace(event, law=Exponential(ZERO, phases))
        elif isinstance(event.law, Constant):
            elements[name] = replace(event, law=Constant(ONE))
        else:
            elements[name] = replace(event, law=Exponential(ONE, phases))
    for name, dependency in cluster.dependencies.items():
        if dependency.probability is not ONE:
            elements[name] = replace(dependency, probability=ZERO)
    return replace(cluster, elements=elements)
