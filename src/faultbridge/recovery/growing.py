"""Grow a cluster with several outputs until it has one, so that there is one thing for its strategy to protect.

    Top = Train or Other
    Train = Left and Right
    Left = G or X        G = spare(A, S)
    Right = H or Y       H = spare(B, S)

The cluster of G and H has two outputs, and whether G should take S depends on Y. With Left, Right, X, Y and Train
it has one.
"""

from __future__ import annotations

from collections.abc import Callable

from faultbridge.model.net import Net
from faultbridge.reductions.clusters import split

Ties = list[list[str]]  # for `split`: groups of elements that must share a cluster


def ties_for_one_output(net: Net, has_choices: Callable[[Net], bool]) -> Ties:
    """Return the ties that leave each cluster with choices one output. At worst, that is the top event."""
    # A skeleton can have a NOT of a coin, which a cluster could take in only with a latch above it.
    if net.negating:
        return []
    ties: Ties = []
    while True:
        clusters = [cluster for cluster in split(net, tied=ties).clusters if has_choices(cluster)]
        wider = [_widened(net, cluster) for cluster in clusters if len(cluster.outputs) > 1]
        if not wider:
            return ties
        ties += wider


def _widened(net: Net, cluster: Net) -> list[str]:
    """Return the cluster with the lowest of the elements that it acts on. The higher ones may not be needed."""
    inside = [name for name in cluster.elements if name in net.elements]
    border = {effect for name in inside for effect in net.effects(name)}.difference(inside)
    lowest = [name for name in border if border.isdisjoint(net.upstream(name) - {name})]
    # On a cycle of dependencies, none is the lowest.
    return [*inside, *sorted(lowest or border)]
