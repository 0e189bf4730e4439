"""Several values in one cell: names, numbers, or the arguments of a distribution."""

from __future__ import annotations

import re
from collections.abc import Iterable

from faultbridge.formats.common.values import Invalid

_NAME = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,;\n]*))(?:[,;\n]|\Z)')
_NEEDS_QUOTES = re.compile(r'[,;"]|^\[|^[-\u2013\u2014]+$')
_START_OF_ARGUMENT = re.compile(r"(?:^|[,;\s])\s*([^\W\d]\w*)\s*[=:]")
# A comma between two digits may be a decimal one, and one in brackets parts the arguments of a function.
_BETWEEN_NUMBERS = re.compile(r"[;\n]|(?:(?<!\d),|,(?!\d))(?![^()]*\))")
_DECIMALS_WITH_POINTS = re.compile(r"\d+\.\d+(?:,\d+\.\d+)+")


def split_names(text: str) -> list[str]:
    """Commas, semicolons and line breaks part the names. A name that holds one stands in quotes."""
    if text.startswith("[") and text.endswith("]"):  # as in YAML
        text = text[1:-1]
    names = []
    for quoted, bare in _NAME.findall(text):
        names.append(quoted.replace('""', '"') or bare.strip())
    return [name for name in names if name]


def join_names(names: Iterable[str]) -> str:
    spelt = []
    for name in names:
        doubled = name.replace('"', '""')
        spelt.append(f'"{doubled}"' if _NEEDS_QUOTES.search(name) else name)
    return ", ".join(spelt)


def split_numbers(text: str) -> list[str]:
    numbers: list[str] = []
    for piece in _BETWEEN_NUMBERS.split(text.strip("[]")):
        piece = piece.strip()
        numbers += piece.split(",") if _DECIMALS_WITH_POINTS.fullmatch(piece) else [piece]
    return [number for number in numbers if number]


def split_arguments(text: str) -> dict[str, str]:
    """Read "shape=2, scale=5000 h"."""
    before, *names_and_values = _START_OF_ARGUMENT.split(text.strip("{}"))
    if before.strip():
        raise Invalid(f'"{text[:60]}" is not of the form shape=2, scale=5000')
    arguments: dict[str, str] = {}
    for name, value in zip(names_and_values[::2], names_and_values[1::2], strict=True):
        if name in arguments:
            raise Invalid(f'"{name}" is given twice')
        arguments[name] = value.strip().rstrip(",;")
    return arguments
