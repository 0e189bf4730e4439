"""Blocks: leaves that depend on each other and on no other leaf, with their joint distribution."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.logic import Key

_Leaf = TypeVar("_Leaf")


@dataclass(frozen=True, eq=False)
class Block:
    """The outputs of one cluster, or one independent leaf.

    An *outcome* says which of the leaves have failed: bit i of the number stands for leaf i. Outcomes that
    cannot occur may be left out.
    """

    leaves: tuple[Key, ...]
    outcomes: Sequence[int]
    probabilities: Array  # of each outcome

    @property
    def is_binary(self) -> bool:
        """Whether it is one leaf that can work and can fail, in this order."""
        return len(self.leaves) == 1 and tuple(self.outcomes) == (0, 1)

    def equally_likely(self) -> Block:
        """Return the same outcomes, each as likely as any other."""
        count = len(self.outcomes)
        return Block(self.leaves, self.outcomes, np.full(count, 1 / count))


def independent_leaf(leaf: Key, *, failed: float, working: float) -> Block:
    """Both probabilities are given, since 1 - x would lose a small one."""
    return Block((leaf,), (0, 1), np.array([working, failed]))


def by_leaf(blocks: Iterable[Block]) -> dict[Key, Block]:
    """Return the block of each leaf."""
    return {leaf: block for block in blocks for leaf in block.leaves}


def has_failed(outcome: int, position: int) -> bool:
    """Whether the leaf at this position of its block has failed in the outcome."""
    return bool(outcome >> position & 1)


def failed_leaves(leaves: Sequence[_Leaf], outcome: int) -> list[_Leaf]:
    return [leaf for position, leaf in enumerate(leaves) if has_failed(outcome, position)]
