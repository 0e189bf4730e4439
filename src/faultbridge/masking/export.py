"""`compile` under the masking semantics."""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.analysis.exported_properties import exported_properties
from faultbridge.base.request import Export, Request
from faultbridge.compiler.naming import respell_parameters
from faultbridge.masking.network import Network
from faultbridge.masking.prism import Source
from faultbridge.masking.questions import check_request, elements_to_label
from faultbridge.masking.ranking import TOP
from faultbridge.masking.space import build, parse, users_gates
from faultbridge.storm.queries import bare
from faultbridge.tree import Tree
from faultbridge.tree.parameters import Number


def export_masking(
    tree: Tree, request: Request, *, mdp: bool, masking: Number | None, keep: Sequence[str] = ()
) -> Export:
    """Every element gets a label, unless `keep` names those that should."""
    check_request(request)
    network = Network(tree, mdp=mdp)
    named = [name for name in keep if name != "*"]
    labelled = elements_to_label(network, request.properties, named)
    if not keep or "*" in keep:
        labelled = set(network.elements)
    source = Source(network, masking, labelled)
    if users_gates(network):
        if None in tree.parameters.values():
            parse(source)
        else:
            build(Source(network, masking), [TOP])
    asked = {"unreliability": TOP}
    for event in filter(labelled.__contains__, network.events):
        asked[f"cause_{network.stems[event]}"] = f'P=? [F ("{source.labels[event]}" & "failed")]'
    properties: dict[str, str] = {}
    for name, text in asked.items():
        if mdp:
            properties |= {f"{name}_{side}": text.replace("P", f"P{side}", 1) for side in ("min", "max")}
        else:
            properties[name] = text
    unnamed = [respell_parameters(bare(text), source.spellings) for text in request.properties]
    properties |= exported_properties(unnamed, source.labels, has_choices=mdp)
    return Export("mdp" if mdp else "dtmc", source.text, properties, tuple(map(str, source.warnings)))
