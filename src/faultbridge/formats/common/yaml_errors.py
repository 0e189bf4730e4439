"""Put pydantic's errors in plain words, each at the line of its key."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import BaseModel, ValidationError

from faultbridge.formats.common.values import DECIMAL_COMMA
from faultbridge.formats.common.yaml_composer import spelling_in
from faultbridge.formats.common.yaml_source import Document
from faultbridge.support.errors import Problem, suggestion

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

# The keys and list indices that lead from the top of a file to one value.
KeyPath = tuple[str | int, ...]

# By the first word of the type of pydantic's error, as in "int_parsing" or "list_type".
_EXPECTED_VALUE = {
    "string": "text",
    "list": "a list",
    "tuple": "a list",
    "dict": "keys with values",
    "model": "keys with values",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
}
_MAX_HINTS = 200  # they are slow, and only the first errors are shown


class Finding(NamedTuple):
    """A problem in a YAML file, with the path of the key that has it."""

    path: KeyPath
    problem: Problem


def explain_errors(error: ValidationError, document: Document, model: type[BaseModel]) -> list[Finding]:
    """Return the distinct problems that pydantic found when it held the document against the model."""
    known_keys = _KnownKeys(model)
    found = []
    for detail in error.errors(include_url=False):
        path = _path_in_file(document.data, detail)
        cause = _cause(detail, path, known_keys)
        found.append(Finding(path, Problem(cause, document.where(*path))))
    return _without_wrong_alternatives(list(dict.fromkeys(found)))


def _without_wrong_alternatives(found: list[Finding]) -> list[Finding]:
    """Each alternative of a union reports its own error. Where one got further, the others say nothing.

    If a key takes a list or a mapping, and one item of the list is bad, "must be keys with values" misleads.
    """
    has_error_inside: set[KeyPath] = set()
    for finding in found:
        has_error_inside.update(finding.path[:length] for length in range(len(finding.path)))

    kept = []
    for finding in found:
        is_wrong_alternative = finding.path in has_error_inside and " must be " in finding.problem.cause
        if not is_wrong_alternative:
            kept.append(finding)
    return kept


def _path_in_file(data: Any, detail: ErrorDetails) -> KeyPath:
    """Return the error's path as the file spells it, without the steps that name an alternative of a union."""
    path: list[str | int] = []
    for step in detail["loc"]:
        step_in_file: str | int | None = None
        if isinstance(data, dict) and isinstance(step, str):
            step_in_file = spelling_in(data, step)
        elif isinstance(data, list) and isinstance(step, int):
            step_in_file = step if step < len(data) else None
        if step_in_file is not None:
            path.append(step_in_file)
            data = data[step_in_file]
    return tuple(path)


def _cause(detail: ErrorDetails, path: KeyPath, known_keys: _KnownKeys) -> str:
    kind = detail["type"]
    given = detail["input"]
    subject = _subject(path)
    if kind == "missing":
        return f'{subject} needs the key "{detail["loc"][-1]}"'
    if kind == "extra_forbidden":
        return _unknown_key(detail, path, known_keys)
    if kind in ("value_error", "assertion_error"):  # from one of our own validators
        return f"{subject}: {detail['ctx']['error']}"
    if kind in ("literal_error", "enum"):
        return _not_a_choice(subject, detail["ctx"]["expected"], given)
    if kind == "float_parsing" and re.search(r"\d,\d", given):
        return f"{subject}: {DECIMAL_COMMA}"

    expected = _EXPECTED_VALUE.get(kind.partition("_")[0])
    if expected and kind.endswith(("_type", "_parsing")):
        return f"{subject} must be {expected}{_not_this(given)}"
    message = detail["msg"]
    return f"{subject}: {message[0].lower()}{message[1:]}"


def _subject(path: KeyPath) -> str:
    """Name the value at a path, as in: item 2 of "inputs"."""
    keys = [step for step in path if isinstance(step, str)]
    subject = f'"{keys[-1]}"' if keys else "the file"
    if path and isinstance(path[-1], int):
        return f"item {path[-1] + 1} of {subject}"
    return subject


def _unknown_key(detail: ErrorDetails, path: KeyPath, known_keys: _KnownKeys) -> str:
    key = str(path[-1] if path else detail["loc"][-1])
    has_no_value = detail["input"] is None
    if has_no_value and re.fullmatch(r"\d+([eE][-+]?\d+)?", key):  # the 5 of {rate: 0, 5}
        return DECIMAL_COMMA
    if has_no_value and ":" in key:  # {rate:5} is one key
        return f'"{key}" needs a space after the colon'
    return f'unknown key "{key}"{known_keys.hint(key, path[:-1])}'


def _not_a_choice(subject: str, expected: str, given: object) -> str:
    """`expected` is pydantic's list of the choices, as in: 'dft' or 'nddft'."""
    choices = re.findall(r"'([^']*)'", expected)
    hint = suggestion(given, choices) if isinstance(given, str) else ""
    cause = f"{subject} must be {expected}{_not_this(given)}{hint}"
    return cause.replace("'", '"')


def _not_this(given: object) -> str:
    """End "... must be X" with what the file has instead, unless that is a list or a mapping."""
    if isinstance(given, str):
        return f', not "{given[:60]}"'
    if given is None:
        return ", not empty"
    return ""


class _KnownKeys:
    """The keys that a model allows at each path, read from its JSON Schema."""

    def __init__(self, model: type[BaseModel]) -> None:
        self._schema = model.model_json_schema()
        self._hints_left = _MAX_HINTS

    def hint(self, key: str, path: KeyPath) -> str:
        """Suggest a key for the mapping at this path, or else list all that it may have."""
        if self._hints_left == 0:
            return ""
        self._hints_left -= 1
        known = self._keys_at(path)
        if not known:
            return ""
        return suggestion(key, known) or f"; known are {', '.join(known)}"

    def _keys_at(self, path: KeyPath) -> list[str]:
        schemas = list(self._alternatives(self._schema))
        for step in path:
            inner_schemas: list[dict[str, Any]] = []
            for schema in schemas:
                inner_schemas += self._alternatives(_schema_below(schema, step))
            schemas = inner_schemas
        keys: list[str] = []
        for schema in schemas:
            keys += schema.get("properties", ())
        return list(dict.fromkeys(keys))

    def _alternatives(self, schema: Any) -> Iterator[dict[str, Any]]:
        """Yield the schema, with a reference followed, and each alternative if it is a union."""
        if not isinstance(schema, dict):
            return
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            schema = self._schema["$defs"][name]
        yield schema
        for alternative in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            yield from self._alternatives(alternative)


def _schema_below(schema: dict[str, Any], step: str | int) -> Any:
    if isinstance(step, int):
        return schema.get("items")
    properties = schema.get("properties", {})
    return properties.get(step.lower()) or schema.get("additionalProperties")
