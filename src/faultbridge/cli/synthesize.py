"""`faultbridge synthesize`: print a recovery strategy, what it gains, and how near it is to the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.observed_output import print_strategy_on_reports
from faultbridge.cli.output import at_time, print_json, print_table, warn
from faultbridge.support.tables import printable
from faultbridge.support.units import heading, show_time

if TYPE_CHECKING:
    from faultbridge import Bounds, Synthesis, Tree

_MOST_LINES = 60


@click.command("synthesize")
@options.tree_argument
@options.times_option
@click.option(
    "--objective",
    type=click.Choice(["mttf", "reliability", "availability"]),
    default="mttf",
    help="What to optimise: the MTTF, which is the default; the reliability at the one --time; "
    "or with repair, the long-run availability.",
)
@click.option(
    "--tolerance",
    type=float,
    metavar="R",
    help="Return the simplest strategy that is provably within this fraction of the best, such as 1e-5.",
)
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
    "--semantics",
    type=click.Choice(["nddft"]),
    expose_value=False,
    help="Without repair, synthesis is always on the NDDFT.",
)
@click.option(
    "--retries",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="With observers: how often the strategy may try again within the instant of a report. By default 0.",
)
@options.limit_options
@options.json_option
@options.table_option
def command(as_json: bool, save: options.Save, tree: Tree, output: tuple[Path, ...], **request: Any) -> None:
    """Find the best way to claim spares, as a recovery automaton or a few rules.

    \b
    Example:
      faultbridge synthesize models/switches.dft --time 1 -o recovery.json -o recovery.c
    """
    result = faultbridge.synthesize(tree, output, **request)
    warn(result.warnings)
    save(result)
    if as_json:
        print_json(result.to_json())
        return
    if tree.observers:
        print_strategy_on_reports(result)
    else:
        if result.simpler:
            click.echo(f"{result.simpler}\n")
        _print_values(result)
        _print_verdict(result)
        _print_automaton(result)
        _print_departures(result)
    for path in output:
        click.echo(f"wrote {path}")


def _can_survive_for_ever(result: Synthesis) -> bool:
    return any(column.mttf.max == math.inf for column in (result.fixed, result.optimal, result.bound))


def _print_values(result: Synthesis) -> None:
    columns = (result.fixed, result.optimal, result.bound)
    rows = [[heading("MTTF", result.time_unit), *(str(column.mttf) for column in columns)]]
    if _can_survive_for_ever(result):
        rows.append(["probability of ever failing", *(str(column.ever_failing) for column in columns)])
    for index, time in enumerate(result.times):
        values = [str(column.unreliability[index]) for column in columns]
        rows.append([f"unreliability{at_time(time, result.time_unit)}", *values])
    if result.objective == "availability":
        rows.append(["long-run unavailability", *(str(column.unavailability) for column in columns)])
    own = "automaton" if isinstance(result.automaton, faultbridge.RecoveryAutomaton) else "strategy"
    print_table(
        rows, ["measure", "fixed order", own, "best of any strategy" if result.tolerance is None else "bound"]
    )


def _print_verdict(result: Synthesis) -> None:
    from faultbridge.recovery.results import rounded_up  # late, as below

    if result.objective == "reliability":
        measure = f"unreliability{at_time(result.times[0], result.time_unit)}"
        _print_decrease(measure, result.optimal.unreliability[0], result.fixed.unreliability[0])
    elif result.optimal.unavailability and result.fixed.unavailability:
        _print_decrease("long-run unavailability", result.optimal.unavailability, result.fixed.unavailability)
    elif _can_survive_for_ever(result):
        click.echo(
            "The system can survive for ever, so the automaton minimises the probability of ever failing."
        )
    elif result.gain is not None:
        # Noise just below a gain of 1 rounds to -0.0, which would print as "-0.00%". Adding 0 drops the sign.
        increase = round(result.gain - 1, 6) + 0
        click.echo(f"Gain: {increase:+.2%} MTTF over the fixed order.")
    if result.worse_at:
        times = ", ".join(show_time(time, result.time_unit) for time in result.worse_at)
        click.echo(f"Loss: at t = {times}, the automaton is less reliable than the fixed order.")
    if result.attained:
        click.echo("Checked: tree and automaton in closed loop attain the optimum.")
    elif result.gap is not None and result.gap < math.inf:
        rival = "no strategy, even with a clock," if result.objective == "reliability" else "no strategy"
        click.echo(
            f"Checked in closed loop: {rival} is better by more than a relative {rounded_up(result.gap)}."
        )
    else:
        click.echo("Checked in closed loop. It is not known how much better another strategy could be.")


def _print_decrease(measure: str, own: Bounds, fixed: Bounds) -> None:
    if fixed.max:
        decrease = round(1 - float(own.max) / float(fixed.max), 6) + 0
        click.echo(f"Gain: {decrease:.2%} less {measure} than the fixed order.")


def _print_automaton(result: Synthesis) -> None:
    # Imported late, since start-up time counts and `--help` loads this module.
    from faultbridge.recovery.drawing import TABLE_HEADER, automaton_rows, recovery_lines

    automaton = result.automaton
    if not isinstance(automaton, faultbridge.RecoveryAutomaton):
        lines = recovery_lines(automaton)
        click.echo("\n".join(["", *lines[:_MOST_LINES]]))
        _count_unshown(lines)
        return
    rows = automaton_rows(automaton)
    size = f"States: {len(automaton.states):,}. Transitions: {len(rows):,}."
    click.echo(f"\n{size} Start in {automaton.initial}.")
    if rows:
        print_table(rows[:_MOST_LINES], TABLE_HEADER)
        _count_unshown(rows)


def _print_departures(result: Synthesis) -> None:
    if not result.departures and not isinstance(result.automaton, faultbridge.RecoveryAutomaton):
        return  # it has no automaton, and its rules say where it departs
    if not result.departures:
        click.echo("\nDepartures from the fixed order: none.")
        return
    click.echo("\nDepartures from the fixed order:")
    for departure in result.departures[:_MOST_LINES]:
        click.echo(f"  {printable(str(departure))}")
    _count_unshown(result.departures)


def _count_unshown(lines: Sequence[object]) -> None:
    if len(lines) > _MOST_LINES:
        click.echo(f"... and {len(lines) - _MOST_LINES:,} more; -o FILE.txt lists them all")
