"""The published JSON Schemas. `python -m faultbridge.formats.schemas` brings the files up to date."""

from __future__ import annotations

from pathlib import Path

from faultbridge.base.files import bundled, write_files
from faultbridge.formats.automaton_schema import AutomatonFile
from faultbridge.formats.library_schema import LibraryFile
from faultbridge.formats.tree_schema import TreeFile
from faultbridge.formats.yaml_model import Model, json_schema


def schema_files() -> dict[Path, str]:
    """Return the text that each schema file should have."""
    models: dict[str, type[Model]] = {"tree": TreeFile, "automaton": AutomatonFile, "library": LibraryFile}
    return {bundled("schemas") / f"{name}.schema.json": json_schema(model) for name, model in models.items()}


if __name__ == "__main__":
    write_files(schema_files())
