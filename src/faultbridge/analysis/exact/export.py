"""`compile` under the timed semantics: choose the kind of model for a tree, and write it for other tools.

The plainest model that is exact is chosen; docs/exports.md has the table. In short:

1. If each failure is one step, the tree is a CTMC with a module for each element.
2. Otherwise its states are listed. If no choice makes a difference, that gives a CTMC too.
3. Otherwise it is a Markov automaton. PRISM has no such models, and gets an MDP without time bounds.

A tree with repair has no choices, so it is a CTMC unless its states are too many to list.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from faultbridge.analysis.exact.exported_availability import (
    availability_properties,
    availability_warnings,
    averages,
)
from faultbridge.analysis.exact.exported_properties import (
    deadlines,
    exported_properties,
    refuse_on_flat,
    refuse_on_mdp,
    standard_properties,
)
from faultbridge.analysis.exact.properties import refuse_variables, watched_elements
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.storm import prism_to_jani
from faultbridge.backends.storm.queries import counts_steps, operators, screen
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.naming import comment_text, failure_labels, respell_parameters
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.constants import EveryOpenTerm, with_named_numbers, with_prism_parameters
from faultbridge.compiler.prism.description import PrismFile
from faultbridge.compiler.prism.flatten import MOST_STATES, Flat, Obstacle, flatten
from faultbridge.compiler.prism.from_chain import listed_ctmc
from faultbridge.compiler.prism.from_machine import embedded_mdp, markov_automaton, modular_ctmc
from faultbridge.compiler.prism.writer import prism_text
from faultbridge.model.net import Net
from faultbridge.model.request import Export, Form, Request
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, UnsupportedError
from faultbridge.support.version import VERSION

# Takes a tree, the elements that get labels, and whether symmetry may be used. Gives what is to be compiled.
Lowering = Callable[[Tree, Sequence[str], bool], tuple[Net, Options]]

# So few events make few states, and the model reads better without don't-care propagation.
_MOST_EVENTS_OF_SMALL_TREE = 10

_MDP_NOTE = (
    "This MDP takes one step per failure. It is exact for the MTTF and for ever failing.",
    "Time bounds need the Markov automaton: compile to .jani, or with --ma.",
)
_REPAIR_NOTE = ('The label "failed" holds while the top event is down, so F "failed" is the first failure.',)
_DONT_CARE_NOTE = (
    "What no longer matters to a label is set to failed, so write properties over labels, not variables.",
    "`compile --keep NAME` gives an element a label.",
)


def export_timed(
    tree: Tree, request: Request, semantics: TimedSemantics, keep: Sequence[str], form: Form
) -> Export:
    """Export a tree by itself, without a recovery automaton. `keep` names the elements that get labels."""

    def lowering(tree: Tree, watched: Sequence[str], symmetry: bool) -> tuple[Net, Options]:
        net = replace(semantics.lower(tree, watched), watched=bool(watched))
        if any(map(counts_steps, request.properties)):  # every reduction would change the number of steps
            return net, Options(semantics, forget="never")
        return reduced(net, semantics, symmetry=symmetry and not watched)

    return export_model(tree, request, keep, lowering, semantics.title, form)


def export_model(
    tree: Tree, request: Request, keep: Sequence[str], lowering: Lowering, semantics_title: str, form: Form
) -> Export:
    """Export what `lowering` makes of a tree, in the plainest kind of model that the `form` allows."""
    stage("writing the model")
    job = _prepared(tree, request, keep, lowering)
    header = _header(tree, semantics_title)
    machine = job.readable_machine()
    notes = _DONT_CARE_NOTE if tree.permanent else _REPAIR_NOTE
    refuse_variables(job.request.properties, machine)
    for text in job.request.properties:
        screen(text, continuous=True, exact=False)

    if machine.only_timed and not (form.ma or form.flat):
        return job.export(modular_ctmc(machine, job.labels, [*header, *notes], job.averages))

    if not form.ma:
        stage("flattening the model into a CTMC", "With --ma, the model is written as it is.")
        flat = flatten(job.smallest_machine())
        if isinstance(flat, Flat):
            reason = "" if form.flat else ", since some failures take several steps in no time"
            return job.export_flat(flat, [*header, f"The states are listed one by one{reason}."])
        if flat is Obstacle.TOO_MANY_STATES:
            if form.flat:
                raise LimitError(f"the model has over {MOST_STATES:,} states, too many to list")
            header.append(
                f"It has steps that take no time, and over {MOST_STATES:,} states: too many to flatten."
            )
    if form.flat:
        raise UnsupportedError("the tree has choices that make a difference, so it is no CTMC")

    if form.ma or form.jani:
        return job.export(markov_automaton(machine, job.labels, [*header, *notes]))
    if not tree.permanent:
        raise LimitError(
            f"the model has steps that take no time, and over {MOST_STATES:,} states: too many to list as a CTMC. "
            "An MDP cannot measure availability, so compile to .jani, or with --ma"
        )

    for text in job.request.properties:
        refuse_on_mdp(text)
    return job.export(embedded_mdp(machine, job.labels, [*header, *_MDP_NOTE, *_DONT_CARE_NOTE]))


def file_texts(export: Export, *, jani: bool) -> tuple[str, ...]:
    """Return the text of a .jani file, or those of a .prism file and its .props file."""
    if jani:
        stage("converting the model to JANI")
        return (prism_to_jani(export.text, export.properties),)
    lines = [f"// {comment_text(warning)}" for warning in export.warnings]
    for name, text in export.properties.items():
        on_one_line = " ".join(text.split())
        lines.append(f'"{name}": {on_one_line};')
    return export.text, "\n".join(lines) + "\n"


@dataclass(frozen=True)
class _Job:
    """What is to be exported. The tree and the request spell their parameters as the model will."""

    tree: Tree
    request: Request
    lowering: Lowering
    watched: Sequence[str]  # the elements that get labels
    element_labels: dict[str, str]

    @property
    def labels(self) -> list[str]:
        """The names of the machine's outputs."""
        return ["failed", *self.element_labels.values()]

    @property
    def averages(self) -> dict[str, float] | None:
        """The mean unavailabilities that need a reward. None for a tree that gets no measures of availability."""
        return None if self.tree.permanent else averages(self.request.times)

    def readable_machine(self) -> Machine:
        """Compile for a reader: each number has a name, and identical subtrees stay apart."""
        net, options = self.lowering(self.tree, self.watched, False)
        net, options = with_named_numbers(net, options, self.tree.parameters)
        if len(net.events) <= _MOST_EVENTS_OF_SMALL_TREE and options.forget == "early":
            options = replace(options, forget="never" if self.watched else "at the end")
        return build_machine(net, options)

    def smallest_machine(self) -> Machine:
        """Compile for few states, which are to be listed. `listed_ctmc` guards the rates that may be 0."""
        net, options = self.lowering(self.tree, self.watched, True)
        options = replace(
            options, constants=self.tree.parameters, positive=EveryOpenTerm(), read_at_rest=True
        )
        return build_machine(net, options)

    def export_flat(self, flat: Flat, header: Sequence[str]) -> Export:
        if flat.tosses_coins and flat.can_undo_start:
            raise UnsupportedError(
                "a CTMC cannot toss coins at time 0, and its stand-in for that could miss a failure at time 0 that "
                "is undone later; compile with --ma"
            )
        for text in self.request.properties:
            refuse_on_flat(text, flat)
        times = [time for time in self.request.times if time] + deadlines(self.request.properties)
        file = listed_ctmc(
            flat, self.labels, header, self.tree.parameters, min(times, default=None), self.averages
        )
        return self.export(file, has_time_zero=not flat.tosses_coins)

    def export(self, file: PrismFile, *, has_time_zero: bool = True) -> Export:
        """Print a model, and add its properties. `has_time_zero` says whether it is right at the time 0."""
        kind = file.model_type
        properties = standard_properties(kind, self.request.times, has_time_zero=has_time_zero)
        warnings = _warnings(kind, self.request, has_time_zero)
        if not self.tree.permanent:
            properties |= availability_properties(kind, self.request.times)
            warnings += tuple(availability_warnings(kind, self.request.times, self.tree))
        properties |= exported_properties(
            self.request.properties, self.element_labels, has_choices=kind != "ctmc", taken=list(properties)
        )
        return Export(kind, prism_text(file), properties, warnings)


