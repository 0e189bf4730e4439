"""`faultbridge report`: write one HTML file about a tree."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import printing_user_warnings

if TYPE_CHECKING:
    from faultbridge import Tree


@click.command("report")
@options.tree_argument
@click.option(
    "--time",
    "-t",
    "times",
    type=options.TIME,
    multiple=True,
    metavar="T",
    help="The mission time, at which the curve ends.  [default: the MTTF, rounded, or three test intervals]",
)
@options.output_option("The .html file to write.")
@options.recovery_option
@click.option("--uncertainty", metavar="N", help="Draw the uncertain parameters N times.  [default: 1000]")
@options.parameter_seed_option
@options.limit_options
def command(tree: Tree, output: Path, times: tuple[float | str, ...], **request: Any) -> None:
    """Write one HTML file with the tree, its unreliability, availability, cut sets, importance and recovery strategy.

    The parts share the time of --timeout, 300 seconds by default. One that cannot be computed says why.

    \b
    Example:
      faultbridge report models/memory.dft --time 1 -o memory.html
    """
    time = options.single_time(times, "report")
    with printing_user_warnings():
        faultbridge.report(tree, output, time=time, **request)
    click.echo(f"wrote {output}")
