"""Search with one model of the whole tree, for an automaton that attains the optimum.

1. From the tree to a Markov automaton (`optimum.py`). Under the NDDFT semantics, time passes until events
   fail, and then each spare gate that has lost its unit chooses. Every strategy is a scheduler of this model.
   Choices that provably never help are left out (`dominance.py`), which does not change the optimum.

2. The optimal scheduler (`optimum.py`). Storm computes the optimal value of every state. The objective has no
   deadline, so there is an optimal scheduler that needs no clock and no memory. Since no state is visited
   twice, it is enough to take, in each state, a choice that leads to the best value.

3. The strategy graph (`exploration.py`). An automaton cannot see states. So we follow the scheduler from the
   initial state, and note on each edge which events fail and which claims answer them. This graph is already
   an automaton, but a large one. To keep it small, we first try one graph for each independent part of the
   tree, and widen the parts only if that misses the optimum (`candidates.py`).

4. Minimisation (`minimise.py`). Nodes merge unless some sequence of failures that both can meet needs
   different answers. So the result answers every possible sequence as the graph does. The automata of the
   parts are then joined into one (`product.py`).

5. The closed-loop check (`bracket.py`). The values of tree and automaton together must equal the optimum.

The limits count states and edges, and not seconds, so that a tree gets the same answer on every machine.
"""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.expr import ONE
from faultbridge.model.net import Net
from faultbridge.recovery.bracket import Bracket, Checked, departures_of
from faultbridge.recovery.candidates import MOST_EDGES, Candidate
from faultbridge.recovery.ladder import Ladder, all_rules
from faultbridge.recovery.optimum import MOST_STATES
from faultbridge.support.errors import EngineError, FaultbridgeError, UnsupportedError


def optimal_automaton(bracket: Bracket) -> Checked:
    """Return the first automaton that attains the optimum, or else the best of them all.

    Raise LimitError if the whole tree is out of reach.
    """
    winner: Checked | None = None
    for candidate in _candidates(bracket):
        checked = bracket.checked(bracket.candidates.as_one_automaton(candidate), departures_of(candidate))
        if checked is not None and (winner is None or not winner.worth.at_least(checked.worth)):
            winner = checked
            if bracket.bound.is_attained_by(winner.worth):
                break
    if winner is None:
        raise _why_no_automaton(bracket.net, bracket.last_flaw)
    return winner


def _candidates(bracket: Bracket) -> Iterator[Candidate]:
    """Each is made only once the one before has failed its check."""
    fixed_order: Candidate = []
    # The whole tree's model is spared if the clusters prove the fixed order optimal.
    if bracket.bound.is_attained_by(bracket.fixed.worth):
        yield fixed_order
    # A large model is spared too if they prove rules optimal, since automata for the clusters will then be.
    if not bracket.whole_model.is_small and _rules_attain_the_bound(bracket):
        yield list(Ladder(bracket, tolerance=0).cluster_automata().values())
    optimum = bracket.optimum(MOST_STATES)
    if bracket.bound.is_attained_by(bracket.fixed.worth):
        yield fixed_order
    yield from bracket.candidates.simplest_first(optimum, MOST_EDGES)
    # The last resort, for where the scheduler relies on something that an automaton cannot see.
    yield fixed_order


def _rules_attain_the_bound(bracket: Bracket) -> bool:
    strategy = all_rules(bracket)
    checked = bracket.checked(strategy) if strategy.rules else None
    return checked is not None and bracket.bound.is_attained_by(checked.worth)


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
