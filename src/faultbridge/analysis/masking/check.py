"""`check` under the masking semantics."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.analysis.masking.network import Network
from faultbridge.analysis.masking.prism import Source
from faultbridge.analysis.masking.questions import check_request, elements_to_label
from faultbridge.analysis.masking.ranking import TOP, rank
from faultbridge.analysis.masking.space import build
from faultbridge.compiler.prism.naming import relabel, respell_parameters
from faultbridge.model.request import Request
from faultbridge.model.results import CheckResult, Measurement
from faultbridge.model.semantics import (
    MaskingSemantics,
)
from faultbridge.model.tree import Tree, concrete, parameter_values
from faultbridge.runtime.worker import stage


def check_masking(tree: Tree, request: Request, semantics: MaskingSemantics) -> CheckResult:
    """Answer the properties. Without any, give the probability of the top event and rank its causes."""
    check_request(request)
    mdp, masking = semantics.mdp, semantics.default_masking
    known = {name: value for name, value in parameter_values(tree).items() if value.is_constant}
    network = Network(replace(concrete(tree), parameters=known), mdp=mdp)  # a property may use a parameter
    source = Source(network, masking, elements_to_label(network, request.properties))
    texts = [
        relabel(respell_parameters(text, source.spellings), source.labels) for text in request.properties
    ]
    model = build(source, texts or [TOP], exact=request.exact)
    results = [] if texts else rank(source, model, exact=request.exact)
    for asked, text in zip(request.properties, texts, strict=True):
        stage(f"checking {asked}")
        value = model.check(text)
        results.append(Measurement(measure="property", property=asked, min=value.min, max=value.max))
    return CheckResult(tuple(results), "whole model", model.states, tuple(source.warnings))
