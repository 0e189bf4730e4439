"""Let the engine check a user's own properties on one model of the whole tree.

A property sees the model only through labels: "failed" for the top event, and "NAME_failed" for an element. An element
with a label is *watched*. It becomes an output of the net, so that no reduction hides when it fails.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from faultbridge.analysis.exact.cluster import announce, parsed
from faultbridge.analysis.exact.named_elements import failing_element
from faultbridge.analysis.exact.prism_models import check_with_prism
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.storm.queries import counts_steps, masked
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.naming import failure_labels, is_property_constant, labelled_elements, relabel
from faultbridge.compiler.options import Options
from faultbridge.model.expr import Expr
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Tree, concrete, parameter_values
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError

# Takes a tree and the elements to be watched. Gives what is to be compiled.
Lowering = Callable[[Tree, Sequence[str]], tuple[Net, Options]]

_EVERY_ELEMENT = "*"  # in `compile --keep`
_WRITERS_FORMULAS = re.compile(r"term[0-9]+|instant_due")  # names that the PRISM writer makes up


def check_properties(tree: Tree, request: Request, lowering: Lowering) -> tuple[list[Bounds], int]:
    """Return the answers, and the number of states."""
    watched = watched_elements(tree, request.properties)
    net, options = lowering(concrete(tree), watched)
    announce(net)
    machine = build_machine(net, replace(options, constants=_usable_parameters(tree)))
    refuse_variables(request.properties, machine)

    labels = failure_labels(watched)
    if request.engine == "prism":
        return check_with_prism(Prism(request.prism), machine, labels, request.properties)
    for_storm = [relabel(text, labels) for text in request.properties]
    model = parsed(machine, ["failed", *labels.values()]).build(for_storm, exact=request.exact)
    answers = []
    for as_asked, text in zip(request.properties, for_storm, strict=True):
        stage(f"checking {as_asked} on {model.states:,} states")
        answers.append(model.check(text, has_repair=not net.permanent))
    return answers, model.states


def lowering_for(semantics: TimedSemantics, request: Request) -> Lowering:
    """Return the lowering of a tree by itself, with the reductions that the properties allow."""

    def lowering(tree: Tree, watched: Sequence[str]) -> tuple[Net, Options]:
        net = replace(semantics.lower(tree, watched), watched=bool(watched))
        if any(map(counts_steps, request.properties)):  # every reduction would change the number of steps
            return net, Options(semantics, forget="never")
        if not request.reduce:
            return net, Options(semantics)
        return reduced(net, semantics, symmetry=False)

    return lowering


def watched_elements(tree: Tree, properties: Sequence[str], keep: Sequence[str] = ()) -> list[str]:
    """Return the elements that get a label: those in `keep`, and those that the properties name.

    A property that counts steps can see every failure, so then all are watched.
    """
    names = list(keep)
    for text in properties:
        names += labelled_elements(text, tree.elements)

    keeps_all = _EVERY_ELEMENT in keep and _EVERY_ELEMENT not in tree.elements
    if keeps_all or any(map(counts_steps, properties)):
        names = [name for name in names if name != _EVERY_ELEMENT]
        names += [element.name for element in (*tree.events, *tree.gates)]
    return [failing_element(tree, name) for name in dict.fromkeys(names)]


def refuse_variables(properties: Sequence[str], machine: Machine) -> None:
    """Raise if a property reads a variable of the generated model, which don't-care propagation may overwrite."""
    for text in properties:
        for word in re.findall(r"\w+", masked(text)):
            if word in machine.system.variables or _WRITERS_FORMULAS.fullmatch(word):
                raise InputError(
                    f"the property {text} reads {word}, which is reset once it no longer matters to the top "
                    'event; use a label "NAME_failed"'
                )


def _usable_parameters(tree: Tree) -> dict[str, Expr]:
    """Return the parameters that a property may use: those with a number, and with a name that Storm accepts."""
    return {
        name: value
        for name, value in parameter_values(tree).items()
        if is_property_constant(name) and value.is_constant
    }
