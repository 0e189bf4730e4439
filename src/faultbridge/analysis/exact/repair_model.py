"""All measures of a net whose top event can come up again, from one state space of the whole net.

This is the general method under repair, and rests on nothing about the net's structure. A faster method can hand it any
net with one output, such as an independent part of a tree.

The first failure needs no state beyond it. So it gets a model of its own, which stops there and is often far smaller.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.exact.cluster import announce, describe, parsed
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.analysis.exact.repair_chain import build_chain
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.switching import Switching
from faultbridge.numerics.cyclic.building import chain_from_lumped
from faultbridge.numerics.cyclic.chain import CyclicChain, with_sink
from faultbridge.numerics.cyclic.classes import lumped
from faultbridge.numerics.cyclic.measures import AtTime, ChainMeasures
from faultbridge.numerics.lumping import lump
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, UnsupportedError

_ADVICE = "Try `faultbridge simulate`, or check a subsystem with --top."


class RepairModel:
    """Answers for a net with one output and numbers for its parameters. It builds a model only when it is asked.

    It is an `availability.Availability`, and also gives the unreliability and the MTTF. `on_built` is told the
    number of states of each model. With `switching`, the spare gates follow a strategy, and the net is not rewritten.
    """

    is_limited = False  # is a model with too many states refused before it is built?

    def __init__(
        self,
        net: Net,
        semantics: TimedSemantics,
        *,
        reduce: bool = True,
        on_built: Callable[[int], None] = lambda _: None,
        switching: Switching | None = None,
    ) -> None:
        self._net = net
        self._semantics = semantics
        self._reduce = reduce
        self._on_built = on_built
        self._switching = switching
        self._known: dict[float, AtTime] = {}
        self.states = 0  # of the largest model so far

    # The first failure

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        """An infinite time gives the probability of ever failing."""
        measures = self._until_failure
        finite = [time for time in times if time < math.inf]
        with self._solving("the unreliability"):
            chances = {time: at.unavailability for time, at in zip(finite, measures.at(finite), strict=True)}
            if math.inf in times:
                chances[math.inf] = measures.long_run.unavailability
        return [Bounds(chances[time], chances[time]) for time in times]

    def mttf(self) -> Bounds:
        measures = self._until_failure
        with self._solving("the MTTF"):
            time = measures.total_time_up()
        return Bounds(time, time)

    # Availability

    def unavailability(self, times: Sequence[float]) -> list[Bounds]:
        finite = [time for time in times if time < math.inf]
        chances = {time: at.unavailability for time, at in zip(finite, self._at(finite), strict=True)}
        if math.inf in times:
            measures = self._for_ever
            with self._solving("the long-run unavailability"):
                chances[math.inf] = measures.long_run.unavailability
        return [Bounds(chances[time], chances[time]) for time in times]

    def time_down(self, times: Sequence[float]) -> list[float]:
        return [at.time_down for at in self._at(times)]

    def failures(self, times: Sequence[float]) -> list[Bounds]:
        return [Bounds(at.failures, at.failures) for at in self._at(times)]

    def failure_frequency(self) -> float:
        measures = self._for_ever
        with self._solving("the failure frequency"):
            return measures.long_run.frequency

    def _at(self, times: Sequence[float]) -> list[AtTime]:
        """One pass gives all three measures at a time, so they are kept for the next question."""
        missing = [time for time in times if time not in self._known]
        if missing:
            measures = self._for_ever
            with self._solving("the unavailability"):
                self._known.update(zip(missing, measures.at(missing), strict=True))
        return [self._known[time] for time in times]

    # The models

    @cached_property
    def _until_failure(self) -> ChainMeasures:
        """The chain in which the system stays down. Its unavailability is the net's unreliability."""
        chain = self._chain(until_failure=True)
        return self._measures(with_sink(chain, ~chain.down, sink_is_down=True))

    @cached_property
    def _for_ever(self) -> ChainMeasures:
        return self._measures(self._chain(until_failure=False))

    def _measures(self, chain: CyclicChain) -> ChainMeasures:
        stage(f"lumping the {self.states:,} states of {describe(self._net)}", _ADVICE)
        return ChainMeasures(lumped(chain) if self._reduce else chain)

    def _chain(self, *, until_failure: bool) -> CyclicChain:
        net, options = self._net, Options(self._semantics, switching=self._switching)
        announce(net)
        if net.permanent:
            return self._chain_without_cycles()
        if self._reduce and self._switching is None:
            net, options = reduced(net, self._semantics)

        built = build_chain(net, replace(options, until_failure=until_failure), limited=self.is_limited)
        self._note_states(built.states)
        return built.chain

    def _chain_without_cycles(self) -> CyclicChain:
        """Without repair, a top event over a NOT or XOR can still come up again. There the order of steps is open."""
        machine = build_machine(self._net, Options(self._semantics, forget="never"))
        model = parsed(machine, ["failed"]).build()
        self._note_states(model.states)
        down = set(model.states_with("failed"))
        chain = lump(model.graph(), [int(state in down) for state in range(model.states)])
        if chain is None:
            raise UnsupportedError(
                "availability is not supported where the top event rests on a NOT or XOR and open choices "
                "make a difference"
            )
        return chain_from_lumped(chain)

    def _note_states(self, states: int) -> None:
        self.states = max(self.states, states)
        self._on_built(states)

    @contextmanager
    def _solving(self, measure: str) -> Iterator[None]:
        """Name the work, both for a limit of the user's and for one of the methods."""
        subject = describe(self._net)
        stage(f"computing {measure} over the {self.states:,} states of {subject}", _ADVICE)
        try:
            yield
        except LimitError as error:
            raise LimitError(f"{measure} of {subject} is out of reach: {error}. {_ADVICE}") from None
