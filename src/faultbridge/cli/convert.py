"""`faultbridge convert`."""

from __future__ import annotations

from pathlib import Path

import click

from faultbridge.api.convert import convert
from faultbridge.cli.options import output_option, tree_argument
from faultbridge.cli.output import warn
from faultbridge.model.tree import Tree


@click.command("convert")
@tree_argument
@output_option("The file to write: .dft (Galileo), .yaml, .json (Storm) or .xml (Open-PSA).")
def command(tree: Tree, output: Path) -> None:
    """Write a tree in another format.

    The meaning is kept. If the format cannot express the tree, nothing is written, and the message says why.

    \b
    Example:
      faultbridge convert models/memory.dft -o memory.yaml
    """
    warn(convert(tree, output))
