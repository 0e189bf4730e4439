"""Describe the static gates of a split tree as a DTMC that walks their decision diagram.

The diagram is built module by module, as for `check`. Where a single node tests a module, the walk goes through the
module's own diagram. Where several do, each would need a copy of it. The module then becomes a formula, and those
nodes test it like an event:

    T vot2 A B G;  G or C D;     fails_G = fails_C + works_C*fails_D
"""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.analysis.exact.forks import Forks
from faultbridge.analysis.exact.skeleton import static_nodes
from faultbridge.analysis.split.chances import MISSION_TIME, Chance, Chances
from faultbridge.analysis.split.clusters import ClusterModel, output_names
from faultbridge.analysis.split.walk import FAILED, Walk
from faultbridge.backends.bdd.building import build_diagram
from faultbridge.compiler.prism import description as prism
from faultbridge.model.expr import constant, to_prism
from faultbridge.model.tree import Constant, Distribution, Event
from faultbridge.numerics.diagram import FIRST_INNER_NODE, Diagram
from faultbridge.numerics.logic import Key, Logic, modules
from faultbridge.numerics.tabulation import tabulated_diagram
from faultbridge.reductions.clusters import Split
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError

# The nodes that building a diagram may take. With more, it would take a minute to find out that it is too large.
_BUDGET_OF_NODES = 1 << 18
_MOST_INPUTS_SHOWN = 8

_NOTE = (
    "The static gates, as a walk through their decision diagram. Each node tests an event, an output of a cluster",
    'or an independent part of the tree. The probability of ending in "failed" is the unreliability.',
)


def skeleton_dtmc(
    parts: Split, models: Sequence[ClusterModel], time: float, header: Sequence[str]
) -> prism.PrismFile:
    """Describe the DTMC. The results of the `models` are its open constants."""
    skeleton = _Skeleton(parts)
    skeleton.add_events()
    for model in models:
        skeleton.add_clusters(model)
    module = skeleton.walked()

    constants = []
    if not all(isinstance(event.law, Constant) for event in parts.events.values()):
        constants.append(prism.ConstantGroup([prism.Constant(MISSION_TIME, to_prism(constant(time)))]))
    for model in models:
        results = [prism.Constant(name, None) for name in model.results.values()]
        constants.append(prism.ConstantGroup(results, f"The results of {model.name}, which run.sh passes on"))
    constants += skeleton.chances.groups()
    return prism.PrismFile("dtmc", [*header, *_NOTE], constants, modules=[module], labels=[FAILED])


class _Skeleton:
    """The logic, and for each leaf or module that a node can test, its chance and a comment."""

    def __init__(self, parts: Split) -> None:
        self._parts = parts
        self.chances = Chances(parts.events, parts.gates)
        self._nodes = static_nodes(parts)
        self._blocks: dict[Key, tuple[Key, ...]] = {}
        self._known: dict[Key, Chance] = {}
        self._comments: dict[Key, str] = {}

    def add_events(self) -> None:
        for name, event in self._parts.events.items():
            self._comments[name] = _about_event(event)
            self._known[name] = self.chances.of_event(event, self._comments[name])

    def add_clusters(self, model: ClusterModel) -> None:
        """Add the outputs of all the clusters that a model stands for."""
        if len(model.nets[0].outputs) > 1:
            self._add_forks(model)
            return
        for net in model.nets:
            (output,) = net.outputs
            self._known[output] = Chance(fails=model.results[1], works=model.results[0])
            self._comments[output] = f"{net.user_name(output)}: the output of {model.name}"

    def _add_forks(self, model: ClusterModel) -> None:
        """Draw the outputs of a cluster one after another, each given those before it. `exact.forks` says how."""
        chances: list[Chance] = []  # the clusters of one model have like forks, which share their constants
        for net in model.nets:
            forks = Forks(model.chain, net.outputs)
            self._nodes |= forks.nodes
            self._blocks |= dict.fromkeys(forks.keys, forks.keys)
            for position, fork in enumerate(forks.keys):
                name = f"{model.name}_fork{position + 1}"
                if position == len(chances):
                    failed, working = forks.outcomes_of(fork)
                    chance = self.chances.of_fork(
                        name,
                        [model.results[outcome] for outcome in failed],
                        [model.results[outcome] for outcome in working],
                        f"An output of {model.name}, given how those before it have turned out",
                    )
                    chances.append(chance)
                self._known[fork] = chances[position]
                self._comments[fork] = f"{name}, for the cluster with the outputs {output_names(net)}"

    def walked(self) -> prism.Module:
        """Return the walk, and define the formulas of the modules that it does not go through."""
        stage("building the decision diagram of the static gates", "Try a higher limit, or --top.")
        logic = Logic(self._parts.top, self._nodes, self._blocks)
        diagrams = {module.top: _diagram(module) for module in modules(logic)}  # from the bottom up

        stage("writing the skeleton")
        for number, (top, diagram) in enumerate(diagrams.items(), 1):
            self._comments[top] = self._about_module(top)
            name = top if isinstance(top, str) else f"part{number}"
            chance = self.chances.of_module(name, diagram, self._known, self._comments[top])
            if chance is not None:
                self._known[top] = chance

        walk = Walk(logic.top)
        for top, diagram in reversed(diagrams.items()):
            has_nodes = diagram.root >= FIRST_INNER_NODE
            if top not in self._known:
                walk.put_in(top, diagram)
            elif has_nodes and walk.tests_of(top) == 1:
                walk.put_in(top, diagram)
                self.chances.drop(self._known[top])
        return walk.module(self._known, self._comments)

    def _about_module(self, top: Key) -> str:
        if not isinstance(top, str):
            return "A part of a gate that shares nothing with the rest of the tree"
        gate = self._parts.gates.get(top)
        if gate is None:
            return f"{top}: an output of a cluster"
        inputs = list(gate.inputs[:_MOST_INPUTS_SHOWN])
        if len(gate.inputs) > _MOST_INPUTS_SHOWN:
            inputs.append("...")
        kind = f"{gate.threshold} of " if gate.kind == "vot" else gate.kind
        return f"{top}: {kind}({', '.join(inputs)})"


def _diagram(module: Logic) -> Diagram:
    try:
        return tabulated_diagram(module) or build_diagram(module, _BUDGET_OF_NODES, ranked=False)
    except LimitError:
        raise LimitError(
            f"building the decision diagram of the static gates takes over {_BUDGET_OF_NODES:,} nodes, too many "
            "for a model that PRISM or Storm can read; try a subsystem with --top"
        ) from None


def _about_event(event: Event) -> str:
    if isinstance(event.law, Constant):
        law = "constant probability"
    elif isinstance(event.law, Distribution):
        law = event.law.name
    else:
        law = "exponential"
    return f"{event.name}: {law}. {event.description}" if event.description else f"{event.name}: {law}"
