"""`compile` under the masking semantics."""

from __future__ import annotations

import re
from collections.abc import Sequence

from faultbridge.base.request import Export, Request
from faultbridge.compiler.naming import relabel
from faultbridge.masking.network import Network
from faultbridge.masking.prism import Source
from faultbridge.masking.questions import check_request, elements_to_label
from faultbridge.masking.ranking import TOP
from faultbridge.masking.space import build, parse, users_gates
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
    for number, text in enumerate(request.properties, 1):
        asked[f"property{number}"] = relabel(
            re.sub(r'^\s*"[^"]*"\s*:|;\s*$', "", text).strip(), source.labels
        )
    properties: dict[str, str] = {}
    for name, text in asked.items():
        if mdp and re.match(r"P\s*=\s*\?", text):
            properties |= {f"{name}_{bound}": f"P{bound}{text[1:].lstrip()}" for bound in ("min", "max")}
        else:
            properties[name] = text
    return Export("mdp" if mdp else "dtmc", source.text, properties, tuple(map(str, network.warnings())))
