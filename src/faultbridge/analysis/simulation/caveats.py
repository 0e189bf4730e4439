"""What a simulation must refuse, and what its samples cannot show."""

from __future__ import annotations

import math
from collections.abc import Iterator

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.repair.gates import PRIORITY_RULES
from faultbridge.analysis.simulation.results import PLAIN, Estimate
from faultbridge.analysis.simulation.rules import RULES, DelayRule, SpareRule
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.gate_table import GATES, holding_range
from faultbridge.model.tree import Constant, Distribution, Event, Exponential, Gate, Law, Tree
from faultbridge.model.tree.distributions import frozen_distribution
from faultbridge.support.errors import Location, Problem, UnsupportedError
from faultbridge.support.graph import postorder
from faultbridge.support.units import show_time

_FEWEST_HITS = 30  # fewer samples say too little of how their values scatter
_MOST_RESTRICTED_PDEPS = 8  # with n of them, each step is tried 2^n times


def refuse_gates_without_rule(tree: Tree) -> None:
    """Refuse each gate whose behaviour only a template knows."""
    problems = []
    for gate in tree.gates:
        if tree.library.gates[gate.kind].user_defined:
            cause = f'the gate type "{gate.kind}" is defined by a library\'s template, which only check can follow'
            problems.append(Problem(cause, gate.where, gate.name))
        elif gate.kind not in RULES or not tree.library.gates[gate.kind].built_in:
            cause = f'the simulator has no rule for the gate type "{gate.kind}", so only check can follow it'
            problems.append(Problem(cause, gate.where, gate.name))
        elif not tree.permanent and GATES[gate.kind].ordered and gate.kind not in PRIORITY_RULES:
            cause = f'the simulator has no rule for the gate type "{gate.kind}" under repair'
            problems.append(Problem(cause, gate.where, gate.name))
    if problems:
        raise UnsupportedError(problems)


def refuse_undoing(circuit: Circuit) -> None:
    """Under nddft, a restriction may not remove a step that holds a decision or the coins of time 0."""
    decisions = {gate.row for gate in circuit.spares.values()}
    tosses = {row for row, probability in circuit.coins.items() if probability}
    for restriction, inputs in circuit.restrictions:
        if circuit.sources(inputs) & (decisions | tosses):
            cause = (
                f"under nddft, a {restriction.kind.upper()} cannot depend on a spare gate or on a coin at "
                "time 0, because it would have to undo a decision or a toss"
            )
            raise UnsupportedError(cause, restriction.where, restriction.name)


def refuse_many_restricted_pdeps(circuit: Circuit) -> None:
    """Each step tries all tosses of the PDEPs that a restriction depends on, so they must be few."""
    count = len(circuit.restricted_pdeps)
    if count > _MOST_RESTRICTED_PDEPS:
        restriction = circuit.restrictions[0].element
        cause = (
            f"SEQs and MUTEXes depend on {count} PDEPs whose dependents fail together with "
            f"their trigger; simulate can follow {_MOST_RESTRICTED_PDEPS}"
        )
        raise UnsupportedError(cause, restriction.where, restriction.name)


def sample_caveats(
    tree: Tree, circuit: Circuit | None, questions: Questions, tally: Tally, answers: tuple[Estimate, ...]
) -> Iterator[Problem]:
    """Yield the warnings that go with the answers. A tree that is simulated under repair has no `circuit`.

    `tally` has the plain samples, and says nothing of the answers that another method gave.
    """
    not_plain = {(each.measure, each.time) for each in answers if each.method != PLAIN}
    if questions.mttf and tally.failed == tally.samples:
        yield from _mttf_caveats(tree, circuit)
    for question, hits in zip(questions.availability, tally.hits, strict=True):
        if question in not_plain:
            continue
        if question.measure != "unavailability" and hits < _FEWEST_HITS and question.time > 0:
            cause = (
                f"only {hits} sample(s) failed by t = {show_time(question.time, tree.time_unit)}, so the interval of "
                f"{question.measure} may be too narrow"
            )
            yield Problem(cause, Location(tree.source))
    if not questions.watched:
        return
    for horizon, time in enumerate(questions.criticality_times):
        if not tally.failures[horizon] and ("criticality", time) not in not_plain:
            by_then = "" if time is None else f" by t = {show_time(time, tree.time_unit)}"
            cause = f"no sample failed{by_then}, so nothing is known of criticality"
            yield Problem(cause, Location(tree.source))


def _mttf_caveats(tree: Tree, circuit: Circuit | None) -> Iterator[Problem]:
    """Yield the reasons to doubt a finite MTTF, after a run in which every sample failed."""
    if not _is_bound_to_fail(tree, circuit):
        yield Problem(
            "every sample failed, but this tree may have a rare way to survive for ever. The MTTF would then "
            "be infinite, and the figure given is the mean time to failure of the systems that do fail",
            Location(tree.source),
        )
    for event in tree.events:
        if isinstance(event.law, Distribution) and not math.isfinite(frozen_distribution(event.law).var()):
            cause = "its lifetime has no finite variance, so the interval of the MTTF may be far too narrow"
            yield Problem(cause, event.where, event.name)


def _is_bound_to_fail(tree: Tree, circuit: Circuit | None) -> bool:
    """Whether the structure alone proves that the top event fails in the end.

    If failures are permanent, inputs that each fail some time have then all failed at once. With repair they
    do so too in the end, as long as each can fail sooner than any repair or inspection comes.
    """
    if circuit is None and _can_be_forestalled(tree):
        return False
    bound_to_fail: dict[str, bool] = {}
    for name in postorder([tree.top], lambda name: tree.elements[name].inputs):
        element = tree.elements[name]
        if isinstance(element, Event):
            may_be_held_back = circuit is not None and circuit.rows[name] in circuit.restricted_rows
            bound_to_fail[name] = _always_ends(element.law) and not may_be_held_back
        elif isinstance(element, Gate):
            failing_inputs = sum(bound_to_fail[child] for child in element.inputs)
            bound_to_fail[name] = _must_fail_with(element, failing_inputs)
            if isinstance(RULES[element.kind], DelayRule):
                bound_to_fail[name] = failing_inputs > 0 and not tree.restrictions
            if circuit is not None and name in circuit.masking:
                bound_to_fail[name] = False
    return bound_to_fail[tree.top]


def _can_be_forestalled(tree: Tree) -> bool:
    """Whether something may keep an event from failing in time: a restriction, an RDEP, or a least lifetime."""
    if tree.restrictions or any(float(dependency.factor) < 1 for dependency in tree.rate_dependencies):
        return True
    laws = [event.law for event in tree.events if isinstance(event.law, Distribution)]
    return any(frozen_distribution(law).support()[0] > 0 for law in laws)


def _always_ends(law: Law) -> bool:
    if isinstance(law, Exponential):
        return float(law.rate) != 0
    if isinstance(law, Constant):
        return float(law.probability) >= 1
    return True


def _must_fail_with(gate: Gate, failing_inputs: int) -> bool:
    """Whether the gate fails if so many of its inputs do, in whatever order."""
    if isinstance(RULES[gate.kind], SpareRule):
        # Even a cold spare fails in the end: a unit in use is active, so it ages.
        return failing_inputs == len(gate.inputs)
    facts = GATES[gate.kind]
    if facts.static and facts.monotone:
        return failing_inputs in holding_range(gate.kind, len(gate.inputs), gate.threshold)
    return False
