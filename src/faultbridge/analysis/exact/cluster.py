"""One net, compiled through the templates and built by Storm."""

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

_ADVICE = (
    "These elements depend on each other, so they need one state space. Try `faultbridge simulate`, a higher "
    "limit, or a tree in which fewer spares, priority gates and dependencies tie them together."
)
_SOLVING_ADVICE = (
    "The state space is built, and solving it takes long. Ask for fewer times, or try a higher limit."
)
_CHOICES_ADVICE = (
    "The state space is built, and weighing its open choices takes long. Ask for fewer times, try a higher limit, "
    "or settle the choices with `--semantics dft` or a recovery automaton."
)


def output_labels(net: Net) -> list[str]:
    return ["failed", *(f"output{position}" for position in range(1, len(net.outputs)))]


def describe(net: Net) -> str:
    names = list(dict.fromkeys(net.user_name(name).partition(" (part with ")[0] for name in net.outputs))
    listed = ", ".join(f'"{name}"' for name in names[:4]) + (", ..." if len(names) > 4 else "")
    where = f"{place}; " if (place := str(net.elements[net.outputs[0]].where)) else ""
    return f"the cluster under {listed} ({where}{len(net.events)} events, {len(net.spares)} spare gates)"


def announce(net: Net) -> None:
    stage(f"building {describe(net)}", _ADVICE)


def parsed(machine: Machine, labels: Sequence[str]) -> Program:
    net = machine.system.net
    files = sorted({machine.system.parts.elements[name].file for name in net.user_defined})

    def error(cause: str) -> FaultbridgeError:
        if files:
            return InputError(f"template error: Storm rejects the model: {cause}", Location(", ".join(files)))
        return EngineError(f"Storm rejected the generated model: {cause}")

    return Program.from_prism(prism_text(for_storm(machine, labels)), error)


class Cluster:
    """The questions here are about the first output."""

    def __init__(
        self, model: Model, labels: Sequence[str], *, exact: bool = False, subject: str = "the model"
    ) -> None:
        self.model, self._labels, self._exact = model, labels, exact
        self.states = model.states
        self.subject = subject  # how a message names it

    def _stage(self, doing: str, advice: str) -> None:
        stage(f"{doing} the {self.states:,} states of {self.subject}", advice)

    @cached_property
    def chain(self) -> Chain | None:
        """The CTMC, whose outcomes have a bit for each output. None if choices matter, or for fractions."""
        return None if self._exact else self.lumped()

    def lumped(self, shunned: int | None = None) -> Chain | None:
        self._stage("lumping", _ADVICE)
        outcomes = [0] * self.model.states
        for position, label in enumerate(self._labels):
            for state in self.model.states_with(label):
                outcomes[state] |= 1 << position
        lumped = lump(self.model.graph(), outcomes, shunned)
        return Chain(*lumped) if lumped else None

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        if self.chain is None:
            return [self._unlumped(time) for time in times]
        self._stage("computing the unreliability over", _SOLVING_ADVICE)
        failed = [bool(outcome & 1) for outcome in self.chain.outcomes]
        return [Bounds(p, p) for p in self.chain.at(np.array(times))[failed].sum(axis=0).clip(0, 1).tolist()]

    def _unlumped(self, time: float) -> Bounds:
        """Return the unreliability of a model with choices, with cycles or in fractions."""
        if not math.isfinite(time):
            self._stage("computing the probability of ever failing over", "Try a higher limit.")
            return self.model.check('P=? [F "failed"]')
        if self.model.kind == "ctmc" and time:
            self._stage("computing the unreliability over", _SOLVING_ADVICE)
            return self.model.check(f'P=? [F<={time!r} "failed"]')
        self._stage(f"computing the least and greatest unreliability at time {time:g} over", _CHOICES_ADVICE)
        # Where the choices make no difference, rounding can put the two in the wrong order.
        low, high = sorted([self._failing.least(time), self._failing.greatest(time)])
        return Bounds(low, high)

    @cached_property
    def _failing(self) -> TimedReachability:
        return TimedReachability(self.model.graph(), self.model.states_with("failed"))

    def mttf(self) -> Bounds:
        chain = self.chain
        self._stage("computing the MTTF over", "Leave out --mttf, or try a higher limit.")
        if chain is None:
            return self.model.check('T=? [F "failed"]')
        time = chain.mean_time_until(1)
        return Bounds(time, time)


def build_cluster(net: Net, options: Options, *, exact: bool = False) -> Cluster:
    announce(net)
    labels = output_labels(net)
    model = parsed(build_machine(net, options), labels).build(exact=exact)
    return Cluster(model, labels, exact=exact, subject=describe(net))
