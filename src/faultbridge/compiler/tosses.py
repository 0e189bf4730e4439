"""List the ways in which the coins of one step can fall.

The coins of PDEPs, events and users' gates are tried in all combinations. Those of masks are not, since a failure
can pass many masks on its way up, and most combinations are alike:

    mask3(mask2(mask1(A)))

Once mask1 has masked A, the other two have nothing to toss for. So there are four ways, and not eight.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from faultbridge.compiler.effects import Changes
from faultbridge.compiler.system import Step, System
from faultbridge.support.errors import LimitError

_MOST_COINS = 12  # each one doubles the branches of a step
_MOST_FALLS = 2**_MOST_COINS

# From the coins that fall true, to what the step then changes.
ChangesIf = Callable[[frozenset[str]], Changes]


class Fall(NamedTuple):
    """One way. A coin that makes no difference is not `tossed`: its tails stand for both sides."""

    heads: frozenset[str]
    tossed: tuple[str, ...]


def falls(step: Step, system: System, reach: list[str], changes_if: ChangesIf) -> list[Fall]:
    """`reach` has the variables that the step may change, each before those that it changes in turn."""
    masks = set(system.net.masks)
    read: set[str] = set()
    mask_coins: list[str] = []  # each before those of the masks above it
    for name in reach:
        symbols = system.equations[name].symbols
        if system.variables[name].element in masks:
            mask_coins += _own_coins(system, name)
        read |= symbols
    other_coins = [coin for coin in system.coins if coin in read and coin not in mask_coins]

    owner = step.element or step.name
    if len(other_coins) > _MOST_COINS:
        raise LimitError(f'the step of "{owner}" tosses over {_MOST_COINS} coins at once')
    combinations = _combinations(other_coins)
    if not mask_coins:
        return _without_idle_coins(other_coins, combinations, changes_if)

    found: list[Fall] = []
    unfinished = [Fall(heads, tuple(other_coins)) for heads in reversed(combinations)]
    while unfinished:
        heads, tossed = unfinished.pop()
        untossed = (coin for coin in mask_coins if coin not in tossed)
        coin = next((coin for coin in untossed if changes_if(heads | {coin}) != changes_if(heads)), None)
        if coin is None:
            found.append(Fall(heads, tossed))
        else:
            unfinished += [Fall(heads | {coin}, (*tossed, coin)), Fall(heads, (*tossed, coin))]
        if len(found) + len(unfinished) > _MOST_FALLS:
            raise LimitError(
                f'the masks above "{owner}" can decide on its failure in over {_MOST_FALLS:,} ways; '
                "use `faultbridge simulate`"
            )
    return found


def _own_coins(system: System, variable: str) -> list[str]:
    """Return the coin of a mask, unless its equation has no use for it."""
    mask = system.variables[variable].element
    return [coin for coin in system.equations[variable].symbols if system.coin_owners.get(coin) == mask]


def _combinations(coins: list[str]) -> list[frozenset[str]]:
    """Return each set of these coins that can fall true together."""
    combinations = []
    for sides in product((True, False), repeat=len(coins)):
        combinations.append(frozenset(coin for coin, is_heads in zip(coins, sides, strict=True) if is_heads))
    return combinations


def _without_idle_coins(
    coins: list[str], combinations: list[frozenset[str]], changes_if: ChangesIf
) -> list[Fall]:
    def makes_a_difference(coin: str) -> bool:
        return any(changes_if(heads) != changes_if(heads - {coin}) for heads in combinations)

    tossed = tuple(filter(makes_a_difference, coins))
    return [Fall(heads, tossed) for heads in combinations if heads.issubset(tossed)]
