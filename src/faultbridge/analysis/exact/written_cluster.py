"""A cluster that goes to PRISM as a model in its own language, since it is no chain without cycles."""

from __future__ import annotations

import math
from collections.abc import Sequence

from faultbridge.analysis.exact.cluster import describe, output_labels
from faultbridge.analysis.exact.prism_models import (
    PRISM_ADVICE,
    prism_versions,
    program_for,
    unlisted_file,
    why_no_ctmc,
)
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.prism.program import Program
from faultbridge.backends.prism.properties import check
from faultbridge.compiler.machine import Machine
from faultbridge.compiler.prism.flatten import Flat, Obstacle
from faultbridge.compiler.prism.from_chain import listed_ctmc
from faultbridge.model.results import Bounds
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import UnsupportedError

_MTTF = 'R{"time"}=? [F "failed"]'
_EVER_FAILING = 'P=? [F "failed"]'

# Iteration hardly ends where fast repair meets rare failure, so a small model with cycles is solved in fractions.
_MOST_STATES_IN_FRACTIONS = 100


class WrittenCluster:
    """Answers for the first output of a machine. `flat` is its list of states, or why it has none, if that was tried.

    The engine asks everything twice, so the answers are kept.
    """

    chain = None

    def __init__(self, prism: Prism, machine: Machine, flat: Flat | Obstacle | None) -> None:
        self._prism = prism
        self._machine = machine
        self._net = machine.system.net
        self._flat = flat
        self._answers: dict[str, Bounds] = {}
        self.states = 0  # until PRISM has built it

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        deadlines = [time for time in times if math.isfinite(time)]
        self._refuse_if_unfit(deadlines)
        texts = [f'P=? [F<={time!r} "failed"]' if time in deadlines else _EVER_FAILING for time in times]
        return self._check(texts, min(filter(None, deadlines), default=None))

    def mttf(self) -> Bounds:
        self._refuse_if_unfit(deadlines=[])
        return self._check([_MTTF], None)[0]

    def _refuse_if_unfit(self, deadlines: Sequence[float]) -> None:
        flat = self._flat
        if isinstance(flat, Flat) and flat.tosses_coins and 0 in deadlines:
            raise UnsupportedError(
                "PRISM cannot give the unreliability at the time 0 of a tree with both repair and constant "
                "probabilities, since a CTMC cannot toss coins then. Use the engine storm"
            )
        if not isinstance(flat, Obstacle) or self._machine.only_timed:
            return
        cause = f"{describe(self._net)} {why_no_ctmc(flat)}"
        if not self._net.permanent:
            raise UnsupportedError(f"{cause}. Use the engine storm")
        if deadlines:
            raise UnsupportedError(
                f"PRISM cannot give the unreliability at a time: {cause}. It can give the MTTF. Or use the engine storm"
            )

    def _check(self, properties: Sequence[str], earliest: float | None) -> list[Bounds]:
        missing = [text for text in properties if text not in self._answers]
        if missing:
            stage(f"solving {describe(self._net)} with PRISM", PRISM_ADVICE)
            self._ask(missing, self._program(earliest))
        return [self._answers[text] for text in properties]

    def _ask(self, properties: list[str], program: Program) -> None:
        """The two questions without a deadline are asked together, since the one often leads to the other."""
        without_deadline = [_MTTF, _EVER_FAILING]
        is_small = isinstance(self._flat, Flat) and len(self._flat.rates) <= _MOST_STATES_IN_FRACTIONS
        if is_small and not set(properties).isdisjoint(without_deadline):
            log = program.run(self._prism, without_deadline, exact=True).log
            self.states = log.states
            for text, section in zip(without_deadline, log.properties, strict=True):
                self._answers[text] = Bounds(section.value, section.value)
            properties = [text for text in properties if text not in without_deadline]
        elif self._net.permanent:  # without cycles, they cost little beside a start of Java
            properties = [*properties, *without_deadline]

        if properties:
            versions = {text: prism_versions(text, {}, program) for text in properties}
            answers, self.states = check(self._prism, program, versions)
            self._answers |= answers

    def _program(self, earliest: float | None) -> Program:
        labels = output_labels(self._net)
        if isinstance(self._flat, Flat):
            return program_for(self._machine, listed_ctmc(self._flat, labels, (), {}, earliest))
        return program_for(self._machine, unlisted_file(self._machine, labels))
