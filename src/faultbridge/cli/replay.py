"""`faultbridge replay`: print what a recovery automaton does, fault by fault."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from faultbridge import Replay, Tree


@click.command("replay")
@options.tree_argument
@click.option("--recovery", type=options.FILE, required=True, metavar="FILE", help="The recovery automaton.")
@click.option(
    "--fail",
    "-f",
    "faults",
    multiple=True,
    metavar="EVENT",
    help="The next event to fail. May be repeated. With repair, also repair:EVENT, or an inspection.",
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
@options.table_option
def command(
    as_json: bool, save: options.Save, tree: Tree, recovery: Path, faults: tuple[str, ...], **request: Any
) -> None:
    """Let events fail one after another, and show what a recovery automaton claims.

    \b
    Example:
      faultbridge replay models/switches.dft --recovery recovery.json -f b1 -f b2 -f b5
    """
    result = faultbridge.replay(tree, recovery, faults, **request)
    warn(result.warnings)
    save(result)
    if as_json:
        print_json(result.to_json())
    elif result.with_repair:
        _print_steps_with_repair(result)
    else:
        _print_steps(result)


def _print_steps(result: Replay) -> None:
    rows = []
    for step in result.steps:
        events = " + ".join(sorted(step.events))
        claims = ", ".join(str(claim) for claim in step.claims)
        gates = ", ".join(step.gates)
        rows.append([events, claims or "-", str(step.state) or "-", gates or "-"])
    print_table(rows, ["these fail", "claims", "state", "gates that fail"])
    click.echo("The system has failed." if result.failed else "The system still works.")


def _print_steps_with_repair(result: Replay) -> None:
    rows = []
    for step in result.steps:
        switches = [*(f"{each.gate} frees {each.spare}" for each in step.frees), *map(str, step.claims)]
        columns = ([*sorted(step.events), *step.gates], [*sorted(step.events_up), *step.gates_up], switches)
        rows.append([", ".join(column) or "-" for column in columns])
    print_table(rows, ["these go down", "these come up", "switches"])
    click.echo("The system is down." if result.failed else "The system is up.")
