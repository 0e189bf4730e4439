"""Find the best strategy that acts on the reports of observers, and the fully observed optimum beside it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import NDDFT_IN_FIXED_ORDER
from faultbridge.model.strategy import Strategy
from faultbridge.model.tree import Tree, concrete
from faultbridge.numerics.arrays import Array
from faultbridge.recovery.observation.beliefs import BeliefSearch
from faultbridge.recovery.observation.closed_loop import ClosedLoop
from faultbridge.recovery.observation.full_sight import FullSight, least_unreliability
from faultbridge.recovery.observation.hidden_model import ADVICE, HiddenModel
from faultbridge.recovery.observation.minimise import minimised
from faultbridge.recovery.observation.worth import FAILING, is_better, mttf_of
from faultbridge.recovery.results import Performance, Synthesis
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError

_BEYOND_ROUNDING = 1e-8  # relative; two ways to one value that differ by more show a fault in one of them


def synthesise_on_reports(tree: Tree, times: Sequence[float], retries: int) -> Synthesis:
    """Return the optimal report automaton. The mission `times` are reported, but not optimised for."""
    stage("building the hidden model", f"{ADVICE}.")
    model = HiddenModel(tree)
    holdings = model.holdings()
    sight = FullSight(model, holdings)

    stage("searching the beliefs", f"{ADVICE}.")
    start = BeliefSearch(model, holdings, sight, retries).best_strategy()
    stage("minimising the automaton", f"{ADVICE}.")
    automaton = minimised(start, retries)

    stage("checking the automaton in closed loop", f"{ADVICE}.")
    loop = ClosedLoop(model, automaton)
    achieved = _performance(loop, times)
    _require_agreement(achieved, start.worth, sight.optimum)

    stage("bounding the unreliability under full observation", "Leave out --time.")
    least = least_unreliability(model, holdings, times)
    stage("computing the values of the fixed order", f"{ADVICE}.")
    fixed_order = Solver(NDDFT_IN_FIXED_ORDER.lower(concrete(tree)), NDDFT_IN_FIXED_ORDER)
    return Synthesis(
        automaton=Strategy(on_reports=automaton),
        times=tuple(times),
        fixed=_performance(fixed_order, times),
        optimal=achieved,
        bound=_bound(sight.optimum, least, achieved),
        attained=True,
        departures=(),
        states=max(model.states, loop.states),
    )


def _performance(solver: Solver | ClosedLoop, times: Sequence[float]) -> Performance:
    return Performance(solver.mttf(), solver.ever_failing(), tuple(solver.unreliability(times)))


def _require_agreement(achieved: Performance, searched: Array, fully_observed: Array) -> None:
    """The closed loop must give what the search promised, and that cannot beat full observation."""
    found = [float(achieved.ever_failing.max), float(achieved.mttf.min)]
    promised = [searched[FAILING], mttf_of(searched)]
    if not np.allclose(found, promised, rtol=_BEYOND_ROUNDING, atol=0):
        raise EngineError(f"the automaton's values {found} are not those of its strategy, {promised}")
    if is_better(searched, fully_observed, _BEYOND_ROUNDING):
        raise EngineError(f"the strategy's values {searched} are beyond the optimum {fully_observed}")


def _bound(optimum: Array, least_unreliabilities: Sequence[float], achieved: Performance) -> Performance:
    """Return the fully observed optimum. Rounding must not put it on the wrong side of what is achieved."""
    mttf = max(mttf_of(optimum), float(achieved.mttf.max))
    ever_failing = min(float(optimum[FAILING]), float(achieved.ever_failing.min))
    unreliability = []
    for least, of_automaton in zip(least_unreliabilities, achieved.unreliability, strict=True):
        value = min(least, float(of_automaton.min))
        unreliability.append(Bounds(value, value))
    return Performance(Bounds(mttf, mttf), Bounds(ever_failing, ever_failing), tuple(unreliability))
