"""`faultbridge convert`: write a tree in another format."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import warn

if TYPE_CHECKING:
    from faultbridge import Tree


@click.command("convert")
@options.tree_argument
@options.output_option(
    "The file to write: .dft (Galileo), .yaml, .json (Storm), .xml (Open-PSA), .csv or .xlsx."
)
def command(tree: Tree, output: Path) -> None:
    """Write a tree in another format.

    The meaning is kept. If the format cannot express the tree, nothing is written, and the message says why.

    \b
    Example:
      faultbridge convert models/memory.dft -o memory.yaml
    """
    changes = faultbridge.convert(tree, output)
    warn(changes)
