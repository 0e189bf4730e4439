"""A reduction does nothing where what it rests on is not given: permanent failures, or a gate that it knows."""

from dataclasses import replace

import pytest
from common import galileo

from faultbridge.model import gate_table
from faultbridge.model import net as net_module
from faultbridge.model.gate_table import GateFacts
from faultbridge.model.lowering import lower, prune, with_criticality_monitor
from faultbridge.model.tree import GateType
from faultbridge.reductions.clusters import split
from faultbridge.reductions.counting import identical_spares, with_pools
from faultbridge.reductions.fatal_uses import without_fatal_uses
from faultbridge.reductions.idle_elements import without_idle_elements
from faultbridge.reductions.joined_gates import with_joined_gates
from faultbridge.reductions.ordering import racing_gates, settle_order
from faultbridge.reductions.shape import shape_of
from faultbridge.reductions.simplify import simplify
from faultbridge.reductions.summed_rates import with_summed_rates
from faultbridge.reductions.symmetry import find_swaps


def net_of(gates):
    """Return the net under T. The events A to D have rate 1, and Z never fails."""
    return lower(galileo(f"toplevel T; {gates} A lambda=1; B lambda=1; C lambda=1; D lambda=1; Z lambda=0;"))


def repairable(net):
    return replace(net, permanent=False)


@pytest.mark.parametrize(
    ("rewrite", "gates"),
    [
        (without_fatal_uses, "T or A G; G and A B;"),
        (with_summed_rates, "T and G C; G or A B;"),
        (with_pools, "T wsp A B C;"),
        (lambda net: settle_order(net)[0], "T and A B; F fdep C A B;"),
    ],
    ids=["fatal uses", "summed rates", "counting", "orders"],
)
def test_a_rewrite_that_rests_on_permanence_asks_the_net(rewrite, gates):
    net = net_of(gates)
    assert rewrite(net) != net
    assert rewrite(repairable(net)) == repairable(net)


def test_without_permanence_no_step_is_order_free():
    net = net_of("T and A B; F fdep C A B;")
    assert settle_order(net)[1] == {"A", "B"}
    assert not settle_order(repairable(net))[1]


def test_without_permanence_no_spares_are_identical():
    net = net_of("T wsp A B C;")
    assert identical_spares(net) == [["B", "C"]]
    assert not identical_spares(repairable(net))


def test_without_permanence_all_rivals_race():
    net = net_of("T and G H; G wsp A C; H wsp B C;")
    assert not racing_gates(net)
    assert racing_gates(repairable(net)) == {"G", "H"}


@pytest.mark.parametrize(
    ("gates", "clusters"), [("T and G H; G pand A B; H pand C D;", 2), ("T and G C; G or A B;", 0)]
)
def test_without_permanence_the_net_stays_one_cluster(gates, clusters):
    net = net_of(gates)
    assert len(split(net).clusters) == clusters
    parts = split(repairable(net))
    assert (parts.top, parts.gates, parts.events, parts.clusters) == ("T", {}, {}, [repairable(net)])


def test_boolean_rewrites_and_symmetry_need_no_permanence():
    simpler = simplify(repairable(net_of("T or A G Z; G or B C;")))
    assert simpler.gates["T"].inputs == ("A", "B", "C")
    assert find_swaps(repairable(net_of("T and A B;"))) == [{"A": "B", "B": "A"}]


@pytest.mark.parametrize(
    "derive",
    [
        simplify,
        lambda net: prune(replace(net, outputs=("G",))),
        lambda net: shape_of(net).net,
        lambda net: with_criticality_monitor(replace(net, outputs=("T", "A"))),
    ],
    ids=["simplified", "pruned", "shape", "monitored"],
)
def test_a_derived_net_keeps_the_property(derive):
    net = net_of("T or A G Z; G or B C;")
    assert derive(net).permanent
    assert not derive(repairable(net)).permanent


def test_nets_that_differ_in_permanence_share_no_model():
    net = net_of("T pand A B;")
    assert shape_of(net) == shape_of(net_of("T pand C D;"))
    assert shape_of(net) != shape_of(repairable(net))


def with_new_kind(net, name):
    """Return the net in which the gate `name` is of the built-in kind "new"."""
    library = replace(net.library, gates={**net.library.gates, "new": GateType("new")})
    return replace(
        net, library=library, elements={**net.elements, name: replace(net.gates[name], kind="new")}
    )


def add_static_row(monkeypatch, facts):
    monkeypatch.setitem(gate_table.GATES, "new", facts)
    monkeypatch.setattr(net_module, "STATIC_KINDS", gate_table.STATIC_KINDS | {"new"})


@pytest.mark.parametrize("inputs", ["Z", "A B Z"])
def test_a_gate_without_a_row_is_left_alone(inputs):
    net = with_new_kind(net_of(f"T and G C; G or {inputs};"), "G")
    assert simplify(net).elements["G"] == net.elements["G"]
    assert not find_swaps(net)
    assert [cluster.outputs for cluster in split(net).clusters] == [("G",)]


def test_a_majority_keeps_its_idle_inputs(monkeypatch):
    """Three of A, B, C and Z are needed. Of A, B and C alone, two would be a majority."""
    add_static_row(monkeypatch, GateFacts(fewest=lambda inputs, _: inputs // 2 + 1))
    net = with_new_kind(net_of("T or A B C Z;"), "T")
    assert without_idle_elements(net).gates["T"].inputs == ("A", "B", "C", "Z")


def test_a_row_is_all_that_the_rewrites_need(monkeypatch):
    """The new gate needs two failed inputs. Without Z it has just two, and so it is an AND."""
    add_static_row(monkeypatch, GateFacts(fewest=lambda inputs, _: 2))
    net = with_new_kind(net_of("T and G C; G or A B Z;"), "G")
    assert with_joined_gates(without_idle_elements(net)).gates["T"].inputs == ("A", "B", "C")
