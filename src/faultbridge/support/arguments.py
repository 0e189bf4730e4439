"""Checks of the arguments of the public functions and constructors.

Python takes text for a list of characters, True for the number 1 and "false" for true. Each function here
returns an argument as its caller meant it, or raises an InputError that names the argument.
"""

from __future__ import annotations

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from faultbridge.support.errors import InputError

_BYTES = (bytes, bytearray, memoryview)
_FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def wrong(name: str, wanted: str, value: object) -> InputError:
    """Return the error for an argument that is not what is `wanted`."""
    return InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def plain(value: Any) -> Any:
    """Return the Python value in a NumPy scalar, and any other value as it is."""
    is_scalar = getattr(value, "shape", None) in ((), (1,)) and hasattr(value, "dtype")
    # A NumPy date or duration would become a bare number, and lose its unit.
    if is_scalar and getattr(value.dtype, "kind", "") not in ("m", "M"):
        return value.item()
    return value


def number(name: str, value: object) -> float:
    """Return a number, which may be given as text. It may be infinite."""
    given = plain(value)
    if isinstance(given, (bool, *_BYTES)) or hasattr(given, "dtype"):
        raise wrong(name, "a number", value)
    try:
        result = float(given)
    except (TypeError, ValueError, OverflowError):
        raise wrong(name, "a number", value) from None
    if math.isnan(result):
        raise wrong(name, "a number", value)
    return result


def count(name: str, value: object, *, least: int) -> int:
    """Return a whole number, which may be written as 1e6."""
    given = plain(value)
    wanted = f"a whole number of at least {least}"
    if isinstance(given, str) and given.isdecimal() and len(given) < 100:
        given = int(given)  # a float would round a long seed
    if isinstance(given, bool) or not isinstance(given, int):
        try:
            real = number(name, given)
        except InputError:
            raise wrong(name, wanted, value) from None
        if not real.is_integer():
            raise wrong(name, wanted, value)
        given = int(real)
    if given < least:
        raise wrong(name, wanted, value)
    return int(given)


def flag(name: str, value: object) -> bool:
    given = plain(value)
    if isinstance(given, str) and given.lower() in _FLAG_WORDS:
        return _FLAG_WORDS[given.lower()]
    if given is None or (isinstance(given, int | float) and given in (0, 1)):
        return bool(given)
    raise wrong(name, "True or False", value)


def text(name: str, value: object) -> str:
    given = plain(value)
    if not isinstance(given, str):
        raise wrong(name, "text", value)
    return given


def path(name: str, value: Any) -> str:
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
    if dimensions == 0 or isinstance(value, (str, os.PathLike, *_BYTES)) or not isinstance(value, Iterable):
        return (value,)
    return tuple(value)


def texts(name: str, value: object) -> tuple[str, ...]:
    return tuple(text(name, item) for item in several(name, value))


def names(name: str, value: object, *, ordered: bool = False) -> tuple[str, ...]:
    """Like `texts`, where the answer would be wrong if the values of a mapping, or an order, were lost."""
    if isinstance(value, Mapping) and any(item is not None for item in value.values()):
        raise InputError(f"{name} must be a list of names; the values of a mapping would be ignored")
    if ordered and isinstance(value, set | frozenset) and len(value) > 1:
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
