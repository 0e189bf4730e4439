"""One export: the tree and the questions, and a method for each kind of model. `export.py` chooses among them."""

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
    asks_only_what_ever_fails,
    deadlines,
    exported_properties,
    refuse_on_flat,
    refuse_on_mdp,
    standard_properties,
    walk_properties,
)
from faultbridge.analysis.exact.outlook import outlook_of, outlook_of_list, outlook_of_machine
from faultbridge.analysis.exact.properties import watched_elements
from faultbridge.backends.storm.queries import operators
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.naming import failure_labels, respell_parameters
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.constants import EveryOpenTerm, with_named_numbers, with_prism_parameters
from faultbridge.compiler.prism.description import PrismFile
from faultbridge.compiler.prism.flatten import Flat
from faultbridge.compiler.prism.from_chain import listed_ctmc
from faultbridge.compiler.prism.from_machine import embedded_mdp, markov_automaton, modular_ctmc
from faultbridge.compiler.prism.from_mixed import MixedTree
from faultbridge.compiler.prism.from_static import StaticWalk
from faultbridge.compiler.prism.static_nets import (
    as_coins,
    can_be_walked,
    timed_events,
    with_gates_for_common_causes,
    with_names_and_coins,
)
from faultbridge.compiler.prism.writer import prism_text
from faultbridge.model.export import Export, Outlook
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.tree import Tree
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.units import unit_sentence
from faultbridge.support.version import VERSION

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


# Takes a tree, the elements that get labels, and whether symmetry may be used. Gives what is to be compiled.
Lowering = Callable[[Tree, Sequence[str], bool], tuple[Net, Options]]


