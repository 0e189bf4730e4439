"""Give PRISM one model of a whole net in its own language, and ask it properties.

PRISM has no Markov automata. So the model is the first of these that is exact:

1. If each failure is one step, a CTMC with the net's own commands, whose states PRISM finds.
2. If no choice makes a difference, a CTMC that we list state by state.
3. An MDP with one step for each failure. It has the MTTF and the probability of ever failing, and no time bounds.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from faultbridge.analysis.exact.exported_properties import (
    deadlines,
    exported_properties,
    refuse_on_flat,
    refuse_on_mdp,
)
from faultbridge.backends.prism.process import Prism, Rejection, our_fault
from faultbridge.backends.prism.program import Program
from faultbridge.backends.prism.properties import check
from faultbridge.backends.storm.queries import bare, has_bound, operators, screen
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.prism.description import PrismFile
from faultbridge.compiler.prism.flatten import MOST_STATES, Flat, Obstacle, flatten
from faultbridge.compiler.prism.from_chain import listed_ctmc
from faultbridge.compiler.prism.from_machine import embedded_mdp, for_storm
from faultbridge.compiler.prism.writer import prism_text
from faultbridge.model.results import Bounds
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import FaultbridgeError, InputError, Location, UnsupportedError

PRISM_ADVICE = "Try a higher limit, or the engine storm, which is faster."


def check_with_prism(
    prism: Prism, machine: Machine, labels: Mapping[str, str], properties: Sequence[str]
) -> tuple[list[Bounds], int]:
    """Return the answers to a user's properties, and the number of states. `labels` are those of the elements."""
    for text in properties:
        screen(text, continuous=True, exact=False)
    program = program_for(machine, _file_for(machine, ["failed", *labels.values()], properties))
    versions = {text: prism_versions(text, labels, program) for text in properties}
    stage("checking the properties with PRISM", PRISM_ADVICE)
    answers, states = check(prism, program, versions)
    return [answers[text] for text in properties], states


def check_ready_model(
    prism: str | None,
    text: str,
    source: str,
    constants: Mapping[str, Fraction | float | bool],
    properties: Sequence[str],
) -> list[Bounds]:
    """Answer properties of a user's own PRISM model."""
    program = Program.from_user_text(text, source, constants)
    for asked in properties:
        screen(asked, continuous=program.kind == "ctmc", exact=False)
        if any(operator.letter == "T" for operator in operators(asked)):
            raise UnsupportedError(
                f"PRISM has no operator T, which {asked} uses; ask for a reward of the model"
            )
    versions = {asked: prism_versions(asked, {}, program) for asked in properties}
    stage(f"checking {source} with PRISM", PRISM_ADVICE)
    answers, _ = check(Prism(prism), program, versions)
    return [answers[asked] for asked in properties]


def prism_versions(text: str, labels: Mapping[str, str], program: Program) -> list[str]:
    """Return a property in PRISM's syntax: once, or for its minimum and its maximum."""
    return list(exported_properties([bare(text)], labels, has_choices=program.kind == "mdp").values())


def unlisted_file(machine: Machine, labels: Sequence[str]) -> PrismFile:
    """Describe the machine command by command: as a CTMC if it is one, and else as an MDP."""
    if machine.only_timed:
        return for_storm(machine, labels)
    return embedded_mdp(machine, labels, header=())


def program_for(machine: Machine, file: PrismFile) -> Program:
    return Program(prism_text(file), file.model_type, _longest_run(machine), _rejection(machine))


def why_no_ctmc(obstacle: Obstacle) -> str:
    """Say of a model why it cannot be listed, and why PRISM then has no time bounds for it."""
    if obstacle is Obstacle.CHOICE_MATTERS:
        cause = "has choices that make a difference"
    else:
        cause = f"has over {MOST_STATES:,} states, too many to remove those that take no time"
    return f"{cause}. That makes it a Markov automaton, which PRISM lacks"


def _file_for(machine: Machine, labels: Sequence[str], properties: Sequence[str]) -> PrismFile:
    """Return a model on which the properties mean what they do on the machine."""
    if machine.only_timed:
        return unlisted_file(machine, labels)
    stage("listing the states for PRISM", PRISM_ADVICE)
    flat = flatten(machine)
    if isinstance(flat, Flat):
        if flat.tosses_coins and not machine.system.net.permanent:
            raise UnsupportedError(
                "a CTMC cannot toss coins at time 0, and under repair a property could see its stand-in for that. "
                "Use the engine storm"
            )
        try:
            for text in properties:
                refuse_on_flat(text, flat)
        except UnsupportedError as error:
            cause = str(error).rpartition(". Compile with")[0] or str(error)
            raise UnsupportedError(f"for PRISM, {cause}. Use the engine storm") from None
        constants = machine.system.options.constants
        return listed_ctmc(flat, labels, (), constants, min(deadlines(properties), default=None))

    if not machine.system.net.permanent:
        raise UnsupportedError(f"the model {why_no_ctmc(flat)}. Use the engine storm")
    for text in properties:
        try:
            refuse_on_mdp(text)
        except UnsupportedError:
            needs = "a time bound" if has_bound(text) else "the time after the last failure"
            cause = why_no_ctmc(flat)
            raise UnsupportedError(
                f"the property {text} needs {needs}, and the model {cause}. Use the engine storm"
            ) from None
    return unlisted_file(machine, labels)


def _longest_run(machine: Machine) -> int | None:
    """Bound the steps in time. Without repair, each moves a variable on, apart from one for the coins at the start.

    Nothing is known of a user's template, which may have cycles.
    """
    net = machine.system.net
    if not net.permanent or net.user_defined:
        return None
    ranges = [variable.bounds or (0, 1) for variable in machine.system.variables.values()]
    return 1 + sum(high - low for low, high in ranges)


def _rejection(machine: Machine) -> Rejection:
    """If a user's template went into the model, the fault is likely there. Otherwise it is ours."""
    system = machine.system
    templates = sorted({system.parts.elements[name].file for name in system.net.user_defined})

    def template_error(cause: str) -> FaultbridgeError:
        return InputError(f"template error: PRISM rejects the model: {cause}", Location(", ".join(templates)))

    return template_error if templates else our_fault
