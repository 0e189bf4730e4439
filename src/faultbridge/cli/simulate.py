"""`faultbridge simulate`: print Monte Carlo estimates with their confidence intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import at_time, availability_title, print_json, print_table, warn
from faultbridge.support.errors import LimitError
from faultbridge.support.units import heading

if TYPE_CHECKING:
    from faultbridge import Tree
    from faultbridge.analysis.simulation import Estimate, SimulationResult


@click.command("simulate")
@options.tree_argument
@options.times_option
@click.option("--mttf", is_flag=True, help="The mean time to failure; the default if nothing is asked.")
@options.availability_options
@click.option(
    "--criticality",
    multiple=True,
    metavar="NAME",
    help="The share of system failures that this event's or gate's failure completes. May be repeated.",
)
@click.option(
    "--samples",
    metavar="N",
    callback=options.sample_count,
    help="How many samples to draw.  [default: 1e5; with --precision, at most 1e8]",
)
@click.option(
    "--precision",
    type=float,
    metavar="P",
    help="Stop once every interval is this close to its estimate: 0.01 is 1%. Rare events get a method of their own.",
)
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="Stop after this long, with the estimates so far."
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="S", help="Selects the samples.")
@options.recovery_option
@options.semantics_option
@options.masking_option
@click.option("--jobs", "-j", type=int, default=1, metavar="N", help="Use this many local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address.")
@options.json_option
@options.table_option
def command(as_json: bool, save: options.Save, tree: Tree, **request: Any) -> None:
    """Estimate unreliability, MTTF, availability and criticality by Monte Carlo, for any lifetime distribution.

    \b
    Examples:
      faultbridge simulate models/memory.dft --time 1 --mttf --samples 1e6
      faultbridge simulate models/memory.dft --time 1 --criticality P1 --precision 0.01
    """
    result = faultbridge.simulate(tree, **request)
    warn(result.warnings)
    save(result)
    if as_json:
        print_json(result.to_json())
    else:
        _print_estimates(result)
    if result.timed_out:
        raise LimitError(
            f"the time limit of {request['timeout']:g} s came after {result.samples:,} samples; "
            "the intervals shown do hold"
        )
    if result.precision_reached is False:  # it is None if no precision was asked for
        raise LimitError(
            f"the precision was not reached with {result.samples:,} samples; the intervals shown do hold. "
            "Raise --samples, or use check, which is exact however rare the failure"
        )


def _print_estimates(result: SimulationResult) -> None:
    rows = []
    all_plain = all(answer.method == "plain" for answer in result.results)
    for answer in result.results:
        rows.append(
            [
                _title(answer, result.time_unit),
                f"{answer.estimate:.6g}",
                f"{answer.low:.6g}",
                f"{answer.high:.6g}",
                *([] if all_plain else [answer.method]),
            ]
        )
    print_table(rows, ["measure", "estimate", "low", "high", *([] if all_plain else ["method"])])
    for answer in result.results:
        ever = answer.ever_failing
        if ever is not None:
            click.echo(
                "The MTTF is infinite, because failure is not certain. "
                f"The probability of ever failing is {ever.estimate:.6g} ({ever.low:.6g} to {ever.high:.6g})."
            )
    click.echo(f"95% confidence intervals from {result.samples:,} samples, seed {result.seed}")


def _title(answer: Estimate, unit: str | None) -> str:
    if answer.measure == "criticality":
        return f"criticality of {answer.element}{at_time(answer.time, unit)}"
    if answer.measure == "mttf":
        return heading("MTTF", unit)
    if title := availability_title(answer.measure, answer.time, unit):
        return title
    return "probability of failure" if answer.time is None else f"unreliability{at_time(answer.time, unit)}"
