"""What a skeleton needs to know of a cluster: the probability of each of its outcomes over time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from faultbridge.numerics.arrays import Array, Mask


@runtime_checkable
class Curves(Protocol):
    """A `Chain`, or a bound that stands in for one. `Chain` describes the members."""

    @property
    def outcomes(self) -> Sequence[int]: ...

    @property
    def cheap(self) -> bool: ...

    @property
    def fastest(self) -> float: ...

    @property
    def longest_wait(self) -> float: ...

    def at(self, times: Array, /) -> Array: ...

    def possible_in_the_end(self) -> Mask: ...
