"""Find a simple recovery strategy, and prove how little any other can gain over it.

A *strategy* says which spare a gate claims when it loses its unit, if any. The *fixed order* always takes the
first free spare. For the objective "mttf", the best strategy has the least probability of ever failing and, where
failure is certain, the greatest MTTF. For "reliability" it has the least probability of failing by a mission time.

The best that any strategy can do is *bracketed* from two sides, and the distance between them is the *gap*.

- From above, by a bound: cluster by cluster (`bounds.py`), or from one model of the whole tree (`optimum.py`).
- From below, by a strategy. It is composed with the tree just as a user's own would be (`closed_loop.py`), must make
  no impossible claim, and is given the values of that closed loop.

The proof is these two alone, and `bracket.py` keeps them. All else only proposes. A poor proposal can cost a wider
gap, which is then reported, but never a wrong number. There are two searches.

- With a tolerance, `ladder.py` tries ever more watchful strategies, and stops at the first within it.
- Without one, `whole_tree.py` looks for one automaton that attains the optimum. Where that is out of reach, the ladder
  takes over.

The bounds and the proposals rest on failures being permanent. Each of their modules says where. A tree with repair
or an RDEP is handed to `repair/synthesis.py`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from faultbridge.analysis.exact.solver import Solver
from faultbridge.compiler.rounds import check_nddft
from faultbridge.model.lowering import lower
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import NDDFT
from faultbridge.model.tree import Tree, concrete
from faultbridge.recovery.bracket import Bracket, Checked
from faultbridge.recovery.candidates import ADVICE
from faultbridge.recovery.goal import DEFAULT_TOLERANCE, Goal
from faultbridge.recovery.ladder import Ladder, all_rules
from faultbridge.recovery.repair.synthesis import synthesise_under_repair
from faultbridge.recovery.results import Objective, Performance, Synthesis, losses, rounded_up, size_of
from faultbridge.recovery.whole_tree import optimal_automaton
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, Location, Problem, UnsupportedError

_FAR_SIMPLER = 10  # an automaton has at least so many states, and so many transitions for each rule


def synthesise(
    tree: Tree, times: Sequence[float], objective: Objective = "mttf", tolerance: float | None = None
) -> Synthesis:
    """Return the simplest strategy within the tolerance, or without one the best automaton that we can find."""
    stage("preparing the tree", ADVICE)
    tree = concrete(tree)
    if not tree.permanent:
        return synthesise_under_repair(tree, Goal(objective, tuple(times)), tolerance)
    if objective == "availability":
        cause = (
            "the objective availability needs a tree with repair. Without, what has failed stays down, and the "
            "objective mttf already makes that as unlikely as it can be"
        )
        raise UnsupportedError(cause, Location(tree.source))
    net = lower(tree, together=True)
    refuse_unsupported(net)
    bracket = Bracket(tree, net, Goal(objective, tuple(times)))
    if tolerance is not None or objective == "reliability":
        return _within(DEFAULT_TOLERANCE if tolerance is None else tolerance, bracket)

    delaying_spares = net.delays & net.upstream(*net.spares)
    if delaying_spares:
        # One automaton for the whole tree would have to command its spare gate blindly. Rules need not.
        name = min(delaying_spares)
        cause = (
            "this delay gate can fail a unit with no event to tell an automaton of it. So the result is the "
            f"simplest strategy that was found for a tolerance of {DEFAULT_TOLERANCE:g}"
        )
        synthesis = _within(DEFAULT_TOLERANCE, bracket)
        return replace(synthesis, warnings=(Problem(cause, net.gates[name].where, name), *synthesis.warnings))

    try:
        winner = optimal_automaton(bracket)
    except LimitError as obstacle:
        bracket.whole_tree_obstacle = str(obstacle)
        synthesis = _within(DEFAULT_TOLERANCE, bracket)
        notice = Problem(
            f"one optimal automaton for the whole tree is out of reach: {obstacle}. This is the simplest "
            f"strategy that was found for a tolerance of {DEFAULT_TOLERANCE:g}"
        )
        return replace(synthesis, warnings=(notice, *synthesis.warnings))
    return replace(_result(bracket, winner, None), simpler=_far_simpler(bracket, winner))


def refuse_unsupported(net: Net) -> None:
    """Raise if the method does not hold for this net."""
    if not net.permanent:
        raise UnsupportedError("synthesis needs a tree in which what has failed stays failed")
    check_nddft(net)
    feeding_spares = net.user_defined & net.upstream(*net.spares)
    if feeding_spares:
        name = min(feeding_spares)
        cause = "a library's own gate can fail a unit with no event to tell an automaton of it"
        raise UnsupportedError(cause, net.gates[name].where, name)


def _within(tolerance: float, bracket: Bracket) -> Synthesis:
    return _result(bracket, Ladder(bracket, tolerance).climb(), tolerance)


def _result(bracket: Bracket, winner: Checked, tolerance: float | None) -> Synthesis:
    attained = bracket.bound.is_attained_by(winner.worth)
    synthesis = Synthesis(
        automaton=winner.recovery,
        times=bracket.goal.times,
        fixed=bracket.fixed.performance,
        optimal=winner.performance,
        bound=_bound_for_any_strategy(bracket, winner.performance, attained, tolerance),
        attained=attained,
        departures=winner.departures,
        states=bracket.states,
        gap=bracket.bound.gap(winner.worth),
        objective=bracket.goal.objective,
        tolerance=tolerance,
        time_unit=bracket.tree.time_unit,
    )
    return replace(synthesis, warnings=tuple(_warnings(synthesis, bracket)))


def _bound_for_any_strategy(
    bracket: Bracket, achieved: Performance, attained: bool, tolerance: float | None
) -> Performance:
    """Return a bound on each measure by itself. At a mission time, a strategy may read the clock."""
    stage("bounding the unreliability of any strategy", "Leave out --time.")
    times = bracket.goal.times
    if bracket.goal.deadline is None:
        for_life = bracket.bound.computed if attained else bracket.bound.proved
    else:
        for_life = bracket.relaxation.bound(deadline=None).proved

    if bracket.goal.deadline is not None:
        least = [(bracket.bound.computed if attained else bracket.bound.proved).ever_failing]
    elif bracket.has_optimum and tolerance is None and times:
        least = [float(bounds.min) for bounds in Solver(bracket.net, NDDFT).unreliability(times)]
    else:
        least = bracket.relaxation.unreliability(times)

    # Whatever the rounding, the least value cannot lie above one that the strategy achieves.
    unreliability = []
    for value, of_strategy in zip(least, achieved.unreliability, strict=True):
        lower_one = min(value, float(of_strategy.min))
        unreliability.append(Bounds(lower_one, lower_one))
    return Performance(
        mttf=Bounds(for_life.mttf, for_life.mttf),
        ever_failing=Bounds(for_life.ever_failing, for_life.ever_failing),
        unreliability=tuple(unreliability),
    )


def _far_simpler(bracket: Bracket, winner: Checked) -> str | None:
    """Return a sentence about the fixed order or a few rules, if they do almost as well as a large automaton."""
    size = size_of(winner.recovery)
    if size["states"] < _FAR_SIMPLER:
        return None
    simple: Checked | None = bracket.fixed
    subject = "The fixed order is"
    if bracket.bound.gap(bracket.fixed.worth) > DEFAULT_TOLERANCE:
        strategy = all_rules(bracket)
        if not strategy.rules or len(strategy.rules) * _FAR_SIMPLER > size["transitions"]:
            return None
        simple = bracket.checked(strategy)
        subject = f"A strategy of {len(strategy.rules)} rules is"
    if simple is None or bracket.bound.gap(simple.worth) > DEFAULT_TOLERANCE:
        return None
    loss = bracket.bound.gap(simple.worth)
    return (
        f"{subject} within {rounded_up(loss)} of the optimum, and far simpler than these {size['states']:,} "
        f"states. --tolerance {DEFAULT_TOLERANCE:g} asks for such a strategy."
    )


def _warnings(synthesis: Synthesis, bracket: Bracket) -> Iterator[Problem]:
    gap = bracket.bound.gap(bracket.goal.worth(synthesis.optimal))
    if synthesis.tolerance is None and not synthesis.attained:
        yield Problem(
            "the automaton is not proved optimal. It falls short of the best strategy, which sees more "
            "than the events that fail: the phase of an Erlang event, a delay gate, or the coin of a PDEP"
        )
    elif synthesis.tolerance is not None and not synthesis.attained and gap > synthesis.tolerance:
        proved = "no finite gap is proved" if gap == math.inf else f"the gap is {rounded_up(gap)}"
        yield Problem(f"the tolerance of {synthesis.tolerance:g} is not met: {proved}. {_why_open(bracket)}")
    yield from losses(synthesis)


def _why_open(bracket: Bracket) -> str:
    if bracket.whole_tree_obstacle:
        return f"The whole tree, which might close it, is out of reach: {bracket.whole_tree_obstacle}"
    if bracket.goal.deadline is not None:
        return "The bound is for strategies that read a clock, which an automaton cannot"
    return (
        "The best strategy sees more than the events that fail: the phase of an Erlang event, a delay gate, or the "
        "coin of a PDEP"
    )
