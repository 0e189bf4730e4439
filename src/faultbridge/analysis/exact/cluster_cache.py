"""The cache of cluster models, which saves building the same one twice.

A cluster's *shape* is what is left of it without its names and numbers. These two have one shape:

    G wsp A B;  A lambda=1;  B lambda=2;
    H wsp C D;  C lambda=3;  D lambda=4;

A shape is compiled once, to a program with a constant for each number. Storm then builds one state space for each set
of values. So a tree of many like subsystems is cheap, and so is a sweep.
"""

from __future__ import annotations

from collections import OrderedDict
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar, NamedTuple

from faultbridge.analysis.exact.cluster import (
    Cluster,
    announce,
    build_cluster,
    describe,
    output_labels,
    parsed,
)
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.backends.storm import Program
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.model.expr import ONE, apply, symbol
from faultbridge.model.net import Net
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Distribution
from faultbridge.reductions.shape import Shape, shape_of
from faultbridge.reductions.switches import Reduction, is_on
from faultbridge.support.errors import LimitError

_MOST_PROGRAMS = 256
_MOST_RECENT = 256  # clusters that outlive their cache
_LARGEST_RECENT = 1000  # states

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
        cluster = self._recent.get(key) or self._clusters.get(key)
        if cluster is None:
            model = _program(shape, self._semantics).build(constants=shape.values, exact=self._exact)
            cluster = Cluster(model, output_labels(net), exact=self._exact)
        cluster.subject = describe(net)  # it may have been built for another tree
        self._keep(key, cluster)
        return cluster

    def _keep(self, key: _Key, cluster: Cluster) -> None:
        self._clusters[key] = cluster
        if cluster.states > _LARGEST_RECENT:
            return
        self._recent[key] = cluster
        self._recent.move_to_end(key)
        if len(self._recent) > _MOST_RECENT:
            self._recent.popitem(last=False)


@lru_cache(maxsize=_MOST_PROGRAMS)
def _program(shape: Shape, semantics: TimedSemantics) -> Program:
    """Compile a shape, and leave its numbers open."""
    return shape_program(shape, *reduced(shape.net, semantics))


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
