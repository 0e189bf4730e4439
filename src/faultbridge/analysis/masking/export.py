"""`compile` under the masking semantics."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from faultbridge.analysis.exact.exported_properties import exported_properties, question_texts
from faultbridge.analysis.masking.network import Network
from faultbridge.analysis.masking.questions import TOP_EVENT_FAILS, check_request, elements_to_label
from faultbridge.analysis.masking.source import Source, write_source
from faultbridge.analysis.masking.state_space import build, parse, user_defined_gates
from faultbridge.backends.storm.queries import bare, probability_of
from faultbridge.compiler.naming import respell_parameters
from faultbridge.model.export import Export
from faultbridge.model.request import Request
from faultbridge.model.semantics import MaskingSemantics
from faultbridge.model.tree import Tree


def export_masking(
    tree: Tree, request: Request, semantics: MaskingSemantics, keep: Sequence[str] = ()
) -> Export:
    """Export a tree as a DTMC or an MDP. Every element gets a label, unless `keep` names those that should."""
    check_request(request)
    network = Network(tree, mdp=semantics.mdp)
    labelled = _labelled_elements(network, request.properties, keep)
    source = write_source(network, semantics.default_masking, labelled)
    if user_defined_gates(network):
        _check_templates(source, semantics)

    properties = _standard_properties(source, labelled)
    asked = [respell_parameters(bare(text), source.spellings) for text in request.properties]
    properties |= exported_properties(asked, source.labels, has_choices=network.mdp)
    warnings = tuple(str(warning) for warning in source.warnings)
    return Export(network.model_type, source.text, properties, warnings)


def _labelled_elements(network: Network, properties: Sequence[str], keep: Sequence[str]) -> set[str]:
    # A name that the tree lacks is an error even if all elements get labels.
    named = elements_to_label(network, properties, [name for name in keep if name != "*"])
    if not keep or "*" in keep:
        return set(network.elements)
    return named


def _check_templates(source: Source, semantics: MaskingSemantics) -> None:
    """Report a faulty template now, and not when another tool reads the export."""
    network = source.network
    has_open_parameter = None in network.tree.parameters.values()
    if has_open_parameter:
        parse(source)  # the model cannot be built yet
    else:
        without_labels = write_source(network, semantics.default_masking)  # it has far fewer states
        build(without_labels, [str(TOP_EVENT_FAILS)])


def _standard_properties(source: Source, labelled: Collection[str]) -> dict[str, str]:
    """Return the probability of the top event, and the cause value of each event that has a label."""
    network = source.network
    questions = {"unreliability": TOP_EVENT_FAILS}
    for event in network.events:
        if event in labelled:
            both_fail = f'F ("{source.labels[event]}" & "failed")'
            questions[f"cause_{network.stems[event]}"] = probability_of(both_fail)
    return question_texts(questions, has_choices=network.mdp)
