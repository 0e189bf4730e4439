"""Let Storm check a user's own properties on one model of the whole tree."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from faultbridge.analysis.exact.cluster import announce, parsed
from faultbridge.analysis.exact.named_elements import failing_element
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.storm.queries import counts_steps, masked
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.naming import failure_labels, is_property_constant, labelled_elements, relabel
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import (
    TimedSemantics,
)
from faultbridge.model.tree import Tree, concrete, parameter_values
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError

Compiler = Callable[[Tree, Sequence[str]], tuple[Net, Options]]  # of a tree, and the elements to be watched


def watched_elements(tree: Tree, properties: Sequence[str], keep: Sequence[str] = ()) -> list[str]:
    """Return the elements that get a label. A property that counts steps can see all of them."""
    names = [*keep, *(name for text in properties for name in labelled_elements(text, tree.elements))]
    if any(map(counts_steps, properties)) or ("*" in keep and "*" not in tree.elements):
        names = [name for name in names if name != "*"] + [e.name for e in (*tree.events, *tree.gates)]
    return [failing_element(tree, name) for name in dict.fromkeys(names)]


def compile_for(tree: Tree, semantics: TimedSemantics, request: Request) -> Compiler:
    stepwise = any(map(counts_steps, request.properties))

    def compiler(tree: Tree, watched: Sequence[str]) -> tuple[Net, Options]:
        net = replace(semantics.lower(tree, watched), watched=bool(watched))
        if stepwise or not request.reduce:
            return net, Options(semantics, forget="never" if stepwise else "early")
        return reduced(net, semantics, symmetry=False)

    return compiler


def refuse_variables(properties: Sequence[str], machine: Machine) -> None:
    """Raise if a property reads a variable of the generated model."""
    for text in properties:
        for word in re.findall(r"\w+", masked(text)):
            if word in machine.system.variables or re.fullmatch(r"term[0-9]+|instant_due", word):
                raise InputError(
                    f"the property {text} reads {word}, which is reset once it no longer matters to the top "
                    'event; use a label "NAME_failed"'
                )


def check_properties(tree: Tree, request: Request, compiler: Compiler) -> tuple[list[Bounds], int]:
    """Return the answers, and the number of states."""
    watched = watched_elements(tree, request.properties)
    net, options = compiler(concrete(tree), watched)
    announce(net)
    values = {name: value for name, value in parameter_values(tree).items() if is_property_constant(name)}
    machine = build_machine(
        net, replace(options, constants={n: v for n, v in values.items() if v.is_constant})
    )
    refuse_variables(request.properties, machine)
    labels = failure_labels(watched)
    texts = [relabel(text, labels) for text in request.properties]
    model = parsed(machine, ["failed", *labels.values()]).build(texts, exact=request.exact)
    answers = []
    for asked, text in zip(request.properties, texts, strict=True):
        stage(f"checking {asked} on {model.states:,} states")
        answers.append(model.check(text))
    return answers, model.states
