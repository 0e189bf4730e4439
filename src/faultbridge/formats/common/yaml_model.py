"""Describe a YAML format as pydantic models, and hold a file against them.

    class Case(Model):                          # unknown keys are errors; keys may be in any case
        name: Name                              # text; the schema also allows 1.10 or `no`
        semantics: Annotated[Literal["dft", "nddft"], AnyCase] = "dft"
        tolerance: Number = 1e-6                # a float; names a decimal comma; takes inf, refuses nan
        rate: Quantity                          # the text of a number, or of arithmetic over parameters

A validator of your own may raise ValueError: its message is shown as it is, at the line of its field.
The docstring of a model goes into the published JSON Schema.
"""

from __future__ import annotations

import json
import math
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema, model_validator

from faultbridge.formats.common.values import quantity
from faultbridge.formats.common.yaml_errors import Finding, explain_errors
from faultbridge.formats.common.yaml_source import Document
from faultbridge.model.units import time_unit_named
from faultbridge.support.errors import InputError

FileModel = TypeVar("FileModel", bound=BaseModel)


def _in_lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _as_number(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lower().lstrip("+.") in ("inf", "infinity"):  # YAML's own spelling is .inf
        return math.inf
    number = quantity(value, "the value")
    if not number.is_constant:
        raise ValueError(f'"{value[:60]}" is not a number')
    return float(number)


def _as_time_unit(value: object) -> object:
    try:
        return time_unit_named(value) if isinstance(value, str) else value
    except InputError as error:
        raise ValueError(str(error)) from None


AnyCase = BeforeValidator(_in_lower_case)
Name = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]
Quantity = Annotated[str, WithJsonSchema({"type": ["number", "string"]})]
Number = Annotated[float, BeforeValidator(_as_number), WithJsonSchema({"type": ["number", "string"]})]
TimeUnit = Annotated[str, BeforeValidator(_as_time_unit)]
Version = Annotated[int, WithJsonSchema({"const": 1})]  # `Document.check_version` checks the value


class Model(BaseModel):
    """The base of all models of YAML. Name the fields in lower case; the file may use any case.

    A key with no value counts as absent, unless it is required. A key in `never_blank` is an error without
    a value, because its default would change a result.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    never_blank: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        """Put the keys in lower case, and drop the optional ones that have no value."""
        if not isinstance(data, dict):
            return data
        is_tidy = None not in data.values() and "".join(data).islower()
        if is_tidy:
            return data

        tidy: dict[str, Any] = {}
        for written, value in data.items():
            key = written.lower()
            if key in tidy:
                raise ValueError(f'the key "{key}" is given twice')
            if value is None and key in cls.never_blank:
                raise ValueError(f'the key "{written}" has no value')
            tidy[key] = value
        for name, field in cls.model_fields.items():
            key = field.alias or name
            if tidy.get(key) is None and not field.is_required():
                tidy.pop(key, None)
        return tidy


def validate(document: Document, model: type[FileModel]) -> FileModel:
    """Return the document as a pydantic model, or raise all its errors, each with its line."""
    result = findings(document, model)
    if isinstance(result, list):
        raise document.error(finding.problem for finding in result)
    return result


def findings(document: Document, model: type[FileModel]) -> FileModel | list[Finding]:
    """Return the document as a pydantic model, or else its problems: for a reader that looks for more."""
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        return explain_errors(error, document, model)


def json_schema(model: type[BaseModel]) -> str:
    """Return the text of the JSON Schema to publish for a model."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **model.model_json_schema()}
    return json.dumps(schema, indent=2) + "\n"
