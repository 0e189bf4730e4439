"""`faultbridge compile`."""

from __future__ import annotations

import warnings
from typing import Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import warn
from faultbridge.support.errors import Problem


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
@click.option("--flat", is_flag=True, help="Write a CTMC state by state, with all that behave alike merged.")
@options.limit_options
def command(tree: Any, **request: Any) -> None:
    """Write the tree as a PRISM or JANI model, with its properties.

    \b
    Examples:
      faultbridge compile models/switches.dft -o switches.prism
      faultbridge compile models/switches.dft --semantics nddft -o switches.jani
    """
    from faultbridge.api.compile import compile

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        paths = compile(tree, **request)
    warn(Problem(str(warning.message)) for warning in caught if warning.category is UserWarning)
    for path in paths:
        click.echo(f"wrote {path}")
