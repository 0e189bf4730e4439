"""Rewrite static gates that share so much that their formulas would grow exponentially.

Storm and PRISM expand every formula, so a gate that is read twice is written out twice:

    G3 2of3 G2 G1 C;  G2 2of3 G1 G0 B;  G1 2of3 G0 X A;

A monotone function f of x is `f(false) or (x and f(true))`, and there x occurs only once. A decision diagram
does this for all variables in turn, and its nodes become the new gates. The variables with the largest formulas
go first, so that they are written out least often.

It rests on Boolean algebra alone, for the gates that the gate table calls static and monotone. It holds whether
or not failures are permanent.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from faultbridge.model.gate_table import holding_range
from faultbridge.model.lowering import prune
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.tree import Gate
from faultbridge.support.graph import postorder

if TYPE_CHECKING:
    from faultbridge.backends.bdd.manager import BDDFunction

# The size of a formula is the number of elements in it, once it is written out.
_LARGEST_KEPT = 200  # a formula up to this size stays as it is
_TOLERATED_REPETITION = 4  # so does one that names each of its elements this often on average
_HOPELESS = 1_000_000  # and so does one of this size
_DEPTHS = (2, 3, 4, 6, 10, 100)  # how far below a gate its variables may lie; each depth is tried
_MOST_NODES = 1 << 14


def unshared(net: Net) -> Net:
    """Return an equivalent net whose monotone gates have shorter formulas."""
    if not net.plain_logic:
        return net
    monotone = {name: net.gates[name] for name in net.static - net.negating}
    elements = dict(net.elements)
    origins = dict(net.origins)
    sizes: dict[str, int] = {}
    below: dict[str, int] = {}  # the set of elements in each formula, with one bit for each
    changed = False

    for position, name in enumerate(net.bottom_up()):
        sizes[name] = 1
        below[name] = 1 << position
        for child in net.reads(name):
            sizes[name] += sizes[child]
            below[name] |= below[child]
        tolerated = max(_LARGEST_KEPT, _TOLERATED_REPETITION * below[name].bit_count())
        if name not in monotone or not tolerated < sizes[name] < _HOPELESS:
            continue

        shorter = _shortest_expansion(name, monotone, sizes, taken=elements)
        if shorter is None:
            continue
        for helper in shorter.gates.keys() - {name}:
            origins[helper] = net.user_name(name)
        elements.update(shorter.gates)
        monotone.update(shorter.gates)
        sizes.update(shorter.sizes)
        changed = True

    if not changed:
        return net
    return prune(replace(net, elements=elements, origins=origins))


def _shortest_expansion(
    top: str, gates: Mapping[str, Gate], sizes: Mapping[str, int], taken: Collection[str]
) -> _Expansion | None:
    """Return the expansion of `top` with the shortest formula, if any is shorter than the present one."""
    best = None
    best_size = sizes[top]
    for depth in _DEPTHS:
        inner, variables = _cut(top, depth, gates)
        variables.sort(key=sizes.__getitem__, reverse=True)
        function = _decision_diagram(inner, variables)
        if function is None:
            continue
        expansion = _Expansion(gates[top], function, variables, sizes, taken)
        if expansion.sizes[top] < best_size:
            best = expansion
            best_size = expansion.sizes[top]
    return best


def _cut(top: str, depth: int, gates: Mapping[str, Gate]) -> tuple[list[Gate], list[str]]:
    """Return the gates in the first `depth` levels from `top`, bottom-up, and the elements that they read."""
    inside = {top}
    for _ in range(depth - 1):
        inside |= {child for name in inside for child in gates[name].inputs if child in gates}
    order = postorder([top], lambda name: gates[name].inputs if name in inside else ())
    return [gates[name] for name in order if name in inside], [name for name in order if name not in inside]


def _decision_diagram(gates: list[Gate], variables: list[str]) -> BDDFunction | None:
    """Return the diagram of the last of these gates. None if it is too large, or a constant."""
    # Few trees come here, and the others should not wait for OxiDD to load.
    from faultbridge.backends.bdd.manager import OutOfNodes, new_manager

    manager = new_manager(_MOST_NODES)
    try:
        functions = dict(zip(variables, map(manager.var, manager.add_vars(len(variables))), strict=True))
        for gate in gates:
            needed = holding_range(gate.kind, len(gate.inputs), gate.threshold).start
            # at_least[k]: have at least k of the inputs so far failed?
            at_least = [manager.true()] + [manager.false()] * needed
            for child in gate.inputs:
                at_least[1:] = [functions[child].ite(fewer, same) for fewer, same in pairwise(at_least)]
            functions[gate.name] = at_least[needed]
    except OutOfNodes:
        return None
    function = functions[gates[-1].name]
    is_constant = function.valid() or not function.satisfiable()
    return None if is_constant else function


class _Expansion:
    """The ANDs and ORs that spell out the decision diagram of the gate `top`, and the sizes of their formulas."""

    def __init__(
        self,
        top: Gate,
        function: BDDFunction,
        variables: list[str],
        known_sizes: Mapping[str, int],
        taken: Collection[str],
    ) -> None:
        self.gates: dict[str, Gate] = {}
        self.sizes: dict[str, int] = {}
        self._top = top
        self._variables = variables
        self._known_sizes = known_sizes
        self._taken = taken
        self._elements_of_nodes: dict[BDDFunction, str] = {}
        self._add(top.name, "or", (self._element_for(function),))

    def _element_for(self, node: BDDFunction) -> str:
        """Return an element that computes `if_working or (variable and if_failed)`, without constant parts."""
        if node in self._elements_of_nodes:
            return self._elements_of_nodes[node]
        cofactors, level = node.cofactors(), node.node_level()
        assert (
            cofactors is not None and level is not None
        )  # in a monotone function, we never reach a constant
        if_failed, if_working = cofactors

        element = self._variables[level]
        if not if_failed.valid():
            element = self._add_helper("and", element, self._element_for(if_failed))
        if if_working.satisfiable():
            element = self._add_helper("or", self._element_for(if_working), element)
        self._elements_of_nodes[node] = element
        return element

    def _add_helper(self, kind: str, *inputs: str) -> str:
        name = fresh_name(f"{self._top.name}_part{len(self.gates)}", self._taken)
        self._add(name, kind, inputs)
        return name

    def _add(self, name: str, kind: str, inputs: tuple[str, ...]) -> None:
        self.gates[name] = replace(self._top, name=name, kind=kind, inputs=inputs, threshold=0)
        self.sizes[name] = 1 + sum(self.sizes.get(child) or self._known_sizes[child] for child in inputs)