def _prepared(tree: Tree, request: Request, keep: Sequence[str], lowering: Lowering) -> _Job:
    watched = watched_elements(tree, request.properties, keep)
    renamed = with_prism_parameters(tree)
    spellings = dict(zip(tree.parameters, renamed.parameters, strict=True))
    properties = tuple(respell_parameters(text, spellings) for text in request.properties)
    return _Job(renamed, replace(request, properties=properties), lowering, watched, failure_labels(watched))


def _header(tree: Tree, semantics_title: str) -> list[str]:
    source = f" from {PurePath(tree.source).name}" if tree.source else ""
    title = (
        f'Generated by faultbridge {VERSION}{source}. Top event "{tree.top}", semantics {semantics_title}.'
    )
    return [title, *tree.description.splitlines()]


def _warnings(kind: str, request: Request, has_time_zero: bool) -> tuple[str, ...]:
    warnings = []
    if kind == "mdp" and request.times:
        warnings.append("the tree has choices, and an MDP has no time bounds: compile to .jani, or with --ma")
    if 0 in request.times and not has_time_zero:
        warnings.append("a CTMC cannot toss coins at time 0, so that time is left out: compile with --ma")
    for text in request.properties:
        if any(operator.runs_on for operator in operators(text)):
            warnings.append(
                f"PRISM gets {text} right, but Storm earns no reward in a state with no transition, and gives less"
            )
    return tuple(warnings)
