"""Questions about one dynamic cluster, each answered on a variant of it."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.analysis.exact.cluster import Cluster, output_labels
from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.analysis.structure.structure import house_state
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.semantics import (
    DFT,
)
from faultbridge.model.tree import Constant, Dependency, Element, Exponential
from faultbridge.reductions.simplify import simplify


class Variants:
    """Builds each distinct variant once."""

    def __init__(self) -> None:
        self._cache = ClusterCache(DFT)

    def build(self, net: Net) -> Cluster:
        return self._cache.get(simplify(net))

    def endings(self, net: Net) -> list[int]:
        """Return the outcomes in which the cluster can end, under any choices."""
        model = self.build(net).model
        outcomes = [0] * model.states
        for bit, label in enumerate(output_labels(net)):
            for state in model.states_with(label):
                outcomes[state] |= 1 << bit
        rows = model.graph().rows
        final = (s for s in range(model.states) if all(t == s or not w for row in rows[s] for t, w in row))
        return sorted({outcomes[state] for state in final})


def watching(net: Net, name: str) -> Net:
    """Return the cluster with one more output: the event's own failure, as against one forced on it."""
    if name not in net.dependencies_of:
        return replace(net, outputs=(*net.outputs, name))
    event = net.events[name]
    own = fresh_name(f"{name}_itself", net.elements)
    link = fresh_name(f"{own}_fails", net.elements)
    elements: dict[str, Element] = {
        **net.elements,
        name: replace(event, law=Exponential(ZERO)),
        own: replace(event, name=own),
        link: Dependency(link, own, (name,), together=True, where=event.where),
    }
    owners = {own if member == name else member: units for member, units in net.owners.items()}
    origins = {**net.origins, own: name}
    return replace(net, elements=elements, outputs=(*net.outputs, own), owners=owners, origins=origins)


def alone(net: Net, name: str | None) -> Net:
    """Return the cluster in which no event but this one fails by itself, and no PDEP's coin falls."""
    elements = dict(net.elements)
    for other, event in net.events.items():
        if house_state(event) is not None:
            continue
        if other != name:
            elements[other] = replace(event, law=Exponential(ZERO))
        else:
            elements[other] = replace(
                event, law=Constant(ONE) if isinstance(event.law, Constant) else Exponential(ONE)
            )
    for other, dependency in net.dependencies.items():
        if dependency.probability is not ONE:
            elements[other] = replace(dependency, probability=ZERO)
    return replace(net, elements=elements)