@dataclass(frozen=True)
class Job:
    """What is to be exported. The tree and the request spell their parameters as the model will."""

    tree: Tree
    request: Request
    lowering: Lowering
    watched: Sequence[str]  # the elements that get labels
    element_labels: dict[str, str]
    header: Sequence[str]  # the opening comment
    unreduced: Net | None = None  # the tree with its own gates, unless a recovery automaton runs beside it

    @property
    def labels(self) -> list[str]:
        """The names of the machine's outputs."""
        return ["failed", *self.element_labels.values()]

    @property
    def averages(self) -> dict[str, float] | None:
        """The mean unavailabilities that need a reward. None for a tree that gets no measures of availability."""
        return None if self.tree.permanent else averages(self.request.times)

    @property
    def _notes(self) -> Sequence[str]:
        """What the reader of a model with variables must know."""
        return _DONT_CARE_NOTE if self.tree.permanent else _REPAIR_NOTE

    def noting(self, line: str) -> Job:
        """Return the job with a further line in its opening comment."""
        return replace(self, header=[*self.header, line])

    # What is compiled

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

    # The kinds of model

    def as_modules(self, machine: Machine) -> Export:
        file = modular_ctmc(machine, self.labels, [*self.header, *self._notes], self.averages)
        return self._export(file, outlook_of_machine(machine))

    def as_list(self, flat: Flat) -> Export:
        if flat.tosses_coins and flat.can_undo_start:
            raise UnsupportedError(
                "a CTMC cannot toss coins at time 0, and its stand-in for that could miss a failure at time 0 that "
                "is undone later; compile with --ma"
            )
        for text in self.request.properties:
            refuse_on_flat(text, flat)
        times = [time for time in self.request.times if time] + deadlines(self.request.properties)
        file = listed_ctmc(
            flat, self.labels, self.header, self.tree.parameters, min(times, default=None), self.averages
        )
        return self._export(file, outlook_of_list(flat), has_time_zero=not flat.tosses_coins)

    def as_automaton(self, machine: Machine) -> Export:
        file = markov_automaton(machine, self.labels, [*self.header, *self._notes])
        return self._export(file, outlook_of_machine(machine))

    def as_mdp(self, machine: Machine) -> Export:
        for text in self.request.properties:
            refuse_on_mdp(text)
        file = embedded_mdp(machine, self.labels, [*self.header, *_MDP_NOTE, *_DONT_CARE_NOTE])
        return self._export(file, outlook_of_machine(machine))

    def as_walk(self, *, with_rates: bool) -> Export | None:
        """Return the DTMC of a static tree, or None if that cannot answer the questions.

        Unless it may be `with_rates`, the tree must have no time. With rates, the DTMC is for one mission time.
        """
        net = self.unreduced and with_gates_for_common_causes(self.unreduced)
        if net is None or not can_be_walked(net):
            return None
        times = self.request.times
        has_time = bool(timed_events(net))
        if has_time:
            answers_all = with_rates and len(times) == 1 and not self.request.properties
        else:
            answers_all = bool(net.coins) and all(map(asks_only_what_ever_fails, self.request.properties))
        if not answers_all:
            return None

        net, options = with_names_and_coins(net, self.tree.parameters)
        coins, constants = as_coins(net, options.constants, times[0] if has_time else 0)
        walk = StaticWalk(coins)
        properties = self._with_own(walk_properties(len(times), has_time=has_time), has_choices=False)
        text = prism_text(walk.dtmc(self.labels, self.header, constants))
        return Export("dtmc", text, properties, outlook=outlook_of(walk.states, len(net.elements)))

    def as_mixed(self) -> Export | None:
        """Return the CTMC of a small static tree with both coins and rates, or None for any other tree.

        A parameter could make a rate 0, and a user's property could see the states before the toss.
        """
        net = self.unreduced and with_gates_for_common_causes(self.unreduced)
        if net is None or self.tree.parameters or self.request.properties:
            return None
        if not (net.coins and timed_events(net) and can_be_walked(net)):
            return None
        net, options = with_names_and_coins(net, {})
        tree = MixedTree(net, options.constants)
        if not tree.is_small:
            return None
        earliest = min((time for time in self.request.times if time), default=None)
        file = tree.ctmc(self.labels, self.header, earliest)
        return self._export(file, outlook_of(tree.states, len(net.elements)), has_time_zero=False)

    def _export(self, file: PrismFile, outlook: Outlook, *, has_time_zero: bool = True) -> Export:
        """Print a model, and add its properties. `has_time_zero` says whether it is right at the time 0."""
        kind = file.model_type
        standard = standard_properties(kind, self.request.times, has_time_zero=has_time_zero)
        warnings = self._warnings(has_time_zero)
        if not self.tree.permanent:
            standard |= availability_properties(kind, self.request.times)
            warnings += tuple(availability_warnings(kind, self.request.times, self.tree))
        properties = self._with_own(standard, has_choices=kind != "ctmc")
        return Export(kind, prism_text(file), properties, warnings, outlook)

    def _with_own(self, standard: dict[str, str], *, has_choices: bool) -> dict[str, str]:
        """Return the standard properties, followed by the user's."""
        asked = self.request.properties
        own = exported_properties(asked, self.element_labels, has_choices=has_choices, taken=list(standard))
        return standard | own

    def _warnings(self, has_time_zero: bool) -> tuple[str, ...]:
        warnings = []
        if 0 in self.request.times and not has_time_zero:
            warnings.append("a CTMC cannot toss coins at time 0, so that time is left out: compile with --ma")
        for text in self.request.properties:
            if any(operator.runs_on for operator in operators(text)):
                warnings.append(
                    f"PRISM gets {text} right, but Storm earns no reward in a state with no transition, and gives less"
                )
        return tuple(warnings)


def prepared_job(
    tree: Tree, request: Request, keep: Sequence[str], lowering: Lowering, semantics_title: str
) -> Job:
    """Find the elements that get labels, and spell the parameters as PRISM can."""
    watched = watched_elements(tree, request.properties, keep)
    renamed = with_prism_parameters(tree)
    spellings = dict(zip(tree.parameters, renamed.parameters, strict=True))
    properties = tuple(respell_parameters(text, spellings) for text in request.properties)
    request = replace(request, properties=properties)
    return Job(renamed, request, lowering, watched, failure_labels(watched), _header(tree, semantics_title))


def _header(tree: Tree, semantics_title: str) -> list[str]:
    source = f" from {PurePath(tree.source).name}" if tree.source else ""
    title = (
        f'Generated by faultbridge {VERSION}{source}. Top event "{tree.top}", semantics {semantics_title}.'
    )
    if tree.time_unit:
        title += f" {unit_sentence(tree.time_unit)}"
    return [title, *tree.description.splitlines()]
