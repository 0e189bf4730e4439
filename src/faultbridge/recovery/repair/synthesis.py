"""Find rules for a tree with repair or an RDEP, and prove how little any other strategy can gain over them.

As without repair, the proof has two sides, and all else only proposes.

- The bound comes from one model of the whole tree, in which every turn is open (`process.py`). It holds for
  strategies that see the whole state, remember the past, and read a clock.
- The rules get the values of their closed loop, just as a user's own would (`closed_loop.py`).

The tree is not split into clusters: the best decision in one part depends on which of the others are down just then.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

from faultbridge.model.lowering import lower
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.strategy import Strategy
from faultbridge.model.switching import open_switching
from faultbridge.model.tree import Constant, Exponential, Tree
from faultbridge.numerics.cyclic.best_mission import BestMission
from faultbridge.numerics.cyclic.best_policy import Optimum, PolicyIteration
from faultbridge.recovery.goal import DEFAULT_TOLERANCE, ROUNDING, Bound, Goal, shortfall
from faultbridge.recovery.optimum import Worth
from faultbridge.recovery.repair.closed_loop import evaluate_under_repair
from faultbridge.recovery.repair.learning import Learner
from faultbridge.recovery.repair.process import Explorer, OpenNet, readable_facts
from faultbridge.recovery.repair.search import Search
from faultbridge.recovery.results import Evaluation, Performance, Synthesis, losses, rounded_up
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, LimitError, Location, Problem, UnsupportedError

_ADVICE = "Synthesise for a subsystem with --top, or write rules and try them with `simulate --recovery`."
_ERROR_AT_A_TIME = 2e-7  # relative: that of a closed loop's unreliability, which leaves out unlikely states
_PRECISION = 1e-6  # relative; a closed loop that beats its bound by more is a defect


def synthesise_under_repair(tree: Tree, goal: Goal, tolerance: float | None) -> Synthesis:
    """Return the simplest rules that were found within the tolerance, or without one the best."""
    if tolerance is None and goal.deadline is not None:
        tolerance = DEFAULT_TOLERANCE
    net = lower(tree)

    def evaluated(strategy: Strategy) -> Evaluation:
        return evaluate_under_repair(
            tree, strategy, goal.times, in_the_long_run=goal.objective == "availability"
        )

    if any(len(gate.inputs) > 1 for gate in net.spares.values()):
        _refuse_unsupported(net)
        synthesiser = _Synthesiser(tree, net, goal)
        strategy = synthesiser.strategy(tolerance)
        best, states = synthesiser.best_of_any_strategy, synthesiser.states
        fixed = evaluated(Strategy())
        own = evaluated(strategy) if strategy.rules else fixed
    else:  # there is nothing to decide
        strategy = Strategy()
        own = fixed = evaluated(strategy)
        best, states = fixed.performance, 0

    bound, achieved = _bound(goal, best), goal.worth(own.performance)
    if shortfall(bound.computed, achieved) > _PRECISION:
        raise EngineError(
            "the strategy beats its own bound, so one of the two is wrong; please report this tree"
        )
    synthesis = Synthesis(
        automaton=strategy,
        times=goal.times,
        fixed=fixed.performance,
        optimal=own.performance,
        bound=_no_worse_than(best, own.performance),
        attained=bound.is_attained_by(achieved),
        departures=(),
        states=max(states, fixed.states, own.states),
        gap=bound.gap(achieved),
        objective=goal.objective,
        tolerance=tolerance,
        time_unit=tree.time_unit,
    )
    return replace(synthesis, warnings=(*_open_gap(synthesis), *losses(synthesis)))


def _refuse_unsupported(net: Net) -> None:
    for name in net.fixed_times:
        cause = (
            "its period is fixed, and synthesis needs a Markov model. Give it Erlang gaps to find rules, and then "
            "try those on the fixed period with `check --recovery`"
        )
        raise UnsupportedError(cause, net.inspections[name].where, name)
    for name, event in net.events.items():
        if not isinstance(event.law, Exponential | Constant):
            cause = "its lifetime is not exponential, and synthesis under repair needs a Markov model"
            raise UnsupportedError(cause, event.where, name)


def _bound(goal: Goal, best: Performance) -> Bound:
    return Bound(goal.worth(best), ROUNDING if goal.deadline is None else _ERROR_AT_A_TIME)


class _Synthesiser:
    """The open models of a net. The one for the first failure ends there, and is often far smaller."""

    def __init__(self, tree: Tree, net: Net, goal: Goal) -> None:
        self._goal = goal
        switching = open_switching(net)
        facts = readable_facts(tree, net)
        self._learner = Learner(net, switching, facts)
        stage("listing the states with every decision left open", _ADVICE)
        explorer = Explorer(net, switching, facts)
        try:
            self._for_ever = (
                explorer.explore(until_failure=False) if goal.objective == "availability" else None
            )
            self._until_failure = explorer.explore(until_failure=True)
        except LimitError as error:
            cause = f"the tree is too large for synthesis under repair: {error}. {_ADVICE}"
            raise LimitError(str(Problem(cause, Location(tree.source)))) from None
        self._model = self._for_ever or self._until_failure
        self.states = self._model.process.resting

    def strategy(self, tolerance: float | None) -> Strategy:
        bound = _bound(self._goal, self.best_of_any_strategy)
        stage(f"looking for rules over {self.states:,} states", _ADVICE)
        search = Search(self._model, self._learner, self._goal)
        search.follow((self._long_run or self._lifetime).regrets)
        if self._goal.deadline is None:
            search.improve(PolicyIteration(self._model.process).regrets_under, bound.is_attained_by)
        else:
            for regrets in self._mission.advice:
                search.follow(regrets)
        rules = search.simplest(_good_enough(bound, search.best.worth, tolerance))
        return self._learner.strategy(rules)

    @cached_property
    def best_of_any_strategy(self) -> Performance:
        """A bound on each measure by itself."""
        stage(f"finding the best decisions over {self.states:,} states", _ADVICE)
        return Performance(
            mttf=_exactly(self._lifetime.time_up),
            ever_failing=_exactly(self._lifetime.share_down),
            unreliability=tuple(_exactly(self._mission.unreliability(time)) for time in self._goal.times),
            unavailability=None if self._long_run is None else _exactly(self._long_run.share_down),
        )

    @cached_property
    def _lifetime(self) -> Optimum:
        return self._optimum(self._until_failure)

    @cached_property
    def _long_run(self) -> Optimum | None:
        return None if self._for_ever is None else self._optimum(self._for_ever)

    @cached_property
    def _mission(self) -> BestMission:
        return BestMission(self._until_failure.process, max(self._goal.times))

    def _optimum(self, model: OpenNet) -> Optimum:
        fixed_order = self._learner.policy(model.decisions, [])
        return PolicyIteration(model.process).optimum(fixed_order)


def _good_enough(bound: Bound, best_found: Worth, tolerance: float | None) -> Callable[[Worth], bool]:
    """Simpler rules must be within the tolerance of the bound. If the best ones are not, they stand in for it."""
    is_within_reach = tolerance is not None and bound.gap(best_found) <= tolerance

    def is_enough(worth: Worth) -> bool:
        if worth.at_least(best_found, ROUNDING / 10):
            return True
        if tolerance is None:
            return False
        return (bound.gap(worth) if is_within_reach else shortfall(worth, best_found)) <= tolerance

    return is_enough


def _exactly(value: float) -> Bounds:
    return Bounds(value, value)


def _no_worse_than(best: Performance, achieved: Performance) -> Performance:
    """Whatever the rounding, the best value of any strategy cannot be worse than one that these rules achieve."""

    def least(bound: Bounds, own: Bounds) -> Bounds:
        return _exactly(min(float(bound.min), float(own.min)))

    unavailability = None
    if best.unavailability is not None and achieved.unavailability is not None:
        unavailability = least(best.unavailability, achieved.unavailability)
    return Performance(
        mttf=_exactly(max(float(best.mttf.max), float(achieved.mttf.max))),
        ever_failing=least(best.ever_failing, achieved.ever_failing),
        unreliability=tuple(map(least, best.unreliability, achieved.unreliability)),
        unavailability=unavailability,
    )


def _open_gap(synthesis: Synthesis) -> Iterator[Problem]:
    gap, tolerance = synthesis.gap, synthesis.tolerance
    assert gap is not None
    if synthesis.attained or (tolerance is not None and gap <= tolerance):
        return
    missed = (
        "the rules are not proved optimal"
        if tolerance is None
        else f"the tolerance of {tolerance:g} is not met"
    )
    proved = "no finite gap is proved" if gap == math.inf else f"the gap is {rounded_up(gap)}"
    clock = "read a clock, and " if synthesis.objective == "reliability" else ""
    yield Problem(
        f"{missed}: {proved}. The bound is for strategies that {clock}see what a rule cannot, such as phases, "
        "alarms, the work of a crew, and the order of failures"
    )
