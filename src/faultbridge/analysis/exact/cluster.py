"""One net, compiled through the templates and built by Storm, and its unreliability and MTTF.

Most models lump to a CTMC without cycles, which our own solvers take. A model with choices that matter, with cycles or
in fractions stays as Storm built it. So nothing here assumes that failures are permanent: it checks the model.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from faultbridge.backends.storm import Model, Program
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.from_machine import for_storm
from faultbridge.compiler.prism.writer import prism_text
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.deadline import TimedReachability
from faultbridge.numerics.lumping import lump
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError, Location

_BUILDING_ADVICE = (
    "These elements depend on each other, so they need one state space. Try `check --tolerance 0.01` for proved "
    "bounds, `faultbridge simulate`, a higher limit, or a tree in which fewer spares, priority gates and "
    "dependencies tie them together."
)
_SOLVING_ADVICE = (
    "The state space is built, and solving it takes long. Ask for fewer times, or try a higher limit."
)
_CHOICES_ADVICE = (
    "The state space is built, and weighing its open choices takes long. Ask for fewer times, try a higher limit, "
    "or settle the choices with `--semantics dft` or a recovery automaton."
)
_MOST_NAMES_SHOWN = 4
_FIRST_OUTPUT = 1  # its bit in an outcome


class Cluster:
    """A state space with a label for each output of its net. The questions here are about the first output.

    The *outcome* of a state has a bit for each output, which is set if that output has failed.
    """

    def __init__(
        self, model: Model, labels: Sequence[str], *, exact: bool = False, subject: str = "the model"
    ) -> None:
        self.model = model
        self.states = model.states
        self.subject = subject  # how a message names it
        self._labels = labels
        self._exact = exact

    @cached_property
    def chain(self) -> Chain | None:
        """The lumped CTMC. None if choices matter, if the model has a cycle, and for fractions."""
        return None if self._exact else self.lumped()

    def lumped(self, shunned: int | None = None) -> Chain | None:
        """Lump the model. A choice that leads straight to the `shunned` outcome is taken only if it must be."""
        self._stage("lumping", _BUILDING_ADVICE)
        lumped = lump(self.model.graph(), self.outcomes(), shunned)
        return Chain(*lumped) if lumped else None

    def outcomes(self) -> list[int]:
        """Return the outcome of each state."""
        outcomes = [0] * self.model.states
        for position, label in enumerate(self._labels):
            for state in self.model.states_with(label):
                outcomes[state] |= 1 << position
        return outcomes

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        """Return the probability of having failed at some moment up to each time. A time may be infinite."""
        chain = self.chain
        if chain is None or not self._stays_failed:
            return [self._first_passage(time) for time in times]
        self._stage("computing the unreliability over", _SOLVING_ADVICE)
        has_failed = [bool(outcome & _FIRST_OUTPUT) for outcome in chain.outcomes]
        by_outcome = chain.at(np.array(times))
        chances = by_outcome[has_failed].sum(axis=0).clip(0, 1)
        return [Bounds(chance, chance) for chance in chances.tolist()]

    def mttf(self) -> Bounds:
        """Return the mean time to the first failure. The net must have one output."""
        chain = self.chain
        self._stage("computing the MTTF over", "Leave out --mttf, or try a higher limit.")
        if chain is None:
            return self.model.check('T=? [F "failed"]')
        time = chain.mean_time_until(_FIRST_OUTPUT)
        return Bounds(time, time)

    @cached_property
    def _stays_failed(self) -> bool:
        """A chain tells whether the output is failed *at* a time. That is the unreliability only if it stays failed."""
        assert self.chain is not None
        failed = {outcome for outcome in self.chain.outcomes if outcome & _FIRST_OUTPUT}
        return self.chain.never_leaves(failed)

    def _first_passage(self, time: float) -> Bounds:
        """Return the unreliability from the model as Storm built it. That is slower, and works for any model."""
        if not math.isfinite(time):
            self._stage("computing the probability of ever failing over", "Try a higher limit.")
            return self.model.check('P=? [F "failed"]')
        if self.model.kind == "ctmc" and time > 0:
            self._stage("computing the unreliability over", _SOLVING_ADVICE)
            return self.model.check(f'P=? [F<={time!r} "failed"]')
        self._stage(f"computing the least and greatest unreliability at time {time:g} over", _CHOICES_ADVICE)
        # Where the choices make no difference, rounding can put the two in the wrong order.
        low, high = sorted([self._reaching_failure.least(time), self._reaching_failure.greatest(time)])
        return Bounds(low, high)

    @cached_property
    def _reaching_failure(self) -> TimedReachability:
        return TimedReachability(self.model.graph(), goal=self.model.states_with("failed"))

    def _stage(self, doing: str, advice: str) -> None:
        stage(f"{doing} the {self.states:,} states of {self.subject}", advice)


def build_cluster(net: Net, options: Options, *, exact: bool = False) -> Cluster:
    """Compile a net as it is, and build its state space. `ClusterCache` also reduces it, and saves repeated work."""
    announce(net)
    labels = output_labels(net)
    program = parsed(build_machine(net, options), labels)
    return Cluster(program.build(exact=exact), labels, exact=exact, subject=describe(net))


def parsed(machine: Machine, labels: Sequence[str]) -> Program:
    """Write a machine as PRISM text, and have Storm read it."""
    system = machine.system
    users_templates = sorted({system.parts.elements[name].file for name in system.net.user_defined})

    def rejection(cause: str) -> FaultbridgeError:
        """If a user's template went into the model, the fault is likely there. Otherwise it is ours."""
        if users_templates:
            where = Location(", ".join(users_templates))
            return InputError(f"template error: Storm rejects the model: {cause}", where)
        return EngineError(f"Storm rejected the generated model: {cause}")

    return Program.from_prism(prism_text(for_storm(machine, labels)), rejection)


def output_labels(net: Net) -> list[str]:
    """Return the label of each output: "failed", "output1", "output2", ..."""
    further = [f"output{position}" for position in range(1, len(net.outputs))]
    return ["failed", *further]


def announce(net: Net) -> None:
    """Note that this net is being built, so that running into a limit can name it."""
    stage(f"building {describe(net)}", _BUILDING_ADVICE)


def describe(net: Net) -> str:
    """Return a name for messages, such as: the cluster under "G" (tree.dft:3; 4 events, 2 spare gates)."""
    names = list(dict.fromkeys(_name_in_tree(net, output) for output in net.outputs))
    listed = [f'"{name}"' for name in names[:_MOST_NAMES_SHOWN]]
    if len(names) > _MOST_NAMES_SHOWN:
        listed.append("...")

    details = f"{len(net.events)} events, {len(net.spares)} spare gates"
    place = str(net.elements[net.outputs[0]].where)
    if place:
        details = f"{place}; {details}"
    return f"the cluster under {', '.join(listed)} ({details})"


def _name_in_tree(net: Net, output: str) -> str:
    """Splitting a net can move a part of a gate G into a cluster, and names that part "G (part with A)"."""
    name, _, _ = net.user_name(output).partition(" (part with ")
    return name
