"""Checks of the arguments of the public functions and constructors.

Python takes text for a list of characters, True for the number 1 and "false" for true. Each function here
returns an argument as its caller meant it, or raises an InputError that names the argument.

Pydantic is not used here: every command would wait for its import, and its messages speak of its own types.
"""

from __future__ import annotations

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from faultbridge.support.errors import InputError

_BYTES = (bytes, bytearray, memoryview)
_MOST_DIGITS = 100  # in a whole number that is read exactly
_FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def wrong(name: str, wanted: str, value: object) -> InputError:
    """Return the error for an argument that is not what is `wanted`."""
    return InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def plain(value: Any) -> Any:
    """Return the Python value in a NumPy scalar, and any other value as it is.

    NumPy's values are recognised by their attributes, so that NumPy need not be imported.
    """
    is_numpy_scalar = hasattr(value, "dtype") and getattr(value, "shape", None) in ((), (1,))
    if not is_numpy_scalar:
        return value
    # A date or a duration would become a bare number, and lose its unit.
    is_date_or_duration = getattr(value.dtype, "kind", "") in ("M", "m")
    return value if is_date_or_duration else value.item()


def number(name: str, value: object) -> float:
    """Return a number, which may be given as text. It may be infinite."""
    result = _as_float(plain(value))
    if result is None:
        raise wrong(name, "a number", value)
    return result


def _as_float(given: Any) -> float | None:
    """Return None for what is no number, even if `float` would take it."""
    if isinstance(given, (bool, *_BYTES)) or hasattr(given, "dtype"):
        return None
    try:
        result = float(given)
    except (TypeError, ValueError, OverflowError):
        return None
    return None if math.isnan(result) else result


def count(name: str, value: object, *, least: int) -> int:
    """Return a whole number, which may be written as 1e6."""
    result = _as_int(plain(value))
    if result is None or result < least:
        raise wrong(name, f"a whole number of at least {least}", value)
    return result


def _as_int(given: Any) -> int | None:
    # Integers and digits do not go through a float, which would round a long seed.
    is_integer = isinstance(given, int) and not isinstance(given, bool)
    is_digits = isinstance(given, str) and given.isdecimal() and len(given) < _MOST_DIGITS
    if is_integer or is_digits:
        return int(given)
    real = _as_float(given)
    if real is None or not real.is_integer():
        return None
    return int(real)


def flag(name: str, value: object) -> bool:
    """Return a truth value, which may be given as a word, or as 0 or 1. None is false."""
    given = plain(value)
    if given is None:
        return False
    if isinstance(given, str) and given.lower() in _FLAG_WORDS:
        return _FLAG_WORDS[given.lower()]
    if isinstance(given, int | float) and given in (0, 1):
        return bool(given)
    raise wrong(name, "True or False", value)


def text(name: str, value: object) -> str:
    given = plain(value)
    if not isinstance(given, str):
        raise wrong(name, "text", value)
    return given


def path(name: str, value: Any) -> str:
    """Return a path as text. It may be given as text, as bytes or as a `Path`."""
    try:
        result = os.fsdecode(value)
    except TypeError:
        raise wrong(name, "a path", value) from None
    if "\0" in result:
        raise wrong(name, "a path", value)
    return result


def several(name: str, value: Any) -> tuple[Any, ...]:
    """Return the items of a collection. Anything else, text included, is one item, and None is no item.

    A generator is read here, once.
    """
    if value is None:
        return ()
    dimensions = getattr(value, "ndim", 1)
    if dimensions > 1:
        raise InputError(f"{name} must be one value or a flat list, but has {dimensions} dimensions")
    only_seems_iterable = dimensions == 0 or isinstance(value, (str, os.PathLike, *_BYTES))
    if isinstance(value, Iterable) and not only_seems_iterable:
        return tuple(value)
    return (value,)


def texts(name: str, value: object) -> tuple[str, ...]:
    return tuple(text(name, item) for item in several(name, value))


def names(name: str, value: object, *, ordered: bool = False) -> tuple[str, ...]:
    """Return several names. Refuse a mapping, whose values would be lost, and a set where order matters."""
    if isinstance(value, Mapping) and any(item is not None for item in value.values()):
        raise InputError(f"{name} must be a list of names; the values of a mapping would be ignored")
    has_no_order = isinstance(value, set | frozenset) and len(value) > 1
    if ordered and has_no_order:
        raise InputError(f"{name} must be a list: the order matters, and a set has none")
    return texts(name, value)


def paths(name: str, value: object) -> tuple[str, ...]:
    return tuple(path(name, item) for item in several(name, value))


def mapping(name: str, value: Any) -> dict[str, Any]:
    """Return a mapping from names. None, like any empty collection, has no entries."""
    if hasattr(value, "items"):
        return {text(f"each name in {name}", key): item for key, item in value.items()}
    if several(name, value):
        raise wrong(name, "a mapping from names to values", value)
    return {}


def mission_time(name: str, value: object) -> float:
    time = number(name, value)
    if not 0 <= time < math.inf:
        raise InputError(f"{name}: a mission time must be finite and not negative, but is {time:g}")
    return time


def scheduler(value: Any) -> Any:
    """Return None, the address of a Dask scheduler, or a Dask cluster, which knows its address."""
    if value is None or hasattr(value, "scheduler_address"):
        return value
    return text("scheduler", value)
