"""Rewrite static gates that share so much that their formulas would grow exponentially.

Storm and PRISM expand every formula. A monotone function f of x is `f(false) or (x and f(true))`, and there x
occurs only once.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

from faultbridge.model.lowering import prune
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.tree import Gate
from faultbridge.support.graph import postorder

if TYPE_CHECKING:
    from faultbridge.backends.bdd.manager import BDDFunction

_LARGEST_KEPT = 200  # elements in a gate's formula
_HOPELESS = 1_000_000
_DEPTHS = (2, 3, 4, 6, 10, 100)  # how far below a gate its variables may lie
_MOST_NODES = 1 << 14


def unshared(net: Net) -> Net:
    monotone = net.static - net.negating if net.plain_logic else set()
    elements, origins = dict(net.elements), dict(net.origins)
    sizes: dict[str, int] = {}
    below: dict[str, int] = {}  # a bit for each element
    changed = False
    for position, name in enumerate(net.bottom_up()):
        sizes[name], below[name] = 1 + sum(sizes[child] for child in net.reads(name)), 1 << position
        for child in net.reads(name):
            below[name] |= below[child]
        if name in monotone and max(_LARGEST_KEPT, 4 * below[name].bit_count()) < sizes[name] < _HOPELESS:
            gates = {other: gate for other in monotone if isinstance(gate := elements[other], Gate)}
            options = filter(None, (_expansion(name, depth, gates, sizes, elements) for depth in _DEPTHS))
            new, new_sizes = min(options, key=lambda option: option[1][name], default=({}, sizes))
            if new_sizes[name] < sizes[name]:
                origins |= dict.fromkeys(new.keys() - {name}, net.user_name(name))
                elements |= new
                sizes |= new_sizes
                monotone |= new.keys()
                changed = True
    return prune(replace(net, elements=elements, origins=origins)) if changed else net


def _expansion(
    top: str, depth: int, gates: Mapping[str, Gate], sizes: Mapping[str, int], taken: Collection[str]
) -> tuple[dict[str, Gate], dict[str, int]] | None:
    """Return gates that compute `top` from the elements `depth` levels below it, and their formulas' sizes."""
    from faultbridge.backends.bdd.manager import OutOfNodes

    inside = {top}
    for _ in range(depth - 1):
        inside |= {child for name in inside for child in gates[name].inputs if child in gates}
    order = postorder([top], lambda name: gates[name].inputs if name in inside else ())
    leaves = sorted((name for name in order if name not in inside), key=lambda name: -sizes[name])
    try:
        function = _function([gates[name] for name in order if name in inside], leaves)
    except OutOfNodes:
        return None
    new: dict[str, Gate] = {}
    new_sizes: dict[str, int] = {}

    def gate(kind: str, *inputs: str, name: str = "") -> str:
        name = name or fresh_name(f"{top}_part{len(new)}", taken)
        new[name] = replace(gates[top], name=name, kind=kind, inputs=inputs, threshold=0)
        new_sizes[name] = 1 + sum(new_sizes.get(child) or sizes[child] for child in inputs)
        return name

    @cache
    def written(function: BDDFunction) -> str:
        cofactors, level = function.cofactors(), function.node_level()
        assert cofactors is not None and level is not None
        high, low = cofactors
        through = leaves[level] if high.valid() else gate("and", leaves[level], written(high))
        return gate("or", written(low), through) if low.satisfiable() else through

    if not function.satisfiable():
        return None
    gate("or", written(function), name=top)
    return new, new_sizes


def _function(gates: list[Gate], leaves: list[str]) -> BDDFunction:
    """Return the decision diagram of the last of these gates."""
    from faultbridge.backends.bdd.manager import new_manager

    manager = new_manager(_MOST_NODES)
    functions = dict(zip(leaves, map(manager.var, manager.add_vars(len(leaves))), strict=True))
    for gate in gates:
        needed = {"or": 1, "vot": gate.threshold}.get(gate.kind, len(gate.inputs))
        at_least = [manager.true()] + [manager.false()] * needed
        for child in gate.inputs:
            at_least[1:] = [functions[child].ite(fewer, more) for fewer, more in pairwise(at_least)]
        functions[gate.name] = at_least[needed]
    return functions[gates[-1].name]
