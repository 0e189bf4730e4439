"""Turn the bytes of a file into text, whichever editor saved it.

There is no statistical guessing, as in chardet: a wrong guess would change names without a word.
"""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

from faultbridge.support.errors import InputError, Location, Problem

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Without a mark, the zeros among the first four bytes give a wide encoding away. "x" is any other byte.
_ZERO_PATTERNS = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
_XML_DECLARATION = rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)"""
_PRIVATE_USE_AREA = 0xE000


class Decoded(NamedTuple):
    text: str
    warnings: tuple[Problem, ...] = ()


def decode(data: bytes, file: str) -> Decoded:
    """Try the Unicode encoding that the bytes show, then what an XML file declares, then Windows-1252."""
    evident = _evident_encoding(data)
    encoding = evident or "utf-8"
    try:
        return Decoded(data.decode(encoding))
    except UnicodeDecodeError as error:
        readable = data[: error.start].decode(encoding, "replace")
        where = Location(file, readable.count("\n") + 1)

    if evident:
        raise InputError(
            f"the file begins as {evident.upper()}, but is not valid {evident.upper()} here", where
        )

    if declared := _declared_code_page(data):
        try:
            return Decoded(data.decode(declared))
        except (LookupError, ValueError):
            cause = f"cannot be read as {declared}, which it declares; save it as UTF-8"
            raise InputError(cause, where) from None

    if _is_mostly_utf8(data):
        raise InputError(
            "the file is UTF-8, but this line holds a byte of another encoding; retype it", where
        )

    cause = "the file is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8"
    return Decoded(_decode_windows_1252(data), (Problem(cause, where),))


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    return _ZERO_PATTERNS.get(zeros)


def _declared_code_page(data: bytes) -> str | None:
    """Return the encoding that an XML file declares, unless it is a Unicode one: those have been tried."""
    declaration = re.match(_XML_DECLARATION, data[:200])
    if declaration is None:
        return None
    encoding = declaration[1].decode()
    return None if encoding.lower().startswith("utf") else encoding


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether more of the characters beyond ASCII are valid UTF-8 than not. In a code page, few are."""
    text = data.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    invalid = text.count("\ufffd")
    return beyond_ascii > 2 * invalid


def _decode_windows_1252(data: bytes) -> str:
    """Five bytes mean nothing in Windows-1252. Each gets its own character, so that no two names become one."""
    characters = []
    for byte in range(256):
        character = bytes([byte]).decode("cp1252", "ignore")
        characters.append(character or chr(_PRIVATE_USE_AREA + byte))
    text, _ = codecs.charmap_decode(data, "strict", "".join(characters))
    return text
