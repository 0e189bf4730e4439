"""`check` under the masking semantics."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.analysis.masking.network import Network
from faultbridge.analysis.masking.prism_engine import build_with_prism, properties_with_prism
from faultbridge.analysis.masking.questions import TOP_EVENT_FAILS, check_request, elements_to_label
from faultbridge.analysis.masking.ranking import rank
from faultbridge.analysis.masking.source import Source, write_source
from faultbridge.analysis.masking.state_space import build
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.storm import Model
from faultbridge.compiler.naming import relabel, respell_parameters
from faultbridge.model.request import Request
from faultbridge.model.results import CheckResult, Measurement
from faultbridge.model.semantics import MaskingSemantics
from faultbridge.model.tree import Tree, concrete, parameter_values
from faultbridge.runtime.worker import stage


def check_masking(tree: Tree, request: Request, semantics: MaskingSemantics) -> CheckResult:
    """Answer the properties. Without any, give the probability of the top event and rank its causes."""
    check_request(request)
    network = Network(_with_numbers(tree), mdp=semantics.mdp)
    labelled = elements_to_label(network, request.properties)
    source = write_source(network, semantics.default_masking, labelled)
    if request.engine == "prism":
        return _check_with_prism(source, request)
    if request.properties:
        formulas = [_as_in_model(text, source) for text in request.properties]
        model = build(source, formulas, exact=request.exact)
        results = []
        for text, formula in zip(request.properties, formulas, strict=True):
            results.append(_measure(model, text, formula))
    else:
        model = build(source, [str(TOP_EVENT_FAILS)], exact=request.exact)
        results = rank(source, model, exact=request.exact)
    return CheckResult(tuple(results), "whole model", model.states, tuple(source.warnings))


def _check_with_prism(source: Source, request: Request) -> CheckResult:
    prism = Prism(request.prism)
    if request.properties:
        formulas = {text: _as_in_model(text, source) for text in request.properties}
        answers, states = properties_with_prism(prism, source, formulas)
        results = [
            Measurement(answers[text].min, answers[text].max, measure="property", property=text)
            for text in request.properties
        ]
    else:
        model = build_with_prism(prism, source)
        results, states = rank(source, model, exact=False), model.states
    return CheckResult(tuple(results), "whole model", states, tuple(source.warnings), solved_by_prism=True)


def _with_numbers(tree: Tree) -> Tree:
    """Put numbers into the elements. The parameters that have a value stay, since a property may use them."""
    known = {name: value for name, value in parameter_values(tree).items() if value.is_constant}
    return replace(concrete(tree), parameters=known)


def _as_in_model(text: str, source: Source) -> str:
    """Spell a property's parameters and labels as the model does."""
    return relabel(respell_parameters(text, source.spellings), source.labels)


def _measure(model: Model, users_text: str, formula: str) -> Measurement:
    stage(f"checking {users_text}")
    bounds = model.check(formula)
    return Measurement(measure="property", property=users_text, min=bounds.min, max=bounds.max)
