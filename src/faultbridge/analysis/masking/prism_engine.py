"""`check` under the masking semantics, with PRISM in Storm's place."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from faultbridge.analysis.exact.prism_models import PRISM_ADVICE, prism_versions
from faultbridge.analysis.masking.questions import TOP_EVENT_FAILS
from faultbridge.analysis.masking.source import Source
from faultbridge.analysis.masking.state_space import check_contract, rejection, user_defined_gates
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.prism.program import Program
from faultbridge.backends.prism.properties import check
from faultbridge.backends.prism.state_space import StateSpace
from faultbridge.backends.storm.queries import Operator, replace_operators
from faultbridge.model.results import Bounds
from faultbridge.runtime.worker import stage

_EVENTUALLY = r'\(\s*F\s*"\w+"\s*\)'
_ALL_EVENTUALLY = re.compile(rf"{_EVENTUALLY}(\s*&\s*{_EVENTUALLY})+")


def build_with_prism(prism: Prism, source: Source) -> StateSpace:
    """Build the state space, with the chances of the top event that the ranking needs."""
    stage("building the masking model with PRISM", PRISM_ADVICE)
    directions = ("min", "max") if source.network.mdp else ("",)
    model = StateSpace(prism, _program(source), [str(TOP_EVENT_FAILS.value(each)) for each in directions])
    check_contract(source, model)
    return model


def properties_with_prism(
    prism: Prism, source: Source, formulas: Mapping[str, str]
) -> tuple[dict[str, Bounds], int]:
    """Return the answers, and the number of states. `formulas` spells each property as the model does."""
    if user_defined_gates(source.network):
        build_with_prism(prism, source)
    stage("checking the properties with PRISM", PRISM_ADVICE)
    program = _program(source)
    versions = {}
    for as_asked, formula in formulas.items():
        versions[as_asked] = prism_versions(replace_operators(formula, _with_one_goal), {}, program)
    return check(prism, program, versions)


def _program(source: Source) -> Program:
    """The model has no cycles, and no run passes more places than there are in all scopes."""
    longest_run = len(source.places) * len(source.scopes)
    return Program(source.text, source.network.model_type, longest_run, partial(rejection, source, "PRISM"))


def _with_one_goal(operator: Operator) -> str:
    """Write (F a) & (F b) as F (a & b), which is the same since a label holds for good once it does.

    PRISM gets the least chance of the first as 1 minus something, which loses a small value.
    """
    if _ALL_EVENTUALLY.fullmatch(operator.path):
        labels = re.findall(r'"\w+"', operator.path)
        operator = replace(operator, path=f"F ({' & '.join(labels)})")
    return str(operator)
