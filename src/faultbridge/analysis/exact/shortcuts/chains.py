"""The chains of the parts of a tree with repair, each made in the cheapest way.

- Parts that differ only in their names share one chain, and those that differ in their numbers one program.
- Identical parts under a static gate are counted. `reductions/identical_parts.py` says what that rests on.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from faultbridge.analysis.exact.cluster import announce
from faultbridge.analysis.exact.cluster_cache import CACHED_REDUCTIONS, with_open_numbers
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.analysis.exact.repair_chain import (
    MOST_STATES,
    BuiltChain,
    build_chain,
    chain_of_program,
    chain_program,
    clocks_of,
    rough_size,
)
from faultbridge.backends.storm import Program
from faultbridge.model.gate_table import holding_range
from faultbridge.model.net import Net
from faultbridge.model.semantics import TimedSemantics
from faultbridge.numerics.cyclic.chain import CyclicChain, with_sink
from faultbridge.numerics.cyclic.classes import lumped_within
from faultbridge.numerics.cyclic.clocks import Strike, distinct_strikes
from faultbridge.numerics.cyclic.counting import Kind, counted_chain, served_by_crew
from faultbridge.numerics.cyclic.parts import ChainPart
from faultbridge.reductions.identical_parts import Copies, crew_of_equals, identical_inputs, identity
from faultbridge.reductions.shape import Shape, shape_of
from faultbridge.reductions.switches import Reduction, is_on, note_fired

_MOST_PROGRAMS = 256
_MOST_KINDS = 30
_LARGEST_KIND = 2000  # states
_LARGEST_COUNTED = 100_000


class Chains:
    """`on_built` is told the number of states of each model."""

    def __init__(self, semantics: TimedSemantics, on_built: Callable[[int], None]) -> None:
        self._semantics = semantics
        self._on_built = on_built
        self._parts: dict[Hashable, ChainPart] = {}

    def part(self, net: Net, *, until_failure: bool = False) -> ChainPart:
        """Return the lumped chain. With `until_failure` the net has one output, which then stays down."""
        key = identity(net), until_failure
        if key not in self._parts:
            self._parts[key] = self._new_part(net, until_failure)
        return self._parts[key]

    def counted(self, net: Net, *, until_failure: bool) -> CyclicChain | None:
        """Return the chain in which identical parts are counted, or None if there are none or it is too large."""
        if not is_on(Reduction.COUNTED_PARTS):
            return None
        inputs = identical_inputs(net, rough_size)
        if inputs is None or inputs.size >= rough_size(net) or len(inputs.kinds) > _MOST_KINDS:
            return None
        # Up to the first failure, far fewer states may be reached than there are.
        if inputs.size > _LARGEST_COUNTED and not until_failure:
            return None
        if any(kind.size > _LARGEST_KIND for kind in inputs.kinds):
            return None
        top = net.gates[net.outputs[0]]
        holding = holding_range(top.kind, len(top.inputs), top.threshold)
        kinds = [self._kind(each) for each in inputs.kinds]
        announce(net)
        chain = counted_chain(kinds, holding, until_failure=until_failure)
        if chain is not None:
            note_fired(Reduction.COUNTED_PARTS)
            self._on_built(chain.size)
        return chain

    def _kind(self, copies: Copies) -> Kind:
        crew = crew_of_equals(copies.net)
        if crew is not None:
            return served_by_crew(*crew)._replace(copies=copies.number)
        part = self.part(copies.net)
        return Kind(part.chain, [outcome.bit_count() for outcome in part.shown], copies.number)

    def _new_part(self, net: Net, until_failure: bool) -> ChainPart:
        chain = self.counted(net, until_failure=until_failure)
        if chain is None:
            chain, shown, states = self._built(net, until_failure)
            self._on_built(states)
        if until_failure:
            chain = with_sink(chain, ~chain.down, sink_is_down=True)
        if len(net.outputs) == 1:
            shown = chain.down.astype(int).tolist()
        numbers = {outcome: number for number, outcome in enumerate(set(shown))}
        chain, speakers = lumped_within(chain, np.array([numbers[outcome] for outcome in shown]))
        return ChainPart(chain, [shown[state] for state in speakers])

    def _built(self, net: Net, until_failure: bool) -> BuiltChain:
        announce(net)
        # A refusal must name the elements, and a shape has no names.
        may_be_refused = bool(net.user_defined) or rough_size(net) > MOST_STATES
        if may_be_refused or not all(map(is_on, CACHED_REDUCTIONS)):
            smaller, options = reduced(net, self._semantics)
            return build_chain(smaller, replace(options, until_failure=until_failure), limited=True)
        shape = shape_of(net)
        strikes = distinct_strikes(clocks_of(net))
        program = _program(shape, self._semantics, tuple(strikes), until_failure)
        return chain_of_program(program, net, strikes, shape.values)


@lru_cache(maxsize=_MOST_PROGRAMS)
def _program(
    shape: Shape, semantics: TimedSemantics, strikes: tuple[Strike, ...], until_failure: bool
) -> Program:
    net, options = reduced(shape.net, semantics)
    options = replace(with_open_numbers(options, shape), until_failure=until_failure)
    return chain_program(net, options, list(strikes))
