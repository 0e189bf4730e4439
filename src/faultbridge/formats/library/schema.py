"""The manifest of a user's gate library. schemas/library.schema.json is generated from it."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from faultbridge.formats.common.yaml_model import Model, Quantity, Version


class GateEntry(Model):
    """A new gate type, or new templates for a built-in one, which keeps what is not given here."""

    description: str = ""
    min_inputs: Annotated[int, Field(ge=1)] = 1
    max_inputs: Annotated[int, Field(ge=1)] | None = None
    spares: bool = Field(
        False, description="Whether the inputs are units that the gate claims and activates."
    )
    arguments: dict[str, Quantity | None] = Field({}, description="Each with its default, or null for none.")
    dynamic: str | None = Field(None, description="The template for dft and nddft, relative to this file.")
    repair: str | None = Field(None, description="The template for a tree with repair or a rate dependency.")
    masking: str | None = Field(None, description="The template for the masking semantics.")


class LibraryFile(Model):
    """A faultbridge gate library."""

    version: Version
    description: str = ""
    gates: dict[str, GateEntry]
