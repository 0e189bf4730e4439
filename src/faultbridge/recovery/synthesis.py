"""Find a small recovery automaton that is optimal for the whole tree, and prove that it is.

A *strategy* says which spare a gate claims when it loses its unit, if any. The *fixed order* always takes the
first free spare. The best strategy has the least probability of ever failing and, where failure is certain,
the greatest MTTF. A recovery automaton is a strategy that sees nothing but which basic events fail.

1. From the tree to a Markov automaton (`optimum.py`). Under the NDDFT semantics, time passes until events
   fail, and then each spare gate that has lost its unit chooses. Every strategy is a scheduler of this model.
   Choices that provably never help are left out (`dominance.py`), which does not change the optimum.

2. The optimal scheduler (`optimum.py`). Storm computes the optimal value of every state. Neither aim has a
   deadline, so there is an optimal scheduler that needs no clock and no memory. Since no state is visited
   twice, it is enough to take, in each state, a choice that leads to the best value.

3. The strategy graph (`exploration.py`). An automaton cannot see states. So we follow the scheduler from the
   initial state, and note on each edge which events fail and which claims answer them. This graph is already
   an automaton, but a large one. To keep it small, we first try one graph for each independent part of the
   tree, and widen the parts only if that misses the optimum (`candidates.py`).

4. Minimisation (`minimise.py`). Nodes merge unless some sequence of failures that both can meet needs
   different answers. So the result answers every possible sequence as the graph does. The automata of the
   parts are then joined into one (`product.py`).

5. The closed-loop check (`closed_loop.py`). The automaton is composed with the tree, just as a user's own
   would be. That leaves no choice, so the model is a CTMC. It must make no impossible claim, and its values
   must equal the optimum of step 2.

The proof is steps 2 and 5 alone: the one bounds every strategy, and the other shows that this automaton
attains the bound. Steps 3 and 4 only propose. A poor proposal can cost optimality, which is then reported,
but the numbers given for an automaton are always those of its own closed loop.

Steps 1 to 4 rest on failures being permanent. Each of their modules says where.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from faultbridge.analysis.exact.solver import Solver
from faultbridge.compiler.rounds import check_nddft
from faultbridge.model.expr import ONE
from faultbridge.model.lowering import lower
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import NDDFT, NDDFT_IN_FIXED_ORDER
from faultbridge.model.tree import RecoveryAutomaton, Tree, concrete
from faultbridge.recovery.candidates import ADVICE, Candidate, Candidates
from faultbridge.recovery.closed_loop import ClosedLoop
from faultbridge.recovery.optimum import Worth, optimum_by_clusters
from faultbridge.recovery.product import product
from faultbridge.recovery.results import Departure, Performance, Synthesis
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError, Problem, UnsupportedError

# Both are relative. The optimum and the closed loop are computed in different ways, and so round differently.
_ATTAINED = 2e-9  # an automaton that comes this near to the optimum attains it
_BEYOND_ROUNDING = 1e-7  # one that beats the optimum by more shows a fault in one of the two computations


class _Checked(NamedTuple):
    """An automaton that makes no impossible claim, with the values of its closed loop."""

    automaton: RecoveryAutomaton
    departures: tuple[Departure, ...]
    performance: Performance
    model_states: int

    @property
    def worth(self) -> Worth:
        return _worth(self.performance)


def synthesise(tree: Tree, times: Sequence[float]) -> Synthesis:
    """Return the best automaton that we can find. The mission `times` are reported, but not optimised for."""
    stage("preparing the tree", ADVICE)
    tree = concrete(tree)
    net = lower(tree, together=True)
    candidates = Candidates(tree, net)
    refuse_unsupported(net)

    fixed_solver = Solver(net, NDDFT_IN_FIXED_ORDER)
    fixed = _performance(fixed_solver, times, "the fixed order")

    # Steps 1 and 2. The whole tree's Markov automaton is spared if its clusters prove the fixed order optimal.
    stage("looking for the optimum cluster by cluster", ADVICE)
    by_clusters = optimum_by_clusters(net)
    optimum = by_clusters.worth
    model_states = max(fixed_solver.states, by_clusters.states)
    if optimum is None or not _attains(_worth(fixed), optimum):
        optimum = candidates.optimum.best
        model_states = max(model_states, candidates.optimum.states)

    # Steps 3 and 4 run on demand: each candidate is made only once the one before has failed step 5.
    proposals = candidates.simplest_first(fixed_order_is_optimal=_attains(_worth(fixed), optimum))
    winner = _best_in_closed_loop(tree, net, proposals, optimum, times)

    attained = _attains(winner.worth, optimum)
    bound = _bound_for_any_strategy(net, optimum, winner.performance, times)
    synthesis = Synthesis(
        automaton=winner.automaton,
        times=tuple(times),
        fixed=fixed,
        optimal=winner.performance,
        bound=bound,
        attained=attained,
        departures=winner.departures,
        states=max(model_states, winner.model_states),
    )
    return replace(synthesis, warnings=tuple(_warnings(synthesis)))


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
    delaying_spares = net.delays & net.upstream(*net.spares)
    if delaying_spares:
        name = min(delaying_spares)
        cause = (
            "a delay gate can fail a unit with no event to tell an automaton of it; give the tree observers"
        )
        raise UnsupportedError(cause, net.gates[name].where, name)


def _best_in_closed_loop(
    tree: Tree, net: Net, candidates: Iterable[Candidate], optimum: Worth, times: Sequence[float]
) -> _Checked:
    """Step 5: return the first candidate that attains the optimum, or else the best of them all."""
    winner: _Checked | None = None
    last_flaw = ""
    for candidate in candidates:
        stage("joining the automata of the parts", f"Their states multiply. {ADVICE}")
        automaton = product(candidate.automata)
        try:
            solver = ClosedLoop(tree, Request(), automaton).solver()
            performance = _performance(solver, times, "the automaton")
        except InputError as impossible_claim:
            last_flaw = str(impossible_claim)
            continue

        checked = _Checked(automaton, candidate.departures, performance, solver.states)
        if not optimum.at_least(checked.worth, _BEYOND_ROUNDING):
            raise EngineError(f"the automaton's values {checked.worth} are beyond the optimum {optimum}")
        if winner is None or not winner.worth.at_least(checked.worth):
            winner = checked
            if _attains(winner.worth, optimum):
                break
    if winner is None:
        raise _why_no_automaton(net, last_flaw)
    return winner


def _performance(solver: Solver, times: Sequence[float], strategy: str) -> Performance:
    """Solve a model that has no choices left. `strategy` is its name in the progress messages."""
    stage(f"computing the MTTF of {strategy}", ADVICE)
    mttf = solver.mttf()
    stage(f"computing the probability of ever failing under {strategy}", ADVICE)
    ever_failing = solver.ever_failing()
    stage(f"computing the unreliability of {strategy}", ADVICE)
    unreliability = solver.unreliability(times)
    return Performance(mttf, ever_failing, tuple(unreliability))


def _worth(performance: Performance) -> Worth:
    """Take the pessimistic end of each bound."""
    return Worth(ever_failing=float(performance.ever_failing.max), mttf=float(performance.mttf.min))


def _attains(worth: Worth, optimum: Worth) -> bool:
    return worth.at_least(optimum, _ATTAINED)


def _bound_for_any_strategy(
    net: Net, optimum: Worth, achieved: Performance, times: Sequence[float]
) -> Performance:
    """Return the best value of each measure by itself. At a mission time, a strategy may read the clock."""
    stage("bounding the unreliability of any strategy", "Leave out --time.")
    open_bounds = Solver(net, NDDFT).unreliability(times) if times else []
    unreliability = []
    for bounds, of_automaton in zip(open_bounds, achieved.unreliability, strict=True):
        # A time bound under choices has an error of up to 1e-6, and the least value cannot lie above one
        # that the automaton achieves.
        least = min(bounds.min, of_automaton.min)
        unreliability.append(Bounds(least, least))
    return Performance(
        mttf=Bounds(optimum.mttf, optimum.mttf),
        ever_failing=Bounds(optimum.ever_failing, optimum.ever_failing),
        unreliability=tuple(unreliability),
    )


def _why_no_automaton(net: Net, last_flaw: str) -> FaultbridgeError:
    """Every candidate made an impossible claim. Either a PDEP explains that, or the fault is ours."""
    for name, dependency in net.dependencies.items():
        is_pdep = dependency.probability is not ONE
        # Lowering gives a dependent gate a helper event, which no automaton can read.
        fails_a_gate = any(dependent in net.origins for dependent in dependency.dependents)
        if is_pdep and fails_a_gate:
            cause = "it may or may not fail a gate, with no event to tell a recovery automaton which"
            return UnsupportedError(cause, dependency.where, name)
    return EngineError(f"the synthesised automaton failed its check: {last_flaw}")


def _warnings(synthesis: Synthesis) -> Iterator[Problem]:
    if not synthesis.attained:
        yield Problem(
            "the automaton is not proved optimal. It falls short of the best strategy, which sees more "
            "than the events that fail: the phase of an Erlang event, or the coin of a PDEP"
        )
    for time in synthesis.worse_at:
        position = synthesis.times.index(time)
        own = float(synthesis.optimal.unreliability[position].max)
        fixed = float(synthesis.fixed.unreliability[position].max)
        yield Problem(
            f"at t = {time:.10g} the automaton is worse than the fixed order, with an unreliability of "
            f"{own:.8g} against {fixed:.8g}. It is chosen for the whole life of the system, not for one time"
        )
