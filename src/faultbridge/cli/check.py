"""`faultbridge check`."""

from __future__ import annotations

import math
from typing import Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn
from faultbridge.model.results import CheckResult, Measurement, show_number


@click.command("check")
@options.tree_argument
@options.times_option
@click.option("--mttf", is_flag=True, help="The mean time to failure; the default if nothing is asked.")
@click.option(
    "--property", "properties", multiple=True, metavar="TEXT", help="A property for Storm. May be repeated."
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
@click.option("--exact", is_flag=True, help="Give fractions. Not for time bounds.")
@click.option(
    "--reduce/--no-reduce",
    default=True,
    help="Simplify, split into clusters and count identical parts, or build the tree whole.",
)
@options.limit_options
@options.json_option
def command(as_json: bool, tree: Any, **request: Any) -> None:
    """Compute unreliability, MTTF or any property, with min and max.

    \b
    Examples:
      faultbridge check models/memory.dft --time 0.5 --time 1 --mttf
      faultbridge check models/memory.dft --property 'P=? [F<=1 "M3_failed"]'
    """
    from faultbridge.api.check import check

    result = check(tree, **request)
    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
    else:
        _print(result)


def _title(answer: Measurement) -> str:
    if answer.measure == "unreliability":
        return "probability of failure" if answer.time is None else f"unreliability at t = {answer.time:.10g}"
    if answer.element is not None:
        when = "" if answer.time is None else f" at t = {answer.time:.10g}"
        return f"{answer.measure}{when}: {answer.element}"
    return answer.property or {"mttf": "MTTF"}.get(answer.measure, answer.measure)


def _print(result: CheckResult) -> None:
    with_paths = any(answer.path for answer in result.results)
    rows = [
        [_title(answer), show_number(answer.min), show_number(answer.max)]
        + [" -> ".join(answer.path or ())] * with_paths
        for answer in result.results
    ]
    print_table(rows, ["measure", "min", "max"] + ["worst path"] * with_paths)
    for answer in result.results:
        if answer.ever_failing is not None:
            how = "is infinite" if math.isinf(answer.min) else "can be infinite"
            click.echo(
                f"The MTTF {how}, because failure is not certain. "
                f"The probability of ever failing is {answer.ever_failing}."
            )
    size = f" (largest model: {result.states:,} states)" if result.states else " (all static)"
    click.echo(f"Method: {result.method}{size}")
