"""YAML with line numbers: the reader behind trees, libraries, suites and architectures.

    document = read_yaml(path)
    document.check_version("suite")                 # needs `version: 1`
    suite = validate(document, Suite)               # from `yaml_model`; raises all errors at once
    where = document.where("cases", 0, "model")     # the place of a key or of a list item
    raise document.error([Problem("...", where)])   # further problems, with their lines shown

Every scalar is kept as text, and the pydantic model decides what it is. So `no`, `on` and `1.10` are names in
a `str` field, `1e-9` is a number in a `float` field, and `yes` is true in a `bool` field. A field of type
`Any` or `float | str` therefore always gets text. There is one exception: in a mapping, a value that is
empty, `~` or `null` is None.

Repeated keys, tags, several documents, deep nesting and aliases that expand too far are errors.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import yaml

from faultbridge.formats.common.excerpts import reading, with_excerpts
from faultbridge.formats.common.limits import MAX_VALUES, occurrences, refuse_excess, too_deep
from faultbridge.formats.common.text import Source, read_source
from faultbridge.formats.common.yaml_composer import Composer, YamlList, YamlMapping
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError
from faultbridge.support.files import StrPath

# Nearly every value comes after one of these, so counting them tells a file's size without parsing it.
_VALUE_MARKS = (":", ",", "[", "- ", "-\n", "? ")
_NO_BREAK_SPACE = "\xa0"
_SPACE_IN_SYNTAX = f"(?m)^[ {_NO_BREAK_SPACE}]+|(?<=[:,-]){_NO_BREAK_SPACE}"


@dataclass(frozen=True)
class Document:
    """A YAML file. `data` holds dicts, lists, text and None; `source.warnings` are about its encoding."""

    source: Source
    data: YamlMapping

    def where(self, *path: str | int) -> Location:
        """Locate a key or an item by its path. Steps that lead nowhere are skipped."""
        node: Any = self.data
        line = 0
        for step in path:
            if isinstance(node, YamlMapping):
                key = node.spelling(str(step))
                if key is not None:
                    line = node.lines[key]
                    node = node[key]
            elif isinstance(node, YamlList) and _is_index_of(node, step):
                line = node.lines[int(step)]
                node = node[int(step)]
        return Location(self.source.file, line)

    def entries(self, *path: str) -> list[tuple[str, Location]]:
        """Return the keys of the mapping at a path, with their places; nothing if there is no mapping."""
        node: Any = self.data
        for step in path:
            node = node.get(node.spelling(step))
            if not isinstance(node, YamlMapping):
                return []
        return [(key, Location(self.source.file, node.lines[key])) for key in node]

    def error(self, problems: Iterable[Problem]) -> InputError:
        """Return the error to raise for these problems: in the order of the file, with their lines shown."""
        in_order = sorted(problems, key=lambda problem: problem.where.line)
        return InputError(with_excerpts(in_order, [self.source]))

    def check_version(self, what: str, supported: int = 1) -> None:
        """Make sure that we read this file's version. `what` names the format, such as "suite"."""
        key = self.data.spelling("version")
        version = self.data.get(key or "")
        where = self.where("version")
        if not isinstance(version, str):
            raise InputError(f'a {what} file needs the line "version: {supported}"', where)
        if version not in (f"{supported}", f"{supported}.0"):
            cause = f"this is version {version} of the {what} format; faultbridge reads version {supported}"
            raise UnsupportedError(with_excerpts([Problem(cause, where)], [self.source]))


def _is_index_of(items: YamlList, step: str | int) -> bool:
    return isinstance(step, int) and 0 <= step < len(items)


def read_yaml(path: StrPath) -> Document:
    """Read a YAML file that holds keys with values."""
    return load_yaml(read_source(path))


def load_yaml(source: Source, report: Callable[[str, Location], None] | None = None) -> Document:
    """Parse YAML that holds keys with values.

    Some errors, such as a repeated key, leave the rest readable. With `report`, they go there and are not raised.
    """
    with reading([source]):
        refuse_excess(occurrences(source.text, *_VALUE_MARKS), MAX_VALUES, "values", source.file)
        composer = Composer(source.file, _with_plain_spaces(source.text))
        try:
            data = composer.document()
        except yaml.YAMLError as error:
            raise _syntax_error(error, source) from None

        if report is not None:
            for problem in composer.problems:
                report(problem.cause, problem.where)
        elif composer.problems:
            raise InputError(composer.problems)

        if data is None:
            raise InputError("the file is empty", Location(source.file))
        if not isinstance(data, YamlMapping):
            raise InputError('expected keys with values, such as "version: 1"', Location(source.file))
        return Document(source, data)


def _with_plain_spaces(text: str) -> str:
    """Text copied from a web page has no-break spaces. Replace those that stand where YAML needs a space."""
    if _NO_BREAK_SPACE not in text:
        return text
    return re.sub(_SPACE_IN_SYNTAX, lambda spaces: " " * len(spaces[0]), text)


def _syntax_error(error: yaml.YAMLError, source: Source) -> InputError:
    """Put PyYAML's error in plain words, with a hint for the usual slips."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        summary = str(error).splitlines()[0]
        return InputError(f"not valid YAML: {summary}", Location(source.file))

    lines = source.text.split("\n")
    index = min(error.problem_mark.line, len(lines) - 1)
    where = Location(source.file, index + 1)
    cause = f"not valid YAML: {error.problem}"
    if "nesting depth" in cause:
        return too_deep(where)
    if re.match(r" *\t", lines[index]):
        cause = "YAML is indented with spaces, but this line is indented with a tab"
    elif "mapping values" in cause:
        cause += '; check the indentation, and put text that holds ": " in quotes'
    elif error.context and error.context_mark:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return InputError(cause, where)
