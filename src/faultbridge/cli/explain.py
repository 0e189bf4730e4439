"""`faultbridge explain`."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from faultbridge.analysis.structure.results import CutSets, Explanation

_WIDTH = 100


@click.command("explain")
@options.tree_argument
@click.option("--time", "-t", "times", type=float, multiple=True, metavar="T", help="The mission time.")
@click.option(
    "--limit",
    type=int,
    default=20,
    show_default=True,
    metavar="N",
    help="List this many cut sets and importance rows. JSON always has all importance rows.",
)
@click.option(
    "--by",
    type=click.Choice(["order", "probability"]),
    help="Which cut sets come first.  [default: probability, where it is known]",
)
@click.option("--max-order", type=int, metavar="K", help="List only cut sets of at most K elements.")
@click.option(
    "--effort",
    type=float,
    default=1.0,
    metavar="FACTOR",
    help="Scale the work allowed for Fussell-Vesely and for the events inside clusters.  [default: 1]",
)
@options.limit_options
@options.json_option
def command(as_json: bool, tree: Any, times: tuple[float, ...], **request: Any) -> None:
    """Find minimal cut sets and single points of failure, and rank the events by importance.

    \b
    Examples:
      faultbridge explain models/cooling.yaml --time 1000
      faultbridge explain models/solar-array.dft --by order --max-order 2 --json
    """
    from faultbridge.api.explain import explain

    if len(times) > 1:
        raise click.UsageError("explain takes one --time")
    result = explain(tree, time=times[0] if times else None, **request)
    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
    else:
        _print(result, request["limit"])


def _print(result: Explanation, limit: int) -> None:
    from faultbridge.analysis.structure.results import show_measure

    if result.unreliability is not None:
        title = (
            "Probability of failure" if result.time is None else f"Unreliability at t = {result.time:.10g}"
        )
        click.echo(f"{title}: {result.unreliability}\n")
    click.echo(f"Single points of failure: {len(result.single_points) or 'none'}")
    if result.single_points:
        print_table([["", name] for name in result.single_points])
    if result.cut_sets is not None:
        _print_cut_sets(result.cut_sets)
    if shown := result.importance[:limit]:
        click.echo(f"\nImportance, most critical first ({len(shown)} of {len(result.importance)})")
        print_table(
            [[row.element, row.kind, *map(show_measure, (row.probability, *row.measures))] for row in shown],
            ["element", "kind", "probability", "Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW"],
        )
    for note in result.notes:
        click.echo(
            "\n" + textwrap.fill(f"Note: {note}", _WIDTH, break_on_hyphens=False, break_long_words=False)
        )


def _print_cut_sets(sets: CutSets) -> None:
    from faultbridge.analysis.structure.results import show_measure

    over = " of events and cluster outputs" if sets.cluster_outputs else ""
    click.echo(f"\nMinimal cut sets{over}: {sets.count:,}")
    if sets.by_order:
        print_table(
            [[str(order), f"{count:,}"] for order, count in sets.by_order.items()], ["order", "count"]
        )
    if sets.listed:
        click.echo(f"\nCut sets by {sets.listed_by} ({len(sets.listed):,} of {sets.count:,})")
        print_table(
            [[str(len(s.elements)), show_measure(s.probability), ", ".join(s.elements)] for s in sets.listed],
            ["order", "probability", "elements"],
        )
