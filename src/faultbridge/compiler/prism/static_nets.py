"""Tell whether a net can be judged in one pass through its gates, and turn its events into coins for that.

An event with a rate is a coin for one mission time. That rests on failures being permanent, and on no NOT or XOR
lying above such an event. For only then has the top event failed *by* a time just if it holds *at* that time. In

    T and A N;  N not B;

T has failed for good if A fails before B, although it no longer holds once B has followed.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from faultbridge.compiler.naming import identifiers
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.constants import with_named_numbers
from faultbridge.model.cause_gates import with_cause_gates
from faultbridge.model.expr import ONE, ZERO, Expr, apply, constant, ite, symbol
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.lowering import prune
from faultbridge.model.masks import with_coins_for_masks
from faultbridge.model.net import LATCH, MASK, NameSupply, Net
from faultbridge.model.tree import Constant, Exponential

_SMALL_EXPOSURE = constant(1e-5)  # below it, 1 - exp(-x) loses more digits than x - x^2/2 does


def timed_events(net: Net) -> list[str]:
    """Return the events that can fail by themselves after time 0."""
    coins = set(net.coins)
    return [
        name for name, event in net.events.items() if name not in coins and event.law != Exponential(ZERO)
    ]


def with_gates_for_common_causes(net: Net) -> Net:
    """Return the net without dependencies, if it has only those of common causes. Else return it as it is."""
    dependencies = net.dependencies.values()
    if not dependencies or not all(dependency.common_cause for dependency in dependencies):
        return net
    if not net.permanent or not net.plain_logic:
        return net
    elements, stand_ins = with_cause_gates(net.elements, dependencies)
    outputs = tuple(stand_ins.get(name, name) for name in net.outputs)
    return replace(net, elements=elements, outputs=outputs)


def can_be_walked(net: Net) -> bool:
    """Whether the net has only static gates, none of which stops holding, over coins and exponential events.

    A latch is then the same as its input, and a mask can become a coin: see `with_names_and_coins`.
    """
    if net.dependencies or net.restrictions or not net.permanent:
        return False
    if net.gates.keys() - net.static - set(net.gates_of_kinds([LATCH, MASK])):
        return False
    timed = timed_events(net)
    laws = [net.events[name].law for name in timed]
    if not all(isinstance(law, Exponential) and law.phases == 1 for law in laws):
        return False
    return net.below(*net.gates_of_kinds(NEGATING_KINDS)).isdisjoint(timed)


def with_names_and_coins(net: Net, parameters: Mapping[str, Expr | None]) -> tuple[Net, Options]:
    """Give each number of a net that can be walked a constant, and make each mask a coin."""
    net, options = with_named_numbers(net, Options(), parameters)
    if net.masks:
        net = prune(with_coins_for_masks(net, net.masks))
    return net, options


def as_coins(
    net: Net, constants: Mapping[str, Expr | None], time: float
) -> tuple[Net, dict[str, Expr | None]]:
    """Give each event its probability of having failed by the time, and add the formulas for that to the constants."""
    names = NameSupply(constants)
    constants = dict(constants)
    timed = set(timed_events(net))
    mission_time = names.fresh("mission_time")
    if timed:
        constants[mission_time] = constant(time)

    elements = dict(net.elements)
    stems = identifiers(net.elements)
    for name, event in net.events.items():
        if not isinstance(event.law, Exponential):
            continue
        probability = ZERO
        if name in timed:
            probability = symbol(names.fresh(f"probability_{stems[name]}"))
            constants[probability.value] = _chance_of_failing(
                apply("*", event.law.rate, symbol(mission_time))
            )
        elements[name] = replace(event, law=Constant(probability))
    return replace(net, elements=elements), constants


def _chance_of_failing(exposure: Expr) -> Expr:
    """Return 1 - exp(-exposure), where the exposure is a rate times a time."""
    by_series = apply("*", exposure, apply("-", ONE, apply("/", exposure, constant(2))))
    by_formula = apply("-", ONE, apply("exp", apply("-", ZERO, exposure)))
    return ite(apply("<", exposure, _SMALL_EXPOSURE), by_series, by_formula)
