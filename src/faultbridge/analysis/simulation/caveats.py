"""What a simulation must refuse, and what its samples cannot show."""

from __future__ import annotations

import math
from collections.abc import Iterator

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.gate_table import PRIORITY_KINDS, STATIC_KINDS
from faultbridge.model.tree import Constant, Distribution, Event, Exponential, Gate, Tree
from faultbridge.model.tree.distributions import frozen_distribution
from faultbridge.support.errors import Location, Problem, UnsupportedError
from faultbridge.support.graph import postorder

_KINDS = STATIC_KINDS | PRIORITY_KINDS | {"spare"}
_MOST_GAMBLES = 8


def refuse_foreign_gates(tree: Tree) -> None:
    """A template's behaviour is known to the compiler alone."""
    problems = [
        Problem(
            f'the gate type "{gate.kind}" is defined by a library\'s template, which only check can follow',
            gate.where,
            gate.name,
        )
        for gate in tree.gates
        if gate.kind not in _KINDS or tree.library.gates[gate.kind].user_defined
    ]
    if problems:
        raise UnsupportedError(problems)


def refuse_undoing(circuit: Circuit) -> None:
    """Under nddft, a restriction may not remove a step that holds a decision or the coins of time 0."""
    fixed = {node.row for node in circuit.spares.values()} | {row for row, p in circuit.coins.items() if p}
    for restriction, rows in circuit.restrictions:
        if not fixed.isdisjoint(circuit.sources(rows)):
            cause = (
                f"under nddft, a {restriction.kind.upper()} cannot depend on a spare gate or on a coin at "
                "time 0, because it would have to undo a decision or a toss"
            )
            raise UnsupportedError(cause, restriction.where, restriction.name)


def refuse_many_gambles(circuit: Circuit) -> None:
    """Each step tries all tosses of the PDEPs that a restriction depends on."""
    if len(circuit.gambles) > _MOST_GAMBLES:
        restriction = circuit.restrictions[0][0]
        cause = (
            f"SEQs and MUTEXes depend on {len(circuit.gambles)} PDEPs whose dependents fail together with "
            f"their trigger; simulate can follow {_MOST_GAMBLES}"
        )
        raise UnsupportedError(cause, restriction.where, restriction.name)


def sample_caveats(tree: Tree, circuit: Circuit, questions: Questions, tally: Tally) -> Iterator[Problem]:
    """Yield the warnings that go with the answers."""
    if questions.mttf and tally.failed == tally.samples:
        yield from _mttf_caveats(tree, circuit)
    for time, failures in zip(questions.times or (None,), tally.failures, strict=False):
        if questions.watched and not failures:
            when = "" if time is None else f" by t = {time:g}"
            yield Problem(
                f"no sample failed{when}, so nothing is known of criticality", Location(tree.source)
            )


def _mttf_caveats(tree: Tree, circuit: Circuit) -> Iterator[Problem]:
    """Yield the reasons to doubt a finite MTTF, after a run in which every sample failed."""
    if not _bound_to_fail(tree, circuit):
        yield Problem(
            "every sample failed, but this tree may have a rare way to survive for ever. The MTTF would then "
            "be infinite, and the figure given is the mean time to failure of the systems that do fail",
            Location(tree.source),
        )
    for event in tree.events:
        if isinstance(event.law, Distribution) and not math.isfinite(frozen_distribution(event.law).var()):
            cause = "its lifetime has no finite variance, so the interval of the MTTF may be far too narrow"
            yield Problem(cause, event.where, event.name)


def _bound_to_fail(tree: Tree, circuit: Circuit) -> bool:
    """Whether the structure alone proves that the top event fails. A unit in use is active, so it ages."""
    restricted = circuit.sources([row for _, rows in circuit.restrictions for row in rows])
    certain: dict[str, bool] = {}
    for name in postorder([tree.top], lambda name: tree.elements[name].inputs):
        element = tree.elements[name]
        if isinstance(element, Event):
            law = element.law
            never = isinstance(law, Exponential) and float(law.rate) == 0
            by_chance = isinstance(law, Constant) and float(law.probability) < 1
            certain[name] = not (never or by_chance or circuit.rows[name] in restricted)
        elif isinstance(element, Gate):
            count = len(element.inputs)
            needed = {"or": 1, "vot": element.threshold, "and": count, "inhibit": count, "spare": count}
            certain[name] = sum(certain[i] for i in element.inputs) >= needed.get(element.kind, math.inf)
    return certain[tree.top]
