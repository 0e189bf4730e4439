"""`faultbridge replay`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn


@click.command("replay")
@options.tree_argument
@click.option("--recovery", type=options.FILE, required=True, metavar="FILE", help="The recovery automaton.")
@click.option(
    "--fail", "-f", "faults", multiple=True, metavar="EVENT", help="The next event to fail. May be repeated."
)
@click.option(
    "--miss",
    "missed",
    multiple=True,
    metavar="PDEP",
    help="A PDEP that does not pass on its trigger's failure.",
)
@options.limit_options
@options.json_option
def command(as_json: bool, tree: Any, recovery: Path, faults: tuple[str, ...], **request: Any) -> None:
    """Let events fail one after another, and show what a recovery automaton claims.

    \b
    Example:
      faultbridge replay models/switches.dft --recovery recovery.json -f b1 -f b2 -f b5
    """
    from faultbridge.api.replay import replay

    result = replay(tree, recovery, faults, **request)
    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
        return
    rows = [
        [
            " + ".join(sorted(s.events)),
            ", ".join(map(str, s.claims)) or "-",
            s.state,
            ", ".join(s.gates) or "-",
        ]
        for s in result.steps
    ]
    print_table(rows, ["these fail", "claims", "state", "gates that fail"])
    click.echo("The system has failed." if result.failed else "The system still works.")
