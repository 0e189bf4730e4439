"""`faultbridge report`: write one HTML file about a tree."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import printing_user_warnings

if TYPE_CHECKING:
    from faultbridge import Tree


class _RememberingCommand(click.Command):
    """Hands the function its command line, as `command`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = list(args)  # the parser uses them up
        rest = super().parse_args(ctx, args)
        # An absolute path means nothing on the machine of the report's reader, and tells too much of this one.
        for value in ctx.params.values():
            for path in value if isinstance(value, tuple) else (value,):
                if isinstance(path, Path) and path.is_absolute():
                    words = [_with_name_only(word, path) for word in words]
        ctx.params["command"] = shlex.join(["faultbridge", "report", *words])
        return rest


def _with_name_only(word: str, path: Path) -> str:
    """The path may be the whole word, or follow its option as in `--output=/a/b.html` and `-o/a/b.html`."""
    given = re.sub(r"^(--[\w-]+=|-\w)", "", word)
    return word.removesuffix(given) + path.name if Path(given) == path else word


@click.command("report", cls=_RememberingCommand)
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
@click.option(
    "--target",
    "targets",
    multiple=True,
    metavar="LIMIT",
    help="A limit to give a verdict on, such as 1e-3 or 'mttf >= 10y'. May be repeated.",
)
@click.option("--title", metavar="TEXT", help="The title.  [default: the name of the top event]")
@click.option("--author", metavar="TEXT", help="The author, for the title block.")
@click.option(
    "--revision", metavar="TEXT", help="The revision, for the title block and the foot of each page."
)
@click.option("--date", metavar="TEXT", help="The date.  [default: today]")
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
