"""A tree with observers in closed loop with a report automaton. That is a CTMC, and beliefs play no part in it.

This is the last step of synthesis, and also what `check --recovery` does with such a strategy.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.model.observation import validate
from faultbridge.model.report_automaton import Report, ReportAutomaton
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.tree import Tree
from faultbridge.numerics.chain import Chain
from faultbridge.recovery.observation.hidden_model import NO_SPARES, HiddenModel, Holding, Move, Plant
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

_WORKING, _LOST = 0, 1  # the outcomes of the chain


def check_on_reports(tree: Tree, request: Request, automaton: ReportAutomaton) -> CheckResult:
    """Answer `check --recovery`."""
    unsupported = {
        "--property": request.properties,
        "--criticality": request.criticality,
        "--exact": request.exact,
        "--unavailability": request.unavailability,
        "--mean-unavailability": request.mean_unavailability,
        "--failures": request.failures,
        "the engine prism": request.engine == "prism",
    }
    for option, is_asked in unsupported.items():
        if is_asked:
            raise UnsupportedError(f"{option} does not go with a strategy that acts on reports")
    validate(tree, automaton)
    stage("building the closed loop")
    loop = ClosedLoop(HiddenModel(tree), automaton)

    # If nothing is asked, a tree without time gets its probability of failure, and any other its MTTF.
    results = []
    for time, bounds in zip(request.times, loop.unreliability(request.times), strict=True):
        results.append(Measurement(bounds.min, bounds.max, measure="unreliability", time=time))
    ever_failing = loop.ever_failing()
    if tree.timeless and not request.times and not request.mttf:
        results.append(Measurement(ever_failing.min, ever_failing.max, measure="unreliability"))
    elif request.mttf or not request.times:
        mttf = loop.mttf()
        beside = ever_failing if mttf.max == math.inf else None
        results.append(Measurement(mttf.min, mttf.max, measure="mttf", ever_failing=beside))
    return CheckResult(tuple(results), "whole model", loop.states)


class _Situation(NamedTuple):
    """A state of the closed loop, once its instant is over."""

    plant: Plant
    holding: Holding
    state: str  # of the automaton


class ClosedLoop:
    """The chain of a hidden model under an automaton, and its measures."""

    def __init__(self, model: HiddenModel, automaton: ReportAutomaton) -> None:
        self._model = model
        self._automaton = automaton
        self._transitions = {(each.source, each.report): each for each in automaton.transitions}
        self._chain = self._build_chain()
        self.states = self._chain.size

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        is_lost = [outcome == _LOST for outcome in self._chain.outcomes]
        chances = self._chain.at(np.array(times, dtype=float))[is_lost].sum(axis=0).clip(0, 1)
        return [Bounds(chance, chance) for chance in chances.tolist()]

    def ever_failing(self) -> Bounds:
        return self.unreliability([math.inf])[0]

    def mttf(self) -> Bounds:
        time = self._chain.mean_time_until(_LOST) if _LOST in self._chain.outcomes else math.inf
        return Bounds(time, time)

    def _build_chain(self) -> Chain:
        """All situations in which the top event is down are one state, which None stands for."""
        exits: dict[_Situation | None, dict[_Situation | None, float]] = {None: {}}

        def successors(situation: _Situation | None) -> Iterable[_Situation | None]:
            if situation is not None:
                moves = self._model.moves(situation.plant, situation.holding) or ()
                exits[situation] = self._outcomes(moves, situation.holding, situation.state)
            return exits[situation]

        start = self._outcomes(self._model.start(), NO_SPARES, self._automaton.initial)
        numbers = {situation: number for number, situation in enumerate(postorder(start, successors))}
        return Chain(
            start={numbers[situation]: chance for situation, chance in start.items()},
            exits=[{numbers[target]: rate for target, rate in exits[each].items()} for each in numbers],
            shown=[_LOST if situation is None else _WORKING for situation in numbers],
        )

    def _outcomes(
        self, moves: Iterable[Move], holding: Holding, state: str
    ) -> dict[_Situation | None, float]:
        weights: dict[_Situation | None, float] = defaultdict(float)
        for move in moves:
            situation = self._answered(_Situation(move.target, holding, state), move.reported)
            is_lost = self._model.moves(situation.plant, situation.holding) is None
            weights[None if is_lost else situation] += move.weight
        return weights

    def _answered(self, situation: _Situation, reported: frozenset[str]) -> _Situation:
        """Let the automaton answer a report, and the repetitions of it."""
        plant, holding, state = situation
        for attempt in range(1 + self._automaton.retries):
            transition = self._transitions.get((state, Report(reported, again=attempt > 0)))
            if transition is None:
                break
            state = transition.target
            before, holding = holding, transition.answer.applied_to(holding)
            if holding == before:
                break
            reported = self._model.still_down(plant, holding)
        return _Situation(plant, holding, state)
