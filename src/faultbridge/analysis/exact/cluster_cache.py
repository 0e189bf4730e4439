"""The cache of cluster models, which saves building the same one twice.

A cluster's *shape* is what is left of it without its names and numbers. These two have one shape:

    G wsp A B;  A lambda=1;  B lambda=2;
    H wsp C D;  C lambda=3;  D lambda=4;

A shape is compiled once, to a program with a constant for each number. Storm then builds one state space for each set
of values. If a small shape comes with many sets of values, `shape_chain` serves them from one list of states.
So a tree of many like subsystems is cheap, and so is a sweep.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from faultbridge.analysis.exact.cluster import (
    Cluster,
    announce,
    build_cluster,
    describe,
    output_labels,
    parsed,
)
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.storm import Model, Program
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.model.expr import ONE, apply, symbol
from faultbridge.model.net import Net
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Distribution
from faultbridge.numerics.chain import Chain
from faultbridge.reductions.shape import Shape, shape_of
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.support.errors import LimitError

if TYPE_CHECKING:
    from faultbridge.analysis.exact.shape_chain import ShapeChain

_MOST_PROGRAMS = 256
_MOST_RECENT = 256  # clusters that outlive their cache
_LARGEST_RECENT = 1000  # states
_LARGEST_LISTED = 1000  # states; beyond, Storm's time for starting a build no longer counts
_LISTED_PER_BUILD = 30  # states that can be listed in the time that Storm takes to start a build

# Cached models were compiled with all of these, so a test that switches one off must go around the cache.
CACHED_REDUCTIONS = (
    Reduction.SHAPE_CACHE,
    Reduction.DONT_CARE,
    Reduction.ORDERS,
    Reduction.COUNTING,
    Reduction.SYMMETRY,
    Reduction.UNSHARING,
)


class _Key(NamedTuple):
    """All that a cluster's state space depends on."""

    shape: Shape
    values: tuple[Fraction, ...]  # a shape compares equal whatever its values
    semantics: TimedSemantics
    exact: bool


class ClusterCache:
    """Builds clusters with all reductions, and each distinct one once."""

    # Small clusters are shared by all caches of a process, since most stay the same along a sweep.
    # The one that was used longest ago comes first.
    _recent: ClassVar[OrderedDict[_Key, Cluster]] = OrderedDict()

    def __init__(self, semantics: TimedSemantics, *, exact: bool = False) -> None:
        self._semantics = semantics
        self._exact = exact
        self._clusters: dict[_Key, Cluster] = {}
        self._built: dict[Shape, list[Cluster]] = {}  # those of the clusters that Storm has built

    def get(self, net: Net) -> Cluster:
        """Return the cluster of a net. Nets that differ only in their names get the same object."""
        announce(net)
        try:
            if all(map(is_on, CACHED_REDUCTIONS)) and not self._may_be_refused(net):
                return self._by_shape(net)
            smaller, options = reduced(net, self._semantics)
            return build_cluster(smaller, options, exact=self._exact)
        except LimitError as error:
            raise LimitError(f"in {describe(net)}: {error}") from None

    def _may_be_refused(self, net: Net) -> bool:
        """Whether the compiler can find fault with a user's template, a restriction, a fixed period or a law.

        Such a net goes around the cache: an error must name the element, and a shape has no names.
        """
        if net.user_defined or net.fixed_times:
            return True
        if any(isinstance(event.law, Distribution) for event in net.events.values()):
            return True
        if not net.restrictions:
            return False
        return self._semantics.atomic_steps or bool(net.negating)

    def _by_shape(self, net: Net) -> Cluster:
        shape = shape_of(net)
        key = _Key(shape, tuple(shape.values.values()), self._semantics, self._exact)
        cluster = self._clusters.get(key)
        if cluster is None:
            cluster = self._from_shape_chain(shape) or self._from_storm(key)
            self._clusters[key] = cluster
        cluster.subject = describe(net)  # it may have been built for another tree
        return cluster

    def _from_shape_chain(self, shape: Shape) -> Cluster | None:
        """Return None until Storm has spent as much time on this shape as it takes to list its states."""
        built = self._built.get(shape)
        if not built or self._exact or not is_on(Reduction.SHAPE_CHAIN):
            return None
        states = built[0].states
        if states > min(_LARGEST_LISTED, len(built) * _LISTED_PER_BUILD):
            return None
        compiled = _compiled(shape, self._semantics)
        chain = compiled.chain.with_values(shape.values) if compiled.chain else None
        if chain is None:
            return None
        note_fired(Reduction.SHAPE_CACHE)
        note_fired(Reduction.SHAPE_CHAIN)
        build = partial(compiled.program.build, constants=shape.values)
        return _ClusterOfShape(chain, states, compiled.labels, build)

    def _from_storm(self, key: _Key) -> Cluster:
        cluster = self._recent.get(key)
        if cluster is None:
            compiled = _compiled(key.shape, self._semantics)
            model = compiled.program.build(constants=key.shape.values, exact=self._exact)
            cluster = Cluster(model, compiled.labels, exact=self._exact)
        self._built.setdefault(key.shape, []).append(cluster)
        self._keep(key, cluster)
        return cluster

    def _keep(self, key: _Key, cluster: Cluster) -> None:
        if cluster.states > _LARGEST_RECENT:
            return
        self._recent[key] = cluster
        self._recent.move_to_end(key)
        if len(self._recent) > _MOST_RECENT:
            self._recent.popitem(last=False)


class _ClusterOfShape(Cluster):
    """A cluster that has its chain from its shape. Storm builds it only if more than the chain is asked for."""

    def __init__(self, chain: Chain, states: int, labels: Sequence[str], build: Callable[[], Model]) -> None:
        self.chain = chain
        self.states = states
        self._labels = labels
        self._exact = False
        self._build = build

    @cached_property
    def model(self) -> Model:  # type: ignore[override]
        return self._build()


class _Compiled:
    """A shape, compiled with its numbers left open."""

    def __init__(self, shape: Shape, semantics: TimedSemantics) -> None:
        net, options = reduced(shape.net, semantics)
        self._machine = build_machine(net, with_open_numbers(options, shape))
        self.labels = output_labels(net)
        self.program = parsed(self._machine, self.labels)

    @cached_property
    def chain(self) -> ShapeChain | None:
        from faultbridge.analysis.exact.shape_chain import shape_chain  # late, since few trees need it

        return shape_chain(self._machine)


_compiled = lru_cache(maxsize=_MOST_PROGRAMS)(_Compiled)


def shape_program(shape: Shape, net: Net, options: Options) -> Program:
    """Compile what the reductions have made of a shape's net."""
    return parsed(build_machine(net, with_open_numbers(options, shape)), output_labels(net))


def with_open_numbers(options: Options, shape: Shape) -> Options:
    """Return the options with which the numbers of a shape become constants that have no value yet."""
    # The compiler needs to know which rates and probabilities are above 0. All nets of one shape agree on that.
    positive = set()
    for name, value in shape.values.items():
        if value > 0:
            positive.add(symbol(name))
        if value < 1:
            positive.add(apply("-", ONE, symbol(name)))
    return replace(options, constants=dict.fromkeys(shape.values), positive=positive)
