"""The published JSON Schemas. `python -m faultbridge.formats.schemas` brings the files up to date."""

from __future__ import annotations

from pathlib import Path

from faultbridge.formats.automaton.schema import AutomatonFile, StrategyFile
from faultbridge.formats.common.yaml_model import Model, json_schema
from faultbridge.formats.library.schema import LibraryFile
from faultbridge.formats.yaml_tree.schema import TreeFile
from faultbridge.support.files import bundled, write_files


def schema_files() -> dict[Path, str]:
    """Return the text that each schema file should have."""
    models: dict[str, type[Model]] = {
        "tree": TreeFile,
        "automaton": AutomatonFile,
        "strategy": StrategyFile,
        "library": LibraryFile,
    }
    return {bundled("schemas") / f"{name}.schema.json": json_schema(model) for name, model in models.items()}


if __name__ == "__main__":
    write_files(schema_files())
