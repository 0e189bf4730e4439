"""Pick the method for each measure of a net with repair: the first shortcut that applies, or else one model.

A shortcut that finds its work too great raises a `LimitError`, and the next method gets the question. If a model has
too many states, the question is refused before they are built. For the unreliability, the refusal gives a bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Protocol, TypeVar

from faultbridge.analysis.exact.availability import Availability
from faultbridge.analysis.exact.repair_chain import TooManyStatesError, rough_size
from faultbridge.analysis.exact.repair_model import RepairModel
from faultbridge.analysis.exact.shortcuts.chains import Chains
from faultbridge.analysis.exact.shortcuts.first_failure import OrProduct
from faultbridge.analysis.exact.shortcuts.independent import IndependentAvailability
from faultbridge.analysis.exact.shortcuts.renewed import CurveOf, Renewed, renewals_of
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import TimedSemantics
from faultbridge.numerics.cyclic.chain import CyclicChain
from faultbridge.support.errors import LimitError

_Method = TypeVar("_Method")
_Answer = TypeVar("_Answer")

_ADVICE = (
    "Try `faultbridge simulate`, check a subsystem with --top, or build it all the same with --no-reduce."
)
_MOST_BOUNDS_SHOWN = 5


class _FirstFailure(Protocol):
    def unreliability(self, times: Sequence[float]) -> list[Bounds]: ...

    def mttf(self) -> Bounds: ...


class _WholeModel(RepairModel):
    """The general method, with identical parts counted where there are any."""

    is_limited = True

    def __init__(
        self, net: Net, semantics: TimedSemantics, chains: Chains, on_built: Callable[[int], None]
    ) -> None:
        super().__init__(net, semantics, on_built=on_built)
        self._chains = chains

    def _chain(self, *, until_failure: bool) -> CyclicChain:
        chain = self._chains.counted(self._net, until_failure=until_failure)
        if chain is None:
            return super()._chain(until_failure=until_failure)
        self.states = max(self.states, chain.size)
        return chain


class RepairSolver:
    """An `availability.UnderRepair` for a net that is not permanent and whose lifetimes are all exponential.

    `on_built` is told the number of states of each model, and `on_whole` is called if no shortcut has answered.
    """

    def __init__(
        self,
        net: Net,
        semantics: TimedSemantics,
        curve_of: CurveOf,
        *,
        on_built: Callable[[int], None],
        on_whole: Callable[[], None],
    ) -> None:
        self._net = net
        self._curve_of = curve_of
        self._on_whole = on_whole
        self._chains = Chains(semantics, on_built)
        self._whole = _WholeModel(net, semantics, self._chains, on_built)

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        return self._answer(
            "the unreliability",
            self._for_first_failure(),
            lambda method: method.unreliability(times),
            instead=lambda: self._bounds_on_unreliability(times),
        )

    def mttf(self) -> Bounds:
        return self._answer(
            "the MTTF", self._for_first_failure(), lambda method: method.mttf(), instead=self._hint_at_mtbf
        )

    def unavailability(self, times: Sequence[float]) -> list[Bounds]:
        if not times:
            return []
        return self._answer("the unavailability", self._for_availability(), lambda m: m.unavailability(times))

    def time_down(self, times: Sequence[float]) -> list[float]:
        if not times:
            return []
        return self._answer("the mean unavailability", self._for_availability(), lambda m: m.time_down(times))

    def failures(self, times: Sequence[float]) -> list[Bounds]:
        if not times:
            return []
        return self._answer("the number of failures", self._for_availability(), lambda m: m.failures(times))

    def failure_frequency(self) -> float:
        return self._answer(
            "the failure frequency", self._for_availability(), lambda m: m.failure_frequency()
        )

    def largest_part(self, *, until_failure: bool) -> int:
        """Return the `rough_size` of the largest model that the best method needs."""
        if self._renewed is not None:
            return 0
        method = self._product if until_failure else self._independent
        return max(map(rough_size, method.nets if method.is_split else [self._net]))

    # The methods, the best first

    def _for_first_failure(self) -> Iterator[_FirstFailure]:
        if self._renewed is not None:
            yield self._renewed
        if self._product.is_split:
            yield self._product
        self._on_whole()
        yield self._whole

    def _for_availability(self) -> Iterator[Availability]:
        if self._renewed is not None:
            yield self._renewed
        if self._independent.is_split:
            yield self._independent
        self._on_whole()
        yield self._whole

    @cached_property
    def _renewed(self) -> Renewed | None:
        renewals = renewals_of(self._net, self._curve_of)
        return None if renewals is None else Renewed(renewals)

    @cached_property
    def _product(self) -> OrProduct:
        return OrProduct(self._net, self._chains, self._curve_of)

    @cached_property
    def _independent(self) -> IndependentAvailability:
        return IndependentAvailability(self._net, self._chains, self._curve_of)

    def _answer(
        self,
        measure: str,
        methods: Iterator[_Method],
        ask: Callable[[_Method], _Answer],
        instead: Callable[[], str] = str,
    ) -> _Answer:
        """`instead` gives a sentence on what can be had if the measure cannot."""
        causes = []
        for method in methods:
            try:
                return ask(method)
            except TooManyStatesError as error:
                causes.append(str(error))
                break  # what a part has too many of, the whole tree has too
            except LimitError as error:
                if method is self._whole:
                    raise LimitError(f"{error} {instead()}".strip()) from None
                causes.append(str(error))
        sentences = [f"{measure} is out of reach: {', and '.join(causes)}.", instead(), _ADVICE]
        raise LimitError(" ".join(filter(None, sentences)))

    # What can be had instead of the first failure

    def _bounds_on_unreliability(self, times: Sequence[float]) -> str:
        """A run in which the system has failed has at least one failure. So their mean number is an upper bound."""
        shown = [time for time in times if time < math.inf][-_MOST_BOUNDS_SHOWN:]
        if not shown or not self._independent.is_split:
            return ""
        try:
            counts = self._independent.failures(shown)
        except LimitError:
            return ""
        if all(count.max >= 1 for count in counts):
            return "The expected number of failures, which --failures gives, is 1 or more, and so is no useful bound."
        bounds = [
            f"{_rounded_up(float(count.max))} at t = {time:g}"
            for time, count in zip(shown, counts, strict=True)
        ]
        return (
            f"An upper bound, and not its value, is {' and '.join(bounds)}: it cannot exceed the expected number of "
            "failures, which --failures gives."
        )

    def _hint_at_mtbf(self) -> str:
        if not self._independent.is_split:
            return ""
        return "The availability needs no such model, and `--failures inf` gives the MTBF, which is not the MTTF."


def _rounded_up(bound: float) -> str:
    """Give six digits that are still a bound, whatever the rounding and the method's own error."""
    return f"{min(1.0, bound * (1 + 1e-5)):.6g}"
