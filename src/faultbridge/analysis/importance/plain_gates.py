"""How a module that is one AND or OR over independent leaves depends on each, in closed form.

Most modules of a large tree are of this kind, and the passes over their diagrams would take ten times as long.

One outcome of a leaf *settles* such a gate: its failure an OR, and its working an AND. With the other outcome, the gate
is settled just if another leaf settles it. Only sums and products of probabilities occur, so nothing cancels.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from faultbridge.analysis.structure.blocks import Block


class Chances(NamedTuple):
    """For some leaves: that one of them settles the gate, and that none does."""

    settled: float
    open: float

    def and_then(self, others: Chances) -> Chances:
        return Chances(self.settled + self.open * others.settled, self.open * others.open)


_NO_LEAVES = Chances(0.0, 1.0)


class PlainGate:
    """`settling` is the outcome that settles the gate, which is also the gate's own then: 1 for OR, and 0 for AND."""

    def __init__(self, kind: str, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        self.settling = int(kind == "or")
        self._leaves = []
        for block in blocks:
            probabilities = block.probabilities.tolist()
            self._leaves.append(Chances(probabilities[self.settling], probabilities[1 - self.settling]))
        self._before = _accumulated(self._leaves)

    @property
    def at_root(self) -> tuple[float, float]:
        """The probabilities that the gate does not hold, and that it does."""
        settled, is_open = self._before[-1]
        return (is_open, settled) if self.settling else (settled, is_open)

    def of_the_others(self) -> list[Chances]:
        """Return for each leaf the chances of all the others."""
        after = reversed(_accumulated(reversed(self._leaves))[:-1])
        return [earlier.and_then(later) for earlier, later in zip(self._before, after, strict=False)]


def _accumulated(leaves: Iterable[Chances]) -> list[Chances]:
    """Return the chances of the first n leaves, for each n from 0 on."""
    chances = [_NO_LEAVES]
    for leaf in leaves:
        chances.append(chances[-1].and_then(leaf))
    return chances
