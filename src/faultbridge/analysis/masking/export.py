"""`compile` under the masking semantics."""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.analysis.exact.exported_properties import exported_properties
from faultbridge.analysis.masking.network import Network
from faultbridge.analysis.masking.prism import Source
from faultbridge.analysis.masking.questions import check_request, elements_to_label
from faultbridge.analysis.masking.ranking import TOP
from faultbridge.analysis.masking.space import build, parse, users_gates
from faultbridge.backends.storm.queries import bare
from faultbridge.compiler.prism.naming import respell_parameters
from faultbridge.model.request import Export, Request
from faultbridge.model.semantics import (
    MaskingSemantics,
)
from faultbridge.model.tree import Tree


def export_masking(
    tree: Tree, request: Request, semantics: MaskingSemantics, keep: Sequence[str] = ()
) -> Export:
    """Every element gets a label, unless `keep` names those that should."""
    check_request(request)
    mdp, masking = semantics.mdp, semantics.default_masking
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
