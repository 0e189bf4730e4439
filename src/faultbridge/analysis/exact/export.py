"""`compile` under the timed semantics: choose the kind of model for a tree, and write it for other tools.

The plainest model that is exact is chosen; docs/exports.md has the table. In short:

1. A static tree without time is a DTMC that goes through its events and gates. A small one with both coins and
   rates is a CTMC of its events and gates.
2. If each failure is one step, the tree is a CTMC with a module for each element.
3. Otherwise its states are listed. If no choice makes a difference, that gives a CTMC too.
4. Otherwise it is a Markov automaton. PRISM has no such models, and gets an MDP without time bounds.

A tree with repair has no choices, so it is a CTMC unless its states are too many to list.

Where that model is hopeless, a static tree with rates gets the DTMC for its mission time. For any other tree, the
user is told what helps. `export_job.py` writes each kind, and `exported_properties.py` has their properties.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from faultbridge.analysis.exact.export_job import Job, Lowering, prepared_job
from faultbridge.analysis.exact.outlook import outlook_of_list
from faultbridge.analysis.exact.properties import refuse_variables
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.analysis.exact.solver import is_one_cluster
from faultbridge.backends.storm import prism_to_jani
from faultbridge.backends.storm.queries import counts_steps, screen
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.naming import comment_text
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.flatten import MOST_STATES, Flat, Obstacle, flatten
from faultbridge.model.export import Export, Form
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Tree
from faultbridge.reductions.clusters import split
from faultbridge.reductions.simplify import simplify
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, UnsupportedError
from faultbridge.support.units import unit_sentence

# The work of `flatten` that takes about a second. No more is spent on a list of states that we can do without.
_BRIEF_WORK = 60_000_000
# Merely to compile a larger tree for a list takes seconds, so we try no list just to give advice.
_MOST_EVENTS_FOR_TRIAL_LIST = 250

_SIMPLIFIED_NOTE = (
    "The tree is simplified first. Of the events that only one OR reads, one may stand for all."
)
_ONE_TIME_WARNING = (
    "a CTMC of this static tree would be too large, so the model is a DTMC for the one mission time, "
    "and has no mttf and no ever_failing"
)
_DIAGRAM_ADVICE = "--split writes the static gates as a decision diagram, which is mostly far smaller"
_TOO_MANY_TO_LIST = (
    "some failures take several steps in no time, "
    f"and over {MOST_STATES:,} states are too many to list and so remove those steps"
)


def export_timed(
    tree: Tree, request: Request, semantics: TimedSemantics, keep: Sequence[str], form: Form
) -> Export:
    """Export a tree by itself, without a recovery automaton. `keep` names the elements that get labels."""

    def lowering(
        tree: Tree, watched: Sequence[str], symmetry: bool, *, simplified: bool = False
    ) -> tuple[Net, Options]:
        net = replace(semantics.lower(tree, watched), watched=bool(watched))
        if any(map(counts_steps, request.properties)):  # every reduction would change the number of steps
            return net, Options(semantics, forget="never")
        return reduced(simplify(net) if simplified else net, semantics, symmetry=symmetry and not watched)

    job = prepared_job(tree, request, keep, lowering, semantics.title)
    job = replace(job, unreduced=semantics.lower(job.tree, job.watched))
    # Simplifying needs numbers, and keeps only when the top event fails.
    can_simplify = tree.permanent and not (tree.parameters or job.watched or request.properties)
    simplified = replace(job, lowering=partial(lowering, simplified=True)) if can_simplify else None
    return _Choice(job, form, simplified).export()


def export_model(
    tree: Tree, request: Request, keep: Sequence[str], lowering: Lowering, semantics_title: str, form: Form
) -> Export:
    """Export what `lowering` makes of a tree, in the plainest kind of model that the `form` allows."""
    return _Choice(prepared_job(tree, request, keep, lowering, semantics_title), form).export()


def file_texts(export: Export, *, jani: bool, time_unit: str | None = None) -> tuple[str, ...]:
    """Return the text of a .jani file, or those of a .prism file and its .props file."""
    about_unit = unit_sentence(time_unit) if time_unit else ""
    if jani:
        stage("converting the model to JANI")
        return (prism_to_jani(export.text, export.properties, about_unit),)
    lines = [f"// {comment_text(warning)}" for warning in export.warnings]
    if about_unit:
        lines.append(f"// {about_unit}")
    for name, text in export.properties.items():
        on_one_line = " ".join(text.split())
        lines.append(f'"{name}": {on_one_line};')
    return export.text, "\n".join(lines) + "\n"


class _Choice:
    """Chooses the kind of model. `simplified` is the same job for a smaller tree, where there is one."""

    def __init__(self, job: Job, form: Form, simplified: Job | None = None) -> None:
        self._job = job
        self._form = form
        self._simplified = simplified

    def export(self) -> Export:
        stage("writing the model")
        for text in self._job.request.properties:
            screen(text, continuous=True, exact=False)
        if self._form.ma:
            return self._with_remedy(self._job.as_automaton(self._machine))
        if self._form.flat:
            return self._with_remedy(self._asked_list())
        static_model = self._job.as_walk(with_rates=False) or self._job.as_mixed()
        return self._with_remedy(static_model or self._timed_model())

    @cached_property
    def _machine(self) -> Machine:
        machine = self._job.readable_machine()
        refuse_variables(self._job.request.properties, machine)
        return machine

    @cached_property
    def _smallest_machine(self) -> Machine:
        stage("flattening the model into a CTMC", "With --ma, the model is written as it is.")
        return (self._simplified or self._job).smallest_machine()

    @cached_property
    def _brief_list(self) -> Flat | Obstacle:
        return flatten(self._smallest_machine, _BRIEF_WORK)

    def _asked_list(self) -> Export:
        """Answer `--flat`."""
        if self._job.request.properties:
            refuse_variables(self._job.request.properties, self._job.readable_machine())
        flat = flatten(self._smallest_machine)
        if flat is Obstacle.CHOICE_MATTERS:
            raise UnsupportedError("the tree has choices that make a difference, so it is no CTMC")
        if isinstance(flat, Obstacle):
            raise LimitError(
                f"the model has over {MOST_STATES:,} states, too many to list; {self._split_advice()}"
            )
        return self._job.noting("The states are listed one by one.").as_list(flat)

    def _timed_model(self) -> Export:
        """Return a model that keeps the time. If that is of no use, a static tree can do without."""
        try:
            export = (
                self._job.as_modules(self._machine) if self._machine.only_timed else self._without_instants()
            )
        except LimitError:  # the gates share too much to be formulas
            walk = self._job.as_walk(with_rates=True)
            if walk is None:
                raise
            return _warned(walk, _ONE_TIME_WARNING)

        if export.kind == "mdp" or _is_hopeless(export):
            walk = self._job.as_walk(with_rates=True)
            if walk is not None and (export.kind == "mdp" or not _is_hopeless(walk)):
                return _warned(walk, _ONE_TIME_WARNING)
        return export

    def _without_instants(self) -> Export:
        """Return a CTMC for a tree in which some steps take no time. Failing that, keep those steps."""
        # Often the simplified tree has no such steps left. A short list is better still, since it has fewer states.
        if self._simplified is not None:
            machine = self._simplified.readable_machine()
            if machine.only_timed and not self._has_good_list:
                return self._simplified.noting(_SIMPLIFIED_NOTE).as_modules(machine)
            flat = self._brief_list if machine.only_timed else flatten(self._smallest_machine)
        else:
            flat = flatten(self._smallest_machine)

        if isinstance(flat, Flat):
            note = "The states are listed one by one, since some failures take several steps in no time."
            return self._job.noting(note).as_list(flat)
        if flat is Obstacle.CHOICE_MATTERS:
            return self._with_instants(self._job, "the tree has choices")
        return self._with_instants(self._job.noting(f"{_TOO_MANY_TO_LIST.capitalize()}."), _TOO_MANY_TO_LIST)

    def _with_instants(self, job: Job, cause: str) -> Export:
        if self._form.jani:
            return job.as_automaton(self._machine)
        if not job.tree.permanent:
            raise LimitError(
                f"{cause}. An MDP cannot measure availability, so compile to .jani, or with --ma"
            )
        export = job.as_mdp(self._machine)
        if not job.request.times:
            return export
        advice = "compile to .jani, or with --ma"
        if cause == _TOO_MANY_TO_LIST:
            return _warned(export, f"{cause}. So the model is an MDP, which has no time bounds: {advice}")
        return _warned(export, f"{cause}, and an MDP has no time bounds: {advice}")

    # What helps a hopeless model

    @property
    def _has_good_list(self) -> bool:
        return isinstance(self._brief_list, Flat) and not outlook_of_list(self._brief_list).hopeless

    def _with_remedy(self, export: Export) -> Export:
        if export.outlook is None or not export.outlook.hopeless:
            return export
        return replace(export, outlook=replace(export.outlook, remedy=self._remedy(export)))

    def _remedy(self, export: Export) -> str:
        """Name `--flat` only after listing the states, which shows that it helps."""
        if export.kind == "dtmc":
            return _DIAGRAM_ADVICE
        if not self._form.flat and self._can_be_listed():
            assert isinstance(self._brief_list, Flat)
            return f"with --flat it has {outlook_of_list(self._brief_list).count}"
        return self._split_advice()

    def _can_be_listed(self) -> bool:
        if len(self._job.tree.events) > _MOST_EVENTS_FOR_TRIAL_LIST:
            return False
        try:
            return self._has_good_list
        except (UnsupportedError, LimitError):  # `--flat` would end so too, but the model itself is written
            return False

    def _split_advice(self) -> str:
        tree = self._job.tree
        if not tree.permanent:
            return "--split takes no tree with repair, but `faultbridge simulate` needs no states"
        if self._job.unreduced is None or self._job.watched or self._job.request.properties:
            return "for the unreliability alone, try --split"
        parts = split(self._job.unreduced if tree.parameters else simplify(self._job.unreduced))
        if is_one_cluster(parts):
            return (
                "the tree is one cluster, so --split can only merge the states that behave alike. "
                "If that is not enough, `faultbridge simulate` needs no states"
            )
        if not parts.clusters:
            return _DIAGRAM_ADVICE
        largest = max(len(cluster.events) for cluster in parts.clusters)
        return f"--split writes the tree's independent clusters as small models; the largest has {largest} events"


def _is_hopeless(export: Export) -> bool:
    return export.outlook is not None and export.outlook.hopeless


def _warned(export: Export, warning: str) -> Export:
    return replace(export, warnings=(warning, *export.warnings))
