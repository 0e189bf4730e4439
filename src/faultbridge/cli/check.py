"""`faultbridge check`: print exact answers about a tree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import at_time, availability_title, print_aside, print_json, print_table, warn
from faultbridge.model.results import CheckResult, Measurement, show_number
from faultbridge.support.errors import LimitError
from faultbridge.support.units import heading

if TYPE_CHECKING:
    from faultbridge import Tree


@click.command("check")
@options.tree_argument
@options.times_option
@click.option("--mttf", is_flag=True, help="The mean time to failure; the default if nothing is asked.")
@options.availability_options
@click.option(
    "--property",
    "properties",
    multiple=True,
    metavar="TEXT",
    help="A property, in Storm's syntax. May be repeated.",
)
@click.option(
    "--criticality",
    multiple=True,
    metavar="NAME",
    help="The share of system failures that this element's failure completes. May be repeated.",
)
@options.recovery_option
@options.semantics_option
@options.masking_option
@options.erlang_option
@click.option(
    "--uncertainty", metavar="N", help="Draw the uncertain parameters N times, and give the spread."
)
@options.parameter_seed_option
@click.option(
    "--tolerance",
    type=float,
    metavar="R",
    help="Accept proved bounds within this fraction of each other, such as 0.01. For trees too large to solve.",
)
@click.option("--exact", is_flag=True, help="Give fractions. Not for time bounds.")
@click.option(
    "--reduce/--no-reduce",
    default=True,
    help="Simplify, split into clusters and count identical parts, or build the tree whole.",
)
@options.engine_options(["storm", "prism"], "The model checker.")
@options.limit_options
@options.json_option
@options.table_option
def command(as_json: bool, save: options.Save, tree: Tree, **request: Any) -> None:
    """Compute unreliability, MTTF, availability or any property, with min and max.

    \b
    Examples:
      faultbridge check models/memory.dft --time 0.5 --time 1 --mttf
      faultbridge check models/memory.dft --property 'P=? [F<=1 "M3_failed"]'
    """
    try:
        result = faultbridge.check(tree, **request)
    except LimitError as error:
        if error.best is not None:
            _show(error.best, as_json, save)
            print_aside("These are the best bounds so far. They hold, but the run did not finish.")
        raise
    _show(result, as_json, save)


def _show(result: CheckResult, as_json: bool, save: options.Save) -> None:
    warn(result.warnings)
    save(result)
    if as_json:
        print_json(result.to_json())
    else:
        _print_answers(result.results, result.time_unit)
        _print_remarks(result)
        if result.sampled is not None:
            from faultbridge.cli.uncertainty_output import print_uncertainty  # late, for start-up time

            print_uncertainty(result, lambda answer: _title(answer, result.time_unit))


def _print_answers(answers: Sequence[Measurement], unit: str | None) -> None:
    header = ["measure", "min", "max"]
    with_paths = any(answer.path for answer in answers)
    if with_paths:
        header.append("worst path")
    rows = []
    for answer in answers:
        mark = " (approximate)" if answer.approximate else ""
        row = [_title(answer, unit) + mark, show_number(answer.min), show_number(answer.max)]
        if with_paths:
            row.append(" -> ".join(answer.path or ()))
        rows.append(row)
    print_table(rows, header)


def _title(answer: Measurement, unit: str | None) -> str:
    if answer.measure == "unreliability":
        return (
            "probability of failure" if answer.time is None else f"unreliability{at_time(answer.time, unit)}"
        )
    if answer.measure == "mttf":
        return heading("MTTF", unit)
    if answer.element is not None:
        return f"{answer.measure}{at_time(answer.time, unit)}: {answer.element}"
    return answer.property or availability_title(answer.measure, answer.time, unit) or answer.measure


def _print_remarks(result: CheckResult) -> None:
    for answer in result.results:
        if answer.ever_failing is not None:
            how = "is infinite" if math.isinf(answer.min) else "can be infinite"
            click.echo(
                f"The MTTF {how}, because failure is not certain. "
                f"The probability of ever failing is {answer.ever_failing}."
            )
    if any(answer.approximate for answer in result.results):
        click.echo(
            "Where it says approximate, min and max are proved bounds: the true value lies between them."
        )
    size = f"largest model: {result.states:,} states" if result.states else "all static"
    engine = ", solved by PRISM" if result.solved_by_prism else ""
    click.echo(f"Method: {result.method} ({size}){engine}")
