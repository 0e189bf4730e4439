"""`faultbridge compile`."""

from __future__ import annotations

from typing import Any

import click

from faultbridge.cli import options


@click.command("compile")
@options.tree_argument
@options.output_option("A .jani file, or a .prism file; that gets a .props file beside it.")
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
@options.recovery_option
@click.option("--ma", is_flag=True, help="Write a Markov automaton, in Storm's dialect of PRISM.")
@options.limit_options
def command(tree: Any, **request: Any) -> None:
    """Write the tree as a PRISM or JANI model, with its properties.

    \b
    Examples:
      faultbridge compile models/switches.dft -o switches.prism
      faultbridge compile models/switches.dft --semantics nddft -o switches.jani
    """
    from faultbridge.api import compile

    for path in compile(tree, **request):
        click.echo(f"wrote {path}")
