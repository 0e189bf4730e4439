"""Pydantic models of YAML files: a base class, field types, errors in plain words, and JSON Schemas.

    class Case(Model):                          # unknown keys are errors; keys may be in any case
        name: Name                              # text; the schema also allows 1.10 or `no`
        semantics: Annotated[Literal["dft", "nddft"], AnyCase] = "dft"
        tolerance: Number = 1e-6                # a float; names a decimal comma; takes inf, refuses nan
        rate: Quantity                          # the text of a number, or of arithmetic over parameters

A validator of your own may raise ValueError: its message is shown as it is, at the line of its field.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema, model_validator

from faultbridge.formats.common.values import DECIMAL_COMMA, quantity
from faultbridge.formats.common.yaml_source import Document
from faultbridge.support.errors import Problem, suggestion

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

M = TypeVar("M", bound=BaseModel)
KeyPath = tuple[str | int, ...]

_EXPECTED = {
    "string": "text",
    "list": "a list",
    "tuple": "a list",
    "dict": "keys with values",
    "model": "keys with values",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
}


def _number(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lower().lstrip("+.") in ("inf", "infinity"):
        return math.inf
    number = quantity(value, "the value")
    if not number.is_constant:
        raise ValueError(f'"{value[:60]}" is not a number')
    return float(number)


AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Name = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]
Quantity = Annotated[str, WithJsonSchema({"type": ["number", "string"]})]
Number = Annotated[float, BeforeValidator(_number), WithJsonSchema({"type": ["number", "string"]})]
Version = Annotated[int, WithJsonSchema({"const": 1})]  # `Document.check_version` checks the value


class Model(BaseModel):
    """Its keys must be in lower case. A key with no value counts as absent, unless it is required.

    A key in `never_blank` is an error without a value, because its default would change a result.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    never_blank: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict) or (None not in data.values() and "".join(data).islower()):
            return data
        optional = {f.alias or name for name, f in cls.model_fields.items() if not f.is_required()}
        tidy: dict[str, Any] = {}
        for key, value in data.items():
            if key.lower() in tidy:
                raise ValueError(f'the key "{key.lower()}" is given twice')
            if value is None and key.lower() in cls.never_blank:
                raise ValueError(f'the key "{key}" has no value')
            tidy[key.lower()] = value
        return {key: value for key, value in tidy.items() if value is not None or key not in optional}


def json_schema(model: type[BaseModel]) -> str:
    """Return the text of the JSON Schema to publish for a model."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **model.model_json_schema()}
    return json.dumps(schema, indent=2) + "\n"


def validate(document: Document, model: type[M]) -> M:
    """Return the document as a pydantic model, or raise all its errors, each with its line."""
    result = findings(document, model)
    if isinstance(result, list):
        raise document.error(problem for _, problem in result)
    return result


def findings(document: Document, model: type[M]) -> M | list[tuple[KeyPath, Problem]]:
    """Return the validated document, or else each problem with the path of its key."""
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        details = error.errors(include_url=False)
    keys = _Keys(model)
    found: dict[tuple[KeyPath, str], Problem] = {}
    for detail in details:
        path = _real_path(document.data, detail)
        cause = _cause(detail, path, keys)
        found[path, cause] = Problem(cause, document.where(*path))
    # Each alternative of a union reports its own error. Where one got further, the others say nothing.
    outer = {path[:length] for path, _ in found for length in range(len(path))}
    return [(path, p) for (path, cause), p in found.items() if path not in outer or " must be " not in cause]


def _real_path(data: Any, detail: ErrorDetails) -> KeyPath:
    """Leave out the steps that name an alternative of a union."""
    path: list[str | int] = []
    for step in detail["loc"]:
        if isinstance(data, dict):
            key = step if step in data else next((each for each in data if each.lower() == step), None)
            if key is not None:
                path.append(key)
                data = data[key]
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            path.append(step)
            data = data[step]
    return tuple(path)


def _cause(detail: ErrorDetails, path: KeyPath, keys: _Keys) -> str:
    kind, given = detail["type"], detail["input"]
    names = [step for step in path if isinstance(step, str)]
    subject = f'"{names[-1]}"' if names else "the file"
    if path and isinstance(path[-1], int):
        subject = f"item {path[-1] + 1} of {subject}"
    if kind == "missing":
        return f'{subject} needs the key "{detail["loc"][-1]}"'
    if kind == "extra_forbidden":
        key = str(path[-1] if path else detail["loc"][-1])
        if given is None and re.fullmatch(r"\d+([eE][-+]?\d+)?", key):
            return DECIMAL_COMMA
        if given is None and ":" in key:
            return f'"{key}" needs a space after the colon'
        return f'unknown key "{key}"{keys.hint(key, path[:-1])}'
    if kind in ("value_error", "assertion_error"):
        return f"{subject}: {detail['ctx']['error']}"
    shown = f'"{given[:60]}"' if isinstance(given, str) else "empty" if given is None else ""
    if kind in ("literal_error", "enum"):
        expected = detail["ctx"]["expected"]
        hint = suggestion(given, re.findall(r"'([^']*)'", expected)) if isinstance(given, str) else ""
        return f"{subject} must be {expected}{shown and ', not ' + shown}{hint}".replace("'", '"')
    if expected := _EXPECTED.get(kind.partition("_")[0]) if kind.endswith(("_type", "_parsing")) else None:
        if kind == "float_parsing" and re.search(r"\d,\d", given):
            return f"{subject}: {DECIMAL_COMMA}"
        return f"{subject} must be {expected}{shown and ', not ' + shown}"
    return f"{subject}: {detail['msg'][0].lower()}{detail['msg'][1:]}"


class _Keys:
    """The keys that a model allows at each path, read from its JSON Schema."""

    def __init__(self, model: type[BaseModel]) -> None:
        self._schema = model.model_json_schema()
        self._left = 200  # hints; only the first errors are shown

    def hint(self, key: str, path: KeyPath) -> str:
        self._left -= 1
        if self._left < 0:
            return ""
        schemas = list(self._alternatives(self._schema))
        for step in path:
            schemas = [each for schema in schemas for each in self._alternatives(self._below(schema, step))]
        known = list(dict.fromkeys(name for schema in schemas for name in schema.get("properties", ())))
        return suggestion(key, known) or (f"; known are {', '.join(known)}" if known else "")

    @staticmethod
    def _below(schema: dict[str, Any], step: str | int) -> Any:
        if isinstance(step, int):
            return schema.get("items")
        return schema.get("properties", {}).get(step.lower()) or schema.get("additionalProperties")

    def _alternatives(self, schema: Any) -> Iterator[dict[str, Any]]:
        if not isinstance(schema, dict):
            return
        if "$ref" in schema:
            schema = self._schema["$defs"][schema["$ref"].rpartition("/")[2]]
        yield schema
        for each in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            yield from self._alternatives(each)
