"""`faultbridge compile`: write a tree as a PRISM or JANI model."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import printing_advice, printing_user_warnings

if TYPE_CHECKING:
    from faultbridge import Tree


@click.command("compile")
@options.tree_argument
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    required=True,
    metavar="PATH",
    help="A .jani file, or a .prism file; that gets a .props file beside it. With --split, a folder.",
)
@options.times_option
@click.option("--property", "properties", multiple=True, metavar="TEXT", help="A further property to export.")
@click.option(
    "--keep",
    multiple=True,
    metavar="NAME",
    help="Give this element a label \"NAME_failed\"; '*' for all. May be repeated.",
)
@options.semantics_option
@options.masking_option
@options.erlang_option
@options.recovery_option
@click.option("--ma", is_flag=True, help="Write a Markov automaton, in Storm's dialect of PRISM.")
@click.option("--flat", is_flag=True, help="Write a CTMC state by state, with all that behave alike merged.")
@click.option("--split", is_flag=True, help="Write a folder of small models, and a run.sh that solves them.")
@click.option("--jani", is_flag=True, help="With --split: write JANI for Storm, in place of PRISM.")
@options.limit_options
def command(tree: Tree, **request: Any) -> None:
    """Write the tree as a PRISM or JANI model, with its properties.

    With --recovery, the output may also be the strategy itself, as a .txt, .dot, .svg or .c file.

    \b
    Examples:
      faultbridge compile models/switches.dft -o switches.prism
      faultbridge compile models/switches.dft --semantics nddft -o switches.jani
      faultbridge compile models/switches.dft --time 1 --split -o switches
    """
    with printing_advice(), printing_user_warnings():
        for path in faultbridge.compile(tree, **request):
            click.echo(f"wrote {path}")
