"""Describe one cluster as a PRISM CTMC, with a label for each of its outputs.

A module for each element is best, since it reads like the tree and PRISM finds the states by itself. That takes a
cluster in which each failure is one step, and which is small even if its identical subtrees stay apart. Any other
cluster is written state by state, from the chain that is left when the states that behave alike are merged.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from faultbridge.analysis.exact.cluster import Cluster, output_labels
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.prism.constants import with_named_numbers
from faultbridge.compiler.prism.description import PrismFile
from faultbridge.compiler.prism.flatten import Flat, Obstacle, flatten, output_states_from_start
from faultbridge.compiler.prism.from_chain import listed_ctmc
from faultbridge.compiler.prism.from_machine import modular_ctmc
from faultbridge.compiler.stepper import Stepper
from faultbridge.model.expr import Expr, constant
from faultbridge.model.net import Net
from faultbridge.model.semantics import TimedSemantics
from faultbridge.numerics.chain import Chain

_MOST_STATES_IN_MODULES = 3000
_MOST_STATES_SOLVED = 20_000
_MOST_WORK_FOR_COMMENTS = 10_000_000  # in the units of `flatten`
_DIGITS = 15  # of a rate in a list of states; further ones would show only the rounding of its sum

_MODULES_NOTE = "What no longer matters to a label is set to failed, so write properties over labels."
_LIST_NOTE = "The states are listed one by one, and those that behave alike are merged."


class ClusterCtmc(NamedTuple):
    """The model of a cluster. `writer.prism_text` prints its `file`."""

    file: PrismFile
    labels: list[str]  # one for each output of the net, in order
    # A CTMC cannot toss coins at time 0. A model with coins is right from its `earliest` time on.
    has_time_zero: bool


def cluster_ctmc(
    net: Net, cluster: Cluster, semantics: TimedSemantics, header: Sequence[str], earliest: float | None
) -> ClusterCtmc:
    """Return the CTMC of a net whose quantities are numbers.

    `cluster` is the net's state space, which must have a `chain`. `header` is the opening comment, and
    `earliest` the smallest time above 0 that the model will be asked about, if that is known.
    """
    assert cluster.chain is not None
    labels = output_labels(net)
    flat: Flat | Obstacle | None = None
    # A net under a recovery strategy cannot be compiled again here, since it does not say what is claimed.
    if cluster.states <= _MOST_STATES_IN_MODULES and semantics.claims != "commanded":
        smaller, options = reduced(net, semantics, symmetry=False)
        machine = build_machine(*with_named_numbers(smaller, options, {}))
        # The other tool solves the model once for each outcome, and merged states make each time shorter.
        is_solved_quickly = cluster.states * len(cluster.chain.outcomes) <= _MOST_STATES_SOLVED
        if machine.only_timed and is_solved_quickly and _has_few_states(net, semantics):
            file = modular_ctmc(machine, labels, [*header, _MODULES_NOTE])
            return ClusterCtmc(file, labels, has_time_zero=True)
        # This is slower than taking the chain, but gives a comment for each state.
        flat = flatten(build_machine(*reduced(net, semantics)), _MOST_WORK_FOR_COMMENTS)
    if not isinstance(flat, Flat):
        flat = _numbered_along_runs(cluster.chain, len(labels))
    file = listed_ctmc(flat, labels, [*header, _LIST_NOTE], {}, earliest)
    return ClusterCtmc(file, labels, has_time_zero=not flat.tosses_coins)


def _has_few_states(net: Net, semantics: TimedSemantics) -> bool:
    """Whether a small cluster stays small without symmetry. The count stops at the limit."""
    smaller, options = reduced(net, semantics)
    if not options.swaps:
        return True
    stepper = Stepper(build_machine(smaller, replace(options, swaps=())))
    seen = {stepper.initial}
    unexplored = [stepper.initial]
    while unexplored and len(seen) <= _MOST_STATES_IN_MODULES:
        state = unexplored.pop()
        for command in stepper.enabled(state):
            successor = stepper.after(state, command.branches[0])
            if successor not in seen:
                seen.add(successor)
                unexplored.append(successor)
    return len(seen) <= _MOST_STATES_IN_MODULES


def _numbered_along_runs(chain: Chain, outputs: int) -> Flat:
    """A chain numbers its last states first. A reader expects the numbers to grow along a run."""
    last = chain.size - 1

    def renumbered(weights: Mapping[int, float]) -> dict[int, Expr]:
        return {last - state: constant(float(f"{weight:.{_DIGITS}g}")) for state, weight in weights.items()}

    return Flat(
        start=renumbered(chain.start),
        rates={last - state: renumbered(exits) for state, exits in enumerate(chain.exits)},
        output_states=output_states_from_start(chain.shown, outputs),
        # These two guard a user's own properties, and a cluster is asked only about its outputs.
        has_instant_states=True,
        hides_outcomes=True,
    )
