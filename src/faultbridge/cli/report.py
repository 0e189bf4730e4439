"""`faultbridge report`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import warn
from faultbridge.support.errors import Problem


@click.command("report")
@options.tree_argument
@click.option(
    "--time",
    "-t",
    "times",
    type=float,
    multiple=True,
    metavar="T",
    help="The mission time, at which the curve ends.  [default: the MTTF, rounded]",
)
@options.output_option("The .html file to write.")
@options.limit_options
def command(tree: Any, output: Path, times: tuple[float, ...], **limits: Any) -> None:
    """Write one HTML file with the tree, its unreliability, cut sets, importance and recovery strategy.

    The parts share the time of --timeout, 300 seconds by default. One that cannot be computed says why.

    \b
    Example:
      faultbridge report models/memory.dft --time 1 -o memory.html
    """
    from faultbridge.api.report import report

    if len(times) > 1:
        raise click.UsageError("report takes one --time")
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", UserWarning)
        report(tree, output, time=times[0] if times else None, **limits)
    warn(Problem(str(remark.message)) for remark in remarks if remark.category is UserWarning)
    click.echo(f"wrote {output}")
