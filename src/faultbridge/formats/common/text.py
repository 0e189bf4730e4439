"""The one place where bytes become text, and where errors get the line that they point at."""

from __future__ import annotations

import codecs
import gc
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from faultbridge.formats.common.limits import MAX_BYTES, MAX_LINES, refuse_excess
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import StrPath

DOUBLE_QUOTES = '"\u201c\u201d\u201e\u00ab\u00bb'
SINGLE_QUOTES = "'\u2018\u2019\u201a"

_MAX_SHOWN = 99  # with the line that counts the rest, as many as the command prints
_EXCERPT_WIDTH = 160
_CAUSE_WIDTH = 1_000
_MARKS = (  # UTF-32 first, because its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20), 0x7F)]
_REPLACED = {"\ufeff\u200b\u2060": "", "\r\x85\u2028\u2029": "\n", "\f\v": " "}


@dataclass(frozen=True)
class Source:
    """A file's text, with "\\n" for every line end and accents composed (NFC)."""

    file: str
    text: str
    warnings: tuple[Problem, ...] = ()

    def at(self, offset: int) -> Location:
        return Location(self.file, self.text.count("\n", 0, offset) + 1)


def read_source(path: StrPath) -> Source:
    """Read a text file in UTF-8, UTF-16, UTF-32, the encoding that it declares, or Windows-1252."""
    file = os.fspath(path)
    try:
        with Path(file).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', error)}", Location(file)) from None
    _check_size(len(data), file)
    text, warnings = _decode(data, file)
    return replace(text_source(text, file), warnings=warnings)


def text_source(text: str, file: str) -> Source:
    """Tidy text that is already decoded."""
    _check_size(len(text), file)
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    for characters, replacement in _REPLACED.items():
        for character in characters:
            text = text.replace(character, replacement)
    refuse_excess(text.count("\n"), MAX_LINES, "lines", file)
    source = Source(file, unicodedata.normalize("NFC", text))
    if (offset := _first_unreadable(source.text)) is not None:
        cause = f"this is not a text file: it holds the character U+{ord(source.text[offset]):04X}"
        raise InputError(cause, source.at(offset))
    if fence := re.match(r"\s*```", source.text):
        cause = "the file starts with a Markdown code fence; remove the lines with ```"
        raise InputError(cause, source.at(fence.end()))
    return source


def _first_unreadable(text: str) -> int | None:
    """Find a control character, or half a surrogate pair."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        return error.start
    return min((offset for offset in map(text.find, _CONTROL) if offset >= 0), default=None)


def _check_size(size: int, file: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES >> 20} MB, which is the limit", Location(file))


def _decode(data: bytes, file: str) -> tuple[str, tuple[Problem, ...]]:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""", data[:200])
    encoding = marked or "utf-8"
    try:
        return data.decode(encoding), ()
    except UnicodeDecodeError as error:
        where = Location(file, data[: error.start].decode(encoding, "replace").count("\n") + 1)
    if marked:
        raise InputError(
            f"the file begins as {marked.upper()}, but is not valid {marked.upper()} here", where
        )
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
        try:
            return data.decode(encoding), ()
        except (LookupError, ValueError):
            raise InputError(
                f"cannot be read as {encoding}, which it declares; save it as UTF-8", where
            ) from None
    if _mostly_utf8(data):
        raise InputError(
            "the file is UTF-8, but this line holds a byte of another encoding; retype it", where
        )
    # The five bytes that Windows-1252 leaves out stay distinct, so that no two names become one.
    table = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(0xE000 + byte) for byte in range(256))
    cause = "the file is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8"
    return codecs.charmap_decode(data, "strict", table)[0], (Problem(cause, where),)


def _mostly_utf8(data: bytes) -> bool:
    """Whether more of the characters beyond ASCII are valid UTF-8 than not. In a code page, few are."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 without a byte-order mark, by the zero bytes of the first characters."""
    zeros = tuple(byte == 0 for byte in data[:4])
    return (
        {
            (False, True, False, True): "utf-16-le",
            (True, False, True, False): "utf-16-be",
            (False, True, True, True): "utf-32-le",
            (True, True, True, False): "utf-32-be",
        }.get(zeros)
        if len(zeros) == 4
        else None
    )


def with_excerpts(problems: Iterable[Problem], sources: Iterable[Source]) -> list[Problem]:
    """Return the first distinct problems, each with the text of its line."""
    distinct = list(dict.fromkeys(problems))
    lines = {source.file: _lines(source, distinct[:_MAX_SHOWN]) for source in sources}
    shown = []
    for problem in distinct[:_MAX_SHOWN]:
        if problem.excerpt is None and (line := lines.get(problem.where.file, {}).get(problem.where.line)):
            problem = replace(problem, excerpt=_shortened(line, _EXCERPT_WIDTH))
        element = problem.element and _shortened(problem.element, _EXCERPT_WIDTH)
        shown.append(replace(problem, cause=_shortened(problem.cause, _CAUSE_WIDTH), element=element))
    if len(distinct) > _MAX_SHOWN:
        shown.append(Problem(f"and at least {len(distinct) - _MAX_SHOWN:,} more problems"))
    return shown


def _lines(source: Source, problems: list[Problem]) -> dict[int, str]:
    """Return the lines that the problems point at, by number."""
    wanted = {problem.where.line for problem in problems if problem.where.file == source.file}
    lines = source.text.split("\n", max(wanted, default=0))
    return {number: lines[number - 1].strip() for number in wanted if 0 < number <= len(lines)}


def _shortened(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width * 3 // 4]} ... {text[-(width // 4) :]}"


@contextmanager
def reading(sources: list[Source]) -> Iterator[None]:
    """Within the block, input errors get their excerpts from `sources`, which may still grow.

    The cycle collector rests meanwhile: it would take half the time that a large file needs.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except InputError as error:
        raise type(error)(with_excerpts(error.problems, sources)) from None
    finally:
        if collecting:
            gc.enable()
