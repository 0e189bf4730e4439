"""What the writers for other tools share: spelling names and numbers, and refusing."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from itertools import islice

from faultbridge.model.expr import format_number
from faultbridge.model.tree import Element, Tree
from faultbridge.support.errors import Problem, UnsupportedError


def refuse_inexpressible(tree: Tree, target: str, faults: Callable[[Element], Iterator[str]]) -> None:
    """Raise one problem for each kind of fault, at the first element that has it."""
    found: dict[str, list[Element]] = {}
    for element in tree.elements.values():
        for fault in faults(element):
            found.setdefault(fault, []).append(element)
    if found:
        raise UnsupportedError(
            Problem(
                f"{target} cannot express {fault}" + (f" (and {len(others)} more like it)" if others else ""),
                first.where,
                first.name,
            )
            for fault, (first, *others) in found.items()
        )


def respell(names: Collection[str], forbidden: str) -> dict[str, str]:
    """Map each name to a distinct one, with "_" wherever the pattern `forbidden` matches."""
    pattern = re.compile(forbidden)
    taken = {name for name in names if not pattern.search(name)}
    spellings = {name: name for name in taken}
    counts: dict[str, int] = {}
    for name in names:
        if name not in spellings:
            spelling = stem = pattern.sub("_", name)
            while spelling in taken:
                counts[stem] = counts.get(stem, 1) + 1
                spelling = f"{stem}_{counts[stem]}"
            taken.add(spelling)
            spellings[name] = spelling
    return spellings


def listed(items: Collection[str]) -> str:
    return ", ".join(islice(items, 5)) + (f" and {len(items) - 5} more" if len(items) > 5 else "")


def respelt(spellings: Mapping[str, str]) -> list[str]:
    """Return a warning if any name is changed."""
    changed = [f'"{old}" as "{new}"' for old, new in spellings.items() if old != new]
    return [f"the format does not allow some names, so it has {listed(changed)}"] if changed else []


def note(element: Element, spelling: str) -> str:
    """Return an element's description, with its own name if the file has to spell it otherwise."""
    if spelling == element.name:
        return element.description
    return f"{element.name}: {element.description}" if element.description else element.name


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def decimal(value: Fraction) -> str:
    """Spell a number for a tool that reads floating point: exactly if that is short, else the nearest."""
    exact = format_number(value)
    return exact if len(exact) < 26 and "/" not in exact else repr(float(value))
