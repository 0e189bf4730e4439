"""The text of an input file, tidied once so that no reader has to think about encodings or line ends."""

from __future__ import annotations

import os
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from faultbridge.formats.common.encoding import decode
from faultbridge.formats.common.limits import MAX_BYTES, MAX_LINES, MAX_MEGABYTES, refuse_excess
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import StrPath

# The straight quotation mark first, then the curly ones that word processors put in its place.
DOUBLE_QUOTES = '"\u201c\u201d\u201e\u00ab\u00bb'
SINGLE_QUOTES = "'\u2018\u2019\u201a"
QUOTES = DOUBLE_QUOTES + SINGLE_QUOTES

_DOS_END_OF_FILE = "\x1a"
_CONTROL_CHARACTERS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20), 0x7F)]
_REPLACEMENTS = {
    "\ufeff\u200b\u2060": "",  # characters of no width
    "\r\x85\u2028\u2029": "\n",  # other line ends
    "\f\v": " ",
}


@dataclass(frozen=True)
class Source:
    """A file's text, with "\\n" for every line end and accents composed (NFC)."""

    file: str
    text: str
    warnings: tuple[Problem, ...] = ()  # about the encoding

    def at(self, offset: int) -> Location:
        """Return the line of the character at this offset."""
        return Location(self.file, self.text.count("\n", 0, offset) + 1)


def read_source(path: StrPath) -> Source:
    """Read a text file in UTF-8, UTF-16, UTF-32, the encoding that it declares, or Windows-1252."""
    file = os.fspath(path)
    data = read_bytes(file)
    decoded = decode(data, file)
    source = text_source(decoded.text, file)
    return replace(source, warnings=decoded.warnings)


def read_bytes(file: str) -> bytes:
    try:
        with Path(file).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)  # one byte more shows that the file is too large
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read: {reason}", Location(file)) from None
    _check_size(len(data), file)
    return data


def text_source(text: str, file: str) -> Source:
    """Tidy text that is already decoded, and refuse what is plainly no input file."""
    _check_size(len(text), file)
    source = Source(file, tidied(text))
    refuse_excess(source.text.count("\n"), MAX_LINES, "lines", file)

    offset = _first_unreadable(source.text)
    if offset is not None:
        cause = f"this is not a text file: it holds the character U+{ord(source.text[offset]):04X}"
        raise InputError(cause, source.at(offset))
    if fence := re.match(r"\s*```", source.text):
        cause = "the file starts with a Markdown code fence; remove the lines with ```"
        raise InputError(cause, source.at(fence.end()))
    return source


def tidied(text: str) -> str:
    """Return the text with plain line ends, composed accents, and no characters without width."""
    return unicodedata.normalize("NFC", _with_plain_white_space(text))


def refuse_empty(source: Source) -> None:
    if not source.text or source.text.isspace():
        raise InputError("the file is empty", Location(source.file))


def _check_size(size: int, file: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_MEGABYTES} MB, which is the limit", Location(file))


def _with_plain_white_space(text: str) -> str:
    text = text.rstrip(_DOS_END_OF_FILE)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n")  # a file that was converted to Windows line ends twice
        text = text.replace("\r\n", "\n")
    # `str.translate` is far slower than this on text beyond ASCII.
    for characters, replacement in _REPLACEMENTS.items():
        for character in characters:
            text = text.replace(character, replacement)
    return text


def _first_unreadable(text: str) -> int | None:
    """Return the offset of half a surrogate pair, or else of the first control character."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        return error.start
    offsets = [text.find(character) for character in _CONTROL_CHARACTERS]
    return min((offset for offset in offsets if offset >= 0), default=None)
