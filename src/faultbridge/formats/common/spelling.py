"""How the writers for other tools spell names, descriptions and numbers."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import islice

from faultbridge.model.expr import format_number
from faultbridge.model.tree import Element
from faultbridge.support.units import plural

_MAX_LISTED = 5
_LONGEST_EXACT_NUMBER = 25  # characters


def respell(names: Collection[str], forbidden: str) -> dict[str, str]:
    """Map each name to a distinct one, with "_" wherever the pattern `forbidden` matches.

    A name that is allowed keeps its spelling. So if spaces are forbidden, "a b" beside "a_b" becomes "a_b_2".
    """
    pattern = re.compile(forbidden)
    taken = {name for name in names if not pattern.search(name)}
    spellings = {name: name for name in taken}
    last_number: dict[str, int] = {}
    for name in names:
        if name in spellings:
            continue
        stem = pattern.sub("_", name)
        spelling = stem
        while spelling in taken:
            last_number[stem] = last_number.get(stem, 1) + 1
            spelling = f"{stem}_{last_number[stem]}"
        taken.add(spelling)
        spellings[name] = spelling
    return spellings


def respelling_warnings(spellings: Mapping[str, str]) -> list[str]:
    """Return one warning if any name is changed, and else none."""
    changed = [f'"{old}" as "{new}"' for old, new in spellings.items() if old != new]
    if not changed:
        return []
    return [f"the format does not allow some names, so it has {listed(changed)}"]


def listed(items: Collection[str], most: int = _MAX_LISTED) -> str:
    """List the first few items for a message, and count the rest."""
    first = ", ".join(islice(items, most))
    if len(items) <= most:
        return first
    return f"{first} and {len(items) - most} more"


def description_with_name(element: Element, spelling: str) -> str:
    """Return an element's description, led by its own name if the file has to spell that otherwise."""
    if spelling == element.name:
        return element.description
    if not element.description:
        return element.name
    return f"{element.name}: {element.description}"


def one_line(text: str) -> str:
    """Put one space for each run of white space and unprintable characters."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return " ".join(printable.split())


def decimal(value: Fraction) -> str:
    """Spell a number for a tool that reads floating point: exactly if that is short, else the nearest."""
    exact = format_number(value)
    if len(exact) <= _LONGEST_EXACT_NUMBER and "/" not in exact:
        return exact
    return repr(float(value))


def unit_is_only_stated(time_unit: str) -> str:
    """Return the warning of a writer whose format has no place for the unit of time."""
    return f"the file holds plain numbers, in {plural(time_unit)}; read it with --time-unit {time_unit}"
