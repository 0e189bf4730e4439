"""A common-cause group as a file states it, and the share of the failures that each model gives each combination.

`common_causes.py` turns a group into elements of the tree.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from faultbridge.model.expr import ONE, Expr, apply, constant, format_number
from faultbridge.model.tree.elements import Law, changed_law
from faultbridge.support.errors import NOWHERE, Location

GroupModel = Literal["beta-factor", "mgl", "alpha-factor", "phi-factor"]

# Published factors are rounded, so their sum may miss 1 by this much.
_ROUNDING = Fraction(1, 10_000)


@dataclass(frozen=True, slots=True)
class CommonCauseGroup:
    """Like events, which can fail for a cause that they share.

    The `factors` are those of the `model`, from its lowest level up. Levels above the last factor do not occur.
    """

    name: str
    model: GroupModel
    members: tuple[str, ...]
    factors: tuple[Expr, ...]
    # The law of each member, for all causes together. It is taken from the members as the tree is built.
    law: Law | None = None
    description: str = field(default="", kw_only=True, compare=False)
    source: str = field(default="", kw_only=True, compare=False)  # where its data are from
    where: Location = field(default=NOWHERE, kw_only=True, compare=False)

    @property
    def first_level(self) -> int:
        """How many members fail together at the level of the first factor."""
        if self.model == "beta-factor":
            return len(self.members)
        return 2 if self.model == "mgl" else 1

    @property
    def most_factors(self) -> int:
        return len(self.members) - self.first_level + 1

    def with_quantities(self, change: Callable[[Expr], Expr]) -> CommonCauseGroup:
        """Return the group with each of its numbers passed through `change`."""
        law = None if self.law is None else changed_law(self.law, lambda _, value: change(value))
        return replace(self, factors=tuple(map(change, self.factors)), law=law)

    def shares(self) -> dict[int, Expr]:
        """For each level k: the part of a member's probability or rate that goes to one combination of k members."""
        if self.model == "beta-factor":
            (beta,) = self.factors
            return {1: apply("-", ONE, beta), len(self.members): beta}
        if self.model == "phi-factor":
            return dict(enumerate(self.factors, start=1))

        of_level = _greek_levels(self.factors) if self.model == "mgl" else _alpha_levels(self.factors)
        shares = {}
        for level, share in enumerate(of_level, start=1):
            combinations_with_one_member = math.comb(len(self.members) - 1, level - 1)
            shares[level] = apply("/", share, constant(combinations_with_one_member))
        return shares

    def factor_faults(self) -> Iterator[str]:
        """Yield what is wrong with the factors that are numbers."""
        known = [factor.value for factor in self.factors if factor.is_constant]
        out_of_range = [value for value in known if not 0 <= value <= 1]
        if out_of_range:
            yield f"a common-cause factor must lie between 0 and 1, not {format_number(out_of_range[0])}"
        elif self.model == "phi-factor" and (total := self.sum_other_than_one()) is not None:
            yield f"the phi factors must sum to 1, not to {format_number(total)}"
        elif self.model == "alpha-factor" and self.sum_other_than_one() == 0:
            yield "the alpha factors must not all be 0"

    def sum_other_than_one(self) -> Fraction | None:
        """Return the sum of the factors, if it is known and more than rounding sets it apart from 1."""
        if not all(factor.is_constant for factor in self.factors):
            return None
        total = Fraction(sum(factor.value for factor in self.factors))
        return total if abs(total - 1) > _ROUNDING else None


def _greek_levels(letters: tuple[Expr, ...]) -> list[Expr]:
    """Each letter is the chance that a failure which has come so far takes in a further member."""
    levels = []
    so_far = ONE
    for letter in letters:
        levels.append(apply("*", so_far, apply("-", ONE, letter)))
        so_far = apply("*", so_far, letter)
    return [*levels, so_far]


def _alpha_levels(alphas: tuple[Expr, ...]) -> list[Expr]:
    """An alpha is a share of the group's incidents. One of level k fails k members, so it weighs k times as much."""
    weights = [apply("*", constant(level), alpha) for level, alpha in enumerate(alphas, start=1)]
    total = apply("+", *weights)
    return [apply("/", weight, total) for weight in weights]
