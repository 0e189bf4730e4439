"""`faultbridge synthesize`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn
from faultbridge.support.tables import printable

if TYPE_CHECKING:
    from faultbridge.recovery.results import Synthesis

_MOST_LINES = 60


@click.command("synthesize")
@options.tree_argument
@options.times_option
@click.option(
    "--output",
    "-o",
    type=options.FILE,
    multiple=True,
    metavar="FILE",
    help="A .json, .txt, .dot, .svg or .c file for the automaton; .prism or .jani for the closed loop. "
    "May be repeated.",
)
@click.option(
    "--semantics", type=click.Choice(["nddft"]), expose_value=False, help="Synthesis is always on the NDDFT."
)
@options.limit_options
@options.json_option
def command(as_json: bool, tree: Any, output: tuple[Path, ...], **request: Any) -> None:
    """Find the best way to claim spares, as a recovery automaton.

    \b
    Example:
      faultbridge synthesize models/switches.dft --time 1 -o recovery.json -o recovery.c
    """
    from faultbridge.api.synthesize import synthesize

    result = synthesize(tree, output, **request)
    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
        return
    _print_values(result)
    _print_automaton(result)
    for path in output:
        click.echo(f"wrote {path}")


def _print_values(result: Synthesis) -> None:
    sides = result.fixed, result.optimal, result.bound
    rows = [["MTTF", *(str(side.mttf) for side in sides)]]
    endless = any(side.mttf.max == math.inf for side in sides)
    if endless:
        rows.append(["probability of ever failing", *(str(side.ever_failing) for side in sides)])
    for at, time in enumerate(result.times):
        rows.append([f"unreliability at t = {time:.10g}", *(str(side.unreliability[at]) for side in sides)])
    print_table(rows, ["measure", "fixed order", "automaton", "best of any strategy"])
    if endless:
        click.echo(
            "The system can survive for ever, so the automaton minimises the probability of ever failing."
        )
    elif result.gain is not None:
        click.echo(f"Gain: {round(result.gain - 1, 6) + 0:+.2%} MTTF over the fixed order.")
    if result.worse_at:
        times = ", ".join(f"{time:.10g}" for time in result.worse_at)
        click.echo(f"Loss: at t = {times}, the automaton is less reliable than the fixed order.")
    if result.attained:
        click.echo("Checked: tree and automaton in closed loop attain the optimum.")


def _print_automaton(result: Synthesis) -> None:
    from faultbridge.recovery.drawing import TABLE_HEADER, automaton_rows

    automaton, rows = result.automaton, automaton_rows(result.automaton)
    click.echo(
        f"\nStates: {len(automaton.states):,}. Transitions: {len(rows):,}. Start in {automaton.initial}."
    )
    if rows:
        print_table(rows[:_MOST_LINES], TABLE_HEADER)
        _print_rest(rows)
    click.echo("\nDepartures from the fixed order:" + ("" if result.departures else " none."))
    for departure in result.departures[:_MOST_LINES]:
        click.echo(f"  {printable(str(departure))}")
    _print_rest(result.departures)


def _print_rest(lines: Sequence[object]) -> None:
    if len(lines) > _MOST_LINES:
        click.echo(f"... and {len(lines) - _MOST_LINES:,} more; -o FILE.txt lists them all")
