"""What `faultbridge synthesize` prints for a tree with observers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import click

from faultbridge.cli.output import at_time, print_table
from faultbridge.support import units

if TYPE_CHECKING:
    from faultbridge import Synthesis

_MOST_LINES = 60


def print_strategy_on_reports(result: Synthesis) -> None:
    _print_values(result)
    _print_automaton(result)


def _print_values(result: Synthesis) -> None:
    """The fixed order has no column: it notices every failure, and so is no rival of this strategy."""
    own, bound = result.optimal, result.bound
    can_survive = bound.mttf.max == math.inf
    rows = [[units.heading("MTTF", result.time_unit), str(own.mttf), str(bound.mttf)]]
    if can_survive:
        rows.append(["probability of ever failing", str(own.ever_failing), str(bound.ever_failing)])
    for time, achieved, least in zip(result.times, own.unreliability, bound.unreliability, strict=True):
        rows.append([f"unreliability{at_time(time, result.time_unit)}", str(achieved), str(least)])
    print_table(rows, ["measure", "on reports", "full observation"])

    if not can_survive and own.mttf.min:
        increase = float(bound.mttf.min) / float(own.mttf.min) - 1
        click.echo(f"Full observation would add {increase:.2%} to the MTTF.")
    aim = "fails with a lower probability" if own.mttf.max == math.inf else "has a greater MTTF"
    click.echo(f"Checked in closed loop. With these reports and retries, and no clock, no strategy {aim}.")


def _print_automaton(result: Synthesis) -> None:
    # Imported late, since start-up time counts and `--help` loads this module.
    from faultbridge.model.strategy import report_automaton_of
    from faultbridge.recovery.observation.outputs import HEADER_ON_REPORTS, heading, rows

    automaton = report_automaton_of(result.automaton)
    assert automaton is not None
    click.echo(f"\n{heading(automaton)}")
    table = rows(automaton)
    if table:
        print_table(table[:_MOST_LINES], HEADER_ON_REPORTS)
    if len(table) > _MOST_LINES:
        click.echo(f"... and {len(table) - _MOST_LINES:,} more; -o FILE.txt lists them all")
