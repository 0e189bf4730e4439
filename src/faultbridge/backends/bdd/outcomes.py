"""The probability of a Boolean logic and the rate at which it comes to hold, module by module.

Unlike in `evaluation`, several leaves may belong to one variable. `numerics.outcome_diagram` has the method.
"""

from __future__ import annotations

from collections.abc import Mapping

from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key, Logic, Node, modules
from faultbridge.numerics.outcome_diagram import FAILING, OutcomeDiagram, Snapshot, Variable
from faultbridge.numerics.tabulation import tabulated_diagram

Leaves = tuple[Key, ...]  # those of one variable, by which it is known


class OutcomeEvaluator:
    """Prepares each module once, and can then be called with the variables at any moments."""

    def __init__(self, logic: Logic, variables: Mapping[Leaves, Variable], *, with_rate: bool) -> None:
        # With a gate on top, the logic has a module even if it is a single leaf.
        self._top = object()
        nodes = {**logic.nodes, self._top: Node("or", (logic.top,))}
        monotone = all(node.monotone for node in nodes.values())
        variables = dict(variables)
        owners = {leaf: leaves for leaves in variables for leaf in leaves}
        blocks = {leaf: leaves for leaf, leaves in owners.items() if len(leaves) > 1}
        whole = Logic(self._top, nodes, blocks)

        self._modules: dict[Key, OutcomeDiagram] = {}  # from the bottom up
        # Below a NOT, a module's repairs count too, and it would give only its failures.
        for module in _modules(whole) if monotone or not with_rate else [whole]:
            diagram = _diagram(module)
            inside = {owners[leaf]: variables[owners[leaf]] for leaf in diagram.order}
            self._modules[module.top] = OutcomeDiagram(
                diagram, inside, with_rate=with_rate, monotone=monotone
            )
            owners[module.top] = (module.top,)
            variables[module.top,] = Variable((0, 1), (FAILING,))

    def __call__(self, snapshots: Mapping[Leaves, Snapshot]) -> Snapshot:
        known = dict(snapshots)
        moment_count = next(iter(snapshots.values())).chances.shape[1]
        for top, module in self._modules.items():
            known[top,] = module.at(known, moment_count)
        return known[self._top,]


def _modules(logic: Logic) -> list[Logic]:
    """The leaves of one variable must stay in one module. So for the search, they get an input in common."""
    tied = {leaf: Node("or", (leaves,)) for leaf, leaves in logic.blocks.items()}
    found = modules(Logic(logic.top, {**logic.nodes, **tied}))
    return [
        Logic(each.top, {key: node for key, node in each.nodes.items() if key not in tied}, logic.blocks)
        for each in found
    ]


def _diagram(module: Logic) -> Diagram:
    """A truth table would not keep the leaves of one variable together."""
    has_blocks = any(key in module.blocks for key in module.bottom_up())
    diagram = None if has_blocks else tabulated_diagram(module)
    if diagram is not None:
        return diagram

    from faultbridge.backends.bdd.building import build_diagram  # late, since OxiDD is slow to import

    return build_diagram(module)
